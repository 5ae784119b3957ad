"""A command's SOURCE arguments: files, folders, globs and catalogue names."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pvpipe.base.errors import InputError
from pvpipe.data.catalogue import curve_names, load_curve
from pvpipe.data.curve import Curve
from pvpipe.data.reading import expand_sources, read_curves


def expand(patterns: Iterable[str]) -> list[Path | str]:
    """A path for each file and a name for each catalogue curve, once each. A file wins over a name."""
    sources: list[Path | str] = []
    for pattern in patterns:
        if not os.path.isfile(pattern) and pattern in curve_names():
            sources.append(pattern)
            continue
        try:
            sources += expand_sources([pattern])
        except InputError as error:
            if nearest := get_close_matches(pattern.lower(), curve_names(), n=1, cutoff=0.45):
                raise InputError(f"{str(error).rstrip('.')}. The catalogue has {nearest[0]!r}.") from None
            raise
    return list(dict.fromkeys(sources))


def load(source: Path | str, read_options: Mapping[str, Any]) -> list[Curve]:
    """The curves of one expanded source. A catalogue curve takes the options that state conditions."""
    if isinstance(source, Path):
        return read_curves(source, **read_options)
    conditions = {each.name: read_options[each.name] for each in fields(Curve) if each.name in read_options}
    curve = load_curve(source)
    ignored = [
        f"--{name.replace('_', '-')} is for files, and is ignored"
        for name in read_options
        if name not in conditions
    ]
    return [replace(curve, **conditions, warnings=(*curve.warnings, *ignored))]


def load_sources(patterns: Iterable[str], read_options: Mapping[str, Any]) -> list[Curve]:
    return [curve for source in expand(patterns) for curve in load(source, read_options)]
