"""The two RMSE objectives of a curve, eight points at a time.

`data` is a header of two lanes, then one block for every eight points: voltages, currents, and
weights that are 1 for a point and 0 for padding.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from pvpipe.base.compiled import Floats, step
from pvpipe.base.lanes import WIDTH, exp, fma, load, padded, spread, total
from pvpipe.circuit.equations import solve_current
from pvpipe.problems.task import Objective

_END, _INVERSE_COUNT, _UNITS = 0, 1, 2
_HEADER = 2 * WIDTH
_BLOCK = 3 * WIDTH


def pack(voltage: Floats, current: Floats, units: Floats) -> Floats:
    """The objectives' data. A coordinate times its entry in `units` is in A or Ω, or for n is nNsVth in V."""
    columns = [padded(voltage), padded(current), padded(np.ones(len(voltage)), 0.0)]
    blocks = np.stack([column.reshape(-1, WIDTH) for column in columns], axis=1).ravel()
    header = np.zeros(_HEADER)
    header[_END], header[_INVERSE_COUNT] = _HEADER + len(blocks), 1 / len(voltage)
    header[_UNITS : _UNITS + len(units)] = units
    return np.concatenate([header, blocks])


@step
def _circuit(data: Any, points: Any, start: int, diodes: int) -> Any:
    """Iph, the three I0, the three 1 / nNsVth, Rs and 1 / Rsh of the point at `start`. Absent diodes are 0."""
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
                current = load(data, block + WIDTH)
                junction = fma(current, series, load(data, block))
                error = fma(junction, conductance, current - source)
                for k in range(diodes):
                    error = fma(exp(junction * rate[k]), saturation[k], error)
                squares = fma(error * load(data, block + 2 * WIDTH), error, squares)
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
            thermal = (1 / rate[0], 1 / rate[1], 1 / rate[2])
            squares = 0.0
            for block in range(_HEADER, int(data[_END]), _BLOCK):
                for at in range(block, block + WIDTH):
                    solved = solve_current(data[at], photocurrent, saturation, thermal, series, conductance)
                    squares += data[at + 2 * WIDTH] * (solved - data[at + WIDTH]) ** 2
            values[i] = math.sqrt(squares * data[_INVERSE_COUNT])

    return current_rmse
