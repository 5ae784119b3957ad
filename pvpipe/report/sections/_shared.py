"""What several sections ask of a study."""

from typing import Any

import pandas as pd

from pvpipe.circuit.parameters import UNITS
from pvpipe.report.content import Table
from pvpipe.study.results import Results


def algorithm_labels(results: Results) -> list[str]:
    return list(results.runs.algorithm.unique())


def reference_label(results: Results) -> str:
    return results.config.get("reference") or algorithm_labels(results)[0]


def problem_titles(results: Results) -> dict[str, str]:
    """A title says so if the data are simulated."""
    return dict(zip(results.problems.problem, results.problems.title, strict=True))


def problem_table(results: Results, name: str, caption: str, frame: pd.DataFrame, **options: Any) -> Table:
    """A table with a `problem` column, which readers see as the problem's title."""
    keys = [column for column in ("problem", "dataset", "model") if column in frame]
    titled = frame[[*keys, *frame.columns.drop(keys)]]
    titled.insert(len(keys), "title", frame.problem.map(problem_titles(results)).to_numpy())
    return Table(name, caption, titled, csv_only=[*keys, *options.pop("csv_only", ())], **options)


def fitted_columns(runs: pd.DataFrame) -> list[str]:
    """The error measures and circuit parameters that any of these runs has."""
    names = ("rmse_residual", "rmse_current", *UNITS)
    return [name for name in names if name in runs and runs[name].notna().any()]


def by_problem_and_algorithm(results: Results, table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A column as a matrix in the study's order, with the problems' titles for rows."""
    matrix = table.pivot(index="problem", columns="algorithm", values=column)
    algorithms = [label for label in algorithm_labels(results) if label in matrix.columns]
    return matrix.loc[table.problem.unique(), algorithms].rename(index=problem_titles(results))
