"""Writing files so that they appear whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from estimator.errors import ShallowqError, byte_size
from estimator.reading import PathLike, about


def require_disk(path: PathLike, size: int) -> None:
    """Refuse at once if `size` bytes will not fit beside `path`."""
    with about(path):
        free = shutil.disk_usage(Path(path).resolve().parent).free
        if size > free:
            raise ShallowqError(
                f"this needs {byte_size(size)} of disk and {byte_size(free)} is free. "
                "Choose a smaller job or another disk."
            )


def require_distinct(*paths: PathLike | None) -> None:
    """Refuse a job that names one file in two roles, since an output would replace the other."""
    seen: set[Path] = set()
    for path in filter(None, paths):
        if Path(path).resolve() in seen:
            raise ShallowqError(f"{os.fspath(path)}: one file is named twice. Give each its own name.")
        seen.add(Path(path).resolve())


def _holds_a_key(path: Path) -> bool:
    """Both stored forms name their format near the start."""
    with open(path, "rb") as file:
        start = file.read(1024).replace(b"\0", b"")  # so that UTF-16 reads as ASCII
    return re.search(rb'"format"\s*:\s*"shallowq-(public|secret)-key"', start) is not None


@contextmanager
def staged(
    *paths: PathLike, private: Collection[PathLike] = (), replace_keys: bool = False
) -> Iterator[list[Path]]:
    """Yield an empty temporary file for each path, and move them into place if the block succeeds.

    They appear in the order given, and a later one never stands beside a stale earlier one: put the
    file that depends on the others last. Those in `private` are readable by their owner alone.
    A key cannot be made again, so one that is in the way stays unless `replace_keys`.
    """
    require_distinct(*paths)
    targets = [Path(path).resolve() for path in paths]
    drafts: list[Path] = []
    try:
        for path, target in zip(paths, targets, strict=True):
            with about(path):
                if target.exists() and not target.is_file():
                    raise ShallowqError("this is not a regular file. Name a file to write.")
                if not replace_keys and target.exists() and _holds_a_key(target):
                    raise ShallowqError("this file holds a key, which would be lost. Choose another name.")
                drafts.append(target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial"))
                mode = 0o600 if path in private else 0o666
                os.close(os.open(drafts[-1], os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode))
        try:
            yield drafts
            for draft in drafts:
                with open(draft, "r+b") as file:
                    os.fsync(file.fileno())
            for target in reversed(targets[1:]):
                target.unlink(missing_ok=True)
            for draft, target in zip(drafts, targets, strict=True):
                draft.replace(target)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else str(error)
            raise ShallowqError(
                f"{os.fspath(paths[-1])}: could not be written ({cause}). "
                "Free some space or choose another place."
            ) from None
    finally:
        for draft in drafts:
            if os.path.lexists(draft):
                draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write `text` as UTF-8, whole or not at all."""
    with staged(path) as [draft]:
        draft.write_text(text, encoding="utf-8", newline="\n")
