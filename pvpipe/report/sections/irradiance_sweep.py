"""One device at several irradiances."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure as Canvas

from pvpipe.analysis.targets import study_targets
from pvpipe.report.cells import HEADINGS
from pvpipe.report.content import Figure, Section, Table
from pvpipe.report.curve_lines import CurveAxes, best_fits, main_diode
from pvpipe.report.plotting import drawable, positive_axis, short_text
from pvpipe.report.sections._shared import fitted_columns
from pvpipe.report.style import MARKERS, add_legend, panels, series_styles
from pvpipe.study.results import Results

ORDER = 65

_PLOTTED = ("photocurrent", "saturation_current", "n", "resistance_series", "resistance_shunt")
_MOST_CURVES_DRAWN = 10


def section(results: Results) -> Section | None:
    fits = best_fits(results).dropna(subset=["device", "irradiance"])
    fits = fits[fits.groupby("device").irradiance.transform("nunique") > 1]
    if fits.empty:
        return None
    fits = fits.assign(device=fits.device.where(~fits.simulated, fits.device + " (simulated)"))
    fits = fits.sort_values(["device", "irradiance", "temperature"], kind="stable")
    targets = study_targets(results)[["problem", "target", "precision"]]
    fits = fits.merge(targets).eval("optimal = best <= target + precision")
    conditions = [
        "problem",
        "dataset",
        "device",
        "irradiance",
        "temperature",
        "model",
        "objective",
        "algorithm",
    ]
    uniform = [name for name in ("device", "temperature", "objective") if fits[name].nunique() == 1]
    table = Table(
        "irradiance_sweep",
        "Parameters and RMSE of the best run of each model at each irradiance"
        + f", for {fits.device.iloc[0]}" * ("device" in uniform)
        + f", at {fits.temperature.iloc[0]:g} °C" * ("temperature" in uniform)
        + ". A run is optimal if it counts as a success.",
        fits[[*conditions, "optimal", *fitted_columns(fits)]],
        csv_only=["problem", "dataset", *uniform],
    )
    figures = []
    for name, sweep in fits.groupby("device"):
        stem = f"irradiance_sweep_{name.replace(' (simulated)', '_simulated')}"
        figures += [
            Figure(
                f"{stem}_iv_pv",
                f"I-V and P-V curves of {name}: the points, and the fit with the lowest current RMSE.",
                partial(_draw_curves, name, sweep),
            ),
            Figure(
                f"{stem}_parameters",
                f"Parameters of {name} against irradiance. I₀ and n are those of the diode that carries "
                "the most current at open circuit; with several diodes the data often do not determine them.",
                partial(_draw_parameters, name, sweep),
            ),
        ]
    missed = int((~fits.optimal).sum())
    caution = (
        f"In {missed} of these {len(fits)} fits no run reached the optimum, so their parameters say as much "
        "about the optimisers as about the device."
    )
    return Section("Irradiance sweep", [*[caution] * bool(missed), table, *figures])


def _conditions(sweep: pd.DataFrame, *names: str) -> list[str]:
    """For a key: a text a row, of the first column and of the others where they vary."""
    units = {"irradiance": "{:g} W/m²", "temperature": "{:g} °C"}
    varying = [names[0], *(name for name in names[1:] if sweep[name].nunique() > 1)]
    return [
        ", ".join(units.get(name, "{}").format(row[name]) for name in varying) for _, row in sweep.iterrows()
    ]


def _draw_curves(name: str, sweep: pd.DataFrame) -> Canvas:
    closest = sweep.loc[sweep.groupby("dataset", sort=False).rmse_current.idxmin()]
    closest = closest.iloc[
        np.linspace(0, len(closest) - 1, min(len(closest), _MOST_CURVES_DRAWN)).astype(int)
    ]
    canvas, grid = panels(2, height=2.8)
    canvas.suptitle(short_text(name, 80))
    curves = CurveAxes(grid[0], grid[1], closest)
    key = {}
    for index, label in enumerate(_conditions(closest, "irradiance", "temperature")):
        colour = colormaps["viridis"](0.85 * index / len(closest))
        curves.add_model(closest.iloc[index], color=colour)
        curves.add_points(closest.iloc[index], color=colour, marker=MARKERS[index])
        key[label] = {"color": colour, "marker": MARKERS[index], "markerfacecolor": "none"}
    add_legend(canvas, key)
    return canvas


def _draw_parameters(name: str, sweep: pd.DataFrame) -> Canvas:
    sweep = sweep.assign(series=_conditions(sweep, "model", "objective"))
    sweep[["saturation_current", "n"]] = [main_diode(fit) for _, fit in sweep.iterrows()]
    joined = not sweep.duplicated(["series", "irradiance"]).any() and sweep.temperature.nunique() == 1
    styles = {
        label: {**style, "linestyle": "-" if joined else "none", "linewidth": 0.9, "markerfacecolor": "none"}
        for label, style in series_styles(sweep.series).items()
    }
    canvas, grid = panels(len(_PLOTTED) + 1, height=2.0)
    canvas.suptitle(short_text(name, 80))
    for axes, column in zip(grid, (*_PLOTTED, f"rmse_{sweep.objective.iloc[0]}"), strict=True):
        for label, series in sweep.groupby("series", sort=False):
            axes.plot(series.irradiance, series[column], **styles[label])
        if column not in ("photocurrent", "n", "resistance_series"):
            values = drawable(sweep[column][sweep[column] > 0].to_numpy())
            positive_axis(axes, "y", values.min(), values.max(), margin=0.06)
        axes.set(xlabel=HEADINGS["irradiance"], ylabel=HEADINGS[column])
    add_legend(canvas, styles)
    return canvas
