"""From a file to its curves."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from pvpipe.base.errors import InputError
from pvpipe.data.curve import Curve
from pvpipe.data.reading.options import ReadOptions


def read_curves(path: str | os.PathLike[str], **options: Any) -> list[Curve]:
    """The curves of a file whose first two columns are volts and amperes."""
    chosen, path = ReadOptions(**options), Path(path)
    try:
        lines = path.read_text(encoding="utf-8-sig").replace(",", " ").splitlines()
        rows = np.loadtxt(lines[1:] if lines[0].strip()[0].isalpha() else lines, ndmin=2)
        voltage, current = rows[:, 0], rows[:, 1]
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"{path}: {error}") from None
    conditions = {key: getattr(chosen, key) for key in ("cells_in_series", "temperature", "irradiance")}
    return [Curve(voltage, current, name=path.stem, source=path.name, **conditions)]
