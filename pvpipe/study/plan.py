"""A study as the workflow sees it: which files it needs, and the function that makes each."""

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from pvpipe.base.errors import InputError
from pvpipe.base.files import write_text
from pvpipe.base.fingerprint import digest, package_fingerprint
from pvpipe.study import batches
from pvpipe.study.blocks import Block, parse_name, plan_blocks
from pvpipe.study.config import parse_config
from pvpipe.study.contests import expand
from pvpipe.study.storage import is_whole

_NO_EFFECT_ON_RESULTS = {"seeds_per_job", "submission_minutes", "results"}


class Study:
    def __init__(self, config: Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> None:
        self._keys = parse_config(config, overrides)
        self.config = self._keys.model_dump(mode="json", exclude=_NO_EFFECT_ON_RESULTS)
        self.folder = (Path(self._keys.results) / self._keys.study).as_posix()
        self.contests = expand(self._keys)
        self.runs = sum(len(contest.seeds) for contest in self.contests)
        self.tables = {
            name: f"{self.folder}/tables/{name}.parquet" for name in ("runs", "traces", "problems")
        }
        self.batch_folder = f"{self.folder}/.batches"
        self.fingerprint = digest(
            [(each.problem_label, each.label, each.fingerprint, each.seeds) for each in self.contests],
            [problem.facts for problem in dict.fromkeys(each.problem for each in self.contests)],
            self.config,
            package_fingerprint("pvpipe.study.collect:collect"),
        )
        # A new stamp makes the tables out of date, even where Snakemake's records were lost or never copied.
        self.stamp = f"{self.folder}/.stamp/{self.fingerprint}"
        self._by_stem = {f"{self.folder}/fits/{contest.stem}": contest for contest in self.contests}

    @cached_property
    def blocks(self) -> list[Block]:
        """Planned on first use, so that a job on a cluster node does not scan every stored file."""
        for path in self.tables.values():
            is_whole(path)
        fits, size = f"{self.folder}/fits", self._keys.seeds_per_job
        return [block for contest in self.contests for block in plan_blocks(contest, fits, size)]

    @cached_property
    def _batches(self) -> dict[str, list[str]]:
        return batches.pack(
            [block for block in self.blocks if not block.stored], self._keys.submission_minutes
        )

    @cached_property
    def _receipts(self) -> dict[str, list[str]]:
        return batches.valid_receipts(self.batch_folder, self.blocks)

    def fit_files(self, on_cluster: bool) -> list[str]:
        """What the tables wait for: fit files, or the receipts of the batches that write them."""
        receipts = dict(self._receipts)
        if on_cluster:
            receipts |= {f"{self.batch_folder}/{name}.done": paths for name, paths in self._batches.items()}
        covered = {path for paths in receipts.values() for path in paths}
        return [*sorted(receipts), *(block.path for block in self.blocks if block.path not in covered)]

    def fit(self, path: str) -> None:
        from pvpipe.study.jobs import fit_block

        stem, seeds = parse_name(path) or ("", range(0))
        if stem not in self._by_stem:
            raise InputError(
                f"{path} is not part of the study as it now stands: its code, data or config changed"
            )
        fit_block(self._by_stem[stem], seeds, path)

    def list_batch(self, name: str, path: str) -> None:
        write_text(path, "\n".join(self._batches[name]))

    def fit_batch(self, listing: str, receipt: str) -> None:
        """A retry keeps what the last attempt finished, and one failure does not cost the others' work."""
        paths, failures = batches.read_list(listing), []
        for path in paths:
            try:
                if not is_whole(path):
                    self.fit(path)
            except InputError as error:
                failures.append(str(error))
        if failures:
            raise InputError("\n".join(failures))
        write_text(receipt, "\n".join(paths))

    def write_stamp(self) -> None:
        for stale in Path(self.stamp).parent.glob("*"):
            stale.unlink()
        write_text(self.stamp, self.fingerprint)

    def collect(self) -> None:
        from pvpipe.study.collect import collect

        collect(self.blocks, self.tables, {"fingerprint": self.fingerprint, "config": self.config})

    def collect_minutes(self, attempt: int) -> int:
        return math.ceil(5 + self.runs / self._keys.seeds_per_job / 3000 + self.runs / 200_000) * 2 ** (
            attempt - 1
        )

    def report_megabytes(self, attempt: int) -> int:
        """A report job holds the table of runs, and one problem's traces."""
        return math.ceil(1500 + self.runs / 500) * attempt
