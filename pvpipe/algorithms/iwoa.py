"""Improved whale optimisation (Xiong et al. 2018)."""

from numpy.random import Generator

from pvpipe.algorithms.contract import algorithm
from pvpipe.algorithms.operators.draws import random_index, signed_uniform
from pvpipe.algorithms.operators.population import Population, random_population, settle
from pvpipe.algorithms.operators.whales import WhaleSettings, schedule, spiral
from pvpipe.base.compiled import step
from pvpipe.problems.problem import Problem, exhausted


@algorithm("iwoa", population=50)
def iwoa(problem: Problem, rng: Generator, settings: WhaleSettings) -> None:
    whales = random_population(problem, rng, settings.population)
    while not exhausted(problem):
        _propose(problem, rng, whales, settings)
        settle(problem, rng, whales, settings.selection, settings.out_of_bounds)


@step
def _propose(problem: Problem, rng: Generator, whales: Population, settings: WhaleSettings) -> None:
    """Algorithm 2."""
    a, lowest_l = schedule(problem, settings)
    for i in range(len(whales.values)):
        if rng.random() < 0.5:
            A = a * signed_uniform(rng)  # Eq. 3
            reference = whales.points[i] if abs(A) >= 1.0 else problem.best  # Eq. 11 or Eq. 12
            for j in range(len(reference)):
                partner = whales.points[random_index(rng, len(whales.values)), j]
                whales.trials[i, j] = partner - A * abs(reference[j] - partner)
        else:
            spiral(problem, whales, i, settings.b, lowest_l, rng.random())  # Eq. 6
