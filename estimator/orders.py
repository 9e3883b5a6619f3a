"""Orders of growth, as λ grows and L, n and m follow the paper's functions of it."""

from functools import cache

import sympy
from sympy import Expr, log, oo

from estimator.parameters import Constants
from estimator.sizes import LOG, L, lam, m, n

_t = sympy.Symbol("t", positive=True)  # ln λ
_PAPER = Constants()


@cache
def parameter_functions(constants: Constants = _PAPER) -> dict[Expr, Expr]:
    """L, n and m as exact expressions in λ."""
    c1, c2 = (sympy.Rational(c.numerator, c.denominator) for c in (constants.c1, constants.c2))
    bits = 4 * sympy.ceiling(log(lam + 2, 2) ** 2)
    columns = 2 * sympy.ceiling(c1 * (lam**2 + lam + bits) / 2)
    return {L: bits, n: columns, m: sympy.ceiling(c2 * (columns + 1) * bits)}


def smooth(expression: Expr) -> Expr:
    """An expression of the same order with no rounding, maximum or minimum, for positive arguments."""
    return (
        sympy.sympify(expression, strict=True)
        .replace(sympy.ceiling, lambda x: x + 1)
        .replace(sympy.floor, lambda x: x)
        .replace(sympy.Max, sympy.Add)
        .replace(sympy.Min, lambda *values: 1 / sum(1 / value for value in values))
    )


@cache
def _leading_terms() -> dict[Expr, Expr]:
    """L, n, m and λ in terms of t, each up to a factor that tends to 1."""
    leading = {lam: sympy.exp(_t)}
    for symbol, function in parameter_functions().items():
        (a, b), constant = sympy.Poly(smooth(function).subs(log(lam + 2), _t), lam, _t).LT()
        leading[symbol] = constant * sympy.exp(a * _t) * _t**b
    return leading | {LOG: log(leading[L], 2)}


def _exponents(function: Expr) -> tuple[Expr, Expr, Expr]:
    """(a, b, c) for a function that grows like λ^a (log λ)^b (log log λ)^c, up to an infinite one."""
    exponents, rest = [sympy.S.Zero] * 3, sympy.expand_log(log(function), force=True)
    for place, scale in enumerate((_t, log(_t), log(log(_t)))):
        exponents[place] = sympy.limit(rest / scale, _t, oo)
        if not exponents[place].is_finite:
            break
        rest -= exponents[place] * scale
    return exponents[0], exponents[1], exponents[2]


def _along_lambda(expression: Expr) -> Expr:
    return smooth(expression).xreplace(_leading_terms())


@cache
def _factor_growth(base: Expr) -> tuple[Expr, Expr, Expr]:
    return _exponents(_along_lambda(base))


def growth(term: Expr) -> tuple[Expr, ...]:
    """The exponents (a, b, c) of λ, log λ and log log λ in a product.

    >>> growth(m * n * L**2)
    (4, 6, 0)
    """
    rates = [(sympy.S.Zero,) * 3]
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if factor.free_symbols:
            base, power = (base, power) if power.is_number else (factor, 1)
            rates.append(tuple(power * rate for rate in _factor_growth(base)))
    return tuple(sum(column) for column in zip(*rates, strict=True))


def leading_term(expression: Expr) -> Expr:
    """The term that grows fastest. Terms that grow alike are added.

    >>> leading_term(3 * m * n * L**2 + 900 * m * n * L * LOG + m * L**3)
    3*L**2*m*n
    """
    terms = sympy.Add.make_args(sympy.expand(smooth(expression)))
    fastest = max(map(growth, terms))
    return sympy.Add(*(term for term in terms if growth(term) == fastest))


def without_constant(term: Expr) -> Expr:
    """A leading term's order."""
    first = sympy.Add.make_args(term)[0]
    return first.as_independent(*first.free_symbols, as_Add=False)[1] if first.free_symbols else sympy.S.One


def order_in_lambda(order: Expr) -> Expr:
    """An order in m, n and L as one in λ. A factor that is no power of λ or of its logarithms stays whole."""
    result = sympy.S.One
    for factor in sympy.Mul.make_args(order):
        if factor.as_base_exp()[1].is_number:
            a, b, c = growth(factor)
            result *= lam**a * log(lam) ** b * log(log(lam)) ** c
        else:
            result *= factor.xreplace(parameter_functions())
    return result


def limit_of_ratio(expression: Expr, other: Expr) -> Expr:
    """The limit of expression / other as λ grows. It is finite exactly when expression = O(other)."""
    return sympy.limit(_along_lambda(expression) / _along_lambda(other), _t, oo)
