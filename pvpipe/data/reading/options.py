"""Everything a user can tell the reader. The fields are also flags, study keys and sample-sheet columns."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Overrides of the reader's guesses. None leaves the matter to the file."""

    cells_in_series: int | None = None
    strings_in_parallel: int | None = None
    temperature: float | None = None  # °C
    irradiance: float | None = None  # W/m²
    area: float | None = None  # cm²
    voltage_unit: str | None = None
    current_unit: str | None = None
    voltage_column: int | str | None = None  # a heading, or a number from 1; several with commas between
    current_column: int | str | None = None
    id_column: int | str | None = None
    sheet: int | str | None = None  # of a workbook: a name, or a number from 1
    layout: Literal["columns", "rows"] | None = None
    skip_lines: int | str | None = None  # such as "7,12-15"
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    sign: Literal["positive", "negative"] | None = None  # of the generated current in the file
    dark: bool | None = None
    sweeps: Literal["split", "merge", "forward", "reverse"] | None = None
    compliance: float | None = None  # A; 0 keeps every point
    select: str | None = None  # a pattern for the labels of the curves to keep
