from pvpipe.study.batches import batch_megabytes, batch_minutes


# No inputs: the file's name holds a fingerprint of the code, data and settings that decide its content.
rule fit:
    output:
        f"{study.folder}/fits/{{dataset}}/{{model}}/{{algorithm}}/{{block}}.parquet",
    log:
        f"{study.folder}/logs/fit/{{dataset}}.{{model}}.{{algorithm}}.{{block}}.log",
    run:
        logged(log, study.fit, output[0])


# On a cluster, the two rules below do the work of many `fit` jobs in one submission.
rule list_batch:
    output:
        f"{study.batch_folder}/{{batch}}.todo",
    log:
        f"{study.folder}/logs/list_batch/{{batch}}.log",
    localrule: True
    run:
        logged(log, study.list_batch, wildcards.batch, output[0])


rule fit_batch:
    input:
        ancient(f"{study.batch_folder}/{{batch}}.todo"),
    output:
        f"{study.batch_folder}/{{batch}}.done",
    log:
        f"{study.folder}/logs/fit_batch/{{batch}}.log",
    resources:
        mem_mb=lambda wildcards, attempt: batch_megabytes(wildcards.batch, attempt),
        runtime=lambda wildcards, attempt: batch_minutes(wildcards.batch, attempt),
    run:
        logged(log, study.fit_batch, input[0], output[0])
