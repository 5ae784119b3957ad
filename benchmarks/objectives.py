"""The two objectives on RTC France, against a plain scalar Numba loop and against each other."""

import math

import numba
import numpy as np
from timing import print_ratio, take_turns

from pvpipe.data.catalogue import load_curve
from pvpipe.problems.curve_task import CurveTask

POINTS = 100_000
OPTIMUM = np.array([0.76077553, 0.323020825, 0.0363770925, 53.7185255, 1.48118515])


@numba.njit(error_model="numpy")
def scalar_residual(points, voltage, current, thermal_voltage):
    values = np.empty(len(points))
    for i in range(len(points)):
        photocurrent, saturation, series = points[i, 0], points[i, 1] * 1e-6, points[i, 2]
        conductance, rate = 1 / points[i, 3], 1 / (points[i, 4] * thermal_voltage)
        squares = 0.0
        for k in range(len(voltage)):
            junction = voltage[k] + series * current[k]
            diode = saturation * (math.exp(junction * rate) - 1)
            squares += (photocurrent - diode - conductance * junction - current[k]) ** 2
        values[i] = math.sqrt(squares / len(voltage))
    return values


def main():
    curve, rng = load_curve("rtc_france"), np.random.default_rng(0)
    for model in ("sdm", "ddm", "tdm"):
        residual, current = (CurveTask(curve, model, objective) for objective in ("residual", "current"))
        points = rng.uniform(residual.lower, residual.upper, (POINTS, len(residual.lower)))
        contenders = {
            "residual": lambda task=residual, points=points: task.values(points),
            "current": lambda task=current, points=points: task.values(points),
        }
        arguments = (curve.voltage, curve.current, curve.thermal_voltage)
        if model == "sdm":
            contenders["scalar"] = lambda points=points, arguments=arguments: scalar_residual(
                points, *arguments
            )
        seconds = take_turns(contenders, rounds=15)
        nanoseconds = {name: f"{np.median(times) / POINTS * 1e9:.0f} ns" for name, times in seconds.items()}
        print(f"{model}, an evaluation: {nanoseconds}")
        if model == "sdm":
            print_ratio("scalar Numba loop / residual", seconds["scalar"], seconds["residual"], ">= 4")
            near = OPTIMUM * rng.normal(1, 1e-4, (POINTS, 5))
            for where, sample in (("over the box", points), ("near the optimum", near)):
                ours, theirs = residual.values(sample), scalar_residual(sample, *arguments)
                relative, absolute = np.abs(ours / theirs - 1).max(), np.abs(ours - theirs).max()
                in_amperes = f", {absolute:.1e} A" if sample is near else ""
                print(f"largest difference {where}: {relative:.1e} relative{in_amperes}; target 1e-13")
        print_ratio(f"current / residual, {model}", seconds["current"], seconds["residual"], "<= 4")


if __name__ == "__main__":
    main()
