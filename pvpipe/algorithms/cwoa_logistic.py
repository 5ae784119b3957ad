"""Chaotic whale optimisation, with the logistic map (our interpretation of Prasad et al. 2017)."""

from numpy.random import Generator

from pvpipe.algorithms.contract import algorithm
from pvpipe.algorithms.operators.chaos import logistic_map
from pvpipe.algorithms.operators.population import Population, random_population, settle
from pvpipe.algorithms.operators.whales import WhaleSettings, encircle, schedule, spiral
from pvpipe.base.compiled import step
from pvpipe.problems.problem import Problem, exhausted


@algorithm("cwoa_logistic")
def cwoa_logistic(problem: Problem, rng: Generator, settings: WhaleSettings) -> None:
    whales = random_population(problem, rng, settings.population)
    chaos = rng.random()
    while not exhausted(problem):
        chaos = _propose(problem, rng, whales, chaos, settings)
        settle(problem, rng, whales, settings.selection, settings.out_of_bounds)


@step
def _propose(
    problem: Problem, rng: Generator, whales: Population, chaos: float, settings: WhaleSettings
) -> float:
    """Each whale takes the sequence's next four values in place of the draws for A, C, l and p."""
    a, lowest_l = schedule(problem, settings)
    for i in range(len(whales.values)):
        for_a = logistic_map(rng, chaos)
        for_c = logistic_map(rng, for_a)
        for_l = logistic_map(rng, for_c)
        chaos = logistic_map(rng, for_l)
        if chaos < 0.5:
            encircle(problem, rng, whales, i, a * (2.0 * for_a - 1.0), 2.0 * for_c)
        else:
            spiral(problem, whales, i, settings.b, lowest_l, for_l)
    return chaos
