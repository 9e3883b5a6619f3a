"""The decorator that makes a function a Numba kernel, and the cache behind it.

Numba's own cache watches only the file that defines a kernel, though constants and instructions from other
modules are compiled into it too. It also lets a failure to read or write the cache end the program.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on first use, and keep the result for later runs if any folder will take it.

    A kernel releases the GIL, and checks neither its indices nor its divisors.
    """
    compiled = njit(function, nogil=True, error_model="numpy")
    with suppress(OSError, RuntimeError):  # no source to watch, or no folder to write in
        compiled._cache = _Cache(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of a kernel, which is copied into its callers before they are compiled."""
    return njit(function, inline="always")


def routine(function: Callable[..., Any]) -> Any:
    """A function that only kernels call, and that makes no array. It compiles much faster than a kernel."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return njit(function, error_model="numpy", **options)


class _Cache(FunctionCache):
    """Whatever goes wrong here, the remedy is to compile, so nothing is raised."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, _stamp(function.__module__))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _Files(IndexDataCacheFile):
    """Each entry says what it is.

    Numba writes its index first and reuses file names, so after a full disk or a race between two
    processes the index can point at other code.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[2] if entry and entry[:2] == (self._source_stamp, key) else None

    def _load_index(self) -> Any:
        with suppress(Exception):  # it is damaged, or names a module that has moved
            return super()._load_index()
        return {}


def _stamp(module: str) -> str:
    """A digest of a module and of all that it imports, directly or not, from its package or this one."""
    packages = {name.partition(".")[0] for name in (module, __name__)}
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in digests and name.partition(".")[0] in packages and name in sys.modules:
            digests[name], imported = _read(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


@cache
def _read(name: str) -> tuple[str, list[str]]:
    """The digest of a loaded module's source, and the names that it imports."""
    module = sys.modules[name]
    path = getattr(module, "__file__", None)
    source = Path(path).read_bytes() if path else b""
    if path and not path.endswith(".py"):
        raise RuntimeError(f"{name} has no source")
    return hashlib.sha256(source).hexdigest(), list(_imports(ast.parse(source), module.__package__))


def _imports(tree: ast.Module, package: str | None) -> Iterator[str]:
    """A kernel sees only its module's globals, so imports inside functions do not count."""
    for node in tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield origin
            yield from (f"{origin}.{alias.name}" for alias in node.names)
