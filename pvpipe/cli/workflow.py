"""What the Snakefile calls that speaks to the user: loading the study, a job's errors, the closing words."""

import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from pvpipe.base.errors import InputError, unknown_name
from pvpipe.cli.main import BAD_INPUT
from pvpipe.report.sections import section_names
from pvpipe.study.locking import claim
from pvpipe.study.plan import Study

_failures: list[str] = []


@contextmanager
def _stopping(prefix: str = "") -> Iterator[None]:
    """Ends the run with the message alone; Snakemake would bury it in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"pvpipe: {prefix}{error}", file=sys.stderr)
        raise SystemExit(BAD_INPUT) from None


def load_study(config: Mapping[str, Any], workflow: Any) -> Study:
    """The study that `config` describes. Bad input stops here, before any job."""
    files = [str(file) for file in dict.fromkeys(workflow.configfiles)]
    overrides = {key: value for key, value in workflow.config_settings.config.items() if key in config}
    with _stopping(f"{', '.join(files) or 'config'}: "):
        study = Study(config, overrides)
        for name in study.config["sections"]:
            if name not in section_names():
                raise InputError(f"sections: {unknown_name('section', name, section_names())}")
    return study


def logged(log: Any, job: Callable[..., object], *arguments: object) -> None:
    """Run a job. If it fails, say why in its log, at once, and again when the run ends."""
    try:
        job(*arguments)
    except Exception as error:
        expected = isinstance(error, InputError)
        with suppress(OSError):  # the disk may be full
            Path(log[0]).write_text(f"{error}\n" if expected else traceback.format_exc(), encoding="utf-8")
        if not expected:
            raise
        _failures.append(str(error))
        raise WorkflowError(str(error)) from None


def announce_start(study: Study) -> None:
    with _stopping():
        claim(study.folder)
    missing = sum(len(block.seeds) for block in study.blocks if not block.stored)
    print(f"pvpipe: {study.runs:,} runs in {study.folder}, of which {missing:,} are to do.", file=sys.stderr)


def announce_success(study: Study) -> None:
    report = Path(study.folder, "report.html")
    print(
        f"\nThe results are in {study.folder}" + (f": open {report}" if report.exists() else ""),
        file=sys.stderr,
    )


def announce_failure(study: Study) -> None:
    lines = [f"pvpipe: {failure}" for failure in _failures[:5]]
    lines.append(f"Each failed job's reason is in {study.folder}/logs.")
    lines.append(f"Finished fits are kept in {study.folder}/fits. The same command carries on from there.")
    print("", *lines, sep="\n", file=sys.stderr)
