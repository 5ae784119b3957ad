"""What commands print: results on standard output, all else on standard error."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any


def print_json(record: Mapping[str, Any]) -> None:
    """One line of strict JSON, in which NaN and infinity are null."""
    print(json.dumps(strict(record), allow_nan=False), flush=True)


def strict(value: Any) -> Any:
    """`value` with only what JSON can hold."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [strict(each) for each in value]
    return strict(value.tolist()) if hasattr(value, "tolist") else value


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a label in a file cannot drive the terminal."""
    return "".join(each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in text)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def announce_compiling() -> None:
    """Say so, once, if anything has to be compiled."""
    from pvpipe.base.compiled import compile_listeners

    def announce(_: str) -> None:
        compile_listeners.clear()
        note("pvpipe: compiling for this machine, which takes some seconds; later runs reuse the result")

    compile_listeners[:] = [announce]


def text_table(rows: Sequence[Sequence[str]], header: Sequence[str] | None = None) -> str:
    """Left-aligned columns. A short row's last cell may run across the columns that it leaves empty."""
    lines = [
        [printable(cell.replace("\n", " ")) for cell in row]
        for row in ([header] if header else []) + list(rows)
    ]
    widths = [
        max((len(line[column]) for line in lines if column < len(line) - 1), default=0)
        for column in range(max(map(len, lines), default=0))
    ]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
