"""Adding many rows without moving a carry more than one place at a time."""

from bisect import bisect, insort
from itertools import count

import attrs
import numpy as np

from estimator.blocks.block import Shapes
from estimator.blocks.leaf import Bound, Leaf, Writer
from estimator.blocks.netlist import Gate, Qubits
from estimator.blocks.sizes import Size, log2_bound

_ABSENT = -1


def _three_to_two(gates: Writer, rows: list[Qubits]) -> tuple[Qubits, Qubits]:
    """A row of sums and a row of carries, after 4 and 3 layers. The last row may arrive 2 layers late."""
    stacked = np.array(rows)
    # Each column's present bits sink to the bottom, in order: c is absent only if the column is empty.
    a, b, c = np.take_along_axis(stacked, np.argsort(stacked != _ABSENT, axis=0, kind="stable"), axis=0)
    full, half = a != _ABSENT, b != _ABSENT
    carry = np.full(len(c) + 1, _ABSENT)
    carried = np.append(half[:-1], False)  # the top column's carry is dropped
    carry[1:][carried] = gates.zeros(int(carried.sum()))
    gates.add(Gate.CCX, a[full & carried], b[full & carried], carry[1:][full & carried])
    gates.add(Gate.CX, a[full], b[full])
    gates.add(Gate.CCX, b[carried], c[carried], carry[1:][carried])
    gates.add(Gate.CX, b[half], c[half])
    return c, carry[:-1]


@attrs.frozen
class CarrySave(Leaf):
    """Two words `pair` that add up to the sum of the rows, mod 2^width.

    Each full adder takes the two earliest rows, and costs two Toffolis, two CNOTs and one qubit a column.
    """

    leaves_junk = True

    height: Size
    bits: Size
    width: Size

    @property
    def shapes(self) -> Shapes:
        return {"rows": (self.height, self.bits), "pair": (2, self.width)}

    def write(self, gates: Writer, rows: Qubits, pair: Qubits) -> None:
        order = count()
        padded = np.pad(rows, ((0, 0), (0, self.width - self.bits)), constant_values=_ABSENT)
        waiting = [(0, next(order), row) for row in padded]
        while len(waiting) > 2:
            (_, _, a), (second, _, b) = waiting.pop(0), waiting.pop(0)
            # The latest row that does not hold the adder up, if there is one.
            third, _, c = waiting.pop(max(0, bisect(waiting, (second + 3,)) - 1))
            start = max(second, third - 2)
            total, carry = _three_to_two(gates, [a, b, c])
            insort(waiting, (start + 3, next(order), carry))
            insort(waiting, (start + 4, next(order), total))
        for (_, _, row), out in zip(waiting, pair, strict=False):
            gates.add(Gate.CX, row[row != _ABSENT], out[row != _ABSENT])

    def bound(self) -> Bound:
        # Level by level, the rows would shrink by a third every 4 layers: 6.9 layers to halve them. This
        # schedule takes fewer than 6. Its constants are measured; a test holds them at every legal height.
        adders, doublings = (self.height - 2) * self.width, log2_bound(self.height)
        return Bound(
            junk=adders,
            plain_layers=(5 * doublings - 3) / 2,
            toffoli_layers=(7 * doublings - 3) / 2,
            cx=2 * adders + 2 * self.width,
            ccx=2 * adders,
        )
