"""The compile cache, across real processes."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
from pvpipe.base import compiled
from helper import factor

@compiled.kernel
def scaled(x):
    return factor() * x

misses = []
compiled.compile_listeners.append(misses.append)
print(scaled(2.0), "compiled" if misses else "cached")
"""
HELPER = "from pvpipe.base.compiled import step\n@step\ndef factor():\n    return {}\n"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "helper.py").write_text(HELPER.format("3.0"))

    def launch(**variables):
        environment = {
            "PVPIPE_CACHE_DIR": str(tmp_path / "cache"),
            "PYTHONDONTWRITEBYTECODE": "1",
            **variables,
        }
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.Popen(command, env={**os.environ, **environment}, stdout=subprocess.PIPE, text=True)

    return launch


def output(process):
    return process.communicate()[0].strip()


def test_cache_sees_an_edit_in_another_file_and_survives_damage(start, tmp_path):
    assert output(start()) == "6.0 compiled"
    assert output(start()) == "6.0 cached"
    (tmp_path / "helper.py").write_text(HELPER.format("5.0"))
    assert output(start()) == "10.0 compiled"
    for file in (tmp_path / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:-200] + bytes(200))
    assert output(start()) == "10.0 compiled"


@pytest.mark.slow
def test_different_cpus_share_a_cache_without_using_each_others_code(start, tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic"}
    assert output(start()) == "6.0 compiled"
    assert output(start(**generic)) == "6.0 compiled"
    for file in (tmp_path / "cache").iterdir():
        file.unlink()
    racing = [start(), start(**generic), start(), start(**generic)]
    assert [output(process).split()[0] for process in racing] == ["6.0"] * 4
    assert [output(start()), output(start(**generic))] == ["6.0 cached"] * 2


def test_an_unwritable_cache_costs_only_time(start, tmp_path):
    assert output(start(PVPIPE_CACHE_DIR=str(tmp_path / "script.py" / "cache"))) == "6.0 compiled"
