"""From sources to one record a curve. A curve that cannot be read or fitted gives a failed record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pvpipe.base.errors import InputError
from pvpipe.circuit.model import Circuit
from pvpipe.cli.parallel import on_all_cores
from pvpipe.cli.sources import load
from pvpipe.data.curve import Curve
from pvpipe.extraction.fitting import fit
from pvpipe.extraction.pooling import pool_curves

FIGURES = ("rmse_current", "rmse_residual", "i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
CONDITIONS = ("cells_in_series", "temperature", "irradiance", "dark", "simulated")
_BY_PARAMETER = ("parameters", "standard_errors", "intervals", "correlations")


@dataclass(frozen=True)
class Entry:
    """A curve to fit, or the reason why a source gave none."""

    file: str | None  # None for a catalogue curve, and for several files pooled
    curve: Curve | None = None
    error: str | None = None


@dataclass(frozen=True)
class Row:
    record: dict[str, Any]  # what --json prints
    circuit: Circuit | None = None


def read_entries(
    sources: Sequence[Path | str], read_options: Mapping[str, Any], pool: bool, cores: int
) -> list[Entry]:
    read = partial(_read, read_options=read_options)
    entries = [entry for found in on_all_cores(read, sources, cores, "file") for entry in found]
    curves = [entry.curve for entry in entries if entry.curve]
    if not (pool and curves):
        return entries
    files = {entry.file for entry in entries if entry.curve}
    pooled = Entry(files.pop() if len(files) == 1 else None, pool_curves(curves))
    return [pooled, *(entry for entry in entries if not entry.curve)]


def fit_rows(entries: Sequence[Entry], options: Mapping[str, Any], cores: int) -> Iterator[Row]:
    return on_all_cores(partial(_fit, options=options), entries, cores, "curve")


def _read(source: Path | str, read_options: Mapping[str, Any]) -> list[Entry]:
    file = str(source) if isinstance(source, Path) else None
    try:
        return [Entry(file, curve) for curve in load(source, read_options)]
    except InputError as error:
        return [Entry(file, error=str(error))]


def _fit(entry: Entry, options: Mapping[str, Any]) -> Row:
    curve = entry.curve
    record = {
        "curve": curve.name if curve else Path(entry.file or "").stem,
        "file": entry.file,
        "status": "failed",
        "error": entry.error,
        **{name: options[name] for name in ("model", "objective", "algorithm")},
        "model_choice": None,
        **dict.fromkeys((*_BY_PARAMETER, *FIGURES)),
        "evaluations": 0,
        "points": len(curve.voltage) if curve else 0,
        **{name: getattr(curve, name, None) for name in (*CONDITIONS, "data_hash")},
        "assumptions": list(curve.assumptions) if curve else [],
        "warnings": list(curve.warnings) if curve else [],
    }
    if not curve:
        return Row(record)
    try:
        found = fit(curve, **options)
    except InputError as error:
        return Row(record | {"error": str(error)})
    results = ("model", *_BY_PARAMETER, *FIGURES, "evaluations", "warnings")
    record |= {name: getattr(found, name) for name in results}
    return Row(record | {"status": "ok", "model_choice": found.model_choice or None}, found.circuit)
