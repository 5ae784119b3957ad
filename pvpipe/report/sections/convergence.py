"""Convergence curves."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure as Canvas

from pvpipe.analysis.run_times import values_at
from pvpipe.report.algorithm_lines import Panel, draw_lines, evaluation_grid, grey_note, panels_in_a_figure
from pvpipe.report.content import Figure, Section
from pvpipe.report.plotting import drawable, floor_note, plotted_values, problem_pages, value_label
from pvpipe.report.sections._shared import algorithm_labels
from pvpipe.report.wording import listed
from pvpipe.study.results import Results

ORDER = 50


def section(results: Results) -> Section:
    algorithms = algorithm_labels(results)
    budgets = results.runs.groupby(["problem", "algorithm"]).budget.max()
    figures = [
        Figure(
            f"convergence_{name}",
            f"Median over the runs of the best value so far, on {listed(problems.title)}."
            f"{grey_note(algorithms)}{floor_note(problems)}",
            partial(_draw, results, problems, algorithms, budgets),
        )
        for name, problems in problem_pages(results.problems, panels_in_a_figure(algorithms))
    ]
    return Section("Convergence", figures)


def _draw(results: Results, problems: pd.DataFrame, algorithms: list[str], budgets: pd.Series) -> Canvas:
    return draw_lines(
        [_panel(results, row, budgets[row.problem]) for _, row in problems.iterrows()], algorithms
    )


def _panel(results: Results, problem: pd.Series, budgets: pd.Series) -> Panel:
    grid = evaluation_grid(budgets.max())
    lines = {}
    for label, traces in results.traces(problem.problem).groupby("algorithm", sort=False):
        counts = np.append(grid[grid < budgets[label]], budgets[label])
        medians = np.median(values_at(traces, counts), axis=0)
        lines[label] = np.column_stack([counts, plotted_values(medians, problem)])
    starts, ends = (drawable(np.array([line[index, 1] for line in lines.values()])) for index in (0, -1))
    # One algorithm's wild start must not flatten everyone's progress.
    top = max(ends.max(), min(starts.max(), 3 * float(np.median(starts))))
    return Panel(problem.title, value_label(problem), lines, (grid[0], grid[-1]), (ends.min(), top))
