"""What another set of runs of the same algorithm could print."""

import numpy as np

from pvpipe.base.compiled import Floats

COVERAGE = 0.99
_RESAMPLES = 4000


def statistic_of(name: str, samples: Floats) -> Floats:
    """min, max, mean or std along the last axis."""
    return np.std(samples, axis=-1, ddof=1) if name == "std" else getattr(np, name)(samples, axis=-1)


def expected_range(
    sample: Floats, statistic: str, runs: int, optimum: float | None, tolerance: float
) -> tuple[float, float]:
    """Where the statistic of `runs` other runs should lie, if they are like `sample`.

    The half-width is the gap between two independent resamples, so that the range reaches past the
    sample's own extremes. Given the `optimum`, it is taken on the logarithm of the distance from it,
    since those distances span many decades; within `tolerance` of it, all values are alike.
    """
    rng = np.random.default_rng(0)
    ordered = np.sort(sample)  # so that the order of the runs does not matter
    ours, like_ours, like_theirs = (
        statistic_of(statistic, each)
        for each in (
            ordered,
            rng.choice(ordered, (_RESAMPLES, len(sample))),
            rng.choice(ordered, (_RESAMPLES, max(runs, 2) if statistic == "std" else runs)),
        )
    )
    if optimum is None:
        reach = np.quantile(np.abs(like_ours - like_theirs), COVERAGE) + tolerance
        return float(ours - reach), float(ours + reach)
    origin = 0.0 if statistic == "std" else optimum

    def distance(values: Floats) -> Floats:
        return np.maximum(values - origin, tolerance)

    factor = np.exp(np.quantile(np.abs(np.log(distance(like_ours) / distance(like_theirs))), COVERAGE))
    low, high = distance(ours) / factor - tolerance, distance(ours) * factor + tolerance
    return float(origin + (low if low > 0 else -tolerance)), float(origin + high)
