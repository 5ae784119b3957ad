rule stamp:
    output:
        study.stamp,
    log:
        f"{study.folder}/logs/stamp.log",
    localrule: True
    run:
        logged(log, study.write_stamp)


rule collect:
    input:
        study.stamp,
        lambda wildcards: study.fit_files(workflow.non_local_exec),
    output:
        **study.tables,
    log:
        f"{study.folder}/logs/collect.log",
    resources:
        mem_mb=lambda wildcards, attempt: 1500 * attempt,
        runtime=lambda wildcards, attempt: study.collect_minutes(attempt),
    run:
        logged(log, study.collect)
