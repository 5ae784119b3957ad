"""The few good points that lead a population, kept as the authors' code for EO and GWO keeps them."""

import math
from typing import NamedTuple

import numpy as np

from pvpipe.algorithms.operators.population import Population, copy_point
from pvpipe.base.compiled import Floats, kernel, step
from pvpipe.problems.problem import Problem


class Leaders(NamedTuple):
    points: Floats
    values: Floats


@kernel
def new_leaders(problem: Problem, agents: Population, count: int) -> Leaders:
    """A place that no agent claims holds the best point, where the authors' code leaves the origin."""
    leaders = Leaders(np.empty((count, len(problem.best))), np.empty(count))
    for k in range(count):
        copy_point(problem.best, leaders.points[k])
        leaders.values[k] = math.inf
    follow_leaders(leaders, agents)
    return leaders


@step
def follow_leaders(leaders: Leaders, agents: Population) -> None:
    """Each trial takes the place of the first leader that it beats. That leader is dropped, not demoted."""
    for i in range(len(agents.values)):
        value = agents.trial_values[i]
        for k in range(len(leaders.values)):
            if value < leaders.values[k]:
                copy_point(agents.trials[i], leaders.points[k])
                leaders.values[k] = value
            if value == leaders.values[k]:
                break
