"""Comparison and addition, by a Brent-Kung prefix tree over the carries."""

import attrs
import numpy as np
from numpy.typing import NDArray

from estimator.blocks.block import Shapes, bits_of
from estimator.blocks.leaf import Bound, Leaf
from estimator.blocks.netlist import Gate, Qubits
from estimator.blocks.sizes import Size, ceil_log2
from estimator.blocks.writer import ANY_TIME, Writer
from estimator.bloqs.log_depth.carry_save import add_three
from estimator.bloqs.log_depth.loading import double


def _carry(gates: Writer, g: Qubits, p: Qubits, only_last: bool = False, erase: bool = False) -> None:
    """Turn each generate bit g[i] into the carry out of position i, given the propagate bits p.

    Positions pair up from the top, so that the last carry is ready after ⌈log2 n⌉ + 1 layers and the
    others after as many again. It takes fewer than n qubits and 3n Toffolis, or 2n for the last alone.
    With `erase`, n more Toffolis release those qubits on the way down.
    """
    if len(g) < 2:
        return
    odd = len(g) % 2
    low = np.arange(odd, len(g), 2)
    high, inner = low + 1, low[low > 0]  # nothing propagates into position 0, so its p is never read
    both = gates.zeros(len(inner), at=ANY_TIME)
    gates.add(Gate.CCX, p[inner], p[inner + 1], both)
    gates.add(Gate.CCX, p[high], g[low], g[high])
    _carry(gates, np.append(g[:odd], g[high]), np.append(p[0], both), only_last, erase)
    if not only_last:
        gates.add(Gate.CCX, p[inner], g[inner - 1], g[inner])
    if erase:
        gates.add(Gate.CCX, p[inner], p[inner + 1], both)
        gates.release(both)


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
        gates.add(Gate.X, g, switch=bit)
        gates.add(Gate.X, x, switch=self.bits + bit)
        gates.add(Gate.CX, x, g, switch=bit)
        _carry(gates, g, x, only_last=True)

    def generic(self) -> "Comparator":
        return Comparator(self.bits, None)

    def switches(self) -> NDArray[np.bool_]:
        assert self.limit is not None
        return bits_of([self.limit, ~self.limit], self.bits).ravel()

    def bound(self) -> Bound:
        n = self.bits
        return Bound(junk=2 * n, plain_layers=2, toffoli_layers=ceil_log2(n) + 1, x=2 * n, cx=n, ccx=2 * n)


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


def _generate(gates: Writer, a: Qubits, b: Qubits) -> tuple[Qubits, Qubits]:
    """The generate bits of a + b, but for the top one, and the propagate bits.

    In two-qubit gates those take new qubits, so that they need not wait for the Toffolis.
    """
    g = gates.zeros(len(a) - 1)
    if not gates.two_qubit:
        gates.add(Gate.CCX, a[:-1], b[:-1], g)
        gates.add(Gate.CX, a, b)
        return g, b
    gates.add(Gate.CX, b, p := gates.zeros(len(a)))
    gates.add(Gate.CX, a, p)
    gates.add(Gate.CCX, b[:-1], a[:-1], g)
    return g, p


def _below_q(gates: Writer, a: Qubits, b: Qubits, out: Qubits) -> None:
    """`out = X mod q`, where X = a + b mod 2^(L+1) is below 2q. Switch i is bit i of -q, whose bit L is 1.

    Two adders give X and X - q side by side, and the second one's sign selects.
    """
    L, bit = len(out), np.arange(len(out))
    g, p = _generate(gates, a, b)

    # X - q in carry-save form is `less` + 2 `saved`. Margolus's gate needs its target first, so in two-qubit
    # gates X, which is ready sooner, is the default, and the selector is the sign's complement.
    less, saved = np.append(gates.zeros(L), p[L]), gates.zeros(L)
    gates.add(Gate.X, less[:L], switch=bit)
    if not gates.two_qubit:
        gates.add(Gate.X, saved[-1])
    parts = [(g, saved, -1), (p[:L], saved, bit), (p[:L], less[:L], -1)]
    for control, target, switch in reversed(parts) if gates.two_qubit else parts:
        gates.add(Gate.CX, control, target, switch=switch)
    g_less, less[1:] = _generate(gates, saved, less[1:])

    gates.add(Gate.CX, less[L], selector := g_less[-1])
    _carry(gates, g[:-1], p[: L - 1])
    _carry(gates, g_less, less[1:L])
    gates.add(Gate.CX, g[:-1], p[1:L])
    gates.add(Gate.CX, g_less[:-1], less[2:L])

    default, other = (p[:L], less[:L]) if gates.two_qubit else (less[:L], p[:L])
    double(gates, copies := np.append(selector, gates.zeros(L - 1)))
    gates.add(Gate.CX, default, other)
    gates.add(Gate.CCX, copies, other, default)
    gates.deliver(default, out)


