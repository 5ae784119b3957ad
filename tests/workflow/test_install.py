"""The package as users get it: built, installed elsewhere, and run away from the checkout."""

import os
import shutil
import site
import subprocess
import sys
import venv

import pytest

from tests.workflow.folder import CHECKOUT

pytestmark = pytest.mark.slow


def call(*command, **options):
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if "__pycache__" not in path.parts}


def test_a_wheel_runs_a_study_from_a_read_only_folder_with_accents(tmp_path):
    call(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", CHECKOUT)  # by way of the sdist
    home = tmp_path / "José's software"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        *(tmp_path / "dist").glob("*.whl"),
    )
    (packages,) = home.glob("lib/python*/site-packages")
    # Dependencies are borrowed, to save a minute. A path in a .pth file does not bring the checkout along.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    before = listing(packages / "pvpipe")
    for path in before:
        path.chmod(0o555)

    study = tmp_path / "étude n° 1"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    call(home / "bin" / "pvpipe", "init", study, env=environment, cwd=tmp_path)
    options = {"cwd": study, "env": environment}
    assert str(packages) in call(python, "-c", "import pvpipe; print(pvpipe.snakefile())", **options)
    small = (
        "seeds=2",
        "budget=300",
        "problems=[{datasets: [rtc_france]}]",
        "algorithms=[de, examples/my_algorithm.py]",
    )
    call(python, "-m", "snakemake", "--cores", "2", "--config", *small, **options)
    assert "my_algorithm" in (study / "results" / "default" / "report.html").read_text(encoding="utf-8")
    assert listing(packages / "pvpipe") == before  # root may write anywhere, so this is what shows it
    for path in before:
        path.chmod(0o755)
    shutil.rmtree(home)
