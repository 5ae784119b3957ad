"""Opposition-based learning (Tizhoosh 2005)."""

from pvpipe.algorithms.operators.box import clipped
from pvpipe.algorithms.operators.population import Population
from pvpipe.base.compiled import step
from pvpipe.problems.problem import Problem, evaluate_all


@step
def evaluate_opposites(problem: Problem, agents: Population) -> None:
    """Make each agent's trial its mirror image in the box's centre, and evaluate it."""
    for i in range(len(agents.values)):
        for j in range(len(problem.lower)):
            low, high = problem.lower[j], problem.upper[j]
            agents.trials[i, j] = clipped(high + low - agents.points[i, j], low, high)  # against rounding
    evaluate_all(problem, agents.trials, agents.trial_values)
