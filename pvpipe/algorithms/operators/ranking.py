"""Ordering agents by value. Ties keep their order, so that a run does not depend on a library's sort."""

import numpy as np

from pvpipe.algorithms.operators.population import Population, copy_point
from pvpipe.base.compiled import Floats, Integers, kernel, step


@step
def best_index(values: Floats) -> int:
    best = 0
    for i in range(1, len(values)):
        if values[i] < values[best]:
            best = i
    return best


@step
def worst_index(values: Floats) -> int:
    worst = 0
    for i in range(1, len(values)):
        if values[i] > values[worst]:
            worst = i
    return worst


@kernel
def best_first(values: Floats) -> Integers:
    """The indices from the lowest value to the highest.

    Counting is quadratic, but it vectorises and never mispredicts: up to some hundreds of agents it
    beats sorting, and it compiles in a fraction of the time.
    """
    order = np.empty(len(values), np.int64)
    tied = np.zeros(len(values), np.int64)
    for i in range(len(values)):
        value, rank = values[i], 0
        for other in range(len(values)):
            rank += values[other] < value
        order[rank + tied[rank]] = i
        tied[rank] += 1
    return order


@kernel
def keep_best_of_both(agents: Population) -> None:
    """Keep the better half of the points and the trials together, best first."""
    size, dimensions = agents.points.shape
    points, values = np.empty((2 * size, dimensions)), np.empty(2 * size)
    _pool(agents, points, values)
    take_rows(points, values, best_first(values)[:size], agents)


@step
def _pool(agents: Population, points: Floats, values: Floats) -> None:
    size = len(agents.values)
    for i in range(size):
        copy_point(agents.points[i], points[i])
        copy_point(agents.trials[i], points[size + i])
        values[i], values[size + i] = agents.values[i], agents.trial_values[i]


@step
def take_rows(points: Floats, values: Floats, rows: Integers, agents: Population) -> None:
    """Put the given rows of `points` and `values` in the agents' first places."""
    for i in range(len(rows)):
        copy_point(points[rows[i]], agents.points[i])
        agents.values[i] = values[rows[i]]


@kernel
def sort_population(agents: Population) -> None:
    """Put the agents in order, best first. The trials stay as they are."""
    take_rows(agents.points.copy(), agents.values.copy(), best_first(agents.values), agents)
