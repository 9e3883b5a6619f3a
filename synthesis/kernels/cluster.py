"""Tasks on a Dask cluster. A result stays on its worker until the client asks for it."""

import io
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from estimator.support.errors import ShallowqError
from synthesis.kernels.excerpts import Pending, Ready

CONNECT_SECONDS = 10

# Rows that the workers cannot get for themselves are sent on purpose, and Dask would warn of each task.
_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1 TB"}


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: Any, future: type) -> None:
        self._client, self._future = client, future
        self._answers: dict[bytes, bool] = {}
        self.threads: int = sum(client.nthreads().values())

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Pending[Any]:
        """Start a task. Dask is told of the earlier results that it uses, however deep they lie."""
        call = io.BytesIO()
        packer = _Packer(call, self._future)
        packer.dump((function, arguments))
        return self._client.submit(_run, call.getvalue(), *packer.futures, pure=False)

    def everywhere(self, test: Callable[..., bool], *arguments: Any) -> bool:
        """Whether a test passes on every worker. Each question is asked once."""
        question = pickle.dumps((test, arguments))
        if question not in self._answers:
            answers = self._client.run(test, *arguments, on_error="ignore").values()
            self._answers[question] = bool(answers) and all(answers)
        return self._answers[question]


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, future: type) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._future = future
        self.futures: list[Any] = []

    def persistent_id(self, value: Any) -> int | None:
        if type(value) is not self._future:
            return None
        self.futures.append(value)
        return len(self.futures) - 1


class _Unpacker(pickle.Unpickler):
    def __init__(self, call: bytes, results: tuple[Any, ...]) -> None:
        super().__init__(io.BytesIO(call))
        self._results = results

    def persistent_load(self, index: int) -> Ready[Any]:
        return Ready(self._results[index])


def _run(call: bytes, *results: Any) -> Any:
    function, arguments = _Unpacker(call, results).load()
    return function(*arguments)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at an address."""
    try:
        import dask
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
    with client, dask.config.set(_SETTINGS):
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise ShallowqError(f"The scheduler at {address} has no workers. Start one.") from None
        try:
            yield Cluster(client, distributed.Future)
        except (distributed.KilledWorker, distributed.CancelledError, ImportError, ConnectionError) as error:
            raise ShallowqError(
                f"The cluster at {address} could not finish the work ({type(error).__name__}). Check that "
                "it is running, and that its workers have enough memory and this version of shallowq."
            ) from None
