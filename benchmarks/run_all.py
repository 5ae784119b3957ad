"""Runs the benchmarks named, or else all, one after another. Keep the machine otherwise idle."""

import os
import subprocess
import sys
from pathlib import Path

from pvpipe.base.errors import unknown_name

HELPERS = {"run_all", "peer_worker"}


def main(names):
    files = sorted(Path(__file__).parent.glob("*.py"))
    benchmarks = {
        file.stem: file for file in files if "__main__" in file.read_text() and file.stem not in HELPERS
    }
    for name in names:
        if name not in benchmarks:
            sys.exit(str(unknown_name("benchmark", name, benchmarks)))
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # a peer's ratio is for one core
    failed = []
    for name in names or benchmarks:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, benchmarks[name]], env=environment).returncode:
            failed.append(name)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
