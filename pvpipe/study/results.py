"""A study's stored results, as data frames."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from pvpipe.base.errors import InputError, unknown_name
from pvpipe.data.curve import Curve
from pvpipe.study.storage import open_stored, provenance_of


@dataclass(frozen=True, eq=False)
class Results:
    """The columns of each frame are listed in docs/format.md."""

    folder: Path
    runs: pd.DataFrame
    problems: pd.DataFrame
    algorithms: pd.DataFrame
    config: dict[str, Any]
    provenance: dict[str, Any]

    def traces(self, problem: str) -> pd.DataFrame:
        """One problem's traces, read on demand: a row a run, with the arrays `evaluations` and `best`."""
        self._place(problem)
        labels = self.runs["problem"].array
        with open_stored(self.folder / "tables" / "traces.parquet") as file:
            if provenance_of(file)["fingerprint"] != self.provenance["fingerprint"]:
                raise InputError(f"{self.folder}: the study has been run again since it was loaded")
            # Traces are in the order of the runs, and no row group spans two problems.
            groups, start = [], 0
            for index in range(file.num_row_groups):
                if labels[start] == problem:
                    groups.append(index)
                start += file.metadata.row_group(index).num_rows
            return _frame(file.read_row_groups(groups, use_threads=False).drop_columns("problem"))

    def curve(self, problem: str) -> Curve:
        """The curve of a problem, with the bounds that were searched."""
        row = self.problems.iloc[self._place(problem)]
        if row["kind"] != "curve":
            raise InputError(f"{problem} is a {row['kind']}, not a curve")
        kinds = {"irradiance": float, "area": float, "device": str, "strings_in_parallel": int}
        return Curve(
            row["voltage"],
            row["current"],
            name=row["dataset"],
            cells_in_series=int(row["cells_in_series"]),
            temperature=float(row["temperature"]),
            dark=bool(row["dark"]),
            simulated=bool(row["simulated"]),
            source=row["source"],
            bounds={name: (low, high) for name, (low, high) in json.loads(row["bounds"]).items()},
            search_units=json.loads(row["search_units"]),
            assumptions=tuple(row["assumptions"]),
            warnings=tuple(row["warnings"]),
            **{key: kind(row[key]) for key, kind in kinds.items() if pd.notna(row[key])},
        )

    def _place(self, problem: str) -> int:
        labels = self.problems["problem"].tolist()
        if problem not in labels:
            raise unknown_name("problem", problem, labels)
        return labels.index(problem)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results in `folder`, such as `results/default`. Nothing outside it is needed."""
    folder = Path(folder)
    if not (folder / "tables" / "runs.parquet").is_file():
        studies = sorted(str(path.parents[1]) for path in folder.glob("*/tables/runs.parquet"))
        hint = f" Did you mean {' or '.join(studies)}?" if studies else ""
        raise InputError(f"{folder}: holds no tables/runs.parquet, so it is not a finished study.{hint}")
    with open_stored(folder / "tables" / "runs.parquet") as file:
        runs, provenance = _frame(file.read(use_threads=False)), provenance_of(file)
    with open_stored(folder / "tables" / "problems.parquet") as file:
        problems = file.read(use_threads=False)
        if provenance_of(file)["fingerprint"] != provenance["fingerprint"]:
            raise InputError(
                f"{folder}: its tables come from different runs. Run the study again to finish it."
            )
    entries = problems.select(["problem", "algorithms"]).to_pylist()
    algorithms = pd.DataFrame(
        [{**each, "problem": row["problem"]} for row in entries for each in row["algorithms"]]
    )
    config = provenance.pop("config")
    return Results(folder, runs, _frame(problems.drop_columns("algorithms")), algorithms, config, provenance)


def _frame(table: pa.Table) -> pd.DataFrame:
    return table.to_pandas(use_threads=False)
