"""`pvpipe.fit`: the best diode model of a curve."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvpipe.base.errors import InputError, unknown_name
from pvpipe.circuit.parameters import DIODES, OBJECTIVES
from pvpipe.data.curve import Bounds, Curve
from pvpipe.extraction.limits import check_limits
from pvpipe.extraction.one_model import Options, fit_model
from pvpipe.extraction.pooling import pool_curves
from pvpipe.extraction.registry import algorithm_names
from pvpipe.extraction.result import Fit
from pvpipe.extraction.search import UNLIMITED

MODELS = (*DIODES, "auto")
_EXACT = 1e-8  # of the largest current: closer fits than this are all alike to the choice of a model


def fit(
    source: ArrayLike | Curve | Sequence[Curve] | str,
    current: ArrayLike | None = None,
    *,
    cells_in_series: int | None = None,
    temperature: float | None = None,
    dark: bool | None = None,
    model: str = "sdm",
    objective: str = "current",
    algorithm: str = "varpro",
    budget: int | None = None,
    seed: int = 0,
    bounds: Bounds | None = None,
    fix: Mapping[str, float] | None = None,
    pool: bool = False,
) -> Fit:
    """Fit a diode model to one I-V curve. It needs no start and no bounds.

    Args:
        source: Voltages in V, a `Curve` or a catalogue name; with `pool`, a list of `Curve`s.
        current: Currents in A, if `source` is voltages. Generated current is positive.
        cells_in_series: With `temperature` (°C, of the cells), it turns nNsVth into n.
        dark: The curve was measured without light, and has no photocurrent.
        model: "sdm", "ddm" or "tdm" for 1, 2 or 3 diodes, or "auto" to choose by the data.
        objective: "current", the true error, or "residual", which most papers minimise.
        algorithm: Any name from `pvpipe list algorithms`.
        budget: The most evaluations to spend on a model.
        seed: For algorithms that draw random numbers; varpro draws none.
        bounds: (low, high) by parameter name, laid over any that the curve brings.
        fix: A value by parameter name.
        pool: Fit repeated sweeps of one device together.

    Raises:
        InputError: If the input is wrong, or the curve cannot be fitted.
    """
    bounds, fix = bounds or {}, fix or {}
    check_options(model, objective, algorithm, budget, seed, bounds, fix)
    curve = _as_curve(source, current, pool, cells_in_series, temperature, dark)
    options = Options(objective, algorithm, budget, seed, bounds, fix)
    return _choose_model(curve, options) if model == "auto" else fit_model(curve, model, options)


def check_options(
    model: str,
    objective: str,
    algorithm: str,
    budget: int | None,
    seed: int,
    bounds: Bounds,
    fix: Mapping[str, float],
) -> None:
    """Refuse what would be wrong for any curve."""
    if model not in MODELS:
        raise unknown_name("model", model, MODELS)
    if objective not in OBJECTIVES:
        raise unknown_name("objective", objective, OBJECTIVES)
    if algorithm != "varpro" and algorithm not in algorithm_names():
        raise unknown_name("algorithm", algorithm, algorithm_names())
    if budget is not None and not (isinstance(budget, Real) and 1 <= budget <= UNLIMITED and budget % 1 == 0):
        raise InputError(f"the budget must be a whole number of evaluations from 1 to 1e18, not {budget!r}")
    if not isinstance(seed, int | Integral):
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    if bounds or fix:
        check_limits(DIODES.get(model, 3), bounds, fix)


def _as_curve(
    source: Any,
    current: Any,
    pool: bool,
    cells_in_series: int | None,
    temperature: float | None,
    dark: bool | None,
) -> Curve:
    for name, value in (("cells_in_series", cells_in_series), ("temperature", temperature)):
        if value is not None and not isinstance(value, int | float | Real):
            raise InputError(f"{name} must be a number, not {value!r}")
    if current is not None and not isinstance(source, Curve | str):
        if hasattr(source, "recordmask") or hasattr(current, "recordmask"):
            source, current = _unmasked(source, current)
        return Curve(
            source, current, cells_in_series=cells_in_series, temperature=temperature, dark=bool(dark)
        )
    if isinstance(source, str):
        from pvpipe.data.catalogue import curve_names, load_curve

        if source not in curve_names() and os.path.isfile(source):
            raise InputError(f"{source} is a file: fit a curve from pvpipe.read_curves({source!r})")
        source = load_curve(source)
    curves = source if isinstance(source, list | tuple) else [source]
    if current is not None or not curves or not all(isinstance(each, Curve) for each in curves):
        raise InputError(
            "fit takes voltages and currents, a Curve or a catalogue name; read_curves reads a file"
        )
    if len(curves) > 1 and not pool:
        raise InputError(f"{len(curves)} curves were given: fit each in turn, or together with pool=True")
    given: dict[str, Any] = {"cells_in_series": cells_in_series, "temperature": temperature, "dark": dark}
    if conditions := {name: value for name, value in given.items() if value is not None}:
        curves = [replace(curve, **conditions) for curve in curves]
    return pool_curves(curves)


def _unmasked(voltage: Any, current: Any) -> tuple[Any, Any]:
    """The points that neither of NumPy's masked arrays hides. `Curve` refuses arrays of unlike shape."""
    if np.ndim(voltage) != 1 or np.shape(voltage) != np.shape(current):
        return voltage, current
    keep = ~(np.ma.getmaskarray(voltage) | np.ma.getmaskarray(current))
    return np.asarray(voltage)[keep], np.asarray(current)[keep]


def _choose_model(curve: Curve, options: Options) -> Fit:
    """The model with the lowest Bayesian information criterion, N ln(RMSE²) + unknowns ln N."""
    fits: dict[str, Fit] = {}
    count, scores, left_out = len(curve.voltage), {}, ""
    for model, diodes in DIODES.items():
        unknowns = 3 + 2 * diodes
        # With fewer, the criterion would reward mere interpolation.
        if fits and len(np.unique(curve.voltage)) < 2 * unknowns:
            left_out = f"; {model} would need {2 * unknowns} distinct voltages"
            break
        fits[model] = found = fit_model(curve, model, options)
        unknowns -= sum(low == high for low, high in found._limits.values())
        rmse = max(getattr(found, f"rmse_{options.objective}"), _EXACT * np.abs(curve.current).max())
        scores[model] = 2 * count * math.log(rmse) + unknowns * math.log(count)
    best = min(scores, key=scores.__getitem__)
    rivals = ", ".join(
        f"{model} {score - scores[best]:+.1f}" for model, score in scores.items() if model != best
    )
    reason = (
        f"{best} has the lowest Bayesian information criterion ({rivals})"
        if rivals
        else f"only {best} was tried"
    )
    evaluations = sum(each.evaluations for each in fits.values())
    return replace(fits[best], model_choice=reason + left_out, evaluations=evaluations)
