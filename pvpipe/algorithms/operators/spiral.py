"""The spiral that whales and moths follow."""

import math

import numpy as np

from pvpipe.base.compiled import step

_SINE = tuple((-1) ** k * (2 * math.pi) ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11))


@step
def cos_turns(turns: float) -> float:
    """cos(2π turns) within 1e-15. Whole turns come off exactly, so unlike `math.cos` it has no branch."""
    x = 0.25 - abs(turns - np.rint(turns))  # the cosine is the sine of this many turns
    c, x2 = _SINE, x * x
    x4 = x2 * x2
    even = c[0] + x4 * (c[2] + x4 * (c[4] + x4 * (c[6] + x4 * (c[8] + x4 * c[10]))))
    odd = c[1] + x4 * (c[3] + x4 * (c[5] + x4 * (c[7] + x4 * c[9])))
    return x * (even + x2 * odd)


@step
def logarithmic_spiral(b: float, turns: float) -> float:
    return math.exp(b * turns) * cos_turns(turns)
