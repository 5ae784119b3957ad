"""Blocks of seeds, and the files that hold them.

A file's name holds its contest's fingerprint and its seeds. So a run is out of date exactly when its
file does not exist, and neither clocks nor Snakemake's own records have a say.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pvpipe.study.contests import Contest
from pvpipe.study.storage import is_whole

_NAME = re.compile(r"(?P<stem>.+)_seeds_(?P<first>\d+)-(?P<last>\d+)\.parquet")


@dataclass(frozen=True)
class Block:
    contest: Contest
    path: str
    seeds: range  # those that the study takes from the file, which may hold more
    stored: bool


def parse_name(path: str) -> tuple[str, range] | None:
    """The stem and the seeds that a block's path states."""
    match = _NAME.fullmatch(path)
    return (match["stem"], range(int(match["first"]), int(match["last"]) + 1)) if match else None


def plan_blocks(contest: Contest, fits_folder: str, seeds_per_job: int) -> Iterator[Block]:
    """Cover the contest's seeds with stored files, however they were packed, and new blocks for the rest."""
    stem = f"{fits_folder}/{contest.stem}"
    stored = sorted(_stored_blocks(stem), key=lambda pair: -pair[0].start)
    seed, end = contest.seeds.start, contest.seeds.stop
    while seed < end:
        stop, path = seed, ""
        while stored and stored[-1][0].start <= seed:
            held, candidate = stored.pop()
            stop, path = max((stop, path), (held.stop, candidate))
        is_stored = stop > seed
        if not is_stored:
            stop = min(seed + seeds_per_job, end, stored[-1][0].start if stored else end)
            path = f"{stem}_seeds_{seed}-{stop - 1}.parquet"
        yield Block(contest, path, range(seed, min(stop, end)), is_stored)
        seed = stop


def _stored_blocks(stem: str) -> Iterator[tuple[range, str]]:
    folder = os.path.dirname(stem)
    for name in os.listdir(folder) if os.path.isdir(folder) else ():
        path = f"{folder}/{name}"
        parsed = parse_name(path)
        if parsed and parsed[0] == stem and is_whole(path):
            yield parsed[1], path
