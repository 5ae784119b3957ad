"""A study's fits and tables in this process, without Snakemake."""

import os
from collections.abc import Mapping
from typing import Any

from pvpipe.study.plan import Study
from pvpipe.study.results import Results, load_results


def run_fits(config: Mapping[str, Any], folder: str | os.PathLike[str], **overrides: Any) -> Results:
    """Run what is missing under `folder`/<study>. `overrides` act as `--config` does."""
    study = Study(config, {**overrides, "results": os.fspath(folder)})
    for block in study.blocks:
        if not block.stored:
            study.fit(block.path)
    study.collect()
    return load_results(study.folder)
