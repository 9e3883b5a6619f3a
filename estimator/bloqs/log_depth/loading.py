"""Loading public constants that a few qubits select. Only `Lookup`'s gates depend on the key."""

from functools import cache

import attrs
import numpy as np
from numpy.typing import NDArray

from estimator.blocks.block import Shapes, bits_of
from estimator.blocks.leaf import Bound, Leaf, Writer
from estimator.blocks.netlist import Gate, Qubits
from estimator.blocks.sizes import Size, ceil_div, ceil_log2
from estimator.bloqs.arithmetic import Table


def double(gates: Writer, copies: Qubits, undo: bool = False) -> None:
    """Copy `copies[0]` to the rest, which are 0, doubling the number of copies in each layer."""
    for made in [1 << level for level in range(ceil_log2(len(copies)))][:: -1 if undo else 1]:
        new = copies[made : 2 * made]
        gates.add(Gate.CX, copies[: len(new)], new)


def _monomials(gates: Writer, x: Qubits) -> Qubits:
    """For each row of x, the product of each subset of its bits: subset s is at index s - 1."""
    windows, window = x.shape
    if window == 1:
        return x
    low, high = _monomials(gates, x[:, : window // 2]), _monomials(gates, x[:, window // 2 :])
    lows, highs = low.shape[1], high.shape[1]
    table = np.empty((windows, highs + 1, lows + 1), np.int64)
    table[:, 0, 1:], table[:, 1:, 0], table[:, 1:, 1:] = low, high, gates.zeros(windows, highs, lows)
    a = np.arange(lows)
    for shift in range(highs):
        b = (a + shift) % highs
        gates.add(Gate.CCX, low, high[:, b], table[:, b + 1, a + 1])
    return table.reshape(windows, -1)[:, 1:]


@cache
def _monomial_layers(window: int) -> int:
    high = ceil_div(window, 2)
    return 0 if window == 1 else _monomial_layers(high) + 2**high - 1


@attrs.frozen(cache_hash=True)
class Lookup(Leaf):
    """`rows[k] = table[k][x[k]]`, for every window k at once.

    Each bit of a row is an XOR of the window's M = 2^window - 1 monomials. Every M bits of the row get
    their own copy of the monomials, and take them in M layers, in rotation. The table only says which
    of those CNOTs are there.
    """

    leaves_junk = True

    windows: Size
    window: int
    width: Size
    table: Table | None = attrs.field(repr=False)

    @property
    def shapes(self) -> Shapes:
        return {"x": (self.windows, self.window), "rows": (self.windows, self.width)}

    def write(self, gates: Writer, x: Qubits, rows: Qubits) -> None:
        M = 2**self.window - 1
        monomials = _monomials(gates, x)
        spare = gates.zeros(ceil_div(self.width, M) - 1, self.windows, M, returned=True)
        copies = np.concatenate([monomials[None], spare])
        switch = np.arange(self.windows * (M + 1) * self.width).reshape(self.windows, M + 1, self.width)
        bit = np.arange(self.width)

        gates.add(Gate.X, rows[0], switch=switch[0, 0])
        double(gates, copies)
        for layer in range(M):
            monomial = (bit + layer) % M
            gates.add(Gate.CX, copies[bit // M, :, monomial].T, rows, switch=switch[:, monomial + 1, bit])
        double(gates, copies, undo=True)

    def generic(self) -> "Lookup":
        return Lookup(self.windows, self.window, self.width, None)

    def switches(self) -> NDArray[np.bool_]:
        """The algebraic normal form of each bit of each row, by the Möbius transform."""
        assert self.table is not None and not any(values[0] for values in self.table[1:])
        form = bits_of([value for values in self.table for value in values], self.width)
        for level in range(self.window):
            halves = form.reshape(-1, 2, self.width << level)
            halves[:, 1] ^= halves[:, 0]
        return form.ravel()

    def bound(self) -> Bound:
        M = 2**self.window - 1
        products = self.windows * (M - self.window)
        spare = self.windows * (self.width - 1)
        return Bound(
            junk=products,
            scratch=spare,
            plain_layers=2 * ceil_log2(ceil_div(self.width, M)) + M + 1,
            toffoli_layers=_monomial_layers(self.window),
            x=self.width,
            cx=2 * spare + self.windows * self.width * M,
            ccx=products,
        )


@attrs.frozen
class Multiples(Leaf):
    """`rows[a] = -k_a 2^a q mod 2^width` for each bit k_a of k, so that the rows add up to -k q."""

    leaves_junk = True

    bits: Size
    width: Size
    q: int | None

    @property
    def shapes(self) -> Shapes:
        return {"k": (self.bits,), "rows": (self.bits, self.width)}

    def write(self, gates: Writer, k: Qubits, rows: Qubits) -> None:
        q = 1 if self.q is None else self.q  # -1 has the most one bits
        for a, ones in enumerate(bits_of((-q << a for a in range(self.bits)), self.width)):
            double(gates, np.append(k[a], rows[a, ones]))

    def bound(self) -> Bound:
        return Bound(plain_layers=ceil_log2(self.width + 1), cx=self.bits * self.width)
