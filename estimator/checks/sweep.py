"""Holding a figure under a limit at every legal λ, without a table for each.

While L stays the same, no figure falls as n and m grow. So a stretch of λ is settled when the figure at its
end, or the formula that bounds it, is within the limit's least value there. Other stretches are halved.
The unencoded prover's depth can fall, so there only the formula settles more than one λ at once.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache

from sympy import Expr

from estimator.blocks import sizes
from estimator.estimates.asymptotes import multiplied_out
from estimator.estimates.expressions import values_between
from estimator.parameters.lambdas import runs
from estimator.parameters.sets import MAX_LAMBDA, Constants

SPAN = range(34, MAX_LAMBDA + 1)
"""The verifier first accepts at 34."""
ALWAYS = 1000
"""Every λ up to this one is settled, whatever it takes, if the figure is monotone."""
MAX_WORK = 6000
"""In stretches. Work is counted and not timed, so that every machine covers the same λ."""

Case = tuple[str, int, int]
"""Where, the table's figure, and the limit."""

_dimensions = lru_cache(maxsize=4096)(Constants().dimensions)


@lru_cache(maxsize=4096)
def _between(expression: Expr, first: int, last: int) -> tuple[int, int] | None:
    ends = zip((first, *_dimensions(first)), (last, *_dimensions(last)), strict=True)
    return values_between(expression, dict(zip((sizes.lam, sizes.L, sizes.n, sizes.m), ends, strict=True)))


def _most(formula: Expr, lam: int) -> int:
    ends = _between(formula, lam, lam)
    assert ends is not None
    return ends[1]


def _allows(limit: Expr, stretch: range, figure: int) -> bool:
    ends = _between(limit, stretch[0], stretch[-1])
    return ends is not None and figure <= ends[0]


def _settles(formula: Expr, limit: Expr, lam: int) -> bool:
    return _allows(limit, range(lam, lam + 1), _most(formula, lam))


def _suspects(formula: Expr, limit: Expr, stretches: list[range]) -> Iterator[int]:
    """Where a false limit is most likely to show, the quickest tables first."""

    def excess(lam: int) -> Fraction:
        least, _ = _between(limit, lam, lam) or (0, 0)
        return Fraction(_most(formula, lam), max(1, least))

    yield SPAN[0]
    worst = max((end for stretch in stretches for end in (stretch[0], stretch[-1])), key=excess)
    tens = (10**k for k in range(len(str(SPAN[-1]))) if 10**k in SPAN)
    yield from (lam for lam in sorted({worst, *tens}) if not _settles(formula, limit, lam))


def sweep(
    formula: Expr, limit: Expr, case_at: Callable[[int], Case], monotone: bool = True
) -> tuple[list[Case], str, bool]:
    """The cases taken from the table, up to the first that fails; what is covered; whether that is all."""
    stretches = [range(max(run.start, SPAN.start), run.stop) for run in runs().values() if run[-1] in SPAN]
    cases: dict[int, Case] = {}

    def fails(lam: int) -> bool:
        if lam not in cases:
            cases[lam] = case_at(lam)
        return cases[lam][1] > cases[lam][2]

    if any(map(fails, _suspects(formula, limit, stretches))):
        return list(cases.values()), "", False
    # Where the limit and the formula grow alike, their difference varies far less than either.
    slack, pending = multiplied_out(limit - formula, unround=False), stretches[::-1]
    work, tabled = 0, set()
    while pending and (work < MAX_WORK or (monotone and pending[-1][0] <= ALWAYS)):
        stretch, work = pending.pop(), work + 1
        last = stretch[-1]
        if _allows(limit, stretch, _most(formula, last)) or _allows(slack, stretch, 0):
            continue
        if not _settles(formula, limit, last):
            if fails(last):
                return list(cases.values()), "", False
            bits = _dimensions(last)[0]
            work += 20 if bits in tabled else 20 + bits**2 // 1000
            tabled.add(bits)
            if len(stretch) == 1 or (monotone and _allows(limit, stretch, cases[last][1])):
                continue
        pending += [stretch[len(stretch) // 2 :], stretch[: len(stretch) // 2]]
    if not pending:
        return list(cases.values()), f"it holds at every λ from {SPAN[0]} to {SPAN[-1]:,}", True
    reached = pending[-1][0] - 1
    besides = "".join(f"; {lam:,}" for lam in sorted(cases) if lam > reached)
    return list(cases.values()), f"this covers only some λ ({SPAN[0]} to {reached:,}{besides})", False
