"""The binary form of keys and responses: plain HDF5, with a checksum on the header and on every row.

The checksums are our own because HDF5's filter passes a chunk that has been zeroed or never written.
"""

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

from estimator.errors import ShallowqError
from estimator.reading import PathLike, about, fields_of, parse_json
from synthesis.protocol.words import Ring, Words

SIGNATURE = b"\x89HDF\r\n\x1a\n"
HEADER_BYTES = 4096
CHUNK_BYTES = 1 << 20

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
    with open(path, "r+b") as reserved:
        # HDF5 cannot close a file cleanly on a full disk, so the space is claimed, and given back, first.
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(reserved.fileno(), 0, archive_bytes(ring, shapes))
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


@contextmanager
def _reading(path: PathLike) -> Iterator[None]:
    """h5py reports a damaged file through many kinds of exception."""
    with about(path):
        try:
            yield
        except ShallowqError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError):
            raise ShallowqError(f"the file is truncated or corrupt. {_REMEDY}") from None


@attrs.frozen(eq=False)
class StoredWords:
    """An array of words in an open file. Rows are checked each time they are read."""

    path: PathLike
    ring: Ring
    data: Any
    checksums: Any

    def __getitem__(self, rows: slice) -> Words:
        with _reading(self.path):
            data = self.data[rows]
            if not np.array_equal(_checksums(data, rows.start), self.checksums[rows]):
                raise ShallowqError(f"the file is corrupt: a row does not match its checksum. {_REMEDY}")
        return self.ring.from_bytes(data)


class Archive:
    """A file open for reading, until the last of its arrays is dropped."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        with _reading(path):
            self._file = h5py.File(path, "r", locking=False, rdcc_nbytes=0)
            attributes = self._file.attrs
            if "header" not in attributes or attributes.get_id("header").dtype.kind != "S":
                raise ShallowqError(
                    "this HDF5 file is not one of shallowq's. Give a file that shallowq wrote."
                )
            text = bytes(attributes["header"])
            if zlib.crc32(text) != attributes["header_crc32"]:
                raise ShallowqError(f"the file is corrupt: its header does not match its checksum. {_REMEDY}")
            self.header = fields_of(parse_json(text.decode()), "the header")

    def words(self, name: str, ring: Ring, rows: int, columns: int) -> StoredWords:
        """A named array, which must have this shape. Nothing is read or allocated yet."""
        with _reading(self._path):
            data = self._dataset(name, (rows, columns, ring.stored_bytes), "u1")
            return StoredWords(self._path, ring, data, self._dataset(f"{name}_crc32", (rows,), "<u4"))

    def _dataset(self, name: str, shape: tuple[int, ...], dtype: str) -> Any:
        # Links and external storage would read other files, and a filter may load a plug-in.
        foreign = ShallowqError(
            f"{name} is linked, filtered or stored elsewhere. Give a file as shallowq wrote it."
        )
        if isinstance(self._file.get(name, getlink=True), h5py.SoftLink | h5py.ExternalLink):
            raise foreign
        dataset = self._file[name]
        if not isinstance(dataset, h5py.Dataset):
            raise foreign
        if dataset.is_virtual or dataset.external or dataset.id.get_create_plist().get_nfilters():
            raise foreign
        if dataset.shape != shape or dataset.dtype != dtype:
            raise ShallowqError(f"the shape or type of {name} contradicts the header. {_REMEDY}")
        if not dataset.nbytes <= dataset.id.get_storage_size() <= os.path.getsize(self._path):
            raise ShallowqError(f"the file holds less of {name} than its header claims. {_REMEDY}")
        return dataset
