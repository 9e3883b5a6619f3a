"""Orders and bounds, for any family of bloqs indexed by the word length L."""

from collections.abc import Callable, Iterable

from qualtran import Bloq, DecomposeNotImplementedError, DecomposeTypeError
from sympy import Expr

from estimator.checks.results import Check
from estimator.costs import Cost, cost, measured
from estimator.design import GATE_SETS
from estimator.errors import ShallowqError, choice
from estimator.expressions import parse_expression, value_of
from estimator.lowering import register_qubits
from estimator.netlist import Gate
from estimator.orders import is_within, order_of
from estimator.sizes import L, Size
from estimator.tables import FIGURES

METRICS = (*FIGURES, *(gate.label for gate in Gate if gate != Gate.MEASURE))


def figure(metric: str, registers: Size, total: Cost) -> Size:
    """One of `METRICS`, for a circuit with these registers and this cost."""
    qubits = (registers + total.scratch, registers, total.scratch)
    figures = (*qubits, total.depth, total.entangling_depth, total.widest_gate, total.gates)
    return figures[FIGURES.index(metric)] if metric in FIGURES else total.counts.get(metric, 0)


def within_order(name: str, order: Expr, allowed: Expr) -> Check:
    """Whether order = O(allowed), for any two expressions. Raises where that is not sure either way."""
    within = is_within(order, allowed)
    return Check(name, within, f"O({order_of(order)}) {'is within' if within else 'outgrows'} O({allowed})")


def check_order(make: Callable[[Size], Bloq], metric: str, order: str, *, gates: str = "toffoli") -> Check:
    """Prove with sympy that a metric of `make(L)` is O(order), from its call graph at a symbolic L.

    A call graph does not say what runs at once, so the callees of a bloq of your own are taken in
    series, and it has scratch only where they do or where it lists `Allocate`.

    >>> from estimator.bloqs.arithmetic import ModAdd
    >>> from estimator.bloqs.log_depth import LogDepth
    >>> print(check_order(lambda L: ModAdd(L, None, LogDepth()), "depth", "log(L)"))
    ok    ModAdd depth: O(log(L)) is within O(log(L))
    """
    metric, bloq = choice(metric, METRICS, "metric"), make(L)
    try:
        total = cost(bloq, choice(gates, GATE_SETS, "gate set"))
    except (DecomposeNotImplementedError, DecomposeTypeError) as error:
        raise ShallowqError(f"{error} For a symbolic L, give the bloq a `build_call_graph`.") from None
    found = figure(metric, register_qubits(bloq), total)
    return within_order(f"{bloq} {metric}", found, parse_expression(order))


def at_most(name: str, cases: Iterable[tuple[str, int, int]]) -> Check:
    """Whether figure ≤ limit in every (where, figure, limit). The detail is that of the tightest."""
    listed = list(cases)
    if not listed:
        raise ShallowqError(f"{name}: there is nothing to check. Give at least one size.")
    where, found, limit = max(listed, key=lambda case: (case[1] > case[2], case[1] / max(1, case[2])))
    tightest = f" (the tightest of {len(listed)})" if len(listed) > 1 else ""
    verb = "is within" if found <= limit else "exceeds"
    return Check(name, found <= limit, f"{found:,} {verb} the limit {limit:,} at {where}{tightest}")


def check_bound(
    make: Callable[[int], Bloq],
    metric: str,
    limit: str | int,
    lengths: Iterable[int],
    *,
    gates: str = "toffoli",
) -> Check:
    """Hold an expression in L against a metric counted in the gates of `make(L)`, for each of `lengths`.

    >>> from qualtran.bloqs.basic_gates import Hadamard, OnEach
    >>> print(check_bound(lambda L: OnEach(L, Hadamard()), "h", "L - 1", [8]))
    FAIL  h <= L - 1: 8 exceeds the limit 7 at L = 8
    """
    metric, gates = choice(metric, METRICS, "metric"), choice(gates, GATE_SETS, "gate set")
    expression = parse_expression(str(limit))

    def case(bits: int) -> tuple[str, int, int]:
        bloq = make(bits)
        found = figure(metric, register_qubits(bloq), measured(bloq, gates))
        return f"L = {bits}", found, value_of(expression, {L: bits})

    return at_most(f"{metric} <= {limit}", map(case, lengths))
