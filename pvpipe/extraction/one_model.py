"""One model fitted to one curve, by varpro or by any other algorithm."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pvpipe.base.errors import InputError
from pvpipe.circuit.parameters import DIODES, IDEALITY_NAMES, SATURATION_NAMES
from pvpipe.data.curve import Bounds, Curve
from pvpipe.extraction.limits import THERMAL_NAMES, fixed_as_bounds, missing_conditions, stated_limits
from pvpipe.extraction.registry import find_algorithm
from pvpipe.extraction.result import Fit
from pvpipe.extraction.search import UNLIMITED, Search

DEFAULT_BUDGET = 50_000  # evaluations, for every algorithm but varpro, which stops by itself
_FLAT = -0.05  # of the largest current; that of a dark curve falls by far more over a sweep


class Options(NamedTuple):
    objective: str
    algorithm: str
    budget: int | None
    seed: int
    bounds: Bounds
    fix: Mapping[str, float]


def fit_model(curve: Curve, model: str, options: Options) -> Fit:
    objective, algorithm, budget, _, bounds, fix = options
    diodes = DIODES[model]
    limits = stated_limits(curve, diodes, bounds, fix) if bounds or fix or curve.bounds or curve.dark else {}
    if not len(curve.voltage):
        raise InputError(f"{curve.name}: it has no points")
    search = Search(curve, objective, int(budget or UNLIMITED))
    _check_curve(curve, search, model, 3 + 2 * diodes - sum(low == high for low, high in limits.values()))
    if algorithm != "varpro":
        return _run_algorithm(curve, model, options)
    if not search.run(diodes, limits):
        if search.is_out_of_budget():
            raise InputError(f"{curve.name}: a budget of {budget} is too small for varpro to fit {model}")
        raise InputError(
            f"{curve.name}: the model overflows within these limits; check n and the cells in series"
        )
    values, reached = search.named(search.best), search.reached_limits(limits)
    remarks: tuple[str, ...] = ("the budget ran out, so a better fit may exist",) * search.is_out_of_budget()
    parameters, reached = _reported(curve, values, reached)
    remarks += _renamed(parameters, options) if diodes > 1 else ()
    return Fit(
        curve, model, objective, algorithm, parameters, *search.figures(), search.work, "", reached, remarks
    )


def _check_curve(curve: Curve, search: Search, model: str, unknowns: int) -> None:
    if search.distinct_voltages < unknowns:
        cause = f"{model} needs {unknowns} distinct voltages, but there are only {search.distinct_voltages}"
    elif search.volts <= 0:
        cause = "no voltage is positive, so the diode never conducts; are the leads swapped?"
    elif search.amperes == 0:
        cause = "every current is 0"
    elif search.rise > 0.5:
        cause = "the current rises with the voltage; change its sign, so that generated current is positive"
    elif search.rise > _FLAT and curve.current.max() < 0:  # a sweep that stops short, so hardly rises
        cause = "every current is negative; change its sign, so that generated current is positive"
    elif not (1e-30 < search.volts < 1e30 and 1e-30 < search.amperes < 1e30):
        cause = f"{search.volts:.3g} V and {search.amperes:.3g} A are beyond any device; check the units"
    else:
        return
    raise InputError(f"{curve.name}: {cause}")


def _run_algorithm(curve: Curve, model: str, options: Options) -> Fit:
    from pvpipe.algorithms.running import random_stream, run
    from pvpipe.problems.curve_task import CurveTask

    objective, algorithm, budget, seed, bounds, fix = options
    if missing := missing_conditions(curve):
        raise InputError(f"{curve.name}: {algorithm} needs {missing}; varpro does not")
    task = CurveTask(curve, model, objective, fixed_as_bounds(curve, DIODES[model], bounds, fix))
    rng = random_stream(curve.data_hash, model, objective, algorithm, int(seed))
    found = run(find_algorithm(algorithm), task, int(budget or DEFAULT_BUDGET), rng)
    if found.best == math.inf:
        raise InputError(
            f"{curve.name}: {algorithm} found no finite error in {found.evaluations} evaluations"
        )
    values = dict(zip(task.names, (found.point * task.units).tolist(), strict=True))
    reached: Bounds = {
        name: ends
        for name, ends in task.bounds.items()
        if any(math.isclose(values[name], end) for end in ends)
    }
    parameters, reached = _reported(curve, values, reached)
    errors = task.describe(found.point)
    key = task.circuit(found.point).key_points()
    figures = (
        errors["rmse_current"],
        errors["rmse_residual"],
        key.i_sc,
        key.v_oc,
        key.i_mp,
        key.v_mp,
        key.p_mp,
    )
    remarks = _renamed(parameters, options)
    return Fit(
        curve, model, objective, algorithm, parameters, *figures, found.evaluations, "", reached, remarks
    )


def _renamed(parameters: Mapping[str, float], options: Options) -> tuple[str, ...]:
    """A remark if ordering the diodes has put a value under a name whose stated limit it breaks."""
    stated = {**options.bounds, **{name: (value, value) for name, value in options.fix.items()}}
    moved = [
        name
        for name, (low, high) in stated.items()
        if name in parameters and not float(low) * (1 - 1e-9) <= parameters[name] <= float(high) * (1 + 1e-9)
    ]
    remark = f"diodes are reported in order of n, so the limit on {', '.join(moved)} held under another name"
    return (remark,) if moved else ()


def _reported(curve: Curve, values: dict[str, float], reached: Bounds) -> tuple[dict[str, float], Bounds]:
    """The public parameters, diodes in order of n, and `reached` under those names."""
    for name, (low, high) in reached.items():  # scaling has rounded them
        values[name] = low if values[name] - low < high - values[name] else high
    order: Sequence[int] = range((len(values) - 3) // 2)
    if len(order) > 1:
        order = sorted(order, key=lambda k: (values[IDEALITY_NAMES[k]], -values[SATURATION_NAMES[k]]))
    thermal_voltage = curve.thermal_voltage
    unit = thermal_voltage or 1.0
    parameters = {
        "photocurrent": values["photocurrent"],
        "saturation_current": math.nan,
        "resistance_series": values["resistance_series"],
        "resistance_shunt": values["resistance_shunt"],
    }
    limits = {name: reached[name] for name in reached if name in parameters and name != "saturation_current"}
    for place, k in enumerate(order):
        saturation, ideality = SATURATION_NAMES[k], IDEALITY_NAMES[k]
        parameters[SATURATION_NAMES[place]] = values[saturation]
        parameters[THERMAL_NAMES[place]] = values[ideality] * unit
        parameters[IDEALITY_NAMES[place]] = values[ideality] if thermal_voltage else math.nan
        if saturation in reached:
            limits[SATURATION_NAMES[place]] = reached[saturation]
        if ideality in reached:
            limits[THERMAL_NAMES[place]] = (reached[ideality][0] * unit, reached[ideality][1] * unit)
    return parameters, limits
