"""Chaotic sequences in (0, 1).

In floating point each can leave that range or stick at a fixed point. It then restarts at random.
"""

from numpy.random import Generator

from pvpipe.base.compiled import step


@step
def _kept_going(rng: Generator, previous: float, u: float) -> float:
    return u if 0.0 < u < 1.0 and u != previous else rng.random()


@step
def logistic_map(rng: Generator, u: float) -> float:
    return _kept_going(rng, u, 4.0 * u * (1.0 - u))


@step
def singer_map(rng: Generator, u: float) -> float:
    return _kept_going(rng, u, 1.07 * u * (7.86 + u * (-23.31 + u * (28.75 - 13.302875 * u))))


@step
def tent_map(rng: Generator, u: float) -> float:
    return _kept_going(rng, u, u / 0.7 if u < 0.7 else 10.0 * (1.0 - u) / 3.0)
