"""Each leaf's closed form against its gates."""

from bisect import bisect, insort
from math import log2

import pytest
import sympy

from estimator.blocks import sizes
from estimator.blocks.costs import cost
from estimator.blocks.sizes import ceil_div
from estimator.bloqs.log_depth.carries import Adder, AllZero, Comparator, ModAdder
from estimator.bloqs.log_depth.carry_save import CarrySave
from estimator.bloqs.log_depth.loading import Lookup, Multiples
from estimator.parameters.sets import MAX_WORD_BITS

LEAVES = {
    "comparator": lambda L: Comparator(L, None),
    "all zero": AllZero,
    "adder": Adder,
    "add": lambda L: ModAdder(L, None),
    "subtract": lambda L: ModAdder(L, None, subtract=True),
    "wide": lambda L: ModAdder(L, None, wide=True),
    "multiples": lambda L: Multiples(5, L, None),
    "tall": lambda L: CarrySave(L, 6, 14),
    "short": lambda L: CarrySave(ceil_div(L, 4), 20, 20),
    **{f"window {w}": lambda L, w=w: Lookup(2, w, L, None) for w in range(1, 7)},
}


def figures(leaf, gates):
    found = cost(leaf, gates)
    counts = [found.counts.get(name, 0) for name in ("x", "cx", "ccx", "ry")]
    return [leaf.junk, found.scratch, found.depth, found.entangling_depth, *counts]


@pytest.mark.parametrize("gates", ["toffoli", "two-qubit"])
@pytest.mark.parametrize("name", LEAVES)
def test_the_closed_form_bounds_the_gates(name, gates):
    bounds = sympy.lambdify((sizes.L, sizes.LOG), figures(LEAVES[name](sizes.L), gates))
    for L in (*range(12, 36), 63, 64, 65, 127, 129, 200, 257):
        for found, bound in zip(figures(LEAVES[name](L), gates), bounds(L, log2(L)), strict=True):
            assert found <= bound + 1e-9, L


@pytest.mark.parametrize(("gates", "toffoli"), [("toffoli", 1), ("two-qubit", 7)])
def test_the_carry_save_bound_at_every_legal_height(gates, toffoli):
    """Its constants are measured. A row arrives no later than its adder's layers add up to."""
    bound = sympy.lambdify(sizes.LOG, cost(CarrySave(sizes.L, 8, 8), gates).depth)
    for height in range(3, MAX_WORD_BITS + 3):
        rows, made = [(0, k, 0) for k in range(height)], height
        while len(rows) > 2:
            (_, _, a), (second, _, b) = rows.pop(0), rows.pop(0)
            third, _, c = rows.pop(max(0, bisect(rows, (second + 3,)) - 1))
            start, carry = max(second, third - 2), max(max(a, b) + toffoli + 1, c) + toffoli
            insort(rows, (start + 3, made, carry))
            insort(rows, (start + 4, made + 1, carry + 1))
            made += 2
        layers = max(arrival for _, _, arrival in rows) + 1
        assert layers <= bound(log2(height)), height
        if height % 97 == 0:
            assert cost(CarrySave(height, 8, 8), gates).depth <= layers
