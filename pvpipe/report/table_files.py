"""A table as CSV, Markdown and booktabs LaTeX."""

import re
from collections.abc import Iterable

from pvpipe.report.cells import Column, shown_columns
from pvpipe.report.content import Table
from pvpipe.report.escaping import file_stem, latex_text, markdown_text, spreadsheet_text

_ROWS_ON_A_PAGE = 40
_WRAPPED_WIDTH = 40  # characters
# About how many characters of each size fit on a line of 16.5 cm.
_SIZES = {r"\small": 100, r"\footnotesize": 110, r"\scriptsize": 122, r"\tiny": 142}


def csv_table(table: Table) -> str:
    frame = table.frame.rename(columns=lambda name: spreadsheet_text(str(name)))
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(lambda cell: spreadsheet_text(cell) if isinstance(cell, str) else cell)
    return frame.to_csv(index=False, lineterminator="\r\n")  # so that a cell with either break is quoted


def markdown_table(table: Table) -> str:
    columns = [
        [
            markdown_text(column.heading),
            "---:" if column.numeric else "---",
            *(
                f"**{markdown_text(cell).strip()}**" if bold else markdown_text(cell)
                for cell, bold in zip(column.cells, column.bold, strict=True)
            ),
        ]
        for column in shown_columns(table)
    ]
    rows = "".join(f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True))
    return f"{rows}\nTable: {markdown_text(table.caption)}\n"


def latex_table(table: Table) -> str:
    """A float that shrinks to the line if need be, or a longtable if it would not fit on a page."""
    columns = shown_columns(table)
    widths = [2 + (_WRAPPED_WIDTH if column.wraps else column.width) for column in columns]
    alignment = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{_WRAPPED_WIDTH / 2:g}em}}"
        if column.wraps
        else "lr"[column.numeric]
        for column in columns
    )
    caption = rf"\caption{{{latex_text(table.caption)}}}\label{{tab:{file_stem(table.name)}}}"
    head = [r"\toprule", _latex_row(latex_text(column.heading) for column in columns), r"\midrule"]
    rows = [_latex_row(row) for row in zip(*map(_latex_cells, columns), strict=True)]
    wrapped_lines = sum(len(cell) // _WRAPPED_WIDTH for each in columns if each.wraps for cell in each.cells)
    if len(rows) + wrapped_lines <= _ROWS_ON_A_PAGE:
        lines = [
            r"% \usepackage{array,booktabs,graphicx}",
            r"\begin{table}[htbp]\centering\small",
            caption,
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
            *head,
            *rows,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
    else:
        size = next((size for size, fitting in _SIZES.items() if sum(widths) <= fitting), r"\tiny")
        lines = [
            r"% \usepackage{array,booktabs,longtable}",
            rf"\begingroup{size}\setlength{{\tabcolsep}}{{0.4em}}\setlength{{\LTcapwidth}}{{\linewidth}}",
            rf"\begin{{longtable}}{{@{{}}{alignment}@{{}}}}",
            rf"{caption}\\",
            *head,
            r"\endfirsthead",
            *head,
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
            *rows,
            r"\end{longtable}",
            r"\endgroup",
        ]
    return "\n".join(lines) + "\n"


def _latex_row(cells: Iterable[str]) -> str:
    row = " & ".join(cells)
    # A rule would read an opening bracket as its trimming argument.
    return rf"{'{}' * row.startswith('(')}{row} \\"


def _latex_cells(column: Column) -> list[str]:
    texts = map(_latex_number if column.numeric else latex_text, column.cells)
    return [
        rf"{{\bfseries\boldmath {text}}}" if bold else text
        for text, bold in zip(texts, column.bold, strict=True)
    ]


def _latex_number(text: str) -> str:
    if scientific := re.fullmatch(r"([-+]?[\d.]+)e([-+]\d+)", text):
        return rf"${scientific[1]}{{\times}}10^{{{int(scientific[2])}}}$"
    return latex_text(text.replace("-", "−"))
