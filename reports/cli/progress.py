"""Progress bars on standard error, for work that turns out to be long."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

DELAY_SECONDS = 3
LOG_INTERVAL_SECONDS = 5


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yield the library's `progress` argument, which takes a phase, its steps done and its steps in all.

    Each phase gets a bar with a time estimate once it has lasted a few seconds.
    """
    from tqdm import tqdm

    bars: dict[str, Any] = {}

    def report(phase: str, done: int, total: int) -> None:
        if phase not in bars:
            bars[phase] = tqdm(
                desc=phase,
                total=total,
                file=sys.stderr,
                delay=DELAY_SECONDS,
                mininterval=0.2 if sys.stderr.isatty() else LOG_INTERVAL_SECONDS,
                miniters=1,
                smoothing=0,
                leave=False,
                bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left",
            )
        bars[phase].update(done - bars[phase].n)
        if done >= total:
            bars.pop(phase).close()

    try:
        yield report
    finally:
        for bar in bars.values():
            bar.close()
