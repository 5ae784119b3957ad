"""The curves that ship with the package, described in `resources/data/catalogue.yaml`."""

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


def load_curve(name: str) -> Curve:
    """A catalogue curve with its conditions, bounds and source."""
    if name not in _entries():
        raise unknown_name("dataset", name, _entries())
    entry = dict(_entries()[name])
    entry["bounds"] = {
        parameter: (float(low), float(high)) for parameter, (low, high) in entry["bounds"].items()
    }
    file = bundled("resources", "data", "curves", f"{name}.csv")
    voltage, current = np.loadtxt(file, delimiter=",", skiprows=1, unpack=True)
    return Curve(voltage, current, name=name, **entry)
