"""The diode equation with the recombination current of thin films (Merten et al., 1998).

    I = Iph - Σ I0 (exp(Vd / a) - 1) - G Vd - Iph d / (B - Vd),    Vd = V + I Rs

`length` is d in V, pvlib's `d2mutau`; `built_in` is B in V, its `NsVbi`; 0 < d < B. The other arguments
are those of `equations`. Below B the new term is convex and rising, as a diode's current is.
"""

import math

from pvpipe.base.compiled import Floats, step
from pvpipe.circuit.equations import (
    diode_current,
    diode_curvature,
    solve_current,
    solve_voltage,
    towards_most_power,
)

_MAX_STEPS = 200  # next to the pole, a Newton step only doubles the distance from it

# Iph (A), each I0 (A), each a (V), Rs (Ω), G (S), d (V) and B (V)
Film = tuple[float, Floats, Floats, float, float, float, float]


@step
def film_current(junction: float, film: Film) -> tuple[float, float]:
    """The terminal current (A) at a junction voltage (V), and by how much it falls with that (S)."""
    photocurrent, saturation, thermal, _, conductance, length, built_in = film
    through_diodes, slope = diode_current(junction, saturation, thermal)
    lost = photocurrent * length / (built_in - junction)
    return (
        photocurrent - through_diodes - conductance * junction - lost,
        slope + conductance + lost / (built_in - junction),
    )


@step
def _descend(junction: float, linear: float, weight: float, target: float, film: Film) -> float:
    """The root of linear Vd - weight I(Vd) = target, by Newton's method from `junction` above it."""
    photocurrent, length, built_in = film[0], film[5], film[6]
    room = target + weight * photocurrent
    if room > 0.0:  # the root is also below where recombination alone takes all of that
        junction = min(junction, max(0.0, built_in - weight * photocurrent * length / room))
    junction = min(junction, built_in * (1.0 - 1e-15))
    for _ in range(_MAX_STEPS):
        current, slope = film_current(junction, film)
        change = (linear * junction - weight * current - target) / (linear + weight * slope)
        if not change > 0.0 or junction - change == junction:
            break
        junction -= change
    return junction


@step
def solve_film_current(voltage: float, film: Film) -> float:
    """The terminal current (A) at a terminal voltage (V)."""
    photocurrent, saturation, thermal, series, conductance, _, built_in = film
    if series == 0.0:
        return film_current(voltage, film)[0] if voltage < built_in else -math.inf
    without = voltage + series * solve_current(
        voltage, photocurrent, saturation, thermal, series, conductance
    )
    junction = _descend(without, 1.0, series, voltage, film)
    current, slope = film_current(junction, film)
    return (current + slope * (junction - voltage)) / (1.0 + slope * series)


@step
def film_key_points(film: Film) -> tuple[float, float, float, float]:
    """Isc (A), Voc (V), Imp (A) and Vmp (V)."""
    photocurrent, saturation, thermal, series, conductance, length, built_in = film
    i_sc = solve_film_current(0.0, film)
    without = solve_voltage(0.0, photocurrent, saturation, thermal, series, conductance)
    v_oc = _descend(without, 0.0, 1.0, 0.0, film)
    if not 0.0 < v_oc < math.inf:
        return i_sc, v_oc, i_sc, v_oc
    low, high = i_sc * series, v_oc
    junction, current = 0.2 * low + 0.8 * high, 0.0
    for _ in range(_MAX_STEPS):
        current, slope = film_current(junction, film)
        curvature = 2.0 * photocurrent * length / (built_in - junction) ** 3
        curvature += diode_curvature(junction, saturation, thermal)
        is_found, low, junction, high = towards_most_power(
            low, junction, high, series, current, slope, curvature
        )
        if is_found:
            break
    return i_sc, v_oc, current, junction - current * series
