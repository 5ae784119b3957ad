"""The figure of `pvpipe fit --plot`: I-V, P-V and errors."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from pvpipe.circuit.model import Circuit
from pvpipe.data.curve import Curve
from pvpipe.report.escaping import figure_text
from pvpipe.report.style import INK, add_legend, house_style, panels, save_figure, series_styles

_MOST_MARKERS = 1500
_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M"}


def plot_fits(fits: Sequence[tuple[Curve, Circuit]], path: Path) -> None:
    with house_style():
        save_figure(draw_fits(fits), path)


def draw_fits(fits: Sequence[tuple[Curve, Circuit]]) -> Canvas:
    """Points are data and lines are models. Dark curves give no power, and show log |I| in its place."""
    canvas, (currents, middle, errors) = panels(3, height=2.9, width=9.0)
    is_dark = all(curve.dark for curve, _ in fits)
    misfits = [circuit.current(curve.voltage) - curve.current for curve, circuit in fits]
    amperes = _label(currents, "Current", "A", max(np.abs(curve.current).max() for curve, _ in fits))
    error_unit = _label(errors, "Model less data", "A", max(np.abs(each).max() for each in misfits))
    most_power = max((curve.voltage * curve.current).max() for curve, _ in fits)
    if is_dark:
        middle.set(ylabel="|Current| (A)", yscale="log")
    else:
        watts = _label(middle, "Power", "W", most_power)

    titles = [curve.title for curve, _ in fits]
    if len(set(titles)) < len(titles):
        titles = [f"{number}: {title}" for number, title in enumerate(titles, 1)]
    styles = series_styles(titles)
    for (curve, circuit), misfit, style in zip(fits, misfits, styles.values(), strict=True):
        shown = np.argsort(curve.voltage)[:: math.ceil(len(curve.voltage) / _MOST_MARKERS)]
        voltage, current = curve.voltage[shown], curve.current[shown]
        dots = {**style, "linestyle": "", "fillstyle": "none", "markeredgewidth": 0.6}
        dots |= {"markersize": 1.8, "alpha": 0.6} if len(shown) * len(fits) > 250 else {}
        grid = np.linspace(curve.voltage.min(), curve.voltage.max(), 400)
        model, line = circuit.current(grid), {"color": style["color"], "linewidth": 1.0}
        for x, y, look in ((voltage, current, dots), (grid, model, line)):
            currents.plot(x, y / amperes, **look)
            middle.plot(x, np.where(y != 0, np.abs(y), np.nan) if is_dark else x * y / watts, **look)
        errors.plot(voltage, misfit[shown] / error_unit, **dots)

    if not is_dark and most_power > 0:  # what is drawn beyond Voc must not flatten the maximum
        middle.set_ylim(max(middle.get_ylim()[0], -0.6 * most_power / watts), 1.1 * most_power / watts)
    errors.axhline(0, color=INK, linewidth=0.6)
    for axes in (currents, middle, errors):
        axes.set_xlabel("Voltage (V)")
    key = "data (points) and model (lines)"
    if len(fits) > 1:
        canvas.suptitle(key.capitalize())
        add_legend(canvas, styles)
    else:
        diodes = ("single", "double", "three")[len(fits[0][1].saturation_currents) - 1]
        canvas.suptitle(f"{figure_text(titles[0])}: {key.replace('model', diodes + '-diode model')}")
    return canvas


def _label(axes: Axes, quantity: str, unit: str, largest: float) -> float:
    """Label the vertical axis in the multiple of `unit` that suits `largest`, and return that multiple."""
    thousands = math.floor(math.log10(10 * largest) / 3 - 1e-9) if 0 < largest < math.inf else 0
    thousands = min(max(thousands, min(_PREFIXES)), max(_PREFIXES))
    axes.set_ylabel(f"{quantity} ({_PREFIXES[thousands]}{unit})")
    return 1000.0**thousands
