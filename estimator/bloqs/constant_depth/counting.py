"""Counting in constant depth: the one block whose intermediate states are not classical."""

from math import pi

import attrs
import numpy as np
from qualtran.bloqs.basic_gates import Rz

from estimator.blocks.block import Shapes
from estimator.blocks.composite import Call, Plan, call
from estimator.blocks.gates import ANGLE, H
from estimator.blocks.sizes import Size, bit_length, is_symbolic
from estimator.blocks.wires import Wires
from estimator.bloqs.constant_depth.dnf import Census, ConstantDepthBlock, Formulas


@attrs.frozen
class Count(ConstantDepthBlock):
    """`s = Σ_t 2^t (the number of ones in x[t])`, in six entangling layers.

    There is a node for each bit j of s and each guess p < 2^j of the bits below. Fanned out over its
    own copy of x, it gains the phase π (s - p) / 2^j, so a node that guessed right becomes bit j. The
    others stay in superposition, but the right node at a wrong guess's lowest wrong bit contradicts
    it, so a formula that checks the guesses is a definite function of x.
    """

    places: Size
    height: Size

    @property
    def _total(self) -> Size:
        """The largest s. With symbolic places, which `places_for` chose, 2^places < 2 height."""
        return 2 * self.height**2 if is_symbolic(self.places) else (2**self.places - 1) * self.height

    @property
    def bits(self) -> Size:
        return bit_length(self._total)

    @property
    def shapes(self) -> Shapes:
        return {"x": (self.places, self.height), "s": (self.bits,)}

    def build(self, plan: Plan, x: Wires, s: Wires) -> None:
        bits, inputs = self.bits, self.places * self.height
        count = 2 * self._total if is_symbolic(bits) else 2**bits - 1
        nodes, cells = (
            plan.zeros(count),
            plan.zeros(count, self.places, self.height),
        )  # (j, p) is node 2^j - 1 + p
        hadamards = call(H, nodes, times=count)
        entangle = call(self.fan_out(inputs), nodes, cells, times=count)
        by_input = cells.map(lambda qubits: qubits.reshape(count, inputs).T)

        plan.step(hadamards, call(self.fan_out(count), x, by_input, times=inputs))
        plan.step(entangle)
        if is_symbolic(bits):
            plan.step(call(Rz(ANGLE), cells, times=count * (inputs + 1)))
            census = Census(uses=[(count, count)], terms=[(bits, count)], formulas=[(count, bits)])
        else:
            plan.step(*(phase for j in range(bits) for phase in self._phases(j, nodes, cells)))
            census = Census(
                uses=[(2 ** (bits - j) - 1, 2**j) for j in range(bits)],
                terms=[(j + 1, 2**j) for j in range(bits)],
                formulas=[(2**j, 1) for j in range(bits)],
                negations=sum(j * 2**j // 2 for j in range(bits)),
            )
        plan.step(entangle)
        plan.step(hadamards)
        self.evaluate(plan, nodes, s, census, self._formulas)

    def _phases(self, j: int, nodes: Wires, cells: Wires) -> list[Call]:
        first, unit = 2**j - 1, pi / 2 ** (j + 1)
        on_cells = [
            call(Rz(-unit * 2**t), cells[first : first + 2**j, t], times=2**j * self.height)
            for t in range(self.places)
        ]
        guesses = [p for p in range(2**j) if 2 * p != self._total]
        return on_cells + [call(Rz(unit * (self._total - 2 * p)), nodes[first + p]) for p in guesses]

    def _formulas(self) -> Formulas:
        guesses = [(j, p) for j in range(self.bits) for p in range(2**j)]
        inputs = [2**i - 1 + p % 2**i for j, p in guesses for i in range(j + 1)]
        negated = [i < j and not p >> i & 1 for j, p in guesses for i in range(j + 1)]
        sizes = np.array([j + 1 for j, _ in guesses])
        return Formulas(np.array(inputs), np.array(negated), sizes, 2 ** np.arange(self.bits))


def places_for(height: Size) -> Size:
    """The fewest columns of this height whose sum takes at most twice as many bits."""
    return bit_length(height) if is_symbolic(height) else max(1, max(0, height - 2).bit_length())
