"""From a series to finished curves: sweeps split, signs set, clipped points left out, the rest checked."""

from dataclasses import replace

import numpy as np

from pvpipe.base.errors import InputError
from pvpipe.data.curve import Curve
from pvpipe.data.reading import limits, shape
from pvpipe.data.reading.compliance import at_stated_limit, on_plateau
from pvpipe.data.reading.grid import Floats, Grid, Indices, Mask, NoCurveError
from pvpipe.data.reading.options import ReadOptions
from pvpipe.data.reading.scaling import Scaled, scale
from pvpipe.data.reading.series import Series
from pvpipe.data.reading.signs import set_signs
from pvpipe.data.reading.sweeps import find_sweeps

_JUMP = 0.25  # of the current's range: no diode's current rises so with the voltage


def build_curves(series: Series, options: ReadOptions) -> list[Curve]:
    """One curve a sweep, each named by its label alone."""
    _check_points(series, series.rows, series.numbers(0), series.numbers(1))
    scaled = scale(series, options)
    _refuse_stray_ends(series.table.grid, series.rows, scaled)
    sweeps = find_sweeps(scaled.voltage) if options.sweeps != "merge" else [slice(None)]
    limits.check_limit(series.table.grid.where, len(sweeps), limits.MAX_CURVES, "curves")
    if len(sweeps) > 1:
        scaled.assumptions.append(f"The voltage makes {len(sweeps)} sweeps, each read as a curve (--sweeps).")
    curves = []
    for sweep in sweeps:
        part = replace(
            scaled,
            voltage=scaled.voltage[sweep],
            current=scaled.current[sweep],
            assumptions=[*scaled.assumptions],
            warnings=[*scaled.warnings],
        )
        curve = _finish(series, series.rows[sweep], part, options)
        direction = "forward" if curve.voltage[-1] > curve.voltage[0] else "reverse"
        if options.sweeps not in ("forward", "reverse") or options.sweeps == direction:
            curves.append(
                replace(curve, name=f"{series.label} {direction}".strip()) if len(sweeps) > 1 else curve
            )
    return curves


def _finish(series: Series, rows: Indices, scaled: Scaled, options: ReadOptions) -> Curve:
    grid = series.table.grid
    _check_points(series, rows, scaled.voltage, scaled.current)
    dark = set_signs(scaled, options)
    kept = ~_clipped(grid, rows, scaled, options)
    rows, voltage, current = rows[kept], scaled.voltage[kept], scaled.current[kept]
    _check_points(
        series, rows, voltage, current, " below the compliance limit (--compliance)" * (not kept.all())
    )
    if not shape.is_one_way(voltage, current) and np.ptp(current) > 0.1 * np.abs(current).max():
        doubt = f"{series.table.name(series.pair[1])} goes up and down with {series.table.name(series.pair[0])}, unlike an I-V curve"
        if series.is_guess:
            raise NoCurveError(
                f"{series.table.place}: {doubt}. Name the columns with --voltage-column and --current-column."
            )
        scaled.warnings.append(f"The current in {doubt}. If several curves are mixed, give --id-column.")
    elif len(jumps := _jumps(voltage, current)):
        scaled.warnings.append(
            f"The current jumps the wrong way at {grid.name_rows(rows[jumps])}. Look for a bad point "
            "(--skip-lines) or for several curves mixed (--id-column)."
        )
    if not dark and not ((voltage > 0) & (current > 0)).any():
        scaled.warnings.append("No point delivers power. Check --sign, or give --dark.")
    conditions = scaled.conditions
    cells = conditions.get("cells_in_series")
    span = f"{grid.row_word}s {rows[0] + grid.first_row_number}-{rows[-1] + grid.first_row_number}"
    return Curve(
        voltage + 0.0,  # no negative zeros, which would change the data's hash
        current + 0.0,
        name=series.label,
        cells_in_series=None if cells is None else int(cells),
        strings_in_parallel=int(options.strings_in_parallel or 1),
        temperature=conditions.get("temperature"),
        irradiance=options.irradiance if dark else conditions.get("irradiance"),
        area=conditions.get("area"),
        dark=dark,
        simulated="simulated" in series.table.headings[series.pair[1]].text.lower(),
        source=f"{span}, voltage in {series.table.name(series.pair[0])}, current in {series.table.name(series.pair[1])}",
        assumptions=tuple(scaled.assumptions),
        warnings=tuple(scaled.warnings),
    )


def _check_points(series: Series, rows: Indices, voltage: Floats, current: Floats, which: str = "") -> None:
    table = series.table
    if len(rows) < limits.MIN_POINTS:
        place = f"{table.grid.where}, {table.grid.name_rows(rows)}" if len(rows) else table.place
        raise NoCurveError(
            f"{place}: too few points{which} in {table.name(series.pair[1])}: {len(rows)}, "
            f"and a curve needs at least {limits.MIN_POINTS}."
        )
    for column, values in zip(series.pair, (voltage, current), strict=True):
        if np.ptp(values) == 0:
            raise NoCurveError(
                f"{table.grid.place(rows[0])}: every value in {table.name(column)} is the same, so this is no I-V curve."
            )


def _refuse_stray_ends(grid: Grid, rows: Indices, scaled: Scaled) -> None:
    """A first or last row far beyond the sweep, with a current that cannot be there, is a sum or a setting."""
    for end, others in ((0, slice(1, None)), (-1, slice(-1))):
        voltage, current = shape.outline(scaled.voltage[others], scaled.current[others])
        is_far = scaled.voltage[end] > voltage[-1] + np.ptp(voltage) and len(voltage) > limits.MIN_POINTS
        if (
            is_far
            and (scaled.current[end] - current[-1]) * (current[-1] - current[0]) < 0
            and shape.looks_like_curve(voltage, current)
        ):
            raise InputError(
                f"{grid.place(rows[end])}: these numbers lie far off the curve, like a total or a setting. "
                f"Leave them out with --skip-lines {rows[end] + grid.first_row_number}."
            )


def _clipped(grid: Grid, rows: Indices, scaled: Scaled, options: ReadOptions) -> Mask:
    voltage, current = scaled.voltage, scaled.current
    if options.compliance is not None:
        clipped = at_stated_limit(current, options.compliance or np.inf)
    else:
        clipped = on_plateau(voltage, current)
        # A stated limit that the current passes was not in force.
        if scaled.stated_limit and np.abs(current).max() < 1.06 * scaled.stated_limit:
            clipped |= at_stated_limit(current, scaled.stated_limit)
    if clipped.any():
        level = float(np.median(np.abs(current[clipped])))
        cause = (
            f"clipped at a compliance limit of {level:.3g} A"
            if level
            else "clipped at zero current past open circuit"
        )
        count = int(clipped.sum())
        scaled.warnings.append(
            f"Left out {count} point{'s' * (count > 1)} {cause}, on {grid.name_rows(rows[clipped])} (--compliance 0 keeps them)."
        )
    return clipped


def _jumps(voltage: Floats, current: Floats) -> Indices:
    """The points on both sides of each large rise of the current with the voltage."""
    order = np.lexsort((current, voltage))
    rises = np.flatnonzero(np.diff(current[order]) > _JUMP * max(np.ptp(current), np.abs(current).max()))
    return order[np.union1d(rises, rises + 1)]
