"""Heavy-tailed steps with exponent β = 1.5."""

import math

from numpy.random import Generator

from pvpipe.base.compiled import step

_BETA = 1.5
_RATIO = (math.gamma(1 + _BETA) * math.sin(math.pi * _BETA / 2)) / (
    math.gamma((1 + _BETA) / 2) * _BETA * 2 ** ((_BETA - 1) / 2)
)
_SIGMA = _RATIO ** (1 / _BETA)


@step
def mantegna_step(rng: Generator) -> float:
    """Mantegna's (1994) approximation of a symmetric Lévy-stable step."""
    return _SIGMA * rng.standard_normal() / abs(rng.standard_normal()) ** (1 / _BETA)


@step
def uniform_levy_step(rng: Generator) -> float:
    """The step as Abbassi et al. 2022 print it (Eqs. 30, 31): from uniform draws, so never negative."""
    return _RATIO * rng.random() / rng.random() ** (1 / _BETA)
