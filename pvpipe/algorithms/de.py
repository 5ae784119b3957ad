"""Differential evolution, rand/1/bin (Storn and Price 1997)."""

from typing import Annotated, NamedTuple

from numpy.random import Generator

from pvpipe.algorithms.contract import Between, algorithm
from pvpipe.algorithms.operators.differential import binomial_crossover
from pvpipe.algorithms.operators.draws import three_others
from pvpipe.algorithms.operators.population import Population, random_population, settle
from pvpipe.algorithms.operators.settings import OutOfBounds, Probability, Selection
from pvpipe.base.compiled import step
from pvpipe.problems.problem import Problem, exhausted


class DifferentialSettings(NamedTuple):
    population: Annotated[int, Between(4)] = 50
    scale: Annotated[float, Between(0, 2)] = 0.5  # F
    crossover: Probability = 0.9  # CR
    out_of_bounds: OutOfBounds = OutOfBounds.REDRAW


@algorithm("de")
def de(problem: Problem, rng: Generator, settings: DifferentialSettings) -> None:
    agents = random_population(problem, rng, settings.population)
    while not exhausted(problem):
        _propose(rng, agents, settings)
        settle(problem, rng, agents, Selection.GREEDY, settings.out_of_bounds)


@step
def _propose(rng: Generator, agents: Population, settings: DifferentialSettings) -> None:
    points = agents.points
    for i in range(len(points)):
        a, b, c = three_others(rng, len(points), i)
        for j in range(points.shape[1]):
            agents.trials[i, j] = points[a, j] + settings.scale * (points[b, j] - points[c, j])
        binomial_crossover(rng, agents, i, settings.crossover)
