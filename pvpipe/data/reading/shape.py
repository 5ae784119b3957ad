"""What the shape of the points says: whether they are a diode's curve, and which way round."""

from dataclasses import dataclass

import numpy as np

from pvpipe.data.reading.grid import Floats
from pvpipe.data.reading.limits import MIN_POINTS

OVERFLOW = 9e37  # SCPI instruments write 9.9e37 for overflow and 9.91e37 for no reading
_OUTLINE_POINTS = 200


@dataclass(frozen=True)
class Orientation:
    """The factors that make forward voltage and generated current positive."""

    voltage_sign: int
    current_sign: int
    dark: bool


def outline(voltage: Floats, current: Floats, points: int = _OUTLINE_POINTS) -> tuple[Floats, Floats]:
    """The valid points by rising voltage; if there are many, medians of neighbours."""
    valid = (np.abs(voltage) < OVERFLOW) & (np.abs(current) < OVERFLOW)
    order = np.argsort(voltage[valid], kind="stable")
    voltage, current = voltage[valid][order], current[valid][order]
    if (size := len(voltage) // points) < 3:
        return voltage, current
    spare = len(voltage) % size  # left out at the low end, which says least
    return np.median(voltage[spare:].reshape(-1, size), 1), np.median(current[spare:].reshape(-1, size), 1)


def find_orientation(voltage: Floats, current: Floats, dark: bool | None = None) -> Orientation:
    """From an outline. `dark` overrides what the shape suggests."""
    nearest = np.argsort(np.abs(voltage), kind="stable")[:3]
    at_zero = float(np.median(current[nearest]))
    if dark is None:
        dark = _is_dark(voltage, current, at_zero)
    if dark:
        # Forward is the side that carries more current at the same voltage.
        reach = min(-voltage[0], voltage[-1])
        if reach > 0.5 * max(-voltage[0], voltage[-1]):
            below, above = np.abs(np.interp([-reach, reach], voltage, current))
            side = -1 if below > 2 * above else 1
        else:
            side = -1 if -voltage[0] > voltage[-1] and abs(current[0]) > 5 * abs(current[-1]) else 1
        return Orientation(side, -1 if current[-1 if side > 0 else 0] > 0 else 1, True)
    sign = -1 if at_zero < 0 else 1
    # Forward is the side towards which the generated current falls.
    lowest = int(np.argmin(sign * current))
    has_fallen = sign * current[lowest] < 0.8 * abs(at_zero)
    is_reversed = voltage[lowest] < 0 if has_fallen else voltage[-1] <= 0
    return Orientation(-1 if is_reversed and -voltage[0] > 0.3 * voltage[-1] else 1, sign, False)


def _is_dark(voltage: Floats, current: Floats, at_zero: float) -> bool:
    largest = int(np.argmax(np.abs(current)))
    peak = abs(current[largest])
    reaches_zero = voltage[0] <= 0 <= voltage[-1]
    if reaches_zero:
        at_zero = (
            min(at_zero, float(np.interp(0.0, voltage, current)), key=abs)
            if abs(at_zero) < 0.5 * peak
            else at_zero
        )
    # Under light, a stretch of the forward side carries current against that of the far end.
    forward = voltage * np.sign(voltage[largest])
    against = (forward > 0.15 * forward[largest]) & (current * current[largest] < 0)
    if abs(at_zero) <= 1e-5 * peak:
        return True
    if abs(at_zero) > 0.5 * peak or (
        (current * at_zero < -0.5 * at_zero**2)[voltage * voltage[largest] < 0].any()
        and abs(at_zero) > 0.02 * peak
        and not _passes_origin(voltage, current)
    ):
        return False
    if not against.any():
        return True
    low = current[np.abs(voltage) <= np.abs(voltage[against]).max()]
    noise = float(np.median(np.abs(np.diff(low)))) if len(low) > 3 else 0.0
    return abs(at_zero) < 0.02 * peak and abs(at_zero) < 1.5 * noise


def _passes_origin(voltage: Floats, current: Floats) -> bool:
    crossing = voltage[np.argmin(np.abs(current))]
    return bool(abs(crossing) < 0.1 * min(-voltage[0], voltage[-1]))


def oriented(voltage: Floats, current: Floats) -> tuple[Floats, Floats, bool]:
    """An outline the usual way round, and whether it is dark."""
    found = find_orientation(voltage, current)
    step = found.voltage_sign
    return (step * voltage)[::step], (found.current_sign * current)[::step], found.dark


def is_one_way(voltage: Floats, current: Floats) -> bool:
    """Whether the current, noise aside, only rises or only falls with the voltage."""
    voltage, current = outline(voltage, current, points=12)
    if len(voltage) < 3 or np.ptp(voltage) == 0 or np.ptp(current) == 0:
        return False
    if len(current) > 8:  # a running median, so that one bad point does not decide
        current = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(current, 1, "edge"), 3), 1)
    return bool(np.abs(np.diff(current)).sum() <= 1.5 * abs(current[-1] - current[0]))


