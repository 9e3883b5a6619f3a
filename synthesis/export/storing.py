"""A circuit's bytes and its layout, on their way to the disk."""

import gzip
import io
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

from estimator.support.reading import PathLike
from estimator.support.recognising import LAYOUT
from estimator.support.writing import keep_copy, require_destinations, staged, writing
from synthesis.export.layout import layout_path
from synthesis.export.lines import Text
from synthesis.export.targets import Format


def store(
    path: PathLike, form: Format, parts: Iterator[Text], layout: Iterator[str]
) -> tuple[int, Path | None]:
    """Store a circuit and its layout: both or neither. They are read in that order, once the names will do.

    Returns the circuit's bytes, and where a different layout was kept.
    """
    require_destinations(path)  # only the layout may take a layout's place
    with staged(path, layout_path(path), may_replace=[LAYOUT]) as (circuit_draft, layout_draft):
        with open(circuit_draft, "wb") as file:
            _put(parts, form, file)
            size = file.tell()
        with writing(layout_path(path)), open(layout_draft, "w", encoding="utf-8", newline="\n") as text:
            text.writelines(layout)
        return size, keep_copy(layout_path(path), layout_draft)


def stored_bytes(form: Format, parts: Iterable[Text]) -> int:
    """The size of the file that `store` would write."""
    _put(parts, form, meter := _Meter())
    return meter.size


class _Meter(io.RawIOBase):
    """A file that keeps only its size."""

    size = 0

    def write(self, data: Any) -> int:
        self.size += len(data)
        return len(data)


def _put(parts: Iterable[Text], form: Format, file: BinaryIO | _Meter) -> None:
    # With no name or time in gzip's header, one circuit always gives one file.
    with gzip.GzipFile("", "wb", 1, file, mtime=0) if form.gzip else nullcontext(file) as sink:
        for part in parts:
            sink.write(part)
