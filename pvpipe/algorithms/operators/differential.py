"""Differential evolution's crossover, and the draws of its adaptive variants."""

import math

from numpy.random import Generator

from pvpipe.algorithms.operators.box import clipped
from pvpipe.algorithms.operators.draws import random_index
from pvpipe.algorithms.operators.population import Population
from pvpipe.base.compiled import step


@step
def binomial_crossover(rng: Generator, agents: Population, i: int, rate: float) -> int:
    """Keep one coordinate of the mutant in trial `i`, and each other one with probability `rate`.

    The rest come from the agent. Returns how many were kept.
    """
    dimensions = agents.points.shape[1]
    forced, kept = random_index(rng, dimensions), 0
    for j in range(dimensions):
        keep = (rng.random() < rate) | (j == forced)
        agents.trials[i, j] = (agents.points[i, j], agents.trials[i, j])[int(keep)]  # no branch to mispredict
        kept += keep
    return kept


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
