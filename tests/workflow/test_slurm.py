import os
import subprocess
import time

import pytest

from tests.workflow.folder import SMALL, Folder, rules_run

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("PVPIPE_TEST_SLURM"),
        reason="submits and cancels jobs: run `.ci/slurm start`, then set PVPIPE_TEST_SLURM=1",
    ),
]

SLURM = (
    *("--workflow-profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
)


def running_jobs(folder):
    queue = subprocess.run(
        ["squeue", "--noheader", "--states=R", "--format=%i %Z"], capture_output=True, text=True
    )
    jobs = (line.split(maxsplit=1) for line in queue.stdout.splitlines())
    return [job for job, workdir in jobs if workdir == str(folder.path)]


def test_slurm_gives_the_local_bits_and_retries_a_cancelled_job(tmp_path):
    config = {**SMALL, "seeds": 6, "seeds_per_job": 2, "budget": 100_000, "submission_minutes": 0.002}
    local, cluster = Folder(tmp_path / "local", config), Folder(tmp_path / "cluster", config)
    local.run()
    with open(tmp_path / "log", "w+") as log:
        process = cluster.start(*SLURM, stdout=log)
        while not (jobs := running_jobs(cluster)):
            assert process.poll() is None, (tmp_path / "log").read_text()
            time.sleep(0.1)
        subprocess.run(["scancel", jobs[0]], check=True)
        process.wait(timeout=900)
    output = (tmp_path / "log").read_text()
    assert process.returncode == 0, output
    assert "CANCELLED" in output and "Trying to restart job" in output
    rules = rules_run(output)
    assert rules["fit_batch"] == 2 and "fit" not in rules
    cluster.assert_same_runs(local)
    assert (cluster.results / "report.html").exists()
    assert "Nothing to be done" in cluster.run(*SLURM)
    assert "Nothing to be done" in cluster.run()
