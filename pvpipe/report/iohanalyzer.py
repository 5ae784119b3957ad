"""The traces in IOHprofiler's format, zipped as IOHanalyzer takes them."""

import json
import sys
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd

from pvpipe.base.files import atomic_path
from pvpipe.report.escaping import file_stem
from pvpipe.study.results import load_results

_FORMAT_VERSION = "0.3.18"  # of IOHexperimenter, whose files these follow
_WORST = sys.float_info.max  # JSON has no infinity


def export_traces(study_folder: str | Path, target: str | Path) -> None:
    """A folder an algorithm, with an index and a data file for each problem."""
    results = load_results(study_folder)
    runs = dict(list(results.runs.groupby("problem")))
    with atomic_path(target) as scratch, ZipFile(scratch, "w") as archive:
        for number, problem in enumerate(results.problems.itertuples(), start=1):
            traces = results.traces(problem.problem).rename(
                columns={"evaluations": "counts", "best": "trace"}
            )
            traced = runs[problem.problem].merge(traces, on=["algorithm", "seed"])
            for label, group in traced.groupby("algorithm", sort=False):
                data_file = f"data_f{number}/IOHprofiler_f{number}_DIM{problem.dimensions}.dat"
                files = {
                    f"IOHprofiler_f{number}.json": json.dumps(_index(number, problem, group, data_file)),
                    data_file: "".join(map(_data_lines, group.itertuples())),
                }
                for name, text in files.items():
                    entry = ZipInfo(f"{file_stem(label)}/{name}")  # undated, so the bytes repeat
                    entry.external_attr = 0o644 << 16
                    archive.writestr(entry, text, ZIP_DEFLATED, compresslevel=1)


def _index(number: int, problem: Any, runs: pd.DataFrame, data_file: str) -> dict[str, Any]:
    entries = [
        {
            "instance": 1,
            "evals": int(run.evaluations),
            "best": {"evals": int(run.counts[-1]), "y": min(run.best, _WORST), "x": run.point.tolist()},
        }
        for run in runs.itertuples()
    ]
    return {
        "version": _FORMAT_VERSION,
        "suite": "pvpipe",
        "function_id": number,
        "function_name": problem.title,
        "maximization": False,
        "algorithm": {"name": runs.algorithm.iloc[0], "info": f"space: {runs.space.iloc[0]}"},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": int(problem.dimensions), "path": data_file, "runs": entries}],
    }


def _data_lines(run: Any) -> str:
    """A line an improvement, and one for the last evaluation."""
    counts, values = run.counts.tolist(), np.minimum(run.trace, _WORST).tolist()
    if counts[-1] < run.evaluations:
        counts, values = [*counts, run.evaluations], [*values, values[-1]]
    return "evaluations raw_y\n" + "".join(map("{} {!r}\n".format, counts, values))
