"""Differential evolution's crossover."""

from numpy.random import Generator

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
