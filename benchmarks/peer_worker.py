"""Runs mealpy, pygmo and SciPy in their own environment: a JSON request a line in, an answer a line out.

It cannot import pvpipe, so it states the single-diode residual itself. See `peer_process.py`.
"""

import json
import math
import sys

import mealpy
import numba
import numpy as np
import pygmo
from scipy.optimize import differential_evolution

MEALPY = mealpy.get_all_optimizers(verbose=False)


@numba.njit(error_model="numpy")
def residual_rmse(x, voltage, current, units):
    photocurrent, saturation = x[0] * units[0], x[1] * units[1]
    series, conductance, rate = x[2] * units[2], 1 / (x[3] * units[3]), 1 / (x[4] * units[4])
    squares = 0.0
    for k in range(len(voltage)):
        junction = voltage[k] + current[k] * series
        diode = saturation * (math.exp(junction * rate) - 1)
        squares += (photocurrent - diode - junction * conductance - current[k]) ** 2
    value = math.sqrt(squares / len(voltage))
    return value if value < 1e100 else 1e100  # some of mealpy's optimisers fail on inf and NaN


class Objective:
    """Counts evaluations, and keeps the best point among the first `budget`."""

    def __init__(self, curve, budget):
        self.arrays = [np.array(curve[name]) for name in ("voltage", "current", "units")]
        self.lower, self.upper = curve["lower"], curve["upper"]
        self.budget, self.evaluations, self.best, self.point = budget, 0, math.inf, None

    def __call__(self, x):
        value = residual_rmse(x, *self.arrays)
        self.evaluations += 1
        if value < self.best and self.evaluations <= self.budget:
            self.best, self.point = value, x.copy()
        return value

    def of_columns(self, points):
        voltage, current, units = self.arrays
        photocurrent, saturation, series, shunt, thermal = (points.T * units).T[:, :, None]
        junction = voltage + current * series
        errors = photocurrent - saturation * np.expm1(junction / thermal) - junction / shunt - current
        self.evaluations += points.shape[1]
        return np.sqrt(np.mean(errors**2, axis=1))


class PygmoProblem:
    """No counting here: pygmo does its own."""

    def __init__(self, objective):
        self.voltage, self.current, self.units = objective.arrays
        self.bounds = objective.lower, objective.upper

    def fitness(self, x):
        return (residual_rmse(x, self.voltage, self.current, self.units),)

    def get_bounds(self):
        return self.bounds


def run_mealpy(objective, population, iterations, seed, optimiser):
    bounds = mealpy.FloatVar(lb=objective.lower, ub=objective.upper)
    problem = {"obj_func": objective, "bounds": bounds, "minmax": "min", "log_to": None}
    MEALPY[optimiser](epoch=iterations, pop_size=population).solve(problem, seed=seed)
    return objective.best, objective.point, objective.evaluations


def run_pygmo(objective, population, iterations, seed, scale, crossover):
    rand_1_bin = 7
    de = pygmo.de(gen=iterations, F=scale, CR=crossover, variant=rand_1_bin, ftol=0, xtol=0, seed=seed)
    agents = pygmo.algorithm(de).evolve(pygmo.population(PygmoProblem(objective), population, seed=seed))
    return agents.champion_f[0], agents.champion_x, agents.problem.get_fevals()


def run_scipy(objective, population, iterations, seed, scale, crossover):
    result = differential_evolution(
        objective.of_columns,
        list(zip(objective.lower, objective.upper, strict=True)),
        strategy="rand1bin",
        maxiter=iterations,
        popsize=population // len(objective.lower),
        mutation=scale,
        recombination=crossover,
        tol=0,
        init="random",
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=seed,
    )
    return result.fun, result.x, objective.evaluations


def main():
    libraries = {"mealpy": run_mealpy, "pygmo": run_pygmo, "scipy": run_scipy}
    np.seterr(all="ignore")
    for line in sys.stdin:
        request = json.loads(line)
        objective = Objective(request.pop("curve"), request.pop("budget"))
        best, point, evaluations = libraries[request.pop("library")](objective, **request)
        print(json.dumps({"best": best, "point": point.tolist(), "evaluations": evaluations}), flush=True)


if __name__ == "__main__":
    main()
