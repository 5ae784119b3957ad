"""Any task as seen from the unit cube."""

from typing import Any

import numpy as np
from numba import carray

from pvpipe.base.compiled import Floats
from pvpipe.base.lanes import padded
from pvpipe.problems.problem import call_objective
from pvpipe.problems.task import Task

SPACES = ("paper", "unit")
_HEADER = 3  # the inner objective's address, and the start and length of its data


def _unit_objective(data: Any, points: Any, count: int, dimensions: int, values: Any) -> None:
    start, length = int(data[1]), int(data[2])
    whole = carray(data, start + length)
    point = whole[_HEADER + 2 * dimensions : _HEADER + 3 * dimensions]
    for i in range(count):
        for j in range(dimensions):
            low, high = data[_HEADER + j], data[_HEADER + dimensions + j]
            point[j] = min(low + points[i * dimensions + j] * (high - low), high)
        call_objective(int(data[0]), whole[start:], point, 1, dimensions, carray(values, count)[i:])


class UnitTask(Task):
    def __init__(self, inner: Task) -> None:
        self.inner = inner
        self.lower = np.zeros(len(inner.lower))
        self.upper = np.ones(len(inner.lower))
        self.objective = _unit_objective
        # Addresses have 48 bits, so a double holds one exactly.
        header = padded(np.concatenate([[inner.address(), 0, 0], inner.lower, inner.upper, self.lower]))
        header[1:3] = len(header), len(inner.data)
        self.data = np.concatenate([header, inner.data])

    def inner_point(self, point: Floats) -> Floats:
        return np.minimum(self.inner.lower + point * (self.inner.upper - self.inner.lower), self.inner.upper)

    def describe(self, point: Floats) -> dict[str, float]:
        return self.inner.describe(self.inner_point(point))
