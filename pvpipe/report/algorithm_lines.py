"""Panels with a line an algorithm, which stay legible however many algorithms there are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from pvpipe.report.plotting import chunks, panel_title, positive_axis, short_text
from pvpipe.report.style import COLOURS, add_legend, panels, series_styles

_MARKERS_ON_A_LINE = 4
COLUMNS = 3


@dataclass(frozen=True)
class Panel:
    title: str
    label: str  # of the vertical axis
    lines: Mapping[str, NDArray[np.float64]]  # by algorithm: rows of (evaluations, value)
    evaluations: tuple[float, float]
    values: tuple[float, float] | None = None  # the range of a logarithmic axis; None for a share from 0 to 1


def panels_in_a_figure(algorithms: Sequence[str]) -> int:
    return 2 * COLUMNS if len(algorithms) <= len(COLOURS) else COLUMNS


def grey_note(algorithms: Sequence[str]) -> str:
    """For a caption."""
    return " Each row picks out some algorithms, with the rest in grey." * (len(algorithms) > len(COLOURS))


def draw_lines(contents: Sequence[Panel], algorithms: Sequence[str]) -> Canvas:
    """With more algorithms than colours, each group of them gets its own row of panels and its own key."""
    styles = series_styles(algorithms)
    present = [label for label in algorithms if any(label in panel.lines for panel in contents)]
    groups = [
        {label: styles[label] for label in chunk if label in present}
        for chunk in chunks(algorithms, len(COLOURS))
        if set(chunk) & set(present)
    ]
    columns = 2 if len(contents) == 4 else min(COLUMNS, len(contents))
    height, width = (2.3, 7.2) if columns > 1 else (2.8, 5.0)
    canvas, grid = panels(
        len(contents) * len(groups), columns=columns, height=height if len(groups) == 1 else 1.95, width=width
    )
    for index, axes in enumerate(grid):
        row, column = divmod(index, len(contents))
        panel = contents[column]
        _draw_panel(axes, panel, groups[row])
        axes.set_title(panel_title(panel.title) if row == 0 else "")
        axes.set_xlabel("Evaluations" if index >= len(grid) - columns else "")
        if index % columns == 0 or panel.label != contents[column - 1].label:
            axes.set_ylabel(panel.label)
        if len(groups) > 1 and column == len(contents) - 1:
            handles = [Line2D([], [], **style) for style in groups[row].values()]
            names = [short_text(label, 28) for label in groups[row]]
            axes.legend(handles, names, loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.3)
    if len(groups) == 1:
        add_legend(canvas, groups[0])
    return canvas


def _draw_panel(axes: Axes, panel: Panel, styles: Mapping[str, Mapping[str, Any]]) -> None:
    positive_axis(axes, "x", *panel.evaluations, margin=0.01)
    if panel.values:
        positive_axis(axes, "y", *panel.values)
    else:
        axes.set_ylim(-0.02, 1.02)
    others = [line for label, line in panel.lines.items() if label not in styles]
    axes.add_collection(LineCollection(others, colors="#DDDDDD", linewidths=0.6), autolim=False)
    for place, (label, style) in enumerate(styles.items()):
        if (line := panel.lines.get(label)) is not None:
            # Staggered, so that lines which coincide still show their markers.
            stride = max(1, len(line) // _MARKERS_ON_A_LINE)
            axes.plot(*line.T, **style, markevery=(place * stride // len(styles), stride), linewidth=1.1)


def evaluation_grid(budget: float) -> NDArray[np.float64]:
    """Counts evenly spread on a logarithmic axis that ends at `budget` and spans up to three decades."""
    return np.unique(np.geomspace(max(1, min(20, budget / 10), budget / 1000), budget, 120).round())
