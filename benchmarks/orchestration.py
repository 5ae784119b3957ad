"""What the workflow adds to the fits of iwoa2018, on one core and on two.

The fit stage runs from Snakemake's first choice of a job to the end of the last fit job.
"""

from statistics import median

from timing import print_ratio
from workflow_runs import scratch_study, snakemake

import pvpipe

ROUNDS = 5


def main():
    stage, summed, start_up = ({1: [], 2: []} for _ in range(3))
    with scratch_study() as folder:
        arguments = ("collect", "--configfile", "config/studies/iwoa2018.yaml")
        snakemake(folder, *arguments, "--cores", "2", "--config", "seeds=1", "budget=200")  # warms the cache
        for _ in range(ROUNDS):
            for cores in (1, 2):
                timeline = snakemake(folder, *arguments, "--cores", str(cores))
                stage[cores].append(timeline.last_job["fit"] - timeline.jobs_begin)
                start_up[cores].append(timeline.jobs_begin)
                summed[cores].append(
                    pvpipe.load_results(folder / "results" / "iwoa2018").runs["seconds"].sum()
                )
    print(f"one core: {median(start_up[1]):.1f} s to start, fit stage {median(stage[1]):.1f} s")
    for cores in (1, 2):
        share = [seconds / cores for seconds in summed[cores]]
        print_ratio(f"fit stage / (summed run time / cores), {cores} core(s)", stage[cores], share, "<= 1.3")
    print_ratio("fit stage, one core / two", stage[1], stage[2], ">= 1.8")
    whole = {cores: [a + b for a, b in zip(stage[cores], start_up[cores], strict=True)] for cores in (1, 2)}
    print_ratio("the same with start-up", whole[1], whole[2])
    # All time outside the runs is taken as serial, though writing files is not.
    serial = median(1 - inside / seconds for inside, seconds in zip(summed[1], stage[1], strict=True))
    allowed = 1 / (serial + (1 - serial) / 32)
    print(f"serial share of the stage {serial:.1%}: Amdahl's law allows {allowed:.1f} on 32 cores")


if __name__ == "__main__":
    main()
