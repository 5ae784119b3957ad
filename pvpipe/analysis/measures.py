"""The papers' error measures of a circuit on a curve."""

from collections.abc import Callable
from typing import NamedTuple, SupportsFloat

import numpy as np

from pvpipe.base.compiled import Floats
from pvpipe.circuit.model import Circuit
from pvpipe.data.curve import Curve


class Comparison(NamedTuple):
    """A circuit beside a curve's points."""

    circuit: Circuit
    voltage: Floats  # V
    estimated: Floats  # A
    error: Floats  # A, measured less estimated


def compare(circuit: Circuit, curve: Curve, objective: str) -> Comparison:
    """Under `residual`, the estimate is the diode equation's right side at the measured current."""
    if objective == "residual":
        estimated = curve.current + circuit.residual(curve.voltage, curve.current)
    else:
        estimated = circuit.current(curve.voltage)
    return Comparison(circuit, curve.voltage, estimated, curve.current - estimated)


def _rmse(points: Comparison) -> float:
    return np.sqrt(np.mean(points.error**2))


ERROR_MEASURES: dict[str, Callable[[Comparison], SupportsFloat]] = {
    "rmse": _rmse,
    # Abd Elaziz and Oliva (2018), Table 5. NMAE divides by a signed current, so it can be negative.
    "nrmse": lambda points: _rmse(points) / np.ptp(points.estimated),
    "mae": lambda points: np.mean(np.abs(points.error)),
    "nmae": lambda points: np.mean(np.abs(points.error) / points.estimated),
    "mbe": lambda points: np.mean(points.error),
    "nmbe": lambda points: np.mean(points.error) / np.ptp(points.estimated),
    "siae": lambda points: np.sum(np.abs(points.error)),  # Xiong et al. (2018), Eq. 27
    "nrmsd": lambda points: _rmse(points) / points.circuit.key_points().i_sc,  # Abbassi et al. (2022), Eq. 46
    # Ismaeel et al. (2021), Table 3
    "max_error": lambda points: np.max(np.abs(points.error)),
    "max_power_error": lambda points: np.max(np.abs(points.error * points.voltage)),
}
KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")


def measure(name: str, points: Comparison) -> float:
    """An error measure or a key point by name; NaN or infinite where its formula divides by zero."""
    if name in KEY_POINTS:
        return getattr(points.circuit.key_points(), name)
    with np.errstate(all="ignore"):
        return float(ERROR_MEASURES[name](points))
