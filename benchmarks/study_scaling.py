"""A million short runs through to the report, beside a tenth as many; and a dry run of 10,000 jobs."""

from timing import print_ratio, take_turns
from workflow_runs import scratch_study, snakemake

import pvpipe

BARE_SNAKEFILE = """
rule all:
    input: expand("out/{job}.txt", job=range(10_000))

rule job:
    output: "out/{job}.txt"
    shell: "touch {output}"
"""
SHORT_RUNS = ("budget=300", "seeds_per_job=530")
TEN_THOUSAND_JOBS = (
    "problems=[{datasets: [s75_200, s75_400, s75_600, s75_800, s75_1000], models: [sdm, ddm]}]",
    "algorithms=[gbo, obwoa, ieo, iwoa, iaoa, woa, eo, aoa, de, pso]",
    "seeds=100",
    "seeds_per_job=1",
)


def scale_runs():
    totals = {}
    with scratch_study() as folder:
        snakemake(folder, "--cores", "2", "--config", "seeds=2", "budget=200")  # warms the cache
        for seeds in (530, 5300):
            whole = snakemake(folder, "--cores", "2", "--config", f"seeds={seeds}", *SHORT_RUNS)
            results, totals[seeds] = folder / "results" / "default", whole.end
            stored = sum(file.stat().st_size for file in results.rglob("*.parquet"))
            page = (results / "report.html").stat().st_size
            print(
                f"{len(pvpipe.load_results(results).runs):,} runs: {whole.end:.0f} s; "
                f"{stored / 1e6:.0f} MB of Parquet, and a page of {page / 1e6:.1f} MB"
            )
            ends = {
                "fits": whole.last_job["fit"],
                "collecting": whole.last_job["collect"],
                "report": whole.end,
            }
            for (stage, end), start in zip(ends.items(), (0, *ends.values()), strict=False):
                _, largest, together = zip(
                    *(row for row in whole.memory if start < row[0] <= end), strict=True
                )
                print(
                    f"  {stage}: {end - start:.1f} s; at most {max(largest):.0f} MiB in one process, "
                    f"{max(together):.0f} MiB in all",
                    flush=True,
                )
    print(f"ten times the runs take {totals[5300] / totals[530]:.1f} times as long (target <= 10)")


def dry_run():
    with scratch_study() as folder:
        (folder / "bare.smk").write_text(BARE_SNAKEFILE)  # it gets the same default profile
        contenders = {
            "ours": lambda: snakemake(folder, "--dry-run", "--config", *TEN_THOUSAND_JOBS),
            "bare": lambda: snakemake(folder, "--dry-run", "--snakefile", "bare.smk"),
        }
        seconds = take_turns(contenders, rounds=3)
    print(f"dry run of 10,000 jobs: {min(seconds['ours']):.1f} s")
    print_ratio("dry run, ours / a one-rule Snakefile", seconds["ours"], seconds["bare"], "<= 2")


if __name__ == "__main__":
    dry_run()
    scale_runs()
