"""Chaotic whale optimisation, with the Singer map (Oliva et al. 2017)."""

from numpy.random import Generator

from pvpipe.algorithms.contract import algorithm
from pvpipe.algorithms.operators.chaos import singer_map
from pvpipe.algorithms.operators.population import Population, random_population, settle
from pvpipe.algorithms.operators.whales import WhaleSettings, propose_whale, schedule
from pvpipe.base.compiled import step
from pvpipe.problems.problem import Problem, exhausted


@algorithm("cwoa")
def cwoa(problem: Problem, rng: Generator, settings: WhaleSettings) -> None:
    whales = random_population(problem, rng, settings.population)
    chaos = rng.random()
    while not exhausted(problem):
        chaos = _propose(problem, rng, whales, chaos, settings)
        settle(problem, rng, whales, settings.selection, settings.out_of_bounds)


@step
def _propose(
    problem: Problem, rng: Generator, whales: Population, chaos: float, settings: WhaleSettings
) -> float:
    a, lowest_l = schedule(problem, settings)
    for i in range(len(whales.values)):
        chaos = singer_map(rng, chaos)
        propose_whale(problem, rng, whales, i, chaos, a, settings.b, lowest_l)
    return chaos
