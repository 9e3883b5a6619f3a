"""TrapGen and TrapInv: the gadget trapdoor of Micciancio and Peikert, for a prime q and base 2.

A matrix with d columns is [A'; G - R·A'], where A' is uniform, row kL + j of G is 2^j in column k, and
each entry of R is 0 with probability 1/2 and ±1 with 1/4 each. R is far larger than the matrix, so only
its seed is kept.
"""

from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import NDArray

from synthesis.kernels import product
from synthesis.kernels.randomness import Stream
from synthesis.kernels.words import Ring, Words
from synthesis.kernels.workers import Workers

# Enough rows of R in a task to pay for its tables, and enough panels to pay for regenerating those rows.
TASK_ROWS = 6144
TASK_PANELS = 16
# Inversion is a small part of the work, so there it is better to bound the entries of R held at once.
INVERSION_ENTRIES = 1 << 28


@attrs.frozen
class Trapdoor:
    """The trapdoor of a matrix over `ring` with m rows and d columns."""

    ring: Ring
    m: int
    d: int
    seed: bytes = attrs.field(repr=False)

    @property
    def top(self) -> int:
        """m': the rows of A', and the columns of R."""
        return self.m - self.d * self.ring.L

    def rows(self, rows: slice) -> NDArray[np.uint8]:
        """Rows of R, two bits an entry. Stored secrets depend on this layout, so it can never change."""
        size = 16 * -(-self.top // 64)
        stream = Stream(self.seed) / "R"
        return stream.read(rows.start * size, (rows.stop - rows.start) * size).reshape(-1, size)

    def squared_radius(self) -> Fraction:
        """The square of r*: every error of 2-norm below r* is inverted.

        With t_j the rows of [R | I] for one column, `_solve` is right whenever each |(2t_j - t_(j+1))·e|
        is below q/2 and |t_(L-1)·e| is below 2^(L-2). Cauchy-Schwarz turns those into a radius.
        """
        L = self.ring.L
        # The low bit of each of the m' entries of a row, and none of its padding.
        low_bits = np.frombuffer((4**self.top // 3).to_bytes(self.rows(slice(0, 1)).size, "little"), "<u8")
        step, last = 0, 0
        for k in range(self.d):
            R = self.rows(slice(k * L, (k + 1) * L)).view("<u8")
            support = (R ^ R >> 1) & low_bits
            common = support[:-1] & support[1:]
            squares = _weights(support) + 1
            inner = _weights(common) - 2 * _weights(common & (R[:-1] ^ R[1:]))
            step = max(step, int((4 * squares[:-1] - 4 * inner + squares[1:]).max()))
            last = max(last, int(squares[-1]))
        return min(Fraction(self.ring.q**2, 4 * step), Fraction(4 ** (L - 2), last))

    def fill(self, matrix: Words, stream: Stream, workers: Workers) -> None:
        """TrapGen: write the matrix into the first d columns of `matrix`, drawing A' from `stream`."""
        ring, L, width = self.ring, self.ring.L, product.panel_columns(self.ring)
        panels = [slice(k, min(k + width, self.d)) for k in range(0, self.d, width)]
        for panel in panels:
            matrix[: self.top, panel] = self._uniform(stream, panel)
        # The split follows the width of `matrix` and not d, since progress must not show the mode.
        columns = matrix.shape[1]
        groups = [panels[part] for part in _split(len(panels), -(-columns // (width * TASK_PANELS)))]
        parts = _split(self.d * L, -(-columns * L // TASK_ROWS))
        tasks = [(rows, group) for rows in parts for group in groups]
        bottom = matrix[self.top :]
        results = workers.phase("making the key", len(tasks), self._hide, ((stream, *task) for task in tasks))
        for (rows, group), blocks in zip(tasks, results, strict=True):
            for panel, block in zip(group, blocks, strict=True):
                bottom[rows, panel] = block
        powers = ring.words([[1 << j] for j in range(L)])
        for k in range(self.d):
            gadget = bottom[k * L : (k + 1) * L, k : k + 1]
            gadget[...] = ring.add(gadget, powers)

    def invert(self, y: Words, workers: Workers) -> list[list[int]]:
        """TrapInv: for each column y = A·v + e, the vector v. It is arbitrary when e is beyond the radius."""
        ring, L = self.ring, self.ring.L
        parts = _split(self.d * L, -(-self.d * L // _inversion_rows(self.top)))
        tasks = ((rows, y[: self.top]) for rows in parts)
        blocks = workers.phase("inverting", len(parts), self._times, tasks)
        noisy = ring.ints(ring.add(np.concatenate(list(blocks)), y[self.top :]).swapaxes(0, 1))
        return [[_solve(b[k * L : (k + 1) * L], ring.q) for k in range(self.d)] for b in noisy]

    def _uniform(self, stream: Stream, panel: slice) -> Words:
        return (stream / f"panel {panel.start}").uniform(
            self.ring, self.ring.q, slice(0, self.top), panel.stop - panel.start
        )

    def _hide(self, stream: Stream, rows: slice, panels: list[slice]) -> list[Words]:
        positions = product.table_positions(self.rows(rows), self.top)
        return [
            self.ring.negate(product.multiply(self.ring, positions, self._uniform(stream, panel)))
            for panel in panels
        ]

    def _times(self, rows: slice, X: Words) -> Words:
        return product.multiply(self.ring, product.table_positions(self.rows(rows), self.top), X)


def fill_bytes(top: int, gadget_rows: int) -> int:
    """The memory that one task of `fill` takes."""
    rows = min(TASK_ROWS, gadget_rows)
    return (rows // 2 + 1024) * top + 512 * rows * TASK_PANELS


def inversion_bytes(top: int, gadget_rows: int) -> int:
    """The memory that one task of `invert` takes."""
    return (min(_inversion_rows(top), gadget_rows) // 2 + 512) * top


def _inversion_rows(top: int) -> int:
    return min(TASK_ROWS, max(256, INVERSION_ENTRIES // top))


def _solve(b: list[int], q: int) -> int:
    """The v for which b_j = 2^j v + e_j with small e_j."""
    # 2b_j - b_(j+1) is free of v, and the weighted sum of these telescopes to 2^(L-1) e_0 - e_(L-1).
    c = 0
    for this, following in pairwise(b):
        c = 2 * c + (2 * this - following + q // 2) % q - q // 2
    return (b[0] - ((c + (1 << len(b) - 2)) >> (len(b) - 1))) % q


def _weights(rows: NDArray[np.uint64]) -> NDArray[np.int64]:
    return np.bitwise_count(rows).sum(axis=1, dtype=np.int64)


def _split(size: int, parts: int) -> list[slice]:
    return [slice(size * k // parts, size * (k + 1) // parts) for k in range(parts)]
