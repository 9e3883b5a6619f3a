"""Users' budgets: reading them from a file, and enforcing them."""

from typing import Any

import attrs
import sympy
from sympy import Expr

from estimator.blocks import sizes
from estimator.bloqs.design import Design
from estimator.checks.bounds import at_most, within_order
from estimator.checks.outcome import Check
from estimator.checks.sweep import sweep
from estimator.estimates.asymptotes import sign
from estimator.estimates.expressions import parse_expression, value_of
from estimator.estimates.metrics import METRICS
from estimator.estimates.orders import limit_of_ratio
from estimator.estimates.symbolic import Formula, formulas
from estimator.estimates.tables import resources
from estimator.parameters.lambdas import parse_lambdas
from estimator.parameters.sets import Constants, Parameters
from estimator.support.errors import ShallowqError, choice
from estimator.support.reading import (
    PathLike,
    about,
    check_fields,
    check_format,
    fields_of,
    integer,
    read_settings,
)

MAX_BUDGETS = 200
MAX_LAMBDAS = 100

_SIZES = {"L": sizes.L, "n": sizes.n, "m": sizes.m}
# No prover holds a T gate as such, so a limit on them would pass whatever it was.
_METRICS = [name for name in (*METRICS, *_SIZES) if name not in ("t", "tdg")]
_DESIGN = tuple(attrs.fields_dict(Design))


@attrs.frozen(kw_only=True)
class Budget:
    """A limit on one metric: an `order`, or `at_most` at some values of λ, or at all of them."""

    name: str
    design: Design
    metric: str
    lambdas: tuple[int, ...]
    at_most: Expr | None
    order: Expr | None


def read_budgets(path: PathLike) -> list[Budget]:
    fields = read_settings(path)
    with about(path):
        check_format(fields, "shallowq-budgets")
        check_fields(fields, ["budget"], ["format", "version"])
        entries = fields["budget"]
        if not isinstance(entries, list) or not 1 <= len(entries) <= MAX_BUDGETS:
            raise ShallowqError(f"there must be 1 to {MAX_BUDGETS} budgets. Head each with [[budget]].")
        budgets = []
        for number, entry in enumerate(entries, 1):
            try:
                budgets.append(_budget(fields_of(entry, "it")))
            except ShallowqError as error:
                raise ShallowqError(f"budget {number}: {error}") from None
        return budgets


def _expression(fields: dict[str, Any], name: str) -> Expr | None:
    if name not in fields:
        return None
    if isinstance(fields[name], bool) or not isinstance(fields[name], int | float | str):
        raise ShallowqError(f"{name} must be a number, or an expression in quotes.")
    if isinstance(fields[name], int) and abs(fields[name]) >= 10**100:
        raise ShallowqError(f"{name} must be below 10^100.")
    return parse_expression(str(fields[name]))


def _budget(fields: dict[str, Any]) -> Budget:
    check_fields(fields, ["metric"], [*_DESIGN, "name", "lambda", "at_most", "order"])
    if ("at_most" in fields) == ("order" in fields):
        raise ShallowqError("give exactly one of at_most and order.")
    if "order" in fields and "lambda" in fields:
        raise ShallowqError("an order holds as λ grows. Remove lambda, or use at_most.")
    design = Design(**{name: fields[name] for name in _DESIGN if name in fields})
    metric = choice(fields["metric"], _METRICS, "metric")
    given = fields.get("lambda", [])
    values = parse_lambdas(given) if isinstance(given, str) else given if isinstance(given, list) else [given]
    if len(values) > MAX_LAMBDAS or ("lambda" in fields and not values):
        raise ShallowqError(f"lambda must be a number, or a list of 1 to {MAX_LAMBDAS}.")
    lambdas = tuple(Parameters.from_lambda(integer(value, "lambda")).lam or 0 for value in values)
    limits = {name: _expression(fields, name) for name in ("at_most", "order")}
    limit = f"<= {fields['at_most']}" if "at_most" in fields else f"= O({fields['order']})"
    name = " ".join(str(fields.get("name", f"{design.label} {metric} {limit}")).split())
    return Budget(name=f"budget {name}", design=design, metric=metric, lambdas=lambdas, **limits)


def _formula(budget: Budget) -> Formula:
    found, metric = formulas(budget.design), budget.metric
    named = {"qubits": found.width, "register_qubits": found.registers, "scratch_qubits": found.scratch}
    named |= {name: Formula(symbol) for name, symbol in _SIZES.items()} | dict(found.counts)
    return named.get(metric) or getattr(found, metric, Formula(sympy.S.Zero))


def _case(budget: Budget, lam: int) -> tuple[str, int, int]:
    bits, columns, rows = Constants().dimensions(lam)
    at = {sizes.L: bits, sizes.n: columns, sizes.m: rows, sizes.lam: lam}
    if budget.metric in _SIZES:
        found = at[_SIZES[budget.metric]]
    else:
        row = resources(Parameters.from_lambda(lam, q="largest"), budget.design)
        found = getattr(row, budget.metric, row.counts.get(budget.metric, 0))
    return f"λ = {lam:,}", found, value_of(budget.at_most, at)


def _at_every_lambda(budget: Budget) -> Check:
    formula = _formula(budget)
    cases, covered = sweep(formula.in_dimensions, budget.at_most, lambda lam: _case(budget, lam))
    check = at_most(budget.name, cases)
    if not check:
        return check
    detail = f"{check.detail}; {covered}"
    if formula.polynomial == 0:
        return attrs.evolve(check, detail=detail)
    if not (order := within_order(budget.name, formula.order, budget.at_most)):
        return attrs.evolve(order, detail=f"{covered}, but {order.detail}")
    ratio = limit_of_ratio(formula.leading, budget.at_most)
    within = sign(ratio - 1) <= 0
    trend = f"{'and' if within else 'but'} formula / limit tends to {float(ratio):.3g}"
    return Check(budget.name, within, f"{detail}, {trend}")


def enforce(budget: Budget) -> Check:
    """Numbers are the table's, which bound every key. Orders and limits come from the formulas."""
    if budget.order is not None:
        return within_order(budget.name, _formula(budget).order, budget.order)
    if budget.lambdas:
        return at_most(budget.name, (_case(budget, lam) for lam in budget.lambdas))
    return _at_every_lambda(budget)
