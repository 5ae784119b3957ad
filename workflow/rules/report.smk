from pvpipe.base.fingerprint import package_fingerprint
from pvpipe.report.layout import page_fingerprint, section_fingerprint, section_folder
from pvpipe.report.sections import chosen_sections

SECTIONS = chosen_sections(study.config["sections"])


rule section:
    input:
        RUNS,
        TRACES,
        PROBLEMS,
    output:
        report(
            directory(section_folder(study.folder, "{section}")),
            patterns=["{folder}/{name}.{suffix,png|csv}"],
            caption="../report/caption.rst",
            category="{section}",
            labels={"name": "{name}", "file": "{suffix}"},
        ),
    log:
        f"{study.folder}/logs/sections/{{section}}.log",
    wildcard_constraints:
        section="|".join(SECTIONS),
    resources:
        mem_mb=lambda wildcards, attempt: study.report_megabytes(attempt),
        runtime=lambda wildcards, attempt: 4 * study.collect_minutes(attempt),
    params:
        fingerprint=lambda wildcards: section_fingerprint(
            wildcards.section, study.config
        ),
    run:
        from pvpipe.report.building import write_section

        logged(log, write_section, study.folder, wildcards.section)


rule iohanalyzer:
    input:
        RUNS,
        TRACES,
        PROBLEMS,
    output:
        f"{study.folder}/iohanalyzer.zip",
    log:
        f"{study.folder}/logs/iohanalyzer.log",
    resources:
        mem_mb=lambda wildcards, attempt: study.report_megabytes(attempt),
        runtime=lambda wildcards, attempt: 2 * study.collect_minutes(attempt),
    params:
        fingerprint=package_fingerprint("pvpipe.report.iohanalyzer:export_traces"),
    run:
        from pvpipe.report.iohanalyzer import export_traces

        logged(log, export_traces, study.folder, output[0])


# Which other tables and figures there are depends on the results, so `publish` keeps track of them.
rule page:
    input:
        [section_folder(study.folder, name) for name in SECTIONS],
        rules.iohanalyzer.output,
    output:
        report(
            f"{study.folder}/report.html",
            caption="../report/page.rst",
            category="report",
        ),
        multiext(f"{study.folder}/tables/summary", ".csv", ".tex", ".md"),
    log:
        f"{study.folder}/logs/page.log",
    resources:
        mem_mb=lambda wildcards, attempt: study.report_megabytes(attempt),
        runtime=lambda wildcards, attempt: study.collect_minutes(attempt),
    params:
        fingerprint=page_fingerprint(),
    run:
        from pvpipe.report.publishing import publish

        logged(log, publish, study.folder, SECTIONS)
