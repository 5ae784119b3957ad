"""The particle swarm's velocity rule, with inertia that falls linearly (Shi and Eberhart 1998)."""

from typing import Any

from numpy.random import Generator

from pvpipe.algorithms.operators.box import clipped
from pvpipe.algorithms.operators.draws import uniforms
from pvpipe.base.compiled import Floats, kernel
from pvpipe.problems.problem import Problem, progress


@kernel
def fly(
    problem: Problem,
    rng: Generator,
    positions: Floats,
    guides: Floats,
    velocities: Floats,
    trials: Floats,
    settings: Any,
) -> None:
    """Pull each particle towards its guide and the best point. `trials` may be `positions` or `guides`."""
    inertia = settings.inertia_start + (settings.inertia_end - settings.inertia_start) * progress(problem)
    r1, r2 = uniforms(rng, *positions.shape), uniforms(rng, *positions.shape)
    for i in range(len(positions)):
        for j in range(len(problem.best)):
            x, limit = positions[i, j], settings.max_speed * (problem.upper[j] - problem.lower[j])
            own = settings.c1 * r1[i, j] * (guides[i, j] - x)
            social = settings.c2 * r2[i, j] * (problem.best[j] - x)
            velocities[i, j] = clipped(inertia * velocities[i, j] + own + social, -limit, limit)
            trials[i, j] = x + velocities[i, j]
