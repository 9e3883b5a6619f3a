"""What the benchmarks share: the time and peak memory of one command, in a new process. Needs POSIX."""

import os
import shlex
import subprocess
import sys
import time
from typing import Any, NamedTuple


class Usage(NamedTuple):
    """Seconds, peak bytes, and the command's `output` if that was sent to `subprocess.PIPE`."""

    wall: float
    cpu: float
    peak: int
    output: bytes


def measure(command: list[str], **options: Any) -> Usage:
    """Run a command, with these options of `Popen`. If it fails, so does the benchmark."""
    start = time.perf_counter()
    process = subprocess.Popen(command, **options)
    output = process.stdout.read() if process.stdout else b""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`{shlex.join(command)}` ended with status {os.waitstatus_to_exitcode(status)}.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak, output)
