"""Comparison and addition, by a Brent-Kung prefix tree over the carries."""

import attrs
import numpy as np
from numpy.typing import NDArray

from estimator.blocks.block import Shapes, bits_of
from estimator.blocks.leaf import Bound, Leaf, Writer
from estimator.blocks.netlist import Gate, Qubits
from estimator.blocks.sizes import Size, ceil_log2
from estimator.bloqs.log_depth.loading import double


def _carry(gates: Writer, g: Qubits, p: Qubits, only_last: bool = False) -> None:
    """Turn each generate bit g[i] into the carry out of position i, given the propagate bits p.

    Positions pair up from the top, so that the last carry is ready after ⌈log2 n⌉ + 1 layers and the
    others after as many again. It takes fewer than n qubits and 3n Toffolis, or 2n for the last alone.
    """
    if len(g) < 2:
        return
    odd = len(g) % 2
    low = np.arange(odd, len(g), 2)
    high, inner = low + 1, low[low > 0]  # nothing propagates into position 0, so its p is never read
    both = gates.zeros(len(inner))
    gates.add(Gate.CCX, p[inner], p[inner + 1], both)
    gates.add(Gate.CCX, p[high], g[low], g[high])
    _carry(gates, np.append(g[:odd], g[high]), np.append(p[0], both), only_last)
    if not only_last:
        gates.add(Gate.CCX, p[inner], g[inner - 1], g[inner])


def _carry_layers(bits: Size) -> tuple[Size, Size]:
    """The plain and Toffoli layers of `_carry`, up the tree and down.

    Going down, a Toffoli waits only for its second control, which the two-qubit form reads halfway
    through. So each of those layers counts as half of either kind.
    """
    return ceil_log2(bits) / 2, 3 * ceil_log2(bits) / 2


@attrs.frozen
class Comparator(Leaf):
    """`flag = [x < limit]`: the carry out of (not x) + limit."""

    leaves_junk = True

    bits: Size
    limit: int | None

    @property
    def shapes(self) -> Shapes:
        return {"x": (self.bits,), "flag": (1,)}

    def write(self, gates: Writer, x: Qubits, flag: Qubits) -> None:
        g, bit = np.append(gates.zeros(self.bits - 1), flag), np.arange(self.bits)
        gates.add(Gate.X, x)
        gates.add(Gate.CX, x, g, switch=bit)
        gates.add(Gate.X, x, switch=bit)
        _carry(gates, g, x, only_last=True)

    def generic(self) -> "Comparator":
        return Comparator(self.bits, None)

    def switches(self) -> NDArray[np.bool_]:
        assert self.limit is not None
        return bits_of([self.limit], self.bits)[0]

    def bound(self) -> Bound:
        n = self.bits
        return Bound(junk=2 * n, plain_layers=3, toffoli_layers=ceil_log2(n) + 1, x=2 * n, cx=n, ccx=2 * n)


@attrs.frozen
class AllZero(Leaf):
    """`flag = [x = 0]`, by a tree of Toffolis, for two or more bits."""

    leaves_junk = True

    bits: Size

    @property
    def shapes(self) -> Shapes:
        return {"x": (self.bits,), "flag": (1,)}

    def write(self, gates: Writer, x: Qubits, flag: Qubits) -> None:
        gates.add(Gate.X, x)
        while pairs := len(x) // 2:
            both = flag if len(x) == 2 else gates.zeros(pairs)
            gates.add(Gate.CCX, x[:pairs], x[pairs : 2 * pairs], both)
            x = np.append(x[2 * pairs :], both)

    def bound(self) -> Bound:
        n = self.bits
        return Bound(junk=n, plain_layers=1, toffoli_layers=ceil_log2(n), x=n, ccx=n)


@attrs.frozen
class Adder(Leaf):
    """`b += a`, mod 2^bits."""

    leaves_junk = True

    bits: Size

    @property
    def shapes(self) -> Shapes:
        return dict.fromkeys(("a", "b"), (self.bits,))

    def write(self, gates: Writer, a: Qubits, b: Qubits) -> None:
        g = gates.zeros(self.bits - 1)
        gates.add(Gate.CCX, a[:-1], b[:-1], g)
        gates.add(Gate.CX, a, b)
        _carry(gates, g, b[:-1])
        gates.add(Gate.CX, g, b[1:])

    def bound(self) -> Bound:
        n = self.bits
        plain, toffoli = _carry_layers(n)
        return Bound(junk=2 * n, plain_layers=plain + 2, toffoli_layers=toffoli + 1, cx=2 * n, ccx=4 * n)


@attrs.frozen
class ModAdder(Leaf):
    """`out = a + b mod q`, where a + b < 2q: two adders give the sum and the sum less q, and a sign selects.

    With `wide`, a and b have L + 1 bits and it is their sum mod 2^(L+1) that is below 2q.
    With `subtract`, `out = a - b mod q`, as the complement of (not a) + b, less q if that carries out.
    """

    leaves_junk = True

    L: Size
    q: int | None
    subtract: bool = False
    wide: bool = False

    @property
    def shapes(self) -> Shapes:
        return {"a": (self.L + int(self.wide),), "b": (self.L + int(self.wide),), "out": (self.L,)}

    def write(self, gates: Writer, a: Qubits, b: Qubits, out: Qubits) -> None:
        L, bit = self.L, np.arange(self.L)
        if self.subtract:
            gates.add(Gate.X, a)
            gates.add(Gate.X, out)
        g, p = gates.zeros(L), b[:L]
        gates.add(Gate.CCX, a[:L], p, g)
        gates.add(Gate.CX, a, b)

        # a + b - q in carry-save form, `less` + 2 `saved`; switch i is bit i of -q.
        less, saved = gates.zeros(2, L)
        gates.add(Gate.CX, p, less)
        gates.add(Gate.CX, g, saved)
        gates.add(Gate.CX, p, saved, switch=bit)
        gates.add(Gate.X, less, switch=bit)
        g_less = gates.zeros(L - 1)
        gates.add(Gate.CCX, less[1:], saved[:-1], g_less)
        gates.add(Gate.CX, saved[:-1], less[1:])

        # Only the adder that decides needs its top carry. Bit L of -q is 1, which negates the sign for us.
        if self.subtract:
            _carry(gates, g, p)
            _carry(gates, g_less[:-1], less[1:-1])
            reduce = g[-1]
        else:
            _carry(gates, g[:-1], p[:-1])
            _carry(gates, g_less, less[1:])
            reduce = saved[-1]
            if self.wide:
                gates.add(Gate.CX, b[L], reduce)
            gates.add(Gate.CX, g_less[-1], reduce)
        gates.add(Gate.CX, g[:-1], p[1:])
        gates.add(Gate.CX, g_less[:-1], less[2:])

        copies = np.append(reduce, gates.zeros((L - 1) // 2))  # a layer more than one a bit, and narrower
        double(gates, copies)
        gates.add(Gate.CX, p, out)
        gates.add(Gate.CX, p, less)
        gates.add(Gate.CCX, less, copies[bit // 2], out)

    def generic(self) -> "ModAdder":
        return attrs.evolve(self, q=None)

    def switches(self) -> NDArray[np.bool_]:
        assert self.q is not None
        return bits_of([-self.q], self.L)[0]

    def bound(self) -> Bound:
        L = self.L
        plain, toffoli = _carry_layers(L)
        return Bound(
            junk=13 * L / 2,
            plain_layers=plain + 7,
            toffoli_layers=toffoli + 4,
            x=3 * L,
            cx=10 * L,
            ccx=9 * L,
        )
