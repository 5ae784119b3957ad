"""The moves of whale optimisation. Equation numbers are those of Abd Elaziz and Oliva 2018."""

from typing import Annotated, NamedTuple

from numpy.random import Generator

from pvpipe.algorithms.contract import Between
from pvpipe.algorithms.operators.draws import random_index, signed_uniform
from pvpipe.algorithms.operators.population import Population, settle
from pvpipe.algorithms.operators.settings import NonNegative, OutOfBounds, Selection
from pvpipe.algorithms.operators.spiral import logarithmic_spiral
from pvpipe.base.compiled import step
from pvpipe.problems.problem import Problem, progress


class WhaleSettings(NamedTuple):
    population: Annotated[int, Between(1)] = 30
    a: NonNegative = 2.0  # the first bound on |A|; it falls to 0
    b: Annotated[float, Between(0, 100)] = 1.0  # the spiral's growth
    widening: Annotated[float, Between(0, 1)] = 0.0  # l is in (-1 - widening t/T, 1); the authors' code has 1
    selection: Selection = Selection.REPLACE
    out_of_bounds: OutOfBounds = OutOfBounds.CLIP


@step
def schedule(problem: Problem, settings: WhaleSettings) -> tuple[float, float]:
    """This iteration's a (Eq. 14) and lowest l."""
    done = progress(problem)
    return settings.a * (1.0 - done), -1.0 - settings.widening * done


@step
def encircle(problem: Problem, rng: Generator, whales: Population, i: int, A: float, C: float) -> None:
    """Close in on the best point (Eq. 12) or, if |A| >= 1, on a random whale for each coordinate (Eq. 16)."""
    points, trials = whales.points, whales.trials
    if abs(A) < 1.0:
        for j in range(len(problem.best)):
            trials[i, j] = problem.best[j] - A * abs(C * problem.best[j] - points[i, j])
    else:
        for j in range(len(problem.best)):
            partner = points[random_index(rng, len(points)), j]
            trials[i, j] = partner - A * abs(C * partner - points[i, j])


@step
def spiral(problem: Problem, whales: Population, i: int, b: float, lowest_l: float, draw: float) -> None:
    """Swim round the best point (Eq. 11); `draw`, from 0 to 1, places l in its range."""
    factor = logarithmic_spiral(b, lowest_l + (1.0 - lowest_l) * draw)
    for j in range(len(problem.best)):
        whales.trials[i, j] = problem.best[j] + factor * abs(problem.best[j] - whales.points[i, j])


@step
def propose_whale(
    problem: Problem,
    rng: Generator,
    whales: Population,
    i: int,
    p: float,
    a: float,
    b: float,
    lowest_l: float,
) -> None:
    if p < 0.5:  # Eq. 15
        encircle(problem, rng, whales, i, a * signed_uniform(rng), 2.0 * rng.random())  # Eq. 13
    else:
        spiral(problem, whales, i, b, lowest_l, rng.random())


@step
def propose_whales(problem: Problem, rng: Generator, whales: Population, settings: WhaleSettings) -> None:
    a, lowest_l = schedule(problem, settings)
    for i in range(len(whales.values)):
        propose_whale(problem, rng, whales, i, rng.random(), a, settings.b, lowest_l)


@step
def move_whales(problem: Problem, rng: Generator, whales: Population, settings: WhaleSettings) -> None:
    propose_whales(problem, rng, whales, settings)
    settle(problem, rng, whales, settings.selection, settings.out_of_bounds)
