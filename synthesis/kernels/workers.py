"""Where the row-block work runs: on this machine's cores, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import attrs
import psutil

from estimator.support.errors import ShallowqError, byte_size

T = TypeVar("T")

# Called with the name of a phase, the steps done, and the steps in all.
Progress = Callable[[str, int, int], None]

BLOCK_WORDS = 1 << 18
CONNECT_SECONDS = 10


def row_blocks(m: int, n: int) -> list[slice]:
    """The m rows in blocks of about `BLOCK_WORDS` words, none of which crosses from one half to the other."""
    size = 64 * max(1, BLOCK_WORDS // (64 * (n + 1)))
    halves = ((0, m // 2), (m // 2, m))
    return [slice(i, min(i + size, stop)) for start, stop in halves for i in range(start, stop, size)]


def tracked(items: Iterable[T], phase: str, steps: int, progress: Progress | None) -> Iterator[T]:
    """`items`, with each one reported once it has been dealt with."""
    if progress:
        progress(phase, 0, steps)
    for done, item in enumerate(items, 1):
        yield item
        if progress:
            progress(phase, done, steps)


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> int:
    """Bytes available, within a container's limit if there is one."""
    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def require_memory(
    size: int, job: str, remedy: str = "Choose smaller parameters or a larger machine."
) -> None:
    """Refuse at once a job that needs more memory than is free."""
    if size > 1 << 24 and size > (free := free_memory()):
        raise ShallowqError(
            f"{job} needs {byte_size(size)} of memory and {byte_size(free)} is free. {remedy}"
        )


@attrs.frozen
class Workers:
    """Runs pure functions of their arguments, so that a lost task can simply be run again."""

    executor: Executor
    width: int
    progress: Progress | None

    def map(self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """The results in order. Tasks are drawn only as workers come free, which bounds the memory."""
        running: deque[Future[T]] = deque()
        for arguments in tasks:
            running.append(self.executor.submit(function, *arguments))
            if len(running) > self.width:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def phase(
        self, name: str, steps: int, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[T]:
        """`map` over `steps` tasks, with progress reported."""
        return tracked(self.map(function, tasks), name, steps, self.progress)


@contextmanager
def start_workers(scheduler: str | None = None, progress: Progress | None = None) -> Iterator[Workers]:
    """Threads (the kernels release the GIL), or the workers of the Dask scheduler at an address."""
    if scheduler is not None:
        with _cluster(scheduler) as (executor, width):
            yield Workers(executor, width, progress)
        return
    pool = ThreadPoolExecutor(cores())
    try:
        yield Workers(pool, cores(), progress)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        import distributed
    except ImportError:
        raise ShallowqError(
            "A scheduler needs Dask. In shallowq's folder, run: pip install '.[dask]'"
        ) from None
    try:
        distributed.comm.get_address_host_port(address)  # a client that cannot parse it hangs on closing
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise ShallowqError(
            f"No Dask scheduler answers at {address!r}. Check the address, as in tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise ShallowqError(f"The scheduler at {address} has no workers. Start one.") from None
        try:
            yield client.get_executor(pure=False), 2 * sum(client.nthreads().values())
        except (distributed.KilledWorker, distributed.CancelledError, ImportError, ConnectionError) as error:
            raise ShallowqError(
                f"The cluster at {address} could not finish the work ({type(error).__name__}). Check that "
                "it is running, and that its workers have enough memory and this version of shallowq."
            ) from None
