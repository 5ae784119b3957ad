"""Which rows of a table are points. A row is used, reported or refused; none is dropped unsaid."""

import re
from dataclasses import dataclass, field

import numpy as np

from pvpipe.base.errors import InputError
from pvpipe.data.reading.cells import could_be_thousands
from pvpipe.data.reading.grid import Grid, Indices, Mask, quoted
from pvpipe.data.reading.headings import parse_heading
from pvpipe.data.reading.shape import OVERFLOW
from pvpipe.data.reading.tables import RULE, Table, unsure_mark

SECTION = re.compile(
    r"(?i)\W*(?:(?:forward|reverse|backward|dark|light|illuminated)(?: (?:scan|sweep|curve))?"
    r"|(?:scan|sweep|curve|cell|sample|run|pixel|device|module|measurement)[ _:#]*(?:\d+|[ _][a-z]))\W*"
)
_SUMMARY = re.compile(
    r"(?i)\W*(?:totals?|sum|mean|average|avg|median|max(?:imum)?|min(?:imum)?|std\w*|count|summe|mittelwert"
    r"|[vuijp]_?(?:oc|sc|mpp?|max)|mpp|ff)\b.{0,16}"
)


@dataclass
class Points:
    """The rows that hold the points of one pair of columns."""

    rows: Indices
    sections: list[tuple[int, str]] = field(default_factory=list)  # (row, title) of lines that part curves
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_points(table: Table, voltage: int, current: int) -> Points:
    grid, pair = table.grid, [voltage, current]
    window = slice(table.start, table.stop)
    is_number = grid.is_number[window, pair]
    is_point = is_number.all(axis=1)
    points = Points(np.empty(0, dtype=np.intp))
    end = _end_of_points(table, pair, is_point, points)
    is_point[end:] = False

    has_half = is_number[:end].any(axis=1) & ~is_point[:end]
    is_marked = (grid.codes[window, pair][:end] > 0).all(axis=1) & ~grid.is_text[window, pair][:end].any(
        axis=1
    )
    gaps = np.flatnonzero(
        has_half | (is_marked & ~is_number[:end].any(axis=1) & ~grid.comments[window][:end])
    )
    if len(gaps):
        points.warnings.append(
            f"Left out {grid.name_rows(gaps + table.start)}: the voltage or the current is missing."
        )
    is_overflow = is_point & (np.abs(grid.numbers[window, pair]) >= OVERFLOW).any(axis=1)
    if is_overflow.any():
        rows = grid.name_rows(np.flatnonzero(is_overflow) + table.start)
        points.warnings.append(f"Left out {rows}: the instrument wrote its overflow value.")
    points.rows = np.flatnonzero(is_point & ~is_overflow) + table.start
    if len(points.rows):
        _check_cell_counts(table, pair, points.rows)
    return points


def not_a_number(table: Table, row: int, column: int) -> InputError:
    grid, text = table.grid, table.grid.cell(row, column)
    if could_be_thousands(text):
        return InputError(unsure_mark(grid, row, text))
    is_line = grid.row_word != "column"
    remedy = f", or leave the {grid.row_word} out with --skip-lines {row + grid.first_row_number}" * is_line
    return InputError(
        f"{grid.place(row)}: {quoted(text)} in {table.name(column)} is not a number. Mend it{remedy}."
    )


def _end_of_points(table: Table, pair: list[int], is_point: Mask, points: Points) -> int:
    """The offset at which the footer starts. Text before it is refused, unless it titles the next curve."""
    grid, start = table.grid, table.start
    offsets = np.flatnonzero(is_point)
    end = len(is_point)
    for offset in np.flatnonzero(grid.is_text[start : table.stop, pair].any(axis=1)).tolist():
        row = start + offset
        cells = [cell for cell in grid.row_cells(row) if cell]
        following = int(np.searchsorted(offsets, offset))
        are_points_left = following < len(offsets)
        if are_points_left and SECTION.fullmatch(title := " ".join(cells)):
            points.sections.append((row, title.strip("#[]-=*: ")))
        elif grid.comments[row] or all(RULE.fullmatch(cell) for cell in cells):
            continue
        elif _starts_footer(table, pair, row, start + int(offsets[following]) if are_points_left else None):
            end = offset
            _report_footer(table, pair, row, offsets[following:] + start, points)
            break
        else:
            raise not_a_number(table, row, next(column for column in pair if grid.is_text[row, column]))
    # A summary such as "Mean, 0.3, 0.5" has numbers in both columns.
    for offset in offsets[offsets < end][::-1].tolist():
        labels = [grid.cell(start + offset, k) for k in range(min(pair)) if grid.is_text[start + offset, k]]
        if (
            not labels
            or not _SUMMARY.fullmatch(labels[-1])
            or _has_value_beside(grid, start + offset, min(pair))
        ):
            break
        points.assumptions.append(
            f"Left out {grid.name_rows([start + offset])}: {quoted(labels[-1])} is not a point."
        )
        end = offset
    return end


