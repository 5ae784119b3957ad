"""What a section of the report is made of. All text here is plain: each output format escapes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import pandas as pd
from matplotlib.figure import Figure as Canvas


@dataclass(frozen=True, eq=False)
class Table:
    """Written as `tables/<name>.csv`, `.tex` and `.md`. The CSV keeps column names and every digit."""

    name: str
    caption: str
    frame: pd.DataFrame  # its index is not shown; NaN and None are shown as a dash
    _: KW_ONLY
    headings: Mapping[str, str] = field(default_factory=dict)  # by column, with the unit
    formats: Mapping[str, str] = field(default_factory=dict)  # by column, such as ".4e" or ".0%"
    bold: Mapping[str, Sequence[bool]] = field(default_factory=dict)  # by column, a flag a row
    csv_only: Sequence[str] = ()  # columns left out of the forms that people read


@dataclass(frozen=True, eq=False)
class Figure:
    """Written as `figures/<name>.png` and `.pdf`. `draw` is called once, with the house style in force."""

    name: str
    caption: str
    draw: Callable[[], Canvas]


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    content: Sequence[str | Table | Figure]  # in reading order; a string is a paragraph
    findings: Sequence[str] = ()  # sentences for the opening of the page
