rule collect:
    input:
        lambda wildcards: study.fit_files(workflow.non_local_exec),
    output:
        study.stamp,
        **study.tables,
    log:
        f"{study.folder}/logs/collect.log",
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * attempt,
        runtime=lambda wildcards, attempt: study.collect_minutes(attempt),
    params:
        fingerprint=study.fingerprint,
    run:
        logged(log, study.collect)
