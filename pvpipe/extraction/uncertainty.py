"""Standard errors, intervals and correlations, from the model linearised at the fit.

The noise is taken to be in the current, independent from point to point and of one size throughout.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pvpipe.base.compiled import Floats
from pvpipe.circuit.model import Circuit
from pvpipe.circuit.parameters import IDEALITY_NAMES, SATURATION_NAMES
from pvpipe.data.curve import Curve
from pvpipe.extraction.limits import THERMAL_NAMES

CONFIDENCE = 0.95
_UNSEEN = 1e-13  # a direction with a smaller singular value than this changes no current beyond rounding


@dataclass(frozen=True)
class Uncertainty:
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    correlations: dict[str, dict[str, float]]
    degrees_of_freedom: int
    errors: Floats  # A: the model's current less the measured one


def estimate_uncertainty(
    curve: Curve, circuit: Circuit, objective: str, fixed: Collection[str]
) -> Uncertainty:
    """A parameter that ended on a bound still counts as unknown; only those in `fixed` do not."""
    from scipy.special import stdtrit

    modelled = circuit.current(curve.voltage)
    errors = modelled - curve.current
    with np.errstate(all="ignore"):
        columns, damping = _derivatives(circuit, curve.voltage, modelled)
    values = _values(circuit)
    free = [name for name in values if name not in fixed]
    freedom = len(errors) - len(free)
    deviations, correlation = np.full(len(free), math.inf), np.full((len(free), len(free)), math.nan)
    jacobian = np.array([columns[name] for name in free]).T
    if free and freedom > 0 and np.isfinite(jacobian).all():
        # `residual` minimises errors that are `damping` times the current's, so its noise is uneven.
        noise = damping if objective == "residual" else np.ones(len(errors))
        deviations, correlation = _propagate(jacobian * (noise / damping)[:, None], noise, errors)
    reach = float(stdtrit(max(freedom, 1), (1 + CONFIDENCE) / 2))

    standard_errors, intervals = {}, {}
    deviation_of = dict(zip(free, deviations.tolist(), strict=True))
    for name, value in values.items():
        standard_errors[name], intervals[name] = _spread(name, value, deviation_of.get(name, 0.0), reach)
    labels = list(free)
    for thermal, ideality in zip(THERMAL_NAMES, IDEALITY_NAMES, strict=True):
        if thermal in values:
            unit = curve.thermal_voltage or math.nan
            standard_errors[ideality] = standard_errors[thermal] / unit
            intervals[ideality] = (intervals[thermal][0] / unit, intervals[thermal][1] / unit)
            if curve.thermal_voltage:
                labels = [ideality if label == thermal else label for label in labels]
    rows = zip(labels, correlation.tolist(), strict=True)
    correlations = {label: dict(zip(labels, row, strict=True)) for label, row in rows}
    return Uncertainty(standard_errors, intervals, correlations, freedom, errors)


def _values(circuit: Circuit) -> dict[str, float]:
    values = {
        "photocurrent": circuit.photocurrent,
        "saturation_current": circuit.saturation_currents[0],
        "resistance_series": circuit.resistance_series,
        "resistance_shunt": circuit.resistance_shunt,
    }
    for k, thermal in enumerate(circuit.thermal_voltages):
        values |= {SATURATION_NAMES[k]: circuit.saturation_currents[k], THERMAL_NAMES[k]: thermal}
    return values


def _derivatives(circuit: Circuit, voltage: Floats, current: Floats) -> tuple[dict[str, Floats], Floats]:
    """The equation's derivatives by Iph, Rs, -1 / Rsh, log I0 and log nNsVth, and 1 + Rs dI/dVd.

    The model is nearly linear in these. The current's own derivatives are the former over the latter.
    """
    junction = voltage + circuit.resistance_series * current
    slope = np.full(len(voltage), np.float64(1) / circuit.resistance_shunt)
    columns = {"photocurrent": np.ones(len(voltage)), "resistance_shunt": junction}
    diodes = zip(circuit.saturation_currents, circuit.thermal_voltages, strict=True)
    for k, (saturation, thermal) in enumerate(diodes):
        forward = np.exp(junction / thermal + np.log(saturation))
        columns[SATURATION_NAMES[k]] = saturation - forward
        columns[THERMAL_NAMES[k]] = forward * junction / thermal
        slope += forward / thermal
    columns["resistance_series"] = -slope * current
    return columns, 1 + circuit.resistance_series * slope


def _propagate(jacobian: Floats, noise: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Standard deviations and correlations of a least-squares solution whose errors have sizes `noise`."""
    sizes = np.abs(jacobian).max(axis=0)
    left, singular, right = np.linalg.svd(jacobian / np.where(sizes > 0, sizes, 1.0), full_matrices=False)
    seen = singular > _UNSEEN * singular[0]
    unknown = (np.abs(right[~seen]) > 1e-6).any(axis=0)
    left = left[:, seen]
    pushed = left * noise[:, None]
    # The expected sum of squared current errors for unit noise: the degrees of freedom, if that is even.
    pulled = left / noise[:, None]
    expected = len(errors) - 2 * seen.sum() + np.sum((pulled.T @ pulled) * (pushed.T @ pushed))
    mixing = right[seen].T / singular[seen]
    covariance = mixing @ (pushed.T @ pushed) @ mixing.T
    with np.errstate(all="ignore"):
        spreads = np.sqrt(np.diag(covariance))
        correlation = np.clip(covariance / np.outer(spreads, spreads), -1, 1)
        deviations = spreads / sizes * math.sqrt(np.square(errors).sum() / expected)
    np.fill_diagonal(correlation, 1.0)
    correlation[unknown] = correlation[:, unknown] = math.nan
    return np.where(unknown, math.inf, deviations), correlation


def _spread(name: str, value: float, deviation: float, reach: float) -> tuple[float, tuple[float, float]]:
    """The standard error and interval of a parameter, from the deviation of what `_derivatives` varies."""
    if deviation == 0:
        return 0.0, (value, value)
    if not deviation < math.inf:
        return math.inf, (0.0, math.inf)
    half = reach * deviation
    if name == "resistance_shunt":
        conductance = 1 / value
        highest = 1 / (conductance - half) if conductance > half else math.inf
        return deviation * value * value, (1 / (conductance + half), highest)
    if name in ("photocurrent", "resistance_series"):
        return deviation, (max(value - half, 0.0), value + half)
    factor = math.exp(half) if half < 700 else math.inf
    return deviation * value, (value / factor, value * factor)
