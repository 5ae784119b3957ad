"""The look of every figure, and saving one. No pyplot: jobs run in threads."""

import math
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler

from pvpipe.base.files import atomic_path
from pvpipe.report.escaping import figure_text

# Paul Tol's "muted" scheme, made to stay distinct for colour-blind readers; darkest first.
COLOURS = ("#332288", "#CC6677", "#117733", "#88CCEE", "#882255", "#44AA99", "#999933", "#AA4499", "#DDCC77")
MARKERS = "os^Dv<P>Xp"  # one more than the colours, so that 90 series get 90 different pairs
INK = "#222222"
GREY = "#BBBBBB"
PAGE_WIDTH = 7.2  # inches: both columns of a journal page

_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "figure.titlesize": 9.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titley": 1.0,  # a fixed place spares Matplotlib a slow search for one
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "figure.dpi": 200,
    "text.hinting": "no_hinting",  # so that text is as wide in the PNG as in the PDF
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_DRAWING = threading.RLock()  # Matplotlib's settings, fonts and parsers are shared by all threads


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this. One thread at a time is let in, and the user's matplotlibrc is set aside."""
    with _DRAWING, matplotlib.style.context(["default", _SETTINGS]):
        yield


def panels(
    count: int = 1, *, columns: int = 3, height: float = 2.4, width: float = PAGE_WIDTH, **shared: Any
) -> tuple[Canvas, list[Axes]]:
    """A figure of `count` panels, each `height` inches high. `shared` may hold `sharex` and `sharey`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    canvas = Canvas(figsize=(width, rows * height), layout="constrained")
    grid = list(canvas.subplots(rows, columns, squeeze=False, **shared).flat)
    for index in range(count, len(grid)):
        grid[index].remove()
        grid[index - columns].xaxis.set_tick_params(labelbottom=True)
    return canvas, grid[:count]


def series_styles(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour and a marker for each distinct label, as arguments of `plot`."""
    return {
        label: {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
        for index, label in enumerate(dict.fromkeys(labels))
    }


def add_legend(canvas: Canvas, styles: Mapping[str, Mapping[str, Any]]) -> None:
    """A legend under the panels, in as many columns as fit. The figure grows to make room for it."""
    entry_inches = 0.55 + 0.065 * max(map(len, styles))
    rows = math.ceil(len(styles) / max(1, int(canvas.get_figwidth() / entry_inches)))
    canvas.set_figheight(canvas.get_figheight() + 0.1 + 0.16 * rows)
    canvas.legend(
        [Line2D([], [], **style) for style in styles.values()],
        [figure_text(label) for label in styles],
        loc="outside lower center",
        ncols=math.ceil(len(styles) / rows),
        columnspacing=1.4,
    )


def save_figure(canvas: Canvas, *targets: Path) -> None:
    """Write the figure atomically in the format of each suffix, the same bytes every time."""
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        if engine := canvas.get_layout_engine():  # once, not once a format
            engine.execute(canvas)
            canvas.set_layout_engine(None)
        for target in targets:
            with atomic_path(target) as scratch:
                canvas.savefig(scratch, metadata=_UNDATED.get(target.suffix))
