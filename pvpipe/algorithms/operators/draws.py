"""Random numbers and random agents. `Generator.integers` and `choice` are too slow for inner loops."""

from numpy.random import Generator

from pvpipe.base.compiled import step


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
def other_index(rng: Generator, count: int, taken: int) -> int:
    """Any index but `taken`."""
    index = random_index(rng, count - 1)
    return index + (index >= taken)


@step
def two_others(rng: Generator, count: int, taken: int) -> tuple[int, int]:
    """Two different indices, neither of them `taken`.

    Each is drawn from those that are left and then stepped over the earlier ones, so none is drawn twice.
    """
    first = random_index(rng, count - 1)
    second = other_index(rng, count - 1, first)
    return first + (first >= taken), second + (second >= taken)


@step
def three_others(rng: Generator, count: int, taken: int) -> tuple[int, int, int]:
    a = random_index(rng, count - 1)
    b, c = two_others(rng, count - 1, a)
    return a + (a >= taken), b + (b >= taken), c + (c >= taken)


@step
def four_others(rng: Generator, count: int, taken: int) -> tuple[int, int, int, int]:
    a = random_index(rng, count - 1)
    b, c, d = three_others(rng, count - 1, a)
    return a + (a >= taken), b + (b >= taken), c + (c >= taken), d + (d >= taken)
