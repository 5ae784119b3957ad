"""What a file states about its curves outside their columns: area, temperature, irradiance, units."""

import re
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pvpipe.data.reading.grid import Grid, Indices
from pvpipe.data.reading.headings import CONDITIONS
from pvpipe.data.reading.tables import Table
from pvpipe.data.reading.units import condition_value, electrical_unit, plain

_OWNER = r"(?:(?:cell|module|device|sample|pixel|active|aperture|mask|illuminated|light|effective)[ _]?){0,2}"
_KEYS = {
    "temperature": rf"{_OWNER}(?:temperature?|temp\.?)|t_?(?:cell|mod|module)|t(?=\s*[(\[]\s*(?:°|[ck]\b)|\s*=\s*[\d.,]+\s*(?:°|[ck]\b))",
    "irradiance": rf"{_OWNER}(?:irradiance|intensity|illumination|insolation|einstrahlung)|g(?=\s*[(\[=])",
    "area": rf"{_OWNER}(?:area|fläche)",
    "cells_in_series": r"(?:(?:number|no\.?) of )?(?:cells[ _]in[ _]series|series[ _]cells)|n_?s",
    "compliance": r"(?:current[ _])?compliance(?:[ _](?:current|limit))?|current[ _]limit",
}
_KEYWORD = re.compile(
    r"(?i)temp|irrad|intens|illum|insol|einstr|area|fläche|series|compl|limit|^\W*(?:t|g|n_?s)(?:\b|_|cell|mod)|\b[tg] ?="
)
_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[+-]?\d+)?"
_STATEMENT = re.compile(
    r"(?:^|(?<=[\t;,|(])|(?<=\d )|(?<=  )) *(?:"
    + "|".join(f"(?P<{name}>{key})" for name, key in _KEYS.items())
    + ")"
    r"(?:[ _]*[(\[](?P<bracketed>[^)\]]*)[)\]]|(?:_| ?/ ?| in |, )(?P<appended>[^\t:=\d ][^\t:= ]*))?"
    rf"[\t :=]+(?:(?P<before>[^\t\d+-][^\t]{{0,7}})\t)?(?P<numbers>{_NUMBER}(?:\t{_NUMBER}(?=\t|$))*)"
    r"(?![\d:/-]|[.,]\d)[\t ]?(?P<after>°? ?[^\s,;|)]*(?: ?c?m\^?-2)?)",
    re.IGNORECASE,
)
_IN_LABEL = {
    "irradiance": re.compile(rf"(?i)(?<![\d.])({_NUMBER})[ _]?([km]?w ?/? ?c?m\^?-?2|suns?\b)"),
    "temperature": re.compile(rf"(?i)(?<![\w.])({_NUMBER})[ _]?(° ?c|deg ?c)"),
}
_UNIT_NOTE = {
    quantity: re.compile(
        rf"(?i)\b(?:{names})(?:[ _]units?\b[\s:=]*[(\[]?|\s*[(\[]|\s+(?:(?:is|are) )?in\s+|\s*/\s*)([^\s)\],;]+)(?![)\]]?[\s:=]*[-+\d])"
    )
    for quantity, names in (("voltage", "voltages?|v|u"), ("current", "currents?|current density|i|j"))
}
_LONGEST_LINE = 5000  # characters searched


@dataclass(frozen=True)
class Statement:
    value: float  # °C, W/m², cm², a count, or for a compliance limit the number in `unit`
    origin: str  # such as "line 3"
    row: int = 0
    unit: str = ""


