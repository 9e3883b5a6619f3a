"""The prover's response, as a source of row blocks that can be read more than once."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from estimator.support.errors import ShallowqError
from synthesis.kernels.words import Ring, Rows, Words
from synthesis.kernels.workers import require_memory
from synthesis.protocol.keys import PublicKey

Matrix = Sequence[Sequence[int]]


class Block(NamedTuple):
    """What a response holds for some rows i of the key. The paper's w and D^r are transposed here."""

    w: Words  # n + 1 words a row
    z: Words  # n + 1
    r: Words  # n + 1, of D
    h: Words  # n, of D


@attrs.frozen(eq=False)
class Arrays:
    """The four large arrays of a response, each of which can be read alone. Calling it gives a `Block`."""

    w: Rows
    z: Rows
    r: Rows
    h: Rows

    def __iter__(self) -> Iterator[Rows]:
        return iter((self.w, self.z, self.r, self.h))

    def __call__(self, rows: slice) -> Block:
        return Block(*(array[rows] for array in self))


@attrs.frozen
class _Field:
    """One array of a response that gives only whole blocks."""

    block: Callable[[slice], Block]
    index: int

    def __getitem__(self, rows: slice) -> Words:
        return self.block(rows)[self.index]


@attrs.frozen(eq=False)
class Response:
    """The encoded output (w, z), the bit C, the direction D = (x, r, h), and whether scratch read 0.

    `block(rows)` gives the same words each time, from memory, a file or a simulated prover. `defect`
    says why a response is malformed when its values do not even fit L-bit words.

    >>> key = PublicKey.from_ints(7, 2, 2, A=[[3]], u=[1])
    >>> parts = dict(w=[[1], [2]], z=[[3, 4]], C=1, x=[5], r=[[6], [7]], h=[[0]], scratch_clean=True)
    >>> Response.from_ints(key, **parts).to_ints() == parts
    True
    """

    ring: Ring
    n: int
    m: int
    C: int
    scratch_clean: bool
    x: Words = attrs.field(repr=False)  # one row of n
    block: Callable[[slice], Block] = attrs.field(repr=False)
    defect: str | None = None

    @property
    def arrays(self) -> Arrays:
        """w, z, D^r and D^h, as workers take them."""
        block = self.block
        return block if isinstance(block, Arrays) else Arrays(*(_Field(block, k) for k in range(4)))

    @classmethod
    def from_ints(
        cls,
        key: PublicKey,
        *,
        w: Matrix,
        z: Matrix,
        C: int,
        x: Sequence[int],
        r: Matrix,
        h: Matrix,
        scratch_clean: bool,
    ) -> "Response":
        """A response from nested lists: `w` and `r` are n + 1 rows of m; `z` is m of n + 1; `h` is m of n."""
        n, m, ring = key.n, key.m, key.ring
        defects = [] if C in (0, 1) else ["C is not a bit"]

        def words(name: str, values: Matrix, rows: int, columns: int) -> Words:
            if len(values) != rows or any(len(row) != columns for row in values):
                raise ShallowqError(
                    f"{name} must have {rows:,} × {columns:,} words. Check that it answers this key."
                )
            if all(min(row) >= 0 and int(max(row)).bit_length() <= key.L for row in values):
                return ring.words(values)
            defects.append(f"a word of {name} is negative or longer than L bits")
            return ring.zeros(rows, columns)

        whole = Arrays(
            words("w", w, n + 1, m).swapaxes(0, 1).copy(),
            words("z", z, m, n + 1),
            words("D.r", r, n + 1, m).swapaxes(0, 1).copy(),
            words("D.h", h, m, n),
        )
        return cls(
            ring,
            n,
            m,
            int(C),
            bool(scratch_clean),
            words("D.x", [x], 1, n),
            whole,
            defects[0] if defects else None,
        )

    def to_ints(self) -> dict[str, Any]:
        """The keyword arguments of `from_ints` that give this response."""
        require_memory(4 * self.m * (self.n + 1) * (64 + 3 * self.ring.word_bytes), "Listing this response")
        ints, whole = self.ring.ints, self.block(slice(0, self.m))
        return {
            "w": ints(np.swapaxes(whole.w, 0, 1)),
            "z": ints(whole.z),
            "C": self.C,
            "x": ints(self.x)[0],
            "r": ints(np.swapaxes(whole.r, 0, 1)),
            "h": ints(whole.h),
            "scratch_clean": self.scratch_clean,
        }
