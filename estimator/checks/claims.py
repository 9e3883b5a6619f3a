"""The paper's claims about the prover, checked against this project's circuits."""

import random
from collections.abc import Callable, Iterator

import attrs
import sympy
from sympy import log

from estimator.blocks.costs import Tally, cost
from estimator.blocks.sizes import L, lam, m, n
from estimator.blocks.streaming import stream
from estimator.bloqs.catalogue import prover_bloq
from estimator.bloqs.design import Design
from estimator.bloqs.prover import Instance
from estimator.checks.bounds import at_most, within_order
from estimator.checks.outcome import Check
from estimator.checks.structure import LOCALITY, check_locality, check_structure
from estimator.estimates.metrics import figure
from estimator.estimates.orders import growth, is_within
from estimator.estimates.symbolic import Formulas, formulas
from estimator.estimates.tables import resources
from estimator.parameters.primes import largest_prime
from estimator.parameters.sets import Parameters

DESIGNS = (
    *(Design("qnc"), Design("qnc", "two-qubit"), Design("qacf"), Design("qac")),
    *(Design("direct"), Design("direct", "two-qubit")),
)
SLACK = sympy.Rational(3, 2)
"""How far above the table a `qnc` formula may be, from λ = 16 up."""
WIDTH_SLACK = 3
"""How far above the table a constant-depth model's width may be."""
DIRECT_SLACK = 2
"""The same for a `direct` formula, from λ = 16 up. It holds for every Q, so the table takes the widest."""

_LOWERED_LENGTHS = {"qnc": (12, 16, 17, 24, 33, 64, 108, 200), "qacf": (12, 16, 17, 24, 33, 64), "qac": (12,)}
_LAMBDAS = {"qnc": (1, 2, 5, 16, 30, 34, 75, 128, 256, 1000), "qacf": (1, 16, 34, 128), "qac": (1, 16)}
_LAMBDAS["direct"] = (1, 16, 34, 128)
_LOWERED_DIRECT = ((12, 1, 1), (16, 2, 5), (33, 45, 2), (64, 3, 3), (12, 1750, 1))
"""L, n and m: rows with no level of compressors, with one, and with two."""
_FORMULAS = {
    "width": "qubits",
    "depth": "depth",
    "entangling_depth": "entangling_depth",
    "total_gates": "total_gates",
}


def all_claims(progress: Callable[[str, int, int], None] | None = None) -> Iterator[Check]:
    """Every claim, for every model and gate set."""
    for done, design in enumerate(DESIGNS):
        if progress:
            progress("checking claims", done, len(DESIGNS))
        found = formulas(design)
        for check in (*orders(found), *against_gates(found), *against_tables(found), *structure(design)):
            yield attrs.evolve(check, name=f"{design.label} {check.name}")
    if progress:
        progress("checking claims", len(DESIGNS), len(DESIGNS))


def orders(found: Formulas) -> Iterator[Check]:
    """The paper's lemmas on encoded circuit complexity and on compilation into QAC⁰, or its baseline."""
    if not found.design.traits.encoded:
        yield within_order("width", found.width.order, m * n * L**2)
        order, allowed = found.depth.order, log(m * n * L)
        yield Check("depth", is_within(order, allowed), f"it is O({order}), and the limit O({allowed})")
        yield within_order("depth in λ", found.depth.order_in_lambda, log(lam))
        return
    yield within_order("registers from above", found.registers.order, m * n * L)
    yield within_order("registers from below", m * n * L, found.registers.order)
    if not found.design.traits.wide_gates:
        yield within_order("width", found.width.order, m * n * L**2)
        yield within_order("width in λ", found.width.order_in_lambda, lam**4 * log(lam) ** 6)
        yield within_order("depth", found.depth.order, log(L))
        yield within_order("depth in λ", found.depth.order_in_lambda, log(log(lam)))
        return
    yield within_order("depth", found.depth.order, sympy.S.One)
    for name, formula in (("width", found.width), ("gates", found.total_gates)):
        degree = growth(formula.order)[0]
        yield Check(
            f"polynomial {name}", bool(degree.is_finite), f"O({formula.order}) is λ^({degree} + o(1))"
        )


def sample_prover(design: Design, bits: int, columns: int, rows: int) -> Instance:
    """A prover for a random matrix that is the same on every run."""
    q, rng = largest_prime(bits), random.Random(bits)
    matrix = [[rng.randrange(q) for _ in range(columns + 1)] for _ in range(rows)]
    return prover_bloq(Parameters(q, columns, rows, 2 ** (bits // 2), 2 ** (bits // 2), 0), design, matrix)


def against_gates(found: Formulas) -> Iterator[Check]:
    """Each formula against what is counted in whole lowered provers."""
    design, counted = found.design, {}
    shape = (1, 1) if design.traits.unreplaced else (2, 2)
    encoded = ((bits, *shape) for bits in _LOWERED_LENGTHS.get(design.model, ()))
    for sizes in encoded if design.traits.encoded else _LOWERED_DIRECT:
        prover = sample_prover(design, *sizes)
        scratch = cost(prover, design.gates).scratch
        tally = Tally(prover.register_qubits + scratch)
        for _, netlist in stream(prover, design.gates):
            tally.add(netlist)
        counted[sizes] = prover.register_qubits, tally.cost(scratch)
    for name, metric in _FORMULAS.items():
        limit = getattr(found, name).at_sizes
        cases = (
            ("L = {}, n = {}, m = {}".format(*sizes), figure(metric, *each), limit(*sizes))
            for sizes, each in counted.items()
        )
        yield at_most(f"{name} of lowered provers <= formula", cases)


def against_tables(found: Formulas) -> Iterator[Check]:
    """Each formula is at least the table's figure, and not much more."""
    design = found.design
    sets, slack = {value: Parameters.from_lambda(value) for value in _LAMBDAS[design.model]}, SLACK
    if not design.traits.encoded:
        sets = {v: Parameters(p.q, p.n, p.m, 2 ** (p.L - 1), p.W, p.B_V) for v, p in sets.items()}
        slack = DIRECT_SLACK
    rows = {value: resources(p, design) for value, p in sets.items()}
    for name, metric in _FORMULAS.items():
        pairs = {
            v: (getattr(row, metric), getattr(found, name).at(row.parameters)) for v, row in rows.items()
        }
        yield at_most(f"{name} in the table <= formula", ((f"λ = {v}", *pair) for v, pair in pairs.items()))
        if not design.traits.wide_gates:
            cases = (
                (f"λ = {v}", bound, int(slack * shown)) for v, (shown, bound) in pairs.items() if v >= 16
            )
            yield at_most(f"{name} formula <= {float(slack):g} × table", cases)
        elif name == "width":
            cases = ((f"λ = {v}", bound, WIDTH_SLACK * shown) for v, (shown, bound) in pairs.items())
            yield at_most(f"width formula <= {WIDTH_SLACK} × table", cases)


def structure(design: Design) -> Iterator[Check]:
    # With no more rows or columns than the limit, a word that fed them all would pass.
    prover = sample_prover(design, 2 if design.traits.unreplaced else 8, LOCALITY + 1, LOCALITY + 1)
    yield from check_structure(prover, design)
    if design.traits.encoded:
        yield check_locality(prover, design.gates)
