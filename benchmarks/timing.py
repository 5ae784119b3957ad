"""Side-by-side timing: the contenders take turns, so that a change in the machine's load hits all alike."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence


def take_turns(contenders: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, list[float]]:
    """The seconds that each contender took in each round, after one untimed call to warm it up."""
    for call in contenders.values():
        call()
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, call in contenders.items():
            started = time.perf_counter()
            call()
            seconds[name].append(time.perf_counter() - started)
    return seconds


def print_ratio(
    title: str, numerators: Sequence[float], denominators: Sequence[float], target: str = ""
) -> None:
    """Print the median of the round-by-round ratios, and their range."""
    ratios = [above / below for above, below in zip(numerators, denominators, strict=True)]
    spread = f"({min(ratios):.3g} to {max(ratios):.3g})"
    print(
        f"{title:<64}{statistics.median(ratios):>8.3g} {spread:<22}{target and 'target ' + target}",
        flush=True,
    )
