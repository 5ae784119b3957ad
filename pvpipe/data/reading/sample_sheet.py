"""A table of files with the conditions of each."""

import csv
import os
from dataclasses import replace
from pathlib import Path

from pvpipe.data.curve import Curve
from pvpipe.data.reading.reader import read_curves


def read_sample_sheet(path: str | os.PathLike[str]) -> list[Curve]:
    """The curves of every file listed. Paths are relative to the sheet."""
    path = Path(path)
    return [
        replace(curve, device=row.get("device") or path.stem, name=row.get("name") or curve.name)
        for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
        for curve in read_curves(
            path.parent / row["path"],
            cells_in_series=int(row["cells"]),
            temperature=float(row["temperature"]),
            irradiance=float(row["irradiance"]),
        )
    ]
