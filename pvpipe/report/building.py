"""One section's files. Each section has a folder of its own, from which `publishing` gathers the report."""

import json
import shutil
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from pvpipe.base.files import write_text
from pvpipe.report.cells import shown_columns
from pvpipe.report.content import Figure, Table
from pvpipe.report.escaping import file_stem, html_text
from pvpipe.report.layout import SECTION_FILE, section_folder
from pvpipe.report.style import house_style, save_figure
from pvpipe.report.table_files import csv_table, latex_table, markdown_table
from pvpipe.study.results import load_results

_MOST_ROWS_ON_THE_PAGE = 1500
# Sections hold the GIL, so side by side they would only add up their memory and race in their imports.
_ONE_AT_A_TIME = threading.Lock()


def write_section(study_folder: str | Path, name: str) -> None:
    """Write the tables, figures and captions of the section called `name`, and its outline as JSON."""
    folder = Path(section_folder(study_folder, name))
    with _ONE_AT_A_TIME:
        module = import_module(f"pvpipe.report.sections.{name}")
        section = module.section(load_results(study_folder))
        shutil.rmtree(folder, ignore_errors=True)
        outline = section and {
            "name": name,
            "order": module.ORDER,
            "title": section.title,
            "findings": list(section.findings),
            "content": [_write(item, folder) for item in _named_apart(section.content)],
        }
        write_text(folder / SECTION_FILE, json.dumps(outline))


def _named_apart(content: Sequence[str | Table | Figure]) -> Iterator[str | Table | Figure]:
    """Names are built from users' names, so two can coincide, and one file would replace the other."""
    seen: Counter[tuple[type, str]] = Counter()
    for item in content:
        if not isinstance(item, str):
            seen[key := (type(item), item.name)] += 1
            item = item if seen[key] == 1 else replace(item, name=f"{item.name} ({seen[key]})")
        yield item


def _write(item: str | Table | Figure, folder: Path) -> dict[str, Any]:
    if isinstance(item, str):
        return {"kind": "paragraph", "text": item}
    stem = file_stem(item.name)
    write_text(
        folder / "captions" / f"{stem}.{type(item).__name__.lower()}", f"<p>{html_text(item.caption)}</p>"
    )
    details = (
        _write_table(item, folder / "tables", stem) if isinstance(item, Table) else _draw(item, folder, stem)
    )
    return {"stem": stem, "caption": item.caption, **details}


def _write_table(table: Table, folder: Path, stem: str) -> dict[str, Any]:
    for suffix, as_text in ((".csv", csv_table), (".tex", latex_table), (".md", markdown_table)):
        write_text(folder / f"{stem}{suffix}", as_text(table))
    head = replace(
        table,
        frame=table.frame.head(_MOST_ROWS_ON_THE_PAGE),
        bold={name: list(flags)[:_MOST_ROWS_ON_THE_PAGE] for name, flags in table.bold.items()},
    )
    columns = [{**asdict(column), "wraps": column.wraps} for column in shown_columns(head)]
    return {"kind": "table", "rows": len(table.frame), "shown_rows": len(head.frame), "columns": columns}


def _draw(figure: Figure, folder: Path, stem: str) -> dict[str, Any]:
    with house_style():
        canvas = figure.draw()
        save_figure(canvas, folder / "figures" / f"{stem}.png", folder / "figures" / f"{stem}.pdf")
    return {"kind": "figure", "inches": canvas.get_figwidth()}
