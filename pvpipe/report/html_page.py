"""The self-contained page."""

import base64
import io
from collections.abc import Iterator
from itertools import count, groupby
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image

from pvpipe.report.layout import PAGE_FOLDER
from pvpipe.report.wording import counted
from pvpipe.study.results import Results

Outline = dict[str, Any]

_IMAGE_BYTES_A_SECTION = 8_000_000  # further figures are linked
_LONGEST_UNFOLDED = {"paragraph": 100, "figure": 3, "table": 6}
_SHOWN_BEFORE_A_FOLD = 2


def render_page(results: Results, sections: list[Outline]) -> str:
    numbers = {"table": count(1), "figure": count(1)}
    for section in sections:
        room = _IMAGE_BYTES_A_SECTION
        for item in section["content"]:
            if item["kind"] in numbers:
                item["number"] = next(numbers[item["kind"]])
            if item["kind"] == "figure" and room > 0:
                item |= _embedded(results.folder / "figures" / f"{item['stem']}.png")
                room -= len(item["image"])
        section["stretches"] = list(_stretches(section["content"]))
    environment = Environment(
        loader=FileSystemLoader(PAGE_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        title=results.config["title"] or results.config["study"],
        study=results.config["study"],
        scope=_scope(results),
        sections=sections,
        config=yaml.safe_dump(
            _stated(results.config), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        version=results.provenance["software"]["pvpipe"],
    )


def _stretches(content: list[Outline]) -> Iterator[tuple[list[Outline], list[Outline]]]:
    """Each stretch of one kind of item, as those in view and those folded away."""
    for kind, group in groupby(content, key=lambda item: item["kind"]):
        items = list(group)
        shown = len(items) if len(items) <= _LONGEST_UNFOLDED[kind] else _SHOWN_BEFORE_A_FOLD
        yield items[:shown], items[shown:]


def _embedded(path: Path) -> Outline:
    """As lossless WebP, which is well under the size of the PNG."""
    with Image.open(path) as image:
        data = io.BytesIO()
        image.convert("RGB").save(data, "WEBP", lossless=True, method=3, quality=30)
        return {"image": base64.b64encode(data.getvalue()).decode(), "pixels": image.size}


def _scope(results: Results) -> str:
    runs, simulated = results.runs, int(results.problems.simulated.sum())
    return (
        f"{counted(runs.algorithm.nunique(), 'algorithm')} on {counted(len(results.problems), 'problem')}"
        f"{f' ({simulated} with simulated data)' if simulated else ''}: {counted(len(runs), 'run')} and "
        f"{counted(int(runs.evaluations.sum()), 'evaluation')} in all."
    )


def _stated(config: Any) -> Any:
    """The config without the keys that hold nothing."""
    if isinstance(config, dict):
        kept = {key: _stated(value) for key, value in config.items()}
        return {key: value for key, value in kept.items() if value not in (None, "", [], {})}
    return [_stated(value) for value in config] if isinstance(config, list) else config
