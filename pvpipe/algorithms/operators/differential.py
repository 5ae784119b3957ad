"""Differential evolution's crossover, and the draws of its adaptive variants."""

import math

from numpy.random import Generator

from pvpipe.algorithms.operators.box import clipped
from pvpipe.algorithms.operators.draws import uniforms
from pvpipe.base.compiled import Floats, kernel, step


@kernel
def binomial_crossover(rng: Generator, points: Floats, mutants: Floats, rates: Floats) -> Floats:
    """Keep one coordinate of each mutant, and each other one with its rate; the rest become the point's.

    Returns 1 where a coordinate was kept, else 0. `rates` has a value for each coordinate too.
    """
    size, dimensions = points.shape
    draws, forced = uniforms(rng, size, dimensions), uniforms(rng, 1, size)
    for i in range(size):
        draws[i, int(forced[0, i] * dimensions)] = -1.0
    for k in range(draws.size):
        keep, mutant, own = draws.flat[k] < rates.flat[k], mutants.flat[k], points.flat[k]
        mutants.flat[k], draws.flat[k] = mutant if keep else own, keep
    return draws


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
