"""The box that an optimiser searches for a curve."""

import math

import numpy as np

from pvpipe.base.errors import InputError, unknown_name
from pvpipe.circuit.parameters import UNITS, first_diode_name, parameter_names
from pvpipe.data.curve import Bounds, Curve


def check_bounds(bounds: Bounds) -> None:
    """Refuse unknown names, and bounds that are reversed, negative or not numbers."""
    for name, (low, high) in bounds.items():
        if name not in UNITS:
            raise unknown_name("parameter", name, UNITS)
        if math.isnan(low) or math.isnan(high):
            raise InputError(f"the bounds of {name} must be numbers, not {low} and {high}")
        if low > high:
            raise InputError(f"the bounds of {name} are reversed: did you mean [{high:g}, {low:g}]?")
        if low < 0:
            raise InputError(f"the lower bound of {name} is {low:g}, but it cannot be negative")


def stated_bounds(diodes: int, *layers: Bounds) -> dict[str, tuple[float, float]]:
    """The bounds that `layers` state, later ones winning. The first diode's hold for those with none."""
    stated = {}
    for layer in layers:
        check_bounds(layer)
        for name in parameter_names(diodes):
            if bound := layer.get(name) or layer.get(first_diode_name(name)):
                stated[name] = (float(bound[0]), float(bound[1]))
    return stated


def default_bounds(curve: Curve, thermal_voltage: float) -> Bounds:
    """A box in the papers' style, scaled to the curve. `thermal_voltage` is Ns k T / q in V."""
    current_scale = float(np.abs(curve.current).max() if curve.dark else curve.current.max())
    forward = curve.voltage if curve.dark else curve.voltage[curve.current >= 0]
    if not (current_scale > 0 and len(forward) and forward.max() > 0):
        raise InputError(f"{curve.name}: no point has a positive voltage and a generated current")
    voltage_scale = float(forward.max())
    resistance_scale = voltage_scale / current_scale
    highest_n = 2.0 if voltage_scale < 30 * thermal_voltage else 4.0  # wide band gaps come with a high n
    return {
        "photocurrent": (0.0, 0.0 if curve.dark else 2 * current_scale),
        # The I0 that would carry the whole current at the highest n, with room to spare.
        "saturation_current": (
            0.0,
            2 * current_scale / math.expm1(min(voltage_scale / (highest_n * thermal_voltage), 700)),
        ),
        "resistance_series": (0.0, resistance_scale / 2),
        "resistance_shunt": (0.0, (1e6 if curve.dark else 1e3) * resistance_scale),
        "n": (0.5, highest_n),
    }
