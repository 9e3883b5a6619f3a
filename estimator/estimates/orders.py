"""Orders of growth, as λ grows and L, n and m follow the paper's functions of it.

Each function is right, or raises `ShallowqError` with the cause.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import sympy
from sympy import Expr, S, log, oo

from estimator.blocks.sizes import Size, lam
from estimator.estimates.asymptotes import (
    LOG_LAMBDA,
    ROOT_L,
    Asymptote,
    asymptote,
    level,
    parameter_functions,
    sign,
)
from estimator.support.errors import ShallowqError
from estimator.support.polynomials import expanded

_UNSURE = "rounding, a choice of cases or terms that cancel leave only an upper bound on it"


@contextmanager
def _about(expression: Size) -> Iterator[None]:
    try:
        yield
    except ShallowqError as error:
        raise ShallowqError(
            f"Cannot tell how {expression} grows: {error}. Write it as a positive product, such as L*log(L)."
        ) from None


def _asymptote(expression: Size, sharp: bool = False) -> Asymptote:
    """With `sharp`, the expression is sure to be positive and as large as its scale."""
    exact = sympy.sympify(expression, strict=True)
    with _about(expression):
        found = asymptote(exact.xreplace({x: sympy.Rational(str(x)) for x in exact.atoms(sympy.Float)}))
        if found.sign < 0:
            raise ShallowqError("it ends up negative")
        if sharp and not found.sign:
            raise ShallowqError("it ends up 0" if found.order == 0 else _UNSURE)
    return found


def order_of(expression: Size) -> Expr:
    """A product f with expression = O(f). It is the least, unless rounding or cancellation hides that.

    >>> from estimator.blocks.sizes import L
    >>> order_of(3 * L * sympy.ceiling(log(log(L, 2), 2)) + 900 * L)
    L*log(log(L))
    """
    return _asymptote(expression).order or S.One


def is_within(expression: Size, allowed: Size) -> bool:
    """Whether expression = O(allowed). Either answer is sure.

    >>> from estimator.blocks.sizes import L
    >>> is_within(sympy.binomial(L, 2), L**2), is_within(log(L), L * (sympy.ceiling(L) - L) + 1)
    (True, False)
    """
    found, limit = _asymptote(expression), _asymptote(allowed, sharp=True)
    with _about(expression):
        within = found.against(limit) <= 0
        if not within and not found.sign:
            raise ShallowqError(f"{_UNSURE}, O({found.order}), which outgrows O({allowed})")
    return within


def limit_of_ratio(expression: Size, other: Size) -> Expr:
    """The limit of expression / other as λ grows or, where the ratio wavers, a bound on it from above."""
    if not is_within(expression, other):
        return oo
    found, limit = _asymptote(expression), _asymptote(other)
    with _about(expression):
        if found.against(limit) < 0:
            return S.Zero
        if found.high == oo:
            raise ShallowqError("its constant is not known")
    return found.high / limit.low


def growth(expression: Size) -> tuple[Expr, ...]:
    """The exponents of λ, log λ and log log λ in an expression's order, and of deeper logarithms if any.

    An exponent is infinite where no power will do, and those after it are then 0.

    >>> from estimator.blocks.sizes import L, m, n
    >>> growth(m * n * L**2), growth(L * log(log(L))), growth(2**L)
    ((4, 6, 0), (0, 2, 0, 1), (oo, 0, 0))
    """
    scale = dict(_asymptote(expression, sharp=True).scale)
    exponents: list[Expr] = []
    while scale:
        place = len(exponents)
        unit = level(place) if place else ROOT_L
        if max(scale) > unit:
            exponents.append(sign(scale[max(scale)]) * oo)
            break
        # L is log² λ up to a constant, so each logarithm of L is one of log λ.
        exponents.append(scale.pop(unit, S.Zero) * {0: 1 / LOG_LAMBDA, 1: 2}.get(place, 1))
    return (*exponents, *[S.Zero] * (3 - len(exponents)))


def leading_term(polynomial: Size) -> Expr:
    """The terms that grow fastest, with their constants. If they may cancel, nothing is left out.

    >>> from estimator.blocks.sizes import LOG, L, m, n
    >>> leading_term(3 * m * n * L**2 + 900 * m * n * L * LOG + m * L**3)
    3*L**2*m*n
    """
    whole = _asymptote(polynomial)
    if not whole.sign:
        return sympy.sympify(polynomial)
    terms = sympy.Add.make_args(expanded(polynomial))
    with _about(polynomial):
        return sympy.Add(*(term for term in terms if asymptote(term).against(whole) >= 0))


def order_in_lambda(order: Expr) -> Expr:
    """An order in m, n and L as one in λ. A factor that is no power of λ or of its logarithms stays whole."""
    result = S.One
    for factor in sympy.Mul.make_args(order):
        exponents, base = growth(factor), lam
        if not all(exponent.is_finite for exponent in exponents):
            result *= factor.xreplace(parameter_functions())
            continue
        for exponent in exponents:
            result, base = result * base**exponent, log(base)
    return result
