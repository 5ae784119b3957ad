"""The test functions: the cost of an evaluation, and two of them beside NumPy on a whole population."""

import statistics
from functools import partial

import numpy as np
from timing import print_ratio, take_turns

from pvpipe.problems.functions import FunctionTask, function_names
from pvpipe.problems.task import objective_values

POINTS = 2000
IN_NUMPY = {
    "f1": lambda x: np.einsum("ij,ij->i", x, x),
    "f9": lambda x: (x * x - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1),
}


def main() -> None:
    for name in function_names():
        task = FunctionTask(name)
        points = np.random.default_rng(0).uniform(task.lower, task.upper, (POINTS, task.dimensions))
        contenders = {"pvpipe": partial(objective_values, task.address(), task.data, points)}
        if name in IN_NUMPY:
            contenders["numpy"] = partial(IN_NUMPY[name], points)
        seconds = take_turns(contenders, rounds=21)
        nanoseconds = 1e9 * statistics.median(seconds["pvpipe"]) / POINTS
        print(f"{name} in {task.dimensions} dimensions: {nanoseconds:.0f} ns an evaluation")
        if name in IN_NUMPY:
            print_ratio(f"{name}: NumPy's time over ours", seconds["numpy"], seconds["pvpipe"])


if __name__ == "__main__":
    main()
