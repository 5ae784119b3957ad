"""Differential evolution's crossover, and the draws of its adaptive variants."""

import math

from numpy.random import Generator

from pvpipe.algorithms.operators.box import clipped
from pvpipe.algorithms.operators.draws import keyed_uniform, new_key
from pvpipe.base.compiled import Floats, step


@step
def binomial_crossover(rng: Generator, points: Floats, mutants: Floats, rates: Floats, kept: Floats) -> None:
    """Keep one coordinate of each mutant, and each other one with its rate; the rest become the point's.

    `kept` gets 1 where a coordinate was kept, else 0. All four tables have the same shape.
    """
    key, (size, dimensions) = new_key(rng), points.shape
    for k in range(points.size):
        kept.flat[k] = keyed_uniform(key, k) < rates.flat[k]
    for i in range(size):
        kept[i, int(keyed_uniform(key, points.size + i) * dimensions)] = 1.0
    for k in range(points.size):
        mutant, own = mutants.flat[k], points.flat[k]
        mutants.flat[k] = mutant if kept.flat[k] else own


@step
def adaptive_rate(rng: Generator, mean: float) -> float:
    """JADE's crossover rate CR: normal about `mean`, clipped."""
    return clipped(mean + 0.1 * rng.standard_normal(), 0.0, 1.0)


@step
def adaptive_scale(rng: Generator, location: float) -> float:
    """JADE's scale F: Cauchy about `location`, drawn until positive, at most 1."""
    while True:
        scale = location + 0.1 * math.tan(math.pi * (rng.random() - 0.5))
        if scale > 0.0:
            return min(scale, 1.0)
