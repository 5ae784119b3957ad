"""Fits as one CSV or Parquet table, a row a curve."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pvpipe.base.files import write_text
from pvpipe.base.fingerprint import package_fingerprint
from pvpipe.circuit.parameters import DIODES, IDEALITY_NAMES, parameter_names
from pvpipe.cli.fit_rows import FIGURES
from pvpipe.cli.output import strict
from pvpipe.extraction.limits import THERMAL_NAMES
from pvpipe.report.escaping import spreadsheet_text

Record = Mapping[str, Any]


def write_fits(path: Path, records: Sequence[Record], settings: Mapping[str, Any]) -> None:
    """`settings` are the command's options. They alone decide the columns."""
    diodes = DIODES.get(settings["model"], 3)
    names = [*parameter_names(diodes)]
    for ideality, thermal in zip(IDEALITY_NAMES[:diodes], THERMAL_NAMES, strict=False):
        names.insert(names.index(ideality), thermal)
    kinds = {
        **dict.fromkeys(("curve", "status", "model"), "string"),
        **dict.fromkeys((*names, *FIGURES), "double"),
        **{f"{name}_{part}": "double" for name in names for part in ("se", "low", "high")},
        **dict.fromkeys(("evaluations", "points", "cells_in_series"), "int64"),
        **dict.fromkeys(("temperature", "irradiance"), "double"),
        **dict.fromkeys(("dark", "simulated"), "bool"),
        **dict.fromkeys(("objective", "algorithm", "model_choice", "file", "data_hash"), "string"),
        **dict.fromkeys(("error", "warnings", "assumptions"), "string"),
    }
    rows = [_flat(record) for record in records]
    columns = {name: [_cell(row.get(name)) for row in rows] for name in kinds}
    if path.suffix.lower() == ".parquet":
        _write_parquet(path, columns, kinds, settings)
        return
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for cells in zip(*columns.values(), strict=True):
        writer.writerow([spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells])
    write_text(path, text.getvalue())


def _flat(record: Record) -> dict[str, Any]:
    row = {**record, **{name: " | ".join(record[name]) for name in ("warnings", "assumptions")}}
    for name, value in (record["parameters"] or {}).items():
        row[name], row[f"{name}_se"] = value, record["standard_errors"][name]
        row[f"{name}_low"], row[f"{name}_high"] = record["intervals"][name]
    return row


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # a file's name need not be valid Unicode
        return value.encode(errors="backslashreplace").decode()
    return None if isinstance(value, float) and math.isnan(value) else value


def _write_parquet(
    path: Path, columns: Mapping[str, list[Any]], kinds: Mapping[str, str], settings: Mapping[str, Any]
) -> None:
    import pyarrow as pa

    from pvpipe.study.storage import write_table

    provenance = {
        "fingerprint": package_fingerprint("pvpipe.extraction.fitting:fit"),
        "settings": strict(settings),
    }
    write_table(path, pa.table(columns, schema=pa.schema(kinds.items())), provenance)
