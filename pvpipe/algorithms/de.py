"""Differential evolution, rand/1/bin (Storn and Price 1997)."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.random import Generator

from pvpipe.algorithms.contract import Between, algorithm
from pvpipe.algorithms.operators.differential import binomial_crossover
from pvpipe.algorithms.operators.draws import three_others, uniforms
from pvpipe.algorithms.operators.population import Population, random_population, settle
from pvpipe.algorithms.operators.settings import OutOfBounds, Probability, Selection
from pvpipe.base.compiled import Integers, kernel, step
from pvpipe.problems.problem import Problem, exhausted


class DifferentialSettings(NamedTuple):
    population: Annotated[int, Between(4)] = 50
    scale: Annotated[float, Between(0, 2)] = 0.5  # F
    crossover: Probability = 0.9  # CR
    out_of_bounds: OutOfBounds = OutOfBounds.REDRAW


@algorithm("de")
def de(problem: Problem, rng: Generator, settings: DifferentialSettings) -> None:
    agents = random_population(problem, rng, settings.population)
    rates = np.full(agents.points.shape, settings.crossover)
    while not exhausted(problem):
        _mutate(agents, _parents(rng, settings.population), settings.scale)
        binomial_crossover(rng, agents.points, agents.trials, rates)
        settle(problem, rng, agents, Selection.GREEDY, settings.out_of_bounds)


@kernel
def _parents(rng: Generator, size: int) -> Integers:
    """Three other agents for each, in a loop of their own so that it vectorises."""
    draws, parents = uniforms(rng, 3, size), np.empty((3, size), np.int64)
    for i in range(size):
        parents[0, i], parents[1, i], parents[2, i] = three_others(
            draws[0, i], draws[1, i], draws[2, i], size, i
        )
    return parents


@step
def _mutate(agents: Population, parents: Integers, scale: float) -> None:
    points = agents.points
    for j in range(points.shape[1]):  # the longer loop goes inside
        for i in range(len(points)):
            a, b, c = np.uint64(parents[0, i]), np.uint64(parents[1, i]), np.uint64(parents[2, i])
            agents.trials[i, j] = points[a, j] + scale * (points[b, j] - points[c, j])
