"""The key's matrix as a constant of the module, and the code that reads one of its words."""

from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from synthesis.export.lines import Text
from synthesis.export.structured.ir import Array, Function, Number, Value
from synthesis.kernels.words import Ring, Rows
from synthesis.kernels.workers import Progress, row_blocks, tracked

LIMB_BYTES = 3
LIMB_BITS = 8 * LIMB_BYTES
"""Products of limbs, and sums of thousands of those, fit an i64 without its sign."""

_NAME = "key"
_IN_A_NUMBER = 7
_HEX = np.array([b"%02X" % byte for byte in range(256)]).view(np.uint16)


@attrs.frozen(eq=False)
class KeyData:
    """A row of the matrix on each line, with each word's bytes as the binary key has them.

    A row is a string, which LLVM reads into no more memory than the key takes. qir-qis takes strings for
    labels, so with `as_numbers` every seven bytes of a row are one i64.
    """

    ring: Ring
    M: Rows
    rows: int
    columns: int
    as_numbers: bool = False

    @property
    def limbs(self) -> int:
        return -(-self.ring.stored_bytes // LIMB_BYTES)

    @property
    def row_bytes(self) -> int:
        return self.columns * self.ring.stored_bytes

    @property
    def _row_numbers(self) -> int:
        return -(-self.row_bytes // _IN_A_NUMBER)

    @property
    def _type(self) -> str:
        if self.as_numbers:
            return f"[{self.rows * self._row_numbers} x i64]"
        return f"[{self.rows} x [{self.row_bytes} x i8]]"

    @property
    def _head(self) -> bytes:
        return f"@{_NAME} = internal constant {self._type} [\n".encode()

    @property
    def text_bytes(self) -> int:
        return len(self._head) + self.rows * self._lines(np.zeros((1, self.row_bytes), np.uint8)).size

    def text(self, progress: Progress | None) -> Iterator[Text]:
        yield self._head
        blocks = row_blocks(self.rows, self.columns)
        for rows in tracked(blocks, "exporting", len(blocks), progress):
            lines = self._lines(self.ring.to_bytes(self.M[rows]).reshape(-1, self.row_bytes))
            if rows.stop == self.rows:
                lines[-1, -2] = ord("]")
            yield lines.tobytes()

    def _lines(self, rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Each ends in a comma and a line feed."""
        if self.as_numbers:
            padded = np.pad(rows, ((0, 0), (0, -self.row_bytes % _IN_A_NUMBER)))
            items = padded.reshape(len(rows), -1, _IN_A_NUMBER)[..., ::-1]
            before, item, after = b"", b" i64 u0x" + b"00" * _IN_A_NUMBER + b",", b"\n"
        else:
            items = rows[..., None]
            before, item, after = f'[{self.row_bytes} x i8] c"'.encode(), b"\\00", b'",\n'
        lines = np.tile(np.frombuffer(before + item * items.shape[1] + after, np.uint8), (len(rows), 1))
        cells = lines[:, len(before) : -len(after)].reshape(len(rows), -1, len(item))
        first = item.index(b"00")
        cells[..., first : first + 2 * items.shape[2]].view(np.uint16)[...] = _HEX[items]
        return lines

    def word(self, function: Function, entry: Value) -> list[Number]:
        """The limbs of an entry, counted row by row, least significant first."""
        size = self.ring.stored_bytes
        row, first = entry // self.columns, entry % self.columns * size
        limbs: list[Number] = [0] * self.limbs
        for k in range(size):
            limbs[k // LIMB_BYTES] |= self._byte(function, row, first + k) << 8 * (k % LIMB_BYTES)
        return limbs

    def _byte(self, function: Function, row: Value, at: Value) -> Value:
        if self.as_numbers:
            numbers = Array(_NAME, self.rows * self._row_numbers)
            number = function.load(numbers, row * self._row_numbers + at // _IN_A_NUMBER)
            return (number >> 8 * (at % _IN_A_NUMBER)) & 255
        address = function.address(self._type, _NAME, row, at)
        byte = function.value(f"load i8, {function.module.qir.pointer('i8')} {address}")
        return function.value(f"zext i8 {byte} to i64")

    def split(self, number: int) -> list[int]:
        """A residue's limbs."""
        return [number >> LIMB_BITS * k & (1 << LIMB_BITS) - 1 for k in range(self.limbs)]
