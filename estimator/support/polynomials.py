"""Multiplying out polynomials, many times faster than `sympy.expand`.

Costs nest, so one subexpression recurs in every block above it. Each is multiplied out once, in plain
fractions, and a sympy expression is built only for the result.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce

import sympy
from sympy import Expr

Monomial = frozenset[tuple[Expr, int]]
"""Symbols with their powers, which may be negative."""
Terms = Mapping[Monomial, Fraction | int]

_ONE: Monomial = frozenset()


class _NotPolynomial(Exception):
    pass


def expanded(expression: Expr | int) -> Expr:
    """What `sympy.expand` gives.

    >>> x = sympy.Symbol("x")
    >>> expanded((x + 1) * (x - 1) / (2 * x))
    x/2 - 1/(2*x)
    """
    return _expanded(sympy.sympify(expression))


def coefficients(expression: Expr | int) -> dict[Expr, Expr]:
    """The terms of `expanded(expression)`, each with the number in front of it."""
    expression = sympy.sympify(expression)
    try:
        terms = _terms(expression)
    except _NotPolynomial:
        return {
            term: value for term, value in sympy.expand(expression).as_coefficients_dict().items() if value
        }
    return {_written(each): sympy.Rational(c.numerator, c.denominator) for each, c in terms.items()}


@lru_cache(maxsize=4096, typed=True)
def _expanded(expression: Expr) -> Expr:
    return sympy.Add(*(value * term for term, value in coefficients(expression).items()))


@lru_cache(maxsize=16384, typed=True)
def _terms(f: Expr) -> Terms:
    if f.is_Rational:
        return _collected([(_ONE, f.p if f.q == 1 else Fraction(f.p, f.q))])
    if f.is_Add:
        return _collected(term for part in f.args for term in _terms(part).items())
    if f.is_Mul:
        return reduce(_product, map(_terms, f.args))
    base, power = f.as_base_exp()
    if base.is_Symbol and power.is_Integer:
        return {frozenset([(base, int(power))]): 1}
    if base.is_Add and power.is_Integer and power > 0:
        return reduce(_product, [_terms(base)] * int(power))
    raise _NotPolynomial


def _collected(terms: Iterable[tuple[Monomial, Fraction | int]]) -> Terms:
    total: dict[Monomial, Fraction | int] = {}
    for monomial, value in terms:
        total[monomial] = total[monomial] + value if monomial in total else value
    return {monomial: value for monomial, value in total.items() if value}


def _product(first: Terms, second: Terms) -> Terms:
    return _collected((_times(a, b), x * y) for a, x in first.items() for b, y in second.items())


@lru_cache(maxsize=16384)
def _times(a: Monomial, b: Monomial) -> Monomial:
    powers = Counter(dict(a))
    powers.update(dict(b))
    return frozenset((symbol, power) for symbol, power in powers.items() if power)


@lru_cache(maxsize=4096)
def _written(monomial: Monomial) -> Expr:
    return sympy.Mul(*(symbol**power for symbol, power in monomial))
