"""The curves that ship with the package, described in `resources/data/catalogue.yaml`."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np
import yaml

from pvpipe.base.errors import unknown_name
from pvpipe.base.files import bundled
from pvpipe.data.curve import Curve


@cache
def _entries() -> dict[str, dict[str, Any]]:
    text = bundled("resources", "data", "catalogue.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def curve_names() -> list[str]:
    return list(_entries())


def load_curve(name: str, read_options: Mapping[str, Any] | None = None) -> Curve:
    """A catalogue curve with its conditions, bounds and source. Reader options may restate its conditions."""
    if name not in _entries():
        raise unknown_name("dataset", name, _entries())
    entry = dict(_entries()[name])
    entry["bounds"] = {
        parameter: (float(low), float(high)) for parameter, (low, high) in entry["bounds"].items()
    }
    file = bundled("resources", "data", "curves", f"{name}.csv")
    voltage, current = np.loadtxt(file, delimiter=",", skiprows=1, unpack=True)
    for option, value in (read_options or {}).items():
        if option in {field.name for field in fields(Curve)}:
            entry[option] = value
        else:
            ignored = f"--{option.replace('_', '-')} is for files, and is ignored"
            entry["warnings"] = (*entry.get("warnings", ()), ignored)
    return Curve(voltage, current, name=name, **entry)
