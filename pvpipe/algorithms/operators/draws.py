"""Random numbers and random agents. `Generator.integers` and `choice` are too slow for inner loops."""

import numpy as np
from numpy.random import Generator

from pvpipe.base.compiled import Floats, kernel, step

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@step
def new_key(rng: Generator) -> np.uint64:
    return np.uint64(rng.random() * 2.0**64)


@step
def keyed_uniform(key: np.uint64, k: int) -> float:
    """Draw number `k`, uniform in [0, 1), of the SplitMix64 sequence (Steele et al. 2014) seeded by `key`.

    No draw waits for another, so a loop of them vectorises and is several times cheaper than `rng.random`.
    """
    bits = key + np.uint64(k + 1) * _GOLDEN_GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * _MIXERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MIXERS[1]
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@kernel
def uniforms(rng: Generator, rows: int, columns: int) -> Floats:
    """A table of uniform draws."""
    key, table = new_key(rng), np.empty((rows, columns))
    for k in range(table.size):
        table.flat[k] = keyed_uniform(key, k)
    return table


@step
def signed_uniform(rng: Generator) -> float:
    """Uniform in [-1, 1)."""
    return 2.0 * rng.random() - 1.0


@step
def random_sign(rng: Generator) -> float:
    return -1.0 if rng.random() < 0.5 else 1.0


@step
def random_index(rng: Generator, count: int) -> int:
    return int(rng.random() * count)


@step
def other_index(draw: float, count: int, taken: int) -> int:
    """Any index but `taken`, from a uniform draw."""
    index = int(draw * (count - 1))
    return index + (index >= taken)


@step
def two_others(u: float, v: float, count: int, taken: int) -> tuple[int, int]:
    """Two different indices, neither of them `taken`, from two uniform draws.

    Each is chosen among those that are left and stepped over the earlier ones, so none is ever drawn again.
    """
    a = int(u * (count - 1))
    b = other_index(v, count - 1, a)
    return a + (a >= taken), b + (b >= taken)


@step
def three_others(u: float, v: float, w: float, count: int, taken: int) -> tuple[int, int, int]:
    a = int(u * (count - 1))
    b, c = two_others(v, w, count - 1, a)
    return a + (a >= taken), b + (b >= taken), c + (c >= taken)


@step
def four_others(rng: Generator, count: int, taken: int) -> tuple[int, int, int, int]:
    a = random_index(rng, count - 1)
    b, c, d = three_others(rng.random(), rng.random(), rng.random(), count - 1, a)
    return a + (a >= taken), b + (b >= taken), c + (c >= taken), d + (d >= taken)
