"""References that share no code with the bounds: mpmath for exact values, SciPy for optima."""

import csv

import mpmath
import numpy as np
import pytest
from scipy.optimize import least_squares, lsq_linear

import pvpipe
from pvpipe.certification.region import search_box
from pvpipe.data.catalogue import load_curve
from pvpipe.problems.bounds import stated_bounds


class Reference:
    """A curve and a box. A point has a value for each row: Iph, G, Rs, then I0 and b of each diode."""

    def __init__(self, name, diodes, bounds=None):
        self.curve = load_curve(name)
        self.box = search_box(self.curve, stated_bounds(diodes, self.curve.bounds, bounds or {}))
        self.linear = [0, 1, *range(3, len(self.box), 2)]
        self.nonlinear = list(range(2, len(self.box), 2))

    def exact_rmse(self, point):
        with mpmath.workdps(50):
            photocurrent, conductance, series, *diodes = map(mpmath.mpf, point)
            squares = 0
            for voltage, current in zip(
                self.curve.voltage.tolist(), self.curve.current.tolist(), strict=True
            ):
                junction = voltage + series * current
                pairs = zip(diodes[::2], diodes[1::2], strict=True)
                lost = sum(saturation * mpmath.expm1(rate * junction) for saturation, rate in pairs)
                squares += (photocurrent - lost - conductance * junction - current) ** 2
            return mpmath.sqrt(squares / len(self.curve.voltage))

    def solve_linear(self, box, nonlinear):
        """The best point with these values of Rs and the rates, and its residual."""
        junction = self.curve.voltage + nonlinear[0] * self.curve.current
        diodes = [-np.expm1(rate * junction) for rate in nonlinear[1:]]
        columns = np.column_stack([np.ones_like(junction), -junction, *diodes])
        low, high = box[self.linear].T
        values, free, scale = low.copy(), low < high, np.abs(columns).max(axis=0)
        wanted = self.curve.current - columns[:, ~free] @ low[~free]
        limits = (low * scale)[free], (high * scale)[free]
        values[free] = (
            lsq_linear((columns / scale)[:, free], wanted, limits, method="bvls", tol=1e-14).x / scale[free]
        )
        point = np.empty(len(box))
        point[self.linear], point[self.nonlinear] = np.clip(values, low, high), nonlinear
        return point, columns @ point[self.linear] - self.curve.current

    def finite_ranges(self, box):
        """Of Rs and the rates, with the rates cut off before anything overflows."""
        low, high = box[self.nonlinear].T
        largest = (self.curve.voltage + high[0] * self.curve.current).max()
        high[1:] = np.maximum(np.minimum(high[1:], 300 / largest), low[1:])
        return low, high

    def optimise(self, box, start):
        """A local optimum in `box`, from these values of Rs and the rates."""
        low, high = self.finite_ranges(box)
        start = np.clip((start - low) / np.where(low < high, high - low, 1.0), 0.01, 0.99)

        def solve(unit):
            return self.solve_linear(box, np.clip(low + unit * (high - low), low, high))

        unit = least_squares(
            lambda u: solve(u)[1], start, bounds=(0, 1), max_nfev=40, gtol=1e-15, ftol=1e-14, xtol=1e-14
        ).x
        return solve(unit)[0]


@pytest.fixture(scope="session")
def reference():
    return Reference


@pytest.fixture(scope="session")
def measured_s75(shared):
    """For an objective: each measured S75 curve, the box of its best known RMSE, and that RMSE."""

    def cases(objective):
        with (shared / "optima.csv").open(encoding="utf-8") as file:
            rows = [
                row for row in csv.DictReader(file) if row["objective"] == objective and "/" in row["dataset"]
            ]
        assert rows
        for row in rows:
            names = ("photocurrent", "resistance_series", "resistance_shunt", "saturation_current")
            bounds = {name: (0, float(row[f"{name}_max"])) for name in names}
            bounds["n"] = (float(row["n_min"]), float(row["n_max"]))
            (curve,) = pvpipe.read_curves(shared / row["dataset"], cells_in_series=36, temperature=25)
            yield curve, bounds, float(row["rmse"])

    return cases