def looks_like_curve(voltage: Floats, current: Floats) -> bool:
    """Whether the points bend as a diode's do: flat at first, and steep towards forward bias."""
    voltage, current = outline(voltage, current)
    if len(voltage) < MIN_POINTS or not is_one_way(voltage, current):
        return False
    voltage, current, _ = oriented(voltage, current)
    drop = current[0] - current[-1]
    chord = current[0] - drop * (voltage - voltage[0]) / np.ptp(voltage)
    return bool(
        voltage[-1] > 0
        and drop > 0.05 * abs(current[0])
        and np.max(current - chord) > 0.1 * drop
        and np.mean(current - chord) > 0.04 * drop
    )


def is_evenly_stepped(values: Floats) -> bool:
    steps = np.abs(np.diff(values[np.isfinite(values)]))
    steps = steps[steps > 0]
    return len(steps) >= 3 and bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.8)


def looks_swapped(voltage: Floats, current: Floats) -> bool:
    """Whether the supposed voltage has the plateau that only a current has.

    Near open circuit, V/Voc moves by at least n k T / (q Voc), about 0.03, for each unit of I/Isc.
    """
    voltage, current = outline(voltage, current)
    if len(voltage) < MIN_POINTS or np.ptp(voltage) == 0:
        return False
    voltage, current, dark = oriented(voltage, current)
    if dark:
        return looks_like_curve(current, voltage) and not looks_like_curve(voltage, current)
    lit = (voltage >= 0) & (current >= 0)
    if lit.sum() < MIN_POINTS or voltage[lit].max() == 0 or current[lit].max() == 0:
        return False
    x, y = voltage[lit] / voltage[lit].max(), current[lit] / current[lit].max()
    near_open, near_short = _slope(y[y < 0.5], x[y < 0.5]), _slope(x[x < 0.5], y[x < 0.5])
    return near_open < 0.025 or (near_open < 0.08 and near_open < near_short < np.inf)


def _slope(x: Floats, y: Floats) -> float:
    if len(x) < 3 or np.ptp(x) < 0.2:
        return np.inf
    return abs(float(np.dot(x - x.mean(), y) / np.square(x - x.mean()).sum()))


def is_proportional(first: Floats, second: Floats) -> bool:
    """Whether one column is the other times a constant, to the digits that files are written with."""
    valid = (np.abs(first) < OVERFLOW) & (np.abs(second) < OVERFLOW)
    first, second = np.abs(first[valid]), np.abs(second[valid])
    if len(first) < 3 or not first.max() or not second.max():
        return False
    return bool(np.abs(first / first.max() - second / second.max()).max() < 5e-3)


def is_counter(values: Floats) -> bool:
    """Whether a column numbers its rows from 0 or 1."""
    values = values[np.isfinite(values)]
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
