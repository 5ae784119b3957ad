"""How the report's time and memory grow with ten times the runs."""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from timing import print_ratio

STUDY = {
    "problems": [{"datasets": ["rtc_france"], "models": ["sdm", "ddm", "tdm"]}],
    "algorithms": ["gbo", "obwoa", "ieo", "iwoa", "iaoa", "woa", "eo", "aoa", "de"],
    "budget": 5000,
}
SEEDS = (30, 300)
ROUNDS = 3


def fit(root: str, seeds: int) -> Path:
    from pvpipe.study.local import run_fits

    return run_fits({**STUDY, "study": f"seeds_{seeds}", "seeds": seeds}, root).folder


def report(folder: Path) -> tuple[float, float]:
    """CPU seconds, imports included, and peak MiB."""
    started = time.process_time()
    from pvpipe.report.building import write_section
    from pvpipe.report.iohanalyzer import export_traces
    from pvpipe.report.publishing import publish
    from pvpipe.report.sections import chosen_sections

    for name in chosen_sections([]):
        write_section(folder, name)
    export_traces(folder, folder / "iohanalyzer.zip")
    publish(folder, chosen_sections([]))
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    # A new process for each task, so that each peak is its own.
    with (
        tempfile.TemporaryDirectory() as root,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        folders = [pool.submit(fit, root, seeds).result() for seeds in SEEDS]
        costs = [pool.submit(report, folder).result() for folder in folders * ROUNDS]
    (few_seconds, few_peaks), (many_seconds, many_peaks) = (zip(*costs[k::2], strict=True) for k in (0, 1))
    print_ratio("report, ten times the runs: CPU time", many_seconds, few_seconds, "at most 10")
    print_ratio("report, ten times the runs: peak memory", many_peaks, few_peaks)
    print(f"{SEEDS[1]} seeds: {min(many_seconds):.1f} s of CPU, peak {max(many_peaks):.0f} MiB")


if __name__ == "__main__":
    main()