def _has_value_beside(grid: Grid, row: int, first: int) -> bool:
    """Whether the last label left of a table is a note with a value of its own."""
    label = int(np.flatnonzero(grid.is_text[row, :first])[-1])
    return (
        label + 1 < first
        and bool(grid.is_number[row, label + 1])
        and not grid.is_number[row, label + 1 : first].all()
    )


def _starts_footer(table: Table, pair: list[int], row: int, next_point: int | None) -> bool:
    grid = table.grid
    left, right = sorted(pair)
    if grid.is_number[row, left] and not grid.is_text[row, :left].any():  # "0.59, error"
        return False
    if (
        grid.is_number[row, left]
        and _continues_above(grid, row, pair)
        and not _SUMMARY.match(" ".join(grid.row_cells(row)[:left]))
    ):
        return False
    if next_point is None:
        text = grid.cell(row, left)
        is_damaged = grid.is_number[row, right] and re.search(r"\d[.,]\d|^#|(?i:^[+-]?inf)", text)
        return not (is_damaged or could_be_thousands(text))
    # More numbers follow: they must be a table of something else, or labelled results.
    if any(_SUMMARY.fullmatch(cell) for cell in grid.row_cells(next_point)[:left]):
        return True
    above = next(k for k in range(next_point - 1, row - 1, -1) if grid.is_text[k, pair].any())
    for heading_row in {above, max(row, above - 1)}:
        cells = [cell for cell in grid.row_cells(heading_row) if cell]
        known = {
            cell
            for cell in cells
            if parse_heading(cell).role and not re.search(r"(?i)err|limit|range|compl", cell)
        }
        if (
            known
            and len(set(cells)) > 1
            and grid.is_text[heading_row, pair].all()
            and not grid.is_number[heading_row, : right + 1].any()
        ):
            return True
    return False


def _continues_above(grid: Grid, row: int, pair: list[int]) -> bool:
    return bool(row and grid.is_number[row - 1, pair].all())


def _report_footer(table: Table, pair: list[int], row: int, later_points: Indices, points: Points) -> None:
    grid = table.grid
    text = " ".join(cell for cell in grid.row_cells(row) if cell)
    said = f"The points end before {grid.name_rows([row])}, {quoted(text)}"
    label = grid.cell(row, min(pair))
    is_known = _SUMMARY.match(label) or parse_heading(label).role or label.endswith((":", "="))
    if len(later_points) > 3:
        points.warnings.append(f"{said}; the numbers on {grid.name_rows(later_points)} were not read.")
    elif _continues_above(grid, row, pair) and grid.is_number[row, max(pair)] and not is_known:
        points.warnings.append(f"{said}, which was taken for a footer.")
    elif len(later_points):
        points.assumptions.append(f"{said}.")


def _check_cell_counts(table: Table, pair: list[int], rows: Indices) -> None:
    """Refuse lines whose values may have slipped into the wrong column."""
    grid = table.grid
    if grid.delimiter == " " and grid.width > 2:
        is_filled = grid.is_number[rows] | ((grid.codes[rows] > 0) & ~grid.is_text[rows])
        after_pair = np.cumprod(is_filled[:, max(pair) :], axis=1, dtype=bool).sum(axis=1)
        usual = max(
            int(np.median(after_pair)),
            sum(bool(h.text) and table.count(k) > 2 for k, h in enumerate(table.headings) if k >= max(pair))
            if after_pair.max() > 1
            else 0,
        )
        if (after_pair < min(usual, after_pair.max())).any():
            row = int(rows[np.argmax(after_pair < min(usual, after_pair.max()))])
            raise InputError(
                f"{grid.place(row)}: has fewer values than the other lines, and spaces do not show which is "
                f"missing. Write NaN in its place, or leave it out with --skip-lines {row + 1}."
            )
    if grid.delimiter != ",":
        return
    beyond = max(*pair, *(k for k, heading in enumerate(table.headings) if heading.text)) + 1
    if beyond == grid.width:
        return
    spills = grid.is_number[rows, beyond]
    values = grid.numbers[rows][:, :beyond]
    is_split = spills & (values == np.round(values)).any(axis=1)
    are_all_whole = bool((values == np.round(values))[:, pair].all())
    if (is_split.any() and spills.mean() < 0.5) or (
        are_all_whole and spills.any() and table.top < table.start
    ):
        raise InputError(
            f"{grid.place(int(rows[np.argmax(is_split)]))}: has more values than there are columns, as when commas "
            "both separate columns and stand inside numbers. Save the file with semicolons or with decimal points."
        )
