"""The default study against one of ten times the runs, and a dry run of 10,000 jobs against a bare one."""

from timing import print_ratio, take_turns
from workflow_runs import scratch_study, snakemake

BARE_SNAKEFILE = """
rule all:
    input: expand("out/{job}.txt", job=range(10_000))

rule job:
    output: "out/{job}.txt"
    shell: "touch {output}"
"""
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
        for seeds in (30, 300):
            arguments = ("--cores", "2", "--config", f"seeds={seeds}")
            whole = snakemake(folder, *arguments)
            fits = whole.last_job["fit"] - whole.jobs_begin
            aggregation = snakemake(folder, "--forcerun", "collect", *arguments, afresh=False)
            stored = sum(file.stat().st_size for file in (folder / "results").rglob("*.parquet"))
            totals[seeds] = whole.end
            print(
                f"{seeds} seeds: {whole.end:.0f} s in all; fits {fits:.0f} s, collecting "
                f"{whole.last_job['collect'] - whole.last_job['fit']:.1f} s, the report "
                f"{whole.end - whole.last_job['collect']:.0f} s; {stored / 1e6:.0f} MB of Parquet; "
                f"aggregation peaks at {aggregation.peak_mebibytes:.0f} MiB (target < 1024)",
                flush=True,
            )
    print(f"ten times the runs take {totals[300] / totals[30]:.1f} times as long (target <= 10)")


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
