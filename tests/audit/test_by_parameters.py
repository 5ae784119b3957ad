"""Whether printed parameters give the printed error, and the cause where they do not."""

from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvpipe
from pvpipe.audit import outcomes
from pvpipe.audit.printed import Printed
from pvpipe.data.catalogue import load_curve
from tests.audit.claims import FIT, NAMES, OPTIMUM


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [("9.8602E-04", 9.86015e-4, 9.8603e-4), ("0.0360", 0.03595, 0.0361), ("−1.5", -1.6, -1.45), ("0", 0, 0)],
)
def test_printed_digits_set_the_range(text, low, high):
    printed = Printed.parse(text)
    assert (printed.low, printed.high) == (low, high)


@settings(max_examples=25)
@given(
    shifts=st.lists(st.floats(-1, 1), min_size=5, max_size=5),
    spread=st.sampled_from([0, 1e-6, 1e-4, 1e-2]),
    digits=st.integers(3, 9),
    rounding=st.sampled_from([ROUND_DOWN, ROUND_HALF_EVEN]),
    k_over_q=st.sampled_from([1.380e-23 / 1.602e-19, 1.3806503e-23 / 1.60217646e-19]),
)
def test_an_honest_fit_is_reproduced_however_it_is_rounded(
    judged, shifts, spread, digits, rounding, k_over_q
):
    curve = load_curve("rtc_france")
    values = np.array(OPTIMUM) * (1 + spread * np.array(shifts))
    values[4] *= 1.380649e-23 / 1.602176634e-19 / k_over_q
    photocurrent, saturation, series, shunt, n = values
    junction = curve.voltage + series * curve.current
    estimate = photocurrent - saturation * np.expm1(junction / (n * k_over_q * 306.15)) - junction / shunt
    rmse = np.sqrt(np.mean((estimate - curve.current) ** 2))
    cut = Context(digits, rounding).create_decimal_from_float
    printed = {
        name: f"{cut(value):.{digits - 1}e}" for name, value in zip(NAMES, values.tolist(), strict=True)
    }
    row = judged({**printed, "value": f"{rmse:.6e}", "bounds": "catalogue"}).iloc[0]
    assert row["verdict"] in (outcomes.REPRODUCED, outcomes.FEW_DIGITS)[: 1 + (digits < 7)]
    assert (row["verdict"] == outcomes.REPRODUCED) == (abs(row["ours"] / rmse - 1) < 0.1)


def residual_rmse(values, k_over_q=1.380649e-23 / 1.602176634e-19, kelvin=306.15, name="rtc_france"):
    curve, (photocurrent, saturation, series, shunt, n) = load_curve(name), map(float, values)
    junction = curve.voltage + series * curve.current
    diode = saturation * np.expm1(junction / (n * curve.cells_in_series * k_over_q * kelvin))
    return np.sqrt(np.mean((photocurrent - diode - junction / shunt - curve.current) ** 2))


@pytest.mark.parametrize("error", [-3e-13, 0, 3e-13])
def test_the_last_bits_of_a_long_figure_do_not_count(judged, error):
    fitted = pvpipe.fit("rtc_france", objective="residual")
    printed = {name: f"{fitted.parameters[name]:.12e}" for name in NAMES}
    value = f"{residual_rmse(printed.values()) * (1 + error):.15e}"
    rows = judged({**printed, "value": value, "bounds": "catalogue"}, {"value": value, "bounds": "catalogue"})
    assert list(rows["verdict"]) == [outcomes.REPRODUCED] * 2


@pytest.mark.parametrize("zero", [273.15, 273])
@pytest.mark.parametrize(
    ("k", "q"),
    [(1.3806e-23, 1.602e-19), (1.38e-23, 1.6e-19), (1.3807e-23, 1.6022e-19), (1.38066e-23, 1.60218e-19)],
)
def test_rounded_constants_are_allowed_for(judged, k, q, zero):
    n = OPTIMUM[4] * (1.380649e-23 / 1.602176634e-19 * 306.15) / (k / q * (33 + zero))
    printed = {**FIT, "n": f"{n:.9f}"}
    row = judged({**printed, "value": f"{residual_rmse(printed.values(), k / q, 33 + zero):.7e}"}).iloc[0]
    assert (row["verdict"], row["cause"]) == (outcomes.REPRODUCED, "constants")
    assert row["ours"] == pytest.approx(9.860219e-4, rel=1e-4)


PWP = {"dataset": "photowatt_pwp201", "value": "2.425075e-3"} | dict(
    zip(NAMES, ["1.030514", "3.482263e-6", "1.201271", "981.982", "1.351191"], strict=True)
)


@pytest.mark.parametrize(
    ("row", "cause", "words"),
    [
        ({"saturation_current": "0.323020825"}, "units", "I0 in µA"),
        ({"resistance_series": "36.3770925"}, "units", "resistance_series in mΩ"),
        ({"n": f"{OPTIMUM[4] * 306.15 / 298.15:.7f}"}, "temperature", "25 °C in place of 33 °C"),
        ({"n": f"{OPTIMUM[4] * 306.15 / 33:.7f}"}, "temperature", "33 K in place of 33 °C"),
        ({"resistance_series": "53.7185255", "resistance_shunt": "0.0363770925"}, "swapped", "swapped"),
        ({"value": "9.8602e-5"}, "power of ten", "read as 9.8602e-04"),
        ({"saturation_current": "0.323020825", "value": "7.7539e-4"}, "units", "µA, as current error"),
        ({**PWP, "n": "48.64288"}, "cell count", "basis module"),
        ({**PWP, "n": "48.64288", "saturation_current": "3.482263"}, "units", "µA and n for all the cells"),
        (
            {**PWP, "resistance_series": "0.03336864", "resistance_shunt": "27.27728"},
            "cell count",
            "basis cell",
        ),
        ({"photocurrent": "0.7908"}, "", ""),
    ],
)
def test_a_common_cause_is_named(judged, row, cause, words):
    found = judged({**FIT, "value": "9.8602e-4", **row}).iloc[0]
    assert (found["verdict"], found["cause"]) == (outcomes.NOT_FROM_PARAMETERS, cause)
    assert words in found["remarks"]


def test_a_factor_that_a_table_shares_is_named(judged):
    rows = [{**PWP, "n": f"{1.351191 * 36 / cells:.6f}"} for cells in (60, 60, 60, 60, 60, 30)]
    found = judged(*rows)
    assert list(found["cause"]) == ["cell count"] * 5 + [""]
    assert "5 of the 6" in found["remarks"][0] and "60 cells in place of 36" in found["remarks"][0]
