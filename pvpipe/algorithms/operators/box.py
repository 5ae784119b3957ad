"""Keeping points in the box."""

from numpy.random import Generator

from pvpipe.algorithms.operators.settings import OutOfBounds
from pvpipe.base.compiled import Floats, step
from pvpipe.problems.problem import Problem


@step
def clipped(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`; `low` for NaN."""
    value = value if value > low else low
    return value if value < high else high


@step
def random_coordinate(problem: Problem, rng: Generator, j: int) -> float:
    low, high = problem.lower[j], problem.upper[j]
    return min(low + rng.random() * (high - low), high)  # rounding can overshoot


@step
def randomise(problem: Problem, rng: Generator, point: Floats) -> None:
    for j in range(len(point)):
        point[j] = random_coordinate(problem, rng, j)


@step
def confine(problem: Problem, rng: Generator, point: Floats, out_of_bounds: OutOfBounds) -> None:
    """Bring each coordinate that is outside the box, or NaN, back in."""
    if out_of_bounds == OutOfBounds.CLIP:
        for j in range(len(point)):
            point[j] = clipped(point[j], problem.lower[j], problem.upper[j])
    else:
        for j in range(len(point)):
            if not (problem.lower[j] <= point[j]) & (point[j] <= problem.upper[j]):
                point[j] = random_coordinate(problem, rng, j)
