"""Many circuits at once, with or without a thin film's recombination."""

import math
from typing import NamedTuple

import numpy as np

from pvpipe.base.compiled import Floats, Integers, kernel
from pvpipe.circuit.equations import diode_current, key_points, solve_current
from pvpipe.circuit.model import Circuit
from pvpipe.circuit.recombination import film_current, film_key_points, solve_film_current


class Circuits(NamedTuple):
    """A circuit for each condition. The diodes' arrays have a row a condition and a column a diode."""

    photocurrent: Floats  # A
    saturation: Floats  # A
    thermal: Floats  # V
    series: Floats  # Ω
    conductance: Floats  # S
    recombination: float = 0.0  # V, pvlib's d2mutau; the same at every condition
    built_in_voltage: float = math.inf  # V, pvlib's NsVbi

    def circuit(self, index: int) -> Circuit:
        """The diodes and resistances at one condition. A `Circuit` has no recombination term."""
        conductance = float(self.conductance[index])
        return Circuit(
            float(self.photocurrent[index]),
            tuple(self.saturation[index].tolist()),
            float(self.series[index]),
            1.0 / conductance if conductance else math.inf,
            tuple(self.thermal[index].tolist()),
        )

    def key_points(self) -> Floats:
        """Rows of Isc (A), Voc (V), Imp (A), Vmp (V) and Pmp (W), with a column a condition."""
        return _key_points(*self[:5], self._film())

    def currents(self, voltage: Floats, condition: Integers, near: Floats | None = None) -> Floats:
        """The current (A) at each voltage (V), in the circuit whose index `condition` gives.

        `near`, the currents of all but equal circuits, makes one Newton step enough.
        """
        near = np.empty(0) if near is None else near
        return _currents(voltage, condition, near, *self[:5], self._film())

    def take(self, indices: Integers) -> "Circuits":
        return Circuits._make([*(each[indices] for each in self[:5]), *self[5:]])

    def _film(self) -> tuple[float, float] | None:
        """Numba drops the branches that None rules out, so only thin films wait for theirs to compile."""
        return (self.recombination, self.built_in_voltage) if self.recombination else None


@kernel
def _key_points(
    photocurrent: Floats,
    saturation: Floats,
    thermal: Floats,
    series: Floats,
    conductance: Floats,
    film: tuple[float, float] | None,
) -> Floats:
    result = np.zeros((5, len(photocurrent)))
    for i in range(len(photocurrent)):
        if photocurrent[i] != 0.0:
            circuit = photocurrent[i], saturation[i], thermal[i], series[i], conductance[i]
            if film is None:
                i_sc, v_oc, i_mp, v_mp = key_points(*circuit)
            else:
                i_sc, v_oc, i_mp, v_mp = film_key_points(circuit + film)
            result[0, i], result[1, i], result[2, i], result[3, i] = i_sc, v_oc, i_mp, v_mp
            result[4, i] = i_mp * v_mp
    return result


@kernel
def _currents(
    voltage: Floats,
    condition: Integers,
    near: Floats,
    photocurrent: Floats,
    saturation: Floats,
    thermal: Floats,
    series: Floats,
    conductance: Floats,
    film: tuple[float, float] | None,
) -> Floats:
    result = np.empty(len(voltage))
    for point in range(len(voltage)):
        i = condition[point]
        circuit = photocurrent[i], saturation[i], thermal[i], series[i], conductance[i]
        if len(near):
            junction = voltage[point] + near[point] * series[i]
            if film is None:
                through_diodes, slope = diode_current(junction, saturation[i], thermal[i])
                current = photocurrent[i] - through_diodes - conductance[i] * junction
                slope += conductance[i]
            else:
                current, slope = film_current(junction, circuit + film)
            result[point] = near[point] + (current - near[point]) / (1.0 + series[i] * slope)
        elif film is None:
            result[point] = solve_current(voltage[point], *circuit)
        else:
            result[point] = solve_film_current(voltage[point], circuit + film)
    return result
