"""Objective values as weights."""

import math

from numpy.random import Generator

from pvpipe.base.compiled import Floats, step


@step
def fitness_shares(values: Floats, shares: Floats) -> None:
    """Shares that sum to 1, each in proportion to how far its value lies below the worst finite one."""
    worst = -math.inf
    for i in range(len(values)):
        if worst < values[i] < math.inf:
            worst = values[i]
    total = 0.0
    for i in range(len(values)):
        shares[i] = worst - values[i] if values[i] < worst else 0.0
        total += shares[i]
    for i in range(len(values)):
        shares[i] = shares[i] / total if 0.0 < total < math.inf else 1.0 / len(values)


@step
def roulette(rng: Generator, shares: Floats) -> int:
    left = rng.random()
    for i in range(len(shares) - 1):
        left -= shares[i]
        if left < 0.0:
            return i
    return len(shares) - 1