class Notes:
    """The statements of one grid, and which table each belongs to."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.statements: dict[str, list[Statement]] = defaultdict(list)
        has_keyword = np.array([bool(_KEYWORD.search(text)) for text in grid.texts])
        for row in np.flatnonzero(has_keyword[grid.codes].any(axis=1)).tolist():
            for match in _STATEMENT.finditer(self._line(row)):
                self._add(row, match)
        self._rows = {name: [each.row for each in found] for name, found in self.statements.items()}

    def about(self, name: str, extents: list[tuple[int, int]], index: int) -> list[Statement]:
        """The statements for one of the tables whose (top, last point) rows are `extents`."""
        rows = self._rows.get(name)
        if not rows:
            return []
        found = self.statements[name]
        is_last = index + 1 == len(extents)
        if rows[0] > extents[0][0] and rows[-1] > extents[-1][0]:  # they follow their tables
            stop = self.grid.height if is_last else extents[index + 1][0]
            own = found[bisect_left(rows, extents[index][0]) : bisect_left(rows, stop)]
            return own or (found if rows[0] > extents[-1][0] else [])
        start = extents[index - 1][1] + 1 if index else 0
        stop = self.grid.height if is_last else extents[index][1] + 1
        own = found[bisect_left(rows, start) : bisect_left(rows, stop)]
        return own or (found if rows[-1] <= extents[0][1] else [])

    def unit_note(self, quantity: str, table: Table) -> tuple[str, str] | None:
        """(unit, origin) from a line above the table such as "Current in mA"."""
        for row in range(table.start - 1, max(table.top - 200, 0) - 1, -1):
            if self.grid.codes[row].any():
                for match in _UNIT_NOTE[quantity].finditer(self._line(row)):
                    if (unit := electrical_unit(text := match[1].rstrip("."))) and unit.quantity == quantity:
                        return text, self.grid.name_rows([row])
        return None

    def _line(self, row: int) -> str:
        joint = " " if self.grid.delimiter == " " else "\t"
        return plain(joint.join(cell for cell in self.grid.row_cells(row) if cell)[:_LONGEST_LINE])

    def _add(self, row: int, match: re.Match[str]) -> None:
        name = next(name for name in _KEYS if match[name])
        stated_unit = match["bracketed"] or match["appended"] or match["before"]
        after = match["after"].strip().rstrip(".")
        # What follows the number is its unit, unless it is the key of the next statement.
        unit = stated_unit or ("" if _STATEMENT.match(match.string[match.start("after") :]) else after)
        origin = self.grid.name_rows([row])
        for text in match["numbers"].split("\t"):
            is_thousands = name == "irradiance" and re.fullmatch(r"1,\d00", text) and unit.lower()[:1] == "w"
            number = float(text.replace(",", "" if is_thousands else "."))
            if name == "compliance":
                if (known := electrical_unit(unit)) and known.quantity == "current" and number:
                    self.statements[name].append(Statement(abs(number), origin, row, unit))
            elif (value := condition_value(name, number, unit)) is not None:
                self.statements[name].append(Statement(value, origin, row))


def stated_in_columns(table: Table, rows: Indices, pair: tuple[int, int]) -> dict[str, Statement]:
    """The conditions that have a column: the median over a curve's rows, from the column nearest to it."""
    found = {}
    columns = [k for k, heading in enumerate(table.headings) if heading.role in CONDITIONS]
    follows_curves = bool(columns) and columns[-1] > max(
        k for k, h in enumerate(table.headings) if h.role == "current" or k == pair[1]
    )
    for column in sorted(columns, key=lambda k: ((k > pair[1]) == follows_curves, -abs(k - pair[1]))):
        heading, values = table.headings[column], table.grid.numbers[rows, column]
        values = values[np.isfinite(values)]
        if len(values) < len(rows) / 2:  # written once, on the curve's first row or on the table's
            values = table.grid.numbers[[rows[0]], column]
            if np.isnan(values[0]) and table.count(column) == 1:
                values = table.numbers(column)[:1]
        if heading.role and np.isfinite(values).all():
            value = condition_value(heading.role, float(np.median(values)), heading.unit_text)
            if value is not None:
                found[heading.role] = Statement(value, table.name(column))
    return found


def stated_in_label(label: str) -> dict[str, Statement]:
    """The conditions in a label such as "800 W/m², 25 °C"."""
    found = {}
    for name, pattern in _IN_LABEL.items():
        if match := pattern.search(plain(label)):
            value = condition_value(name, float(match[1].replace(",", ".")), match[2])
            if value is not None:
                found[name] = Statement(value, "the curve's label")
    return found
