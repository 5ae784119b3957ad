"""The spiral that whales and moths follow."""

import math

import numpy as np

from pvpipe.base.compiled import Floats, kernel, step
from pvpipe.base.lanes import WIDTH, Lanes, exp, load, store

_SINE = tuple((-1) ** k * (2 * math.pi) ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11))
_ROUNDER = 1.5 * 2.0**52  # a sum with it has no fraction


@step
def cos_turns(turns: Lanes) -> Lanes:
    """cos(2π turns) within 1e-15, for a number or lanes. Unlike `math.cos` it has no branch."""
    x = 0.25 - abs(turns - (turns + _ROUNDER - _ROUNDER))  # the cosine is the sine of this many turns
    c, x2 = _SINE, x * x
    x4 = x2 * x2
    even = c[0] + x4 * (c[2] + x4 * (c[4] + x4 * (c[6] + x4 * (c[8] + x4 * c[10]))))
    odd = c[1] + x4 * (c[3] + x4 * (c[5] + x4 * (c[7] + x4 * c[9])))
    return x * (even + x2 * odd)


@kernel
def spiral_factors(draws: Floats, b: float, lowest: float) -> Floats:
    """e^(b l) cos(2π l) for each uniform draw, which places l between `lowest` and 1."""
    factors = np.zeros(len(draws) + WIDTH)
    for k in range(len(draws)):
        factors[k] = lowest + (1.0 - lowest) * draws[k]
    for k in range(0, len(draws), WIDTH):
        turns = load(factors, k)
        store(factors, k, exp(b * turns) * cos_turns(turns))
    return factors[: len(draws)]
