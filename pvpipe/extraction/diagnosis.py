"""Reasons to doubt a fit."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pvpipe.base.compiled import Floats
from pvpipe.circuit.model import Circuit
from pvpipe.circuit.parameters import IDEALITY_NAMES, SATURATION_NAMES, UNITS
from pvpipe.data.curve import Bounds, Curve
from pvpipe.extraction.limits import THERMAL_NAMES, missing_conditions
from pvpipe.extraction.uncertainty import Uncertainty

_PLAUSIBLE_N = (0.7, 3.0)  # Auger recombination gives 2/3; tunnelling and thin films reach beyond 2
_PLAUSIBLE_FURTHER_N = (0.7, 6.0)  # edges and grain boundaries give a further diode a high n
_WIDEST_RATIO = {"saturation_current": 1e4, "nNsVth": 2.0}  # of an interval's ends, if it is to be of use
_MISFIT = 0.01  # of the largest current: an RMSE or a dent beyond this is worth a word, unless it is noise
_SHAPE_POINTS = 60


def diagnose(
    curve: Curve, circuit: Circuit, parameters: Mapping[str, float], limits: Bounds, uncertainty: Uncertainty
) -> Iterator[str]:
    """`limits` are those of the parameters that ended on one, with nNsVth in the place of n."""
    yield from _misfit(curve, uncertainty.errors)
    if not curve.dark and circuit.photocurrent > 0 and curve.current.min() > 0.5 * curve.current.max():
        yield "the sweep stops well short of open circuit, so v_oc and p_mp are extrapolated"

    def shown(name: str) -> str:
        is_ideality = name in THERMAL_NAMES and curve.thermal_voltage
        return IDEALITY_NAMES[THERMAL_NAMES.index(name)] if is_ideality else name

    idle: set[str] = set()
    for k, saturation in enumerate(circuit.saturation_currents):
        if saturation == 0:
            idle |= {SATURATION_NAMES[k], THERMAL_NAMES[k]}
            advice = (
                "fewer diodes fit as well"
                if any(circuit.saturation_currents)
                else "the fit is a straight line"
            )
            yield f"{SATURATION_NAMES[k]} is on its lower bound, 0, so {shown(THERMAL_NAMES[k])} means nothing: {advice}"
    for name, (low, high) in limits.items():
        if low < high and name not in idle:
            side = "lower" if parameters[name] - low < high - parameters[name] else "upper"
            value = f"{parameters[shown(name)]:.4g} {UNITS.get(shown(name), 'V')}".strip()
            is_open = (
                name == "resistance_shunt"
                and parameters[name] * np.abs(curve.current).max() > 1e8 * curve.voltage.max()
            )
            yield f"{shown(name)} is on its {side} bound, {value}" + (
                ": as good as infinite" if is_open else ""
            )

    if uncertainty.degrees_of_freedom <= 0:
        yield "there are no more points than parameters, so the data cannot determine any error bars"
    elif vague := [
        shown(name)
        for name, (low, high) in uncertainty.intervals.items()
        if name not in (*IDEALITY_NAMES, *idle, *limits) and _is_vague(name, low, high)
    ]:
        yield f"the data cannot determine {', '.join(vague)}: the 95 % interval is too wide to be of use"

    if curve.thermal_voltage is None:
        yield f"n is unknown, so nNsVth stands for it: n needs {missing_conditions(curve)}"
    for k, name in enumerate(IDEALITY_NAMES[: len(circuit.thermal_voltages)]):
        low, high = _PLAUSIBLE_FURTHER_N if k else _PLAUSIBLE_N
        if (parameters[name] < low or parameters[name] > high) and THERMAL_NAMES[k] not in idle:
            yield (
                f"{name} = {parameters[name]:.3g} is implausible for one junction ({low:g} to {high:g}): "
                f"check the cells in series ({curve.cells_in_series}), the temperature "
                f"({curve.temperature:g} °C) and the voltage's unit"
            )


def _is_vague(name: str, low: float, high: float) -> bool:
    widest = _WIDEST_RATIO.get(name.removesuffix("_2").removesuffix("_3"), math.inf)
    return low < high and (low == 0 or high >= widest * low)


def _misfit(curve: Curve, errors: Floats) -> Iterator[str]:
    """Every diode model is concave. A dent in the curve, or errors far above its noise, rule them all out."""
    scale = np.abs(curve.current).max()
    rmse = math.sqrt(np.square(errors / scale).mean())
    if not rmse > 0.2 * _MISFIT or len(errors) < 10:
        return
    order = np.argsort(curve.voltage, kind="stable")
    # Second differences cancel a smooth misfit and leave the noise; the median ignores a few corners.
    noise = 1.4826 * np.median(np.abs(np.diff(errors[order] / scale, 2))) / math.sqrt(6)
    edges = np.linspace(0, len(order), min(len(order), _SHAPE_POINTS) + 1).astype(int)
    voltage, current = (
        np.add.reduceat(values[order], edges[:-1]) / np.diff(edges)
        for values in (curve.voltage, curve.current / scale)
    )
    dent = _concave_hull(voltage, current) - current
    # The median of three, since one stray point is no step.
    dent = np.median([dent[:-2], dent[1:-1], dent[2:]], axis=0)
    deepest = int(dent.argmax()) + 1
    if dent.max() > 2 * _MISFIT + 6 * noise / math.sqrt(len(order) / len(voltage)):
        near_open_circuit = current[deepest] < 0.15 * current.max() or _stays_convex(
            voltage[deepest:], current[deepest:]
        )
        shape = (
            "an S shape, as from a contact barrier or a current limit"
            if near_open_circuit
            else "a step, as from partial shading or mismatched cells"
        )
        yield f"no diode model describes this curve: near {voltage[deepest]:.3g} V it has {shape}"
    elif rmse > _MISFIT and rmse > 2.5 * noise:
        yield (
            f"the model does not describe this curve: the RMSE is {100 * rmse:.2g} % of the largest current, "
            "far above the noise. Look for stray points, changing light or bounds that are too tight"
        )


def _stays_convex(voltage: Floats, current: Floats) -> bool:
    """Whether no knee follows, as one would after a step: the curve never bulges far above its chord."""
    return bool((current - np.interp(voltage, voltage[[0, -1]], current[[0, -1]])).max() < 2 * _MISFIT)


def _concave_hull(voltage: Floats, current: Floats) -> Floats:
    """The lowest concave curve that no point lies above, at each of the sorted voltages."""
    hull: list[tuple[float, float]] = []
    for v, i in zip(voltage.tolist(), current.tolist(), strict=True):
        while len(hull) > 1:
            (v0, i0), (v1, i1) = hull[-2:]
            if (i1 - i0) * (v - v0) > (i - i0) * (v1 - v0):
                break
            hull.pop()
        hull.append((v, i))
    return np.interp(voltage, *np.array(hull).T)
