"""The two RMSE objectives of a curve, eight points at a time.

`data` is a header of two lanes, then one block for every eight points: voltages, currents,
weights that are 1 for a point and 0 for padding, and room to work in.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from pvpipe.base.compiled import Floats, step
from pvpipe.base.lanes import WIDTH, exp, fma, load, padded, spread, store, total
from pvpipe.circuit.vectorised import diode_currents, drop_offsets, rough_drop, through_diodes
from pvpipe.problems.task import Objective

_END, _INVERSE_COUNT, _UNITS = 0, 1, 2
_HEADER = 2 * WIDTH
_CURRENT, _WEIGHT, _UNLOADED, _DROP, _DIODES = range(WIDTH, 6 * WIDTH, WIDTH)
_BLOCK = _DIODES + 3 * WIDTH


def pack(voltage: Floats, current: Floats, units: Floats) -> Floats:
    """The objectives' data. A coordinate times its entry in `units` is in A or Ω, or for n is nNsVth in V."""
    columns = [padded(voltage), padded(current), padded(np.ones(len(voltage)), 0.0)]
    blocks = np.zeros((len(columns[0]) // WIDTH, _BLOCK))
    blocks[:, :_UNLOADED] = np.hstack([column.reshape(-1, WIDTH) for column in columns])
    header = np.zeros(_HEADER)
    header[_END], header[_INVERSE_COUNT] = _HEADER + blocks.size, 1 / len(voltage)
    header[_UNITS : _UNITS + len(units)] = units
    return np.concatenate([header, blocks.ravel()])


@step
def _circuit(data: Any, points: Any, start: int, diodes: int) -> Any:
    """Iph, three I0, three 1 / nNsVth, Rs and 1 / Rsh of the point at `start`. Absent diodes are 0."""
    saturation_2 = saturation_3 = rate_2 = rate_3 = 0.0
    if diodes > 1:
        saturation_2 = points[start + 5] * data[_UNITS + 5]
        rate_2 = 1.0 / (points[start + 6] * data[_UNITS + 6])
    if diodes > 2:
        saturation_3 = points[start + 7] * data[_UNITS + 7]
        rate_3 = 1.0 / (points[start + 8] * data[_UNITS + 8])
    return (
        points[start] * data[_UNITS],
        (points[start + 1] * data[_UNITS + 1], saturation_2, saturation_3),
        (1.0 / (points[start + 4] * data[_UNITS + 4]), rate_2, rate_3),
        points[start + 2] * data[_UNITS + 2],
        1.0 / (points[start + 3] * data[_UNITS + 3]),
    )


@cache
def residual_objective(diodes: int) -> Objective:
    """The RMSE of the diode equation with the measured current on its right side."""

    def residual_rmse(data: Any, points: Any, count: int, dimensions: int, values: Any) -> None:
        for i in range(count):
            photocurrent, saturation, rate, series, conductance = _circuit(
                data, points, i * dimensions, diodes
            )
            source = photocurrent + (saturation[0] + saturation[1] + saturation[2])
            squares = spread(0.0)
            for block in range(_HEADER, int(data[_END]), _BLOCK):
                current = load(data, block + _CURRENT)
                junction = fma(current, series, load(data, block))
                error = fma(junction, conductance, current - source)
                for k in range(diodes):
                    error = fma(exp(junction * rate[k]), saturation[k], error)
                squares = fma(error * load(data, block + _WEIGHT), error, squares)
            values[i] = math.sqrt(total(squares) * data[_INVERSE_COUNT])

    return residual_rmse


@cache
def current_objective(diodes: int) -> Objective:
    """The RMSE between the measured current and the one solved from the equation."""

    def current_rmse(data: Any, points: Any, count: int, dimensions: int, values: Any) -> None:
        for i in range(count):
            photocurrent, saturation, rate, series, conductance = _circuit(
                data, points, i * dimensions, diodes
            )
            source = photocurrent + (saturation[0] + saturation[1] + saturation[2])
            share = 1.0 / (1.0 + series * conductance)  # of a source's current that gets past the shunt
            offsets = drop_offsets(series * share, saturation, rate)
            # The CPU overlaps the blocks of three short loops; in one long loop it would wait on each.
            for block in range(_HEADER, int(data[_END]), _BLOCK):
                unloaded = (load(data, block) + series * source) * share
                store(data, block + _UNLOADED, unloaded)
                store(data, block + _DROP, rough_drop(unloaded, rate, offsets, diodes))
            for block in range(_HEADER, int(data[_END]), _BLOCK):
                junction = load(data, block + _UNLOADED) - load(data, block + _DROP)
                currents = diode_currents(junction, saturation, rate, diodes)
                for k in range(diodes):
                    store(data, block + _DIODES + k * WIDTH, currents[k])
            squares = spread(0.0)
            for block in range(_HEADER, int(data[_END]), _BLOCK):
                voltage, unloaded, drop = (
                    load(data, block),
                    load(data, block + _UNLOADED),
                    load(data, block + _DROP),
                )
                at = block + _DIODES
                currents = (load(data, at), load(data, at + WIDTH), load(data, at + 2 * WIDTH))
                through = through_diodes(unloaded, drop, currents, series * share, saturation, rate, diodes)
                error = fma(fma(voltage, conductance, through - source), share, load(data, block + _CURRENT))
                squares = fma(error * load(data, block + _WEIGHT), error, squares)
            values[i] = math.sqrt(total(squares) * data[_INVERSE_COUNT])

    return current_rmse
