"""What one problem's traces say: progress, success and the evaluations that a target costs."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Values = NDArray[np.float64]


def evaluation_grid(budget: float, points: int = 120) -> Values:
    """Counts evenly spread on a logarithmic axis that ends at `budget` and spans up to three decades."""
    return np.unique(np.geomspace(max(1, min(20, budget / 10), budget / 1000), budget, points).round())


def values_at(traces: pd.DataFrame, evaluations: Values) -> Values:
    """Each run's best value after each count of evaluations; +inf before its first entry."""
    return np.array(
        [
            np.concatenate([[math.inf], best])[counts.searchsorted(evaluations, "right")]
            for counts, best in zip(traces.evaluations, traces.best, strict=True)
        ]
    )


def hitting_times(traces: pd.DataFrame, thresholds: Values) -> Values:
    """The evaluations after which each run was at or below each threshold; +inf if it never was."""
    return np.array(
        [
            np.concatenate([counts, [math.inf]])[(-best).searchsorted(-thresholds)]
            for counts, best in zip(traces.evaluations, traces.best, strict=True)
        ]
    )


def expected_evaluations(times: Values, spent: Values) -> float:
    """The expected running time (ERT): evaluations up to success or the run's end, per success."""
    successes = int(np.isfinite(times).sum())
    return float(np.minimum(times, spent).sum()) / successes if successes else math.inf


def share_reached(times: Values, evaluations: Values) -> Values:
    """The run-time distribution: the share of hitting times at or below each count of evaluations."""
    return np.searchsorted(np.sort(times, axis=None), evaluations, side="right") / times.size


def success_table(runs: pd.DataFrame, traces: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """A row an algorithm, from one problem's runs and their traces in the same order."""
    times = hitting_times(traces, np.array([threshold]))[:, 0]
    rows = []
    for label, places in runs.groupby("algorithm", sort=False).indices.items():
        reached = times[places][np.isfinite(times[places])]
        expected = expected_evaluations(times[places], runs.evaluations.to_numpy()[places])
        median = float(np.median(reached)) if len(reached) else math.nan
        rows.append((label, len(places), len(reached), len(reached) / len(places), expected, median))
    columns = ["algorithm", "runs", "successes", "success_rate", "expected_evaluations", "median_evaluations"]
    return pd.DataFrame(rows, columns=columns)
