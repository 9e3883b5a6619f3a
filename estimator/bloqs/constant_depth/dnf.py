"""Formulas in disjunctive normal form, in three entangling layers: fan out, AND, OR."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq

from estimator.blocks.composite import Call, Composite, Plan, call
from estimator.blocks.gates import CNOT, FanOut, X, toffoli
from estimator.blocks.sizes import Size, is_symbolic, largest
from estimator.blocks.wires import Wires
from estimator.bloqs.fanout import FanOutGadget

Histogram = list[tuple[Size, Size]]
"""Pairs of a gate's size and the number of such gates."""


@attrs.frozen(eq=False)
class Formulas:
    """Several formulas, flat: the literals term by term, and the terms formula by formula."""

    inputs: NDArray[np.int64]
    """The input that each literal reads."""
    negated: NDArray[np.bool_]
    term_sizes: NDArray[np.int64]
    formula_sizes: NDArray[np.int64]
    live: NDArray[np.bool_] | None = None
    """Where constants decide, the terms that are computed. The others keep their qubits, and stay false."""


@attrs.frozen
class Census:
    """The gates of some `Formulas`, counted without listing them. With symbolic sizes, a bound."""

    uses: Histogram
    terms: Histogram
    formulas: Histogram
    negations: Size | None = None
    """None if any literal may be negated."""


def histogram(pairs: Iterable[tuple[Size, Size]]) -> Histogram:
    """Merge the pairs of equal size, and drop the empty ones."""
    merged: Counter[Size] = Counter()
    for size, times in pairs:
        merged[size] += times
    return [(size, times) for size, times in merged.items() if size != 0 and times != 0]


def _runs(values: NDArray[np.int64], sizes: NDArray[np.int64], chosen: NDArray[np.bool_], size: int) -> Any:
    """`values` is cut into runs of these sizes; a row for each chosen run, all of one size."""
    return values[(np.cumsum(sizes) - sizes)[chosen, None] + np.arange(size)]


@attrs.frozen
class ConstantDepthBlock(Composite):
    """A block that fans out: by a gadget tree of height `levels`, or by one gate if that is 0."""

    leaves_junk = True

    levels: int = attrs.field(kw_only=True)

    def fan_out(self, targets: Size) -> Bloq:
        if targets == 1:
            return CNOT
        return FanOutGadget(targets, self.levels) if self.levels else FanOut(targets)

    def evaluate(
        self,
        plan: Plan,
        x: Wires,
        out: Wires,
        census: Census,
        listed: Callable[[], Formulas],
        exact: bool = True,
    ) -> None:
        """XOR each formula's value on `x` into its bit of `out`, which may be a part of `x`.

        `listed` is called only for lowering, unless the census is not `exact` for the block's constants.
        """
        listed = cache(listed)
        terms, negations = histogram(census.terms), census.negations
        literal_count = sum(size * times for size, times in terms)
        term_count, formula_count = (sum(times for _, times in each) for each in (terms, census.formulas))
        if not exact and not self.is_open:
            negations = int(listed().negated.sum())
            terms = histogram(enumerate(np.bincount(listed().term_sizes[listed().live]).tolist()))
        literals, values = plan.zeros(literal_count), plan.zeros(term_count)
        x, out = x.map(np.ravel), out.map(np.ravel)

        @cache
        def readers() -> tuple[NDArray[np.int64], NDArray[np.int64]]:
            inputs = listed().inputs
            return literals.qubits[np.argsort(inputs, kind="stable")], np.bincount(
                inputs, minlength=len(x.qubits)
            )

        def copy(size: Size, times: Size) -> Call:
            sources = x.map(lambda qubits: qubits[readers()[1] == size])
            copies = Wires(lambda: _runs(*readers(), readers()[1] == size, size))
            return call(self.fan_out(size), sources, copies, times=times)

        def conjoin(size: Size, times: Size) -> Call:
            def chosen() -> NDArray[np.bool_]:
                live = listed().live
                return (listed().term_sizes == size) & (True if live is None else live)

            controls = literals.map(lambda qubits: _runs(qubits, listed().term_sizes, chosen(), size))
            return call(toffoli(size), controls, values.map(lambda qubits: qubits[chosen()]), times=times)

        def disjoin(size: Size, times: Size) -> Call:
            def chosen() -> NDArray[np.bool_]:
                return listed().formula_sizes == size

            controls = values.map(lambda qubits: _runs(qubits, listed().formula_sizes, chosen(), size))
            return call(toffoli(size), controls, out.map(lambda qubits: qubits[chosen()]), times=times)

        plan.step(*(copy(*pair) for pair in histogram(census.uses)))
        # The OR is the complement of the AND of the terms' complements.
        plan.step(
            call(
                X,
                literals.map(lambda q: q[listed().negated]),
                times=literal_count if negations is None else negations,
            ),
            call(X, values, times=term_count),
            call(X, out, times=formula_count),
        )
        plan.step(*(conjoin(*pair) for pair in terms))
        plan.step(*(disjoin(*pair) for pair in histogram(census.formulas)))


def each_of(count: Size, size: Callable[[Size], Size], times: Callable[[Size], Size]) -> Histogram:
    """The pair (size(i), times(i)) for each i below `count`, where both are monotone in i.

    With a symbolic count, one pair that bounds them all.
    """
    if not is_symbolic(count):
        return [(size(i), times(i)) for i in range(count)]
    return [(largest([size(0), size(count - 1)]), count * largest([times(0), times(count - 1)]))]