@attrs.frozen
class _Modular(Leaf):
    leaves_junk = True

    L: Size
    q: int | None
    two_qubit: bool = False

    def generic(self) -> "_Modular":
        return attrs.evolve(self, q=None)

    def switches(self) -> NDArray[np.bool_]:
        assert self.q is not None
        return bits_of([-self.q], self.L)[0]

    def bound(self) -> Bound:
        # In `_below_q`: three rows, two trees and the copies, of L qubits each, and in two-qubit gates
        # two rows more. The longest path has 6 layers
        # before the second tree and 3 after it. The copies are made meanwhile.
        L = self.L
        plain, toffoli = _carry_layers(L)
        return Bound(
            junk=(6 + 2 * int(self.two_qubit)) * L + 3,
            plain_layers=plain + 6 + 3 * int(self.two_qubit),
            toffoli_layers=toffoli + 3,
            x=2 * L + 3,
            cx=12 * L,
            ccx=9 * L,
        )


@attrs.frozen
class ModAdder(_Modular):
    """`out = a + b mod q`."""

    @property
    def shapes(self) -> Shapes:
        return dict.fromkeys(("a", "b", "out"), (self.L,))

    def write(self, gates: Writer, a: Qubits, b: Qubits, out: Qubits) -> None:
        _below_q(gates, np.append(a, gates.zeros(1)), np.append(b, gates.zeros(1)), out)


@attrs.frozen
class ModSubtractor(ModAdder):
    """`out = a - b mod q`: the complement of (not a) + b, less q if that carries out.

    There is one for each multiplier, which takes far longer. So its two adders run one after the other, on
    the same qubits, unless it is tuned for `two_qubit` gates, in which it has less time to spare.
    """

    def write(self, gates: Writer, a: Qubits, b: Qubits, out: Qubits) -> None:
        L, bit = self.L, np.arange(self.L)
        gates.add(Gate.X, a)
        gates.add(Gate.CCX, a, b, g := gates.zeros(L))
        gates.add(Gate.CX, a, b)
        _carry(gates, g, b, erase=not self.two_qubit)
        gates.add(Gate.CX, g[:-1], b[1:])

        double(gates, borrows := np.append(g[-1], gates.zeros(L - 1, at=ANY_TIME)))
        gates.add(Gate.CCX, b[:-1], borrows[:-1], out[1:], switch=bit[:-1])
        gates.add(Gate.CX, borrows, b, switch=bit)
        if not self.two_qubit:
            double(gates, borrows, undo=True)
            gates.release(borrows[1:])
        _carry(gates, out[1:], b[:-1])
        gates.add(Gate.CX, b, out)
        gates.add(Gate.X, out)

    def bound(self) -> Bound:
        # Two trees and the borrow's copies. Erasing the first tree and the copies takes as long as making them.
        L, levels, erases = self.L, ceil_log2(self.L), int(not self.two_qubit)
        plain, toffoli = _carry_layers(L)
        return Bound(
            junk=(4 - 2 * erases) * L,
            scratch=erases * (levels + 1),
            plain_layers=2 * plain + erases * 2 * levels + 6,
            toffoli_layers=2 * toffoli + erases * 2 + 2,
            x=2 * L,
            cx=6 * L,
            ccx=12 * L,
        )


@attrs.frozen
class Remainder(_Modular):
    """`out = X mod q`, where 0 ≤ X < 2q is the sum of `pair` mod 2^(L+1), less a `word` if there is one."""

    less_word: bool = False

    @property
    def shapes(self) -> Shapes:
        return {"pair": (2, self.L + 1), **({"word": (self.L,)} if self.less_word else {}), "out": (self.L,)}

    def write(self, gates: Writer, pair: Qubits, out: Qubits, word: Qubits | None = None) -> None:
        a, b = pair
        if word is not None:  # add its complement in L + 1 bits, and 1
            gates.add(Gate.X, np.append(word, one := gates.zeros(1)))
            gates.add(Gate.X, a[-1])
            gates.add(Gate.CX, a[-1], b[-1])
            totals, carries = add_three(gates, a[:-1], b[:-1], word, gates.zeros(self.L))
            a, b = np.append(totals, b[-1]), np.append(one, carries)
        _below_q(gates, a, b, out)

    def bound(self) -> Bound:
        # The word is complemented, and arrives last at a row of full adders.
        bound, rows, L = super().bound(), int(self.less_word), self.L
        return Bound(
            junk=bound.junk + rows * (L + 1),
            plain_layers=bound.plain_layers + 4 * rows,
            toffoli_layers=bound.toffoli_layers + rows,
            x=bound.x,
            cx=bound.cx + rows * (4 * L + 1),
            ccx=bound.ccx + 2 * rows * L,
        )
