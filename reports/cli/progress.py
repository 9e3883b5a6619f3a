"""Progress on standard error, for work that turns out to be long: bars on a terminal, and lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from time import monotonic

DELAY_SECONDS = 3
LOG_INTERVAL_SECONDS = 5


class _Bar:
    def __init__(self, phase: str, total: int) -> None:
        from tqdm import tqdm

        self._bar = tqdm(
            desc=phase,
            total=total,
            file=sys.stderr,
            delay=DELAY_SECONDS,
            mininterval=0.2,
            miniters=1,
            smoothing=0,
            leave=False,
            bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left",
        )

    def reach(self, done: int) -> None:
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        self._bar.close()


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))


class _Lines:
    """A log keeps every line, so they come more rarely as the work goes on."""

    def __init__(self, phase: str, total: int) -> None:
        self._phase, self._total, self._start = phase, total, monotonic()
        self._first: int | None = None
        self._due: float = DELAY_SECONDS
        self._shown = False

    def reach(self, done: int) -> None:
        elapsed = monotonic() - self._start
        if self._first is None:
            self._first = done  # these steps were made before the clock started
        if done >= self._total:
            if self._shown:
                self._print(f"done in {_clock(elapsed)}")
        elif elapsed >= self._due and done > self._first:
            left = elapsed * (self._total - done) / (done - self._first)
            self._print(f"{100 * done // self._total}%, {_clock(elapsed)} so far, {_clock(left)} left")
            self._due, self._shown = elapsed + max(LOG_INTERVAL_SECONDS, elapsed / 10), True

    def _print(self, text: str) -> None:
        with suppress(OSError):  # a log that is full or gone is no reason to lose the work
            sys.stderr.write(f"{self._phase}: {text}\n")
            sys.stderr.flush()

    def close(self) -> None:
        """A line leaves nothing to wipe."""


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yield the library's `progress` argument, which takes a phase, its steps done and its steps in all.

    Each phase is shown, with a time estimate, once it has lasted a few seconds.
    """
    phases: dict[str, _Bar | _Lines] = {}

    def report(phase: str, done: int, total: int) -> None:
        if phase not in phases:
            phases[phase] = (_Bar if sys.stderr.isatty() else _Lines)(phase, total)
        phases[phase].reach(done)
        if done >= total:
            phases.pop(phase).close()

    try:
        yield report
    finally:
        for shown in phases.values():
            shown.close()
