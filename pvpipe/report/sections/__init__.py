"""The report's sections, a file each, found by file name. Importing this imports none of them.

A file defines `section(results) -> Section | None`, with None where it does not apply, and `ORDER`, its
place on the page. With `OPTIONAL = True` it is built only if the config's `sections` names it.
"""

from collections.abc import Collection
from pathlib import Path


def _sources() -> dict[str, bytes]:
    sources = {file.stem: file.read_bytes() for file in sorted(Path(__file__).parent.glob("[!_.]*.py"))}
    return {name: source for name, source in sources.items() if b"\ndef section(" in source}


def section_names() -> list[str]:
    """Every name that the config's `sections` may hold."""
    return list(_sources())


def chosen_sections(named: Collection[str]) -> list[str]:
    """The sections to build when the config's `sections` is `named`."""
    return [
        name for name, source in _sources().items() if name in named or b"\nOPTIONAL = True" not in source
    ]
