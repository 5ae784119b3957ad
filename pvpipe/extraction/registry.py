"""Every built-in algorithm by name: the black-box ones, and `varpro`, which uses the model's structure."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from pvpipe.base.errors import unknown_name
from pvpipe.base.files import PACKAGE_FOLDER

if TYPE_CHECKING:
    from pvpipe.algorithms.contract import Algorithm


def _files() -> dict[str, Path]:
    """An algorithm is the file of its name that declares it, so adding one needs no list to be edited."""
    candidates = [*(PACKAGE_FOLDER / "algorithms").glob("*.py"), PACKAGE_FOLDER / "extraction" / "varpro.py"]
    return {
        file.stem: file for file in candidates if file.is_file() and b"\n@algorithm(" in file.read_bytes()
    }


def algorithm_names() -> list[str]:
    return sorted(_files())


def find_algorithm(name: str) -> "Algorithm":
    files = _files()
    if name not in files:
        raise unknown_name("algorithm", name, sorted(files))
    return getattr(import_module(f"pvpipe.{files[name].parent.name}.{name}"), name)
