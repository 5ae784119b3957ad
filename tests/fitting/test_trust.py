"""Error bars and warnings."""

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, v_from_i
from scipy.optimize import curve_fit

from benchmarks.fit_data import FIVE, random_devices
from pvpipe import Curve, fit

MODULE = {"cells_in_series": 60, "temperature": 25}


def test_standard_errors_and_correlations_agree_with_scipy(noisy):
    found = fit(*noisy)
    names, values = zip(*found.to_pvlib().items(), strict=True)
    _, covariance = curve_fit(lambda v, *x: i_from_v(v, *np.multiply(x, values)), *noisy, p0=np.ones(5))
    spreads = np.sqrt(np.diag(covariance))
    assert [found.standard_errors[name] for name in names] == pytest.approx(spreads * values, rel=1e-3, abs=0)
    ours = np.array([[found.correlations[a][b] for b in names] for a in names])
    assert ours == pytest.approx(covariance / np.outer(spreads, spreads), abs=1e-3)


@pytest.mark.parametrize("objective", ["current", "residual"])
def test_intervals_cover_the_truth_as_often_as_they_claim(objective):
    covered = []
    for curve, circuit in random_devices(1000, 0):
        found, truth = fit(curve, objective=objective), circuit.parameters(curve.thermal_voltage)
        assert not any("describe" in warning for warning in found.warnings)
        if not found.warnings:
            covered.append(
                [found.intervals[name][0] <= truth[name] <= found.intervals[name][1] for name in FIVE]
            )
    assert len(covered) > 900
    assert all(0.92 <= share <= 0.98 for share in np.mean(covered, axis=0))


def test_intervals_widen_for_noise_in_the_voltage(exact, truth):
    rng = np.random.default_rng(0)
    fits = [
        fit(exact[0] + rng.normal(0, 0.02, 100), exact[1] + rng.normal(0, 0.001, 100)) for _ in range(200)
    ]
    intervals = [found.intervals["nNsVth"] for found in fits]
    assert np.mean([low <= truth["nNsVth"] <= high for low, high in intervals]) > 0.85


def test_pooled_error_bars_count_sweeps_that_drift(noisy):
    gains = np.random.default_rng(0).normal(1, 0.003, 20)
    found = fit([Curve(noisy[0], noisy[1] * gain) for gain in gains], pool=True, **MODULE)
    assert found.standard_errors["photocurrent"] == pytest.approx(8 * gains.std(ddof=1) / 20**0.5, rel=0.02)
    assert found.warnings == ()


def test_pooling_unlike_sweeps_is_pointed_out(noisy):
    sweeps = [Curve(*noisy, temperature=25), Curve(noisy[0], noisy[1] / 2, temperature=45)]
    warnings = " ".join(fit(sweeps, pool=True).warnings)
    assert "25 to 45 °C" in warnings and "one light" in warnings


def said(*arguments, **options):
    return " ".join(fit(*arguments, **{**MODULE, **options}).warnings)


def test_a_good_curve_gets_no_warning(noisy):
    assert said(*noisy) == ""


def test_a_parameter_on_its_bound(noisy):
    assert "resistance_shunt is on its upper bound, 250 Ω" in said(
        *noisy, bounds={"resistance_shunt": (0, 250)}
    )
    assert "n is on its lower bound, 1.11" in said(*noisy, bounds={"n": (1.11, 2)})


def test_a_sweep_that_stops_short(noisy):
    warnings = said(noisy[0][:80], noisy[1][:80])
    assert "extrapolated" in warnings and "cannot determine" in warnings


def test_a_wrong_cell_count(noisy):
    assert "n = 66" in said(*noisy, cells_in_series=1)


@pytest.mark.parametrize("shaded_current", [0.7, 4.0, 7.3])
def test_a_step_from_shading(noisy, exact, shaded_current):
    current = np.linspace(8, 0, 4000)
    thirds = [v_from_i(current, light, 1e-9, 0.1, 100, 1.7 / 3) for light in (8, 8, shaded_current)]
    voltage = np.maximum(thirds, -0.5).sum(axis=0)  # each third has a bypass diode
    assert "a step" in said(exact[0], np.interp(exact[0], voltage, current) + noisy[1] - exact[1])


@pytest.mark.parametrize("barrier_current", [0.3, 2.0])
def test_an_s_shape(noisy, exact, truth, barrier_current):
    current = np.linspace(7.99, -2, 4000)
    voltage = v_from_i(current, **truth) - 2 * np.arcsinh(current / barrier_current)
    assert "S shape" in said(exact[0], np.interp(exact[0], voltage, current) + noisy[1] - exact[1])


def test_hysteresis_and_a_stray_point(noisy, truth):
    voltage, current = noisy
    back = voltage[::-1]
    assert "hysteresis" in said(np.r_[voltage, back], np.r_[current, i_from_v(back + 1, **truth)])
    current[30] = 0
    assert "stray points" in said(voltage, current)
