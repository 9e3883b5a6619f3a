"""c r ± h mod q in depth O(log L), with and without noise: a `Sum`, and its `Remainder`."""

import attrs

from estimator.blocks.block import Shapes
from estimator.blocks.composite import Composite, Plan, call
from estimator.blocks.gates import CNOT
from estimator.blocks.sizes import Size
from estimator.blocks.wires import Wires
from estimator.bloqs.log_depth.carries import Remainder
from estimator.bloqs.log_depth.montgomery import Sum

NOISY_WINDOW = 2
"""One symbol in a row is noisy, and it is the deepest. So it takes the fastest window, however wide."""


@attrs.frozen
class Multiplier(Composite):
    """`out = c r + Σ signs[k] h[k] mod q`, for at most two words h."""

    leaves_junk = True

    L: Size
    q: int | None
    c: int | None
    signs: tuple[int, ...]
    window: int
    two_qubit: bool

    @property
    def shapes(self) -> Shapes:
        return {"r": (self.L,), **({"h": (len(self.signs), self.L)} if self.signs else {}), "out": (self.L,)}

    def build(self, plan: Plan, out: Wires, **inputs: Wires) -> None:
        L, q, pair = self.L, self.q, plan.zeros(2, self.L + 1)
        plan.step(call(Sum(L, q, self.c, self.signs, self.window, self.two_qubit), *inputs.values(), pair))
        plan.step(call(Remainder(L, q, two_qubit=self.two_qubit), pair, out))


@attrs.frozen
class NoisyMultiplier(Composite):
    """From z = 0 and an index f < W in `eta`: `z = (X - f) mod q`, where X ≡ c r - h + W/2, and `eta` = 0.

    Then f = (X - z) mod q, so the same block erases it, on a copy of X, while the first is being undone.
    """

    L: Size
    q: int | None
    c: int | None
    W: int | None
    two_qubit: bool

    @property
    def shapes(self) -> Shapes:
        return dict.fromkeys(("r", "h", "eta", "z"), (self.L,))

    def build(self, plan: Plan, r: Wires, h: Wires, eta: Wires, z: Wires) -> None:
        L, q, W = self.L, self.q, self.W
        offset = 0 if q is None or W is None else W // 2
        product = Sum(L, q, self.c, (-1,), NOISY_WINDOW, self.two_qubit, noise_floor(L, W), offset)
        write_noisy(plan, product, [r, h], eta, z)


def noise_floor(L: Size, W: int | None) -> int:
    """The `floor` of a sum X for which X - f is not negative."""
    return 5 if W is not None and W << 5 <= 1 << L else 1


def write_noisy(plan: Plan, product: Sum, inputs: list[Wires], eta: Wires, z: Wires) -> None:
    """The steps of `NoisyMultiplier`, for any sum X."""
    L, q = product.L, product.q
    subtract = Remainder(L, q, less_word=True, two_qubit=product.two_qubit)
    pair, copy, symbol, index = plan.zeros(2, L + 1), plan.zeros(2, L + 1), plan.zeros(L), plan.zeros(L)

    computed = plan.step(call(product, *inputs, pair)), plan.step(call(CNOT, pair, copy, times=2 * L + 2))
    written = plan.step(call(subtract, pair, eta, symbol))
    plan.step(call(CNOT, symbol, z, times=L))
    recovered = plan.step(call(subtract, copy, z, index), undoing=written)
    plan.step(call(CNOT, index, eta, times=L))
    plan.undo(*computed, recovered)
