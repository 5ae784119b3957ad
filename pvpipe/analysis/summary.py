"""Descriptive statistics of the runs' final values."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and algorithm. `evaluations` and `seconds` are means over the runs."""
    groups = runs.groupby(["problem", "dataset", "model", "algorithm"], sort=False, observed=True)
    return groups.agg(
        runs=("best", "size"),
        min=("best", "min"),
        mean=("best", lambda values: np.mean(values.to_numpy())),
        median=("best", "median"),
        max=("best", "max"),
        std=("best", deviation),
        evaluations=("evaluations", "mean"),
        seconds=("seconds", "mean"),
    ).reset_index()


def deviation(sample: pd.Series) -> float:
    """The sample standard deviation; NaN for a single value or an infinite one."""
    values = sample.to_numpy()
    if len(values) < 2 or not np.isfinite(values).all():
        return math.nan
    # Shifted, so that equal values give exactly 0; scaled, so that squares of 1e-200 or 1e200 survive.
    spread = np.ptp(values)
    return float(spread * np.std((values - values.min()) / spread, ddof=1)) if spread else 0.0


def best_runs(runs: pd.DataFrame, by: Sequence[str] = ("problem", "algorithm")) -> pd.DataFrame:
    """The run with the lowest value in each group; of equal ones, the first."""
    runs = runs.reset_index(drop=True)
    return runs.loc[runs.groupby(list(by), sort=False, observed=True).best.idxmin()].reset_index(drop=True)


def median_matrix(runs: pd.DataFrame) -> pd.DataFrame:
    """Median final values, a row a problem and a column an algorithm; NaN where it did not run."""
    medians = runs.groupby(["problem", "algorithm"], observed=True).best.median().unstack()
    return medians.reindex(index=list(runs.problem.unique()), columns=list(runs.algorithm.unique()))
