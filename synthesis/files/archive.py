"""The binary form of keys and responses: plain HDF5, with a checksum on the header and on every row.

The checksums are our own because HDF5's filter passes a chunk that has been zeroed or never written.
"""

import io
import json
import os
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import attrs
import h5py
import numpy as np
from numpy.typing import NDArray

from estimator.support.errors import ShallowqError
from estimator.support.reading import PathLike, about, fields_of, parse_json
from synthesis.kernels.words import Ring, Rows, Words

HEADER_BYTES = 4096
CHUNK_BYTES = 1 << 20
LOADED_BYTES = 1 << 22  # an array up to this size is read at once

_REMEDY = "Copy it again, or write it again."

Shapes = Mapping[str, tuple[int, int]]  # the rows and columns of each array of words


def archive_bytes(ring: Ring, shapes: Shapes) -> int:
    """An upper bound on the size of a file with these arrays."""
    sizes = [(rows, columns * ring.stored_bytes) for rows, columns in shapes.values()]
    return sum(rows * (row + 5) + min(rows * row, CHUNK_BYTES) for rows, row in sizes) * 1001 // 1000 + 65536


def _checksums(data: NDArray[np.uint8], first: int) -> NDArray[np.uint32]:
    """The CRC-32 of each row, started from the row's index so that rows cannot change places."""
    return np.array([zlib.crc32(row, i & 0xFFFFFFFF) for i, row in enumerate(data, first)], np.uint32)


@contextmanager
def create(
    path: Path, header: Mapping[str, Any], ring: Ring, shapes: Shapes
) -> Iterator[Callable[[str, int, Words], None]]:
    """Start a file, and yield the function that stores rows of a named array from a given row on."""
    # From version 1.10 on, HDF5 checksums its own metadata.
    file = h5py.File(path, "w", libver=("v110", "v110"), locking=False, rdcc_nbytes=0)

    def put(name: str, first: int, words: Words) -> None:
        data = ring.to_bytes(words)
        file[name][first : first + len(data)] = data
        file[f"{name}_crc32"][first : first + len(data)] = _checksums(data, first)

    try:
        text = json.dumps(header).encode().ljust(HEADER_BYTES)
        file.attrs["header"] = np.bytes_(text)
        file.attrs["header_crc32"] = np.uint32(zlib.crc32(text))
        for name, (rows, columns) in shapes.items():
            row = (columns, ring.stored_bytes)
            chunk = min(rows, max(1, CHUNK_BYTES // (columns * ring.stored_bytes)))
            file.create_dataset(name, (rows, *row), np.uint8, chunks=(chunk, *row))
            file.create_dataset(f"{name}_crc32", (rows,), "<u4")
        yield put
    except BaseException:
        with suppress(OSError, RuntimeError):
            file.close()
        raise
    try:
        file.close()
    except RuntimeError as error:
        raise OSError("the file could not be closed") from error


@attrs.frozen
class Archive:
    """A file to read.

    It is opened afresh for each read: while any handle to a file lives, HDF5 answers from its cache
    even if the file has been overwritten. What came through a pipe can be read only once,
    so it is kept as `piped`.
    """

    path: PathLike
    piped: bytes | None = attrs.field(default=None, repr=False)
    _location: str = attrs.field(init=False)

    @_location.default
    def _absolute(self) -> str:
        return os.path.abspath(self.path)

    def header(self) -> dict[str, Any]:
        with self.opened() as file:
            if "header" not in file.attrs or file.attrs.get_id("header").dtype.kind != "S":
                raise ShallowqError(
                    "this HDF5 file is not one of shallowq's. Give a file that shallowq wrote."
                )
            text = bytes(file.attrs["header"])
            if zlib.crc32(text) != file.attrs["header_crc32"]:
                raise ShallowqError(f"the file is corrupt: its header does not match its checksum. {_REMEDY}")
            return fields_of(parse_json(text.decode()), "the header")

    def words(self, name: str, ring: Ring, rows: int, columns: int) -> Rows:
        """A named array, which must have this shape. A large one stays in the file."""
        shape = (rows, columns, ring.stored_bytes)
        with self.opened() as file:
            size = _dataset(file, name, shape, "u1").nbytes
            stored = _StoredWords(
                self, name, ring, shape, _dataset(file, f"{name}_crc32", (rows,), "<u4")[...]
            )
        return stored if size > LOADED_BYTES else stored[0:rows]

    @contextmanager
    def opened(self) -> Iterator[h5py.File]:
        with about(self.path):
            try:
                source = self._location if self.piped is None else io.BytesIO(self.piped)
                with h5py.File(source, "r", locking=False, rdcc_nbytes=0) as file:
                    yield file
            except (ShallowqError, FileNotFoundError):
                raise
            except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError):
                # h5py reports a damaged file through all of these.
                raise ShallowqError(f"the file is truncated or corrupt. {_REMEDY}") from None


@attrs.frozen(eq=False)
class _StoredWords:
    """Rows in a file, held at every read to the checksums that it had when it was first opened."""

    archive: Archive
    name: str
    ring: Ring
    shape: tuple[int, ...]
    checksums: NDArray[np.uint32]

    def __getitem__(self, rows: slice) -> Words:
        with self.archive.opened() as file:
            data = _dataset(file, self.name, self.shape, "u1")[rows]
            if not np.array_equal(_checksums(data, rows.start), self.checksums[rows]):
                raise ShallowqError(
                    f"a row fails its checksum: the file is corrupt or has changed. {_REMEDY}"
                )
        return self.ring.from_bytes(data)


def _dataset(file: h5py.File, name: str, shape: tuple[int, ...], dtype: str) -> h5py.Dataset:
    # Links and external storage would read other files, and a filter may load a plug-in.
    linked = isinstance(file.get(name, getlink=True), h5py.SoftLink | h5py.ExternalLink)
    if (
        linked
        or not isinstance(dataset := file[name], h5py.Dataset)
        or dataset.is_virtual
        or dataset.external
        or dataset.id.get_create_plist().get_nfilters()
    ):
        raise ShallowqError(
            f"{name} is linked, filtered or stored elsewhere. Give a file as shallowq wrote it."
        )
    if dataset.shape != shape or dataset.dtype != dtype:
        raise ShallowqError(f"the shape or type of {name} contradicts the header. {_REMEDY}")
    if dataset.nbytes > file.id.get_filesize():
        raise ShallowqError(f"the file holds less of {name} than its header claims. {_REMEDY}")
    return dataset
