import math
import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvpipe.analysis.run_times import hitting_times, share_reached, success_table, values_at
from pvpipe.analysis.summary import best_runs, median_matrix, summarise

TRACES = pd.DataFrame(
    {
        "evaluations": [np.array(each) for each in ([1, 10, 40], [1, 20], [2], [1, 70])],
        "best": [np.array(each) for each in ([9.0, 3.0, -1.0], [8.0, 2.0], [math.inf], [5.0, 0.0])],
    }
)


def runs_of(values):
    keys = dict.fromkeys(("problem", "dataset", "model", "algorithm"), "x")
    return pd.DataFrame({**keys, "best": values, "evaluations": 100, "seconds": 1.0})


@given(st.lists(st.integers(-1000, 1000), min_size=2, max_size=9), st.sampled_from([1e-250, 1.0, 1e250]))
def test_the_summary_agrees_with_exact_arithmetic_at_any_scale(whole_numbers, scale):
    values = [scale * each for each in whole_numbers]
    row = summarise(runs_of(values)).iloc[0]
    measures = {
        "min": min,
        "max": max,
        "mean": statistics.mean,
        "median": statistics.median,
        "std": statistics.stdev,
    }
    for name, measure in measures.items():
        assert row[name] == pytest.approx(measure(values), rel=1e-12, abs=1e-12 * scale)


def test_equal_runs_have_no_deviation_and_a_failed_run_counts():
    assert summarise(runs_of([0.1] * 30))["std"].item() == 0
    runs = runs_of([math.inf, 1.0, 2.0])
    row = summarise(runs).iloc[0]
    assert row[["min", "median", "mean", "max"]].tolist() == [1, 2, math.inf, math.inf]
    assert math.isnan(row["std"])
    assert best_runs(runs).best.item() == 1


@pytest.mark.parametrize("values", [[math.inf] * 2, [1.0, math.inf], [1.0, math.inf, math.inf]])
def test_an_infinite_median_is_no_gap(values):
    assert median_matrix(runs_of(values)).loc["x", "x"] == math.inf
    assert summarise(runs_of(values))["median"].item() == math.inf


def test_traces_are_read_as_steps():
    assert values_at(TRACES, np.array([1, 19, 20])).tolist() == [
        [9, 3, 3],
        [8, 8, 2],
        [math.inf] * 3,
        [5] * 3,
    ]
    times = hitting_times(TRACES, np.array([0.0, 3.0]))
    assert times.tolist() == [[40, 10], [math.inf, 20], [math.inf] * 2, [70, 70]]
    assert share_reached(times, np.array([9, 20, 100])).tolist() == [0, 2 / 8, 5 / 8]


def test_expected_evaluations_charge_for_the_runs_that_fail():
    runs = runs_of([-1.0, 2.0, math.inf, 0.0])
    assert success_table(runs, TRACES, 0.0).iloc[0].tolist() == [
        "x",
        4,
        2,
        0.5,
        (40 + 100 + 100 + 70) / 2,
        55,
    ]
    assert success_table(runs, TRACES, -2.0).expected_evaluations.item() == math.inf
