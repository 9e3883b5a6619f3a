"""c r ± h mod q, in depth O(log L).

Bit j of r selects the term 2^j c mod q. The terms and the words h add up to some S below (L + 3) q.
Two sums run side by side: S itself, mod 2^(L+1), and a few leading bits of S/q, whose integer part k
is the quotient or one less. Then S - k q is below 2q, and one modular adder finishes.
"""

import attrs

from estimator.blocks.block import Shapes
from estimator.blocks.composite import Composite, Plan, call
from estimator.blocks.gates import CNOT, X
from estimator.blocks.sizes import Size, bit_length, ceil_div, ceil_log2, is_symbolic
from estimator.blocks.wires import Wires, join
from estimator.bloqs.arithmetic import Table, subset_sums
from estimator.bloqs.log_depth.carries import Adder, ModAdder
from estimator.bloqs.log_depth.carry_save import CarrySave
from estimator.bloqs.log_depth.loading import Lookup, Multiples

_LEADING_BITS = 4
"""The bits of h that the quotient reads. The rest are worth less than q/12."""


@attrs.frozen
class _Sum(Composite):
    """The terms of S. A word that is subtracted arrives complemented, and a constant makes up for it."""

    leaves_junk = True

    L: Size
    q: int | None
    c: int | None
    signs: tuple[int, ...]

    def table(self, window: int) -> list[list[int]]:
        """What each window of r adds to S. Either value of any one bit adds less than q."""
        q, c = self.q, self.c
        assert q is not None and c is not None
        constant = self.signs.count(-1) * (1 - 2**self.L) % q
        terms = [(c + constant) % q - constant] + [(c << j) % q for j in range(1, self.L)]
        first, *rest = subset_sums(terms, window)
        return [[constant + value for value in first], *rest]

    @property
    def _inputs(self) -> Shapes:
        return {"r": (self.L,)} | ({"h": (len(self.signs), self.L)} if self.signs else {})

    @property
    def _quotient_bits(self) -> Size:
        return bit_length(self.L + 2)

    @property
    def _leading(self) -> int:
        return _LEADING_BITS if is_symbolic(self.L) else min(_LEADING_BITS, self.L)


@attrs.frozen
class Product(_Sum):
    """Two words that add up to S mod 2^(L+1)."""

    window: int

    @property
    def shapes(self) -> Shapes:
        return self._inputs | {"pair": (2, self.L + 1)}

    def build(self, plan: Plan, r: Wires, pair: Wires, h: Wires | None = None) -> None:
        windows, width, words = ceil_div(self.L, self.window), self.L + 1, len(self.signs)
        table = None if self.is_open else tuple(map(tuple, self.table(self.window)))
        padded, rows = join(r, plan.zeros(windows * self.window - self.L)), plan.zeros(windows, width)
        plan.step(call(Lookup(windows, self.window, width, table), padded, rows))
        if h is not None:
            rows = join(rows, join(h, plan.zeros(words, 1), axis=1))
        plan.step(call(CarrySave(windows + words, width, width), rows, pair))


@attrs.frozen
class Quotient(_Sum):
    """Rows that add up to -k q mod 2^(L+1), where S/q - 2 < k ≤ S/q. `h` holds only the leading bits.

    This is the critical path, so it reads two bits at a time, which loads fastest.
    """

    @property
    def shapes(self) -> Shapes:
        leading = {"h": (len(self.signs), self._leading)} if self.signs else {}
        return {"r": (self.L,), **leading, "multiples": (self._quotient_bits, self.L + 1)}

    def _fractions(self, precision: int) -> Table:
        q = self.q
        assert q is not None
        leading = [1 << j for j in range(self.L - self._leading, self.L)]
        table = self.table(2) + subset_sums(leading * len(self.signs), 2)
        return tuple(tuple([(value << precision) // q for value in values]) for values in table)

    def build(self, plan: Plan, r: Wires, multiples: Wires, h: Wires | None = None) -> None:
        r_pairs, h_bits = ceil_div(self.L, 2), self._leading * len(self.signs)
        height = r_pairs + ceil_div(h_bits, 2)
        inputs = join(r, plan.zeros(2 * r_pairs - self.L))
        if h is not None:
            inputs = join(inputs, h, plan.zeros(h_bits % 2))
        # Rounding the rows down loses at most 5/6, and the low bits of two words h less than 1/6.
        precision = ceil_log2(ceil_div(6 * height, 5))
        # Two terms are below 2q, so a row has one bit before the point.
        bits, width = precision + 1, precision + self._quotient_bits
        table = None if self.is_open else self._fractions(precision)

        rows = plan.zeros(height, bits)
        plan.step(call(Lookup(height, 2, bits, table), inputs, rows))
        pair = plan.zeros(2, width)
        plan.step(call(CarrySave(height, bits, width), rows, pair))
        plan.step(call(Adder(width), pair))
        plan.step(call(Multiples(self._quotient_bits, self.L + 1, self.q), pair[1, precision:], multiples))


@attrs.frozen
class Multiplier(_Sum):
    """`out = c r + Σ signs[k] h[k] mod q`, for at most two words h."""

    window: int

    @property
    def shapes(self) -> Shapes:
        return self._inputs | {"out": (self.L,)}

    def build(self, plan: Plan, r: Wires, out: Wires, h: Wires | None = None) -> None:
        L, width, words = self.L, self.L + 1, len(self.signs)
        inputs, copies = [r], [plan.zeros(L)]
        copy = [call(CNOT, r, copies[0], times=L)]
        if h is not None:
            plan.step(*(call(X, h[k], times=L) for k, sign in enumerate(self.signs) if sign < 0))
            inputs.append(h)
            copies.append(plan.zeros(words, self._leading))
            copy.append(call(CNOT, h[:, -self._leading :], copies[1], times=words * self._leading))
        plan.step(*copy)

        rows, pair = plan.zeros(2 + self._quotient_bits, width), plan.zeros(2, width)
        plan.step(
            call(Product(L, self.q, self.c, self.signs, self.window), *inputs, rows[:2]),
            call(Quotient(L, self.q, self.c, self.signs), *copies, rows[2:]),
        )
        plan.step(call(CarrySave(2 + self._quotient_bits, width, width), rows, pair))
        plan.step(call(ModAdder(L, self.q, wide=True), pair, out))
