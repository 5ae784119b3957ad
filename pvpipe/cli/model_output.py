"""The output that `datasheet`, `predict` and `joint` share."""

import csv
import io
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pvpipe.base.errors import InputError
from pvpipe.base.files import write_text
from pvpipe.cli.output import note

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
MOST_ROWS_BESIDE_A_FILE = 40
_MOST_REMARKS = 20


def check_targets(targets: Mapping[str, Path | None], sources: Iterable[str | Path]) -> None:
    """`--plot` names a figure and every other flag a CSV file. None may be a source, or another target."""
    taken = {os.path.realpath(source) for source in sources}
    for flag, path in targets.items():
        if path is None:
            continue
        suffixes = FIGURE_SUFFIXES if flag == "--plot" else (".csv",)
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{flag} {path}: the name must end in {' or '.join(suffixes)}")
        if os.path.realpath(path) in taken:
            raise InputError(f"{flag} {path} is also read or written by this command; choose another name")
        taken.add(os.path.realpath(path))


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """A CSV file with a column for each key of any row."""
    from pvpipe.report.escaping import spreadsheet_text

    def cell(value: Any) -> Any:
        if isinstance(value, list | tuple):
            value = " | ".join(value)
        if isinstance(value, str):
            return spreadsheet_text(value.encode(errors="backslashreplace").decode())
        return None if isinstance(value, float) and math.isnan(value) else value

    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in rows for key in row}))
    writer.writeheader()
    writer.writerows({key: cell(value) for key, value in row.items()} for row in rows)
    write_text(path, text.getvalue())
    note(f"wrote {path}")


def parameter_rows(parameters: Mapping[str, float]) -> list[list[str]]:
    from pvpipe.circuit.parameters import first_diode_name
    from pvpipe.extraction.model_record import PVLIB_UNITS

    return [
        [name, f"{value:.6g}", PVLIB_UNITS.get(first_diode_name(name), "")]
        for name, value in parameters.items()
    ]


def note_remarks(remarks: Sequence[str]) -> None:
    for remark in remarks[:_MOST_REMARKS]:
        note(remark)
    if len(remarks) > _MOST_REMARKS:
        note(f"and {len(remarks) - _MOST_REMARKS:,} more; --json has them all")
