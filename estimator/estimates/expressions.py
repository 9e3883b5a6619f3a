"""Users' expressions, such as `2*m*n*L**2`, read by walking a whitelist. Nothing is evaluated as code."""

import ast
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache, reduce
from typing import Any

import sympy
from mpmath import libmp
from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr
from sympy.core.evalf import PrecisionExhausted

from estimator.blocks.sizes import L, lam, m, n
from estimator.support.errors import ShallowqError, suggestion

MAX_LENGTH = 200
MAX_DEGREE = 64
"""On the product of nested exponents, which bounds the size of every number that can come up."""

_NAMES = {"L": L, "m": m, "n": n, "lam": lam}
_FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "log": sympy.log,
    "log2": lambda x: sympy.log(x, 2),
    "sqrt": sympy.sqrt,
    "ceil": sympy.ceiling,
    "ceiling": sympy.ceiling,
    "floor": sympy.floor,
}
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_MAX_NESTED_CALLS = 4
_INTERVALS = MPIntervalContext()
_INTERVALS.prec = 256
_ALLOWED = f"Use numbers, {', '.join(_NAMES)}, + - * /, powers by a number, and {', '.join(_FUNCTIONS)}."


def parse_expression(text: str) -> Expr:
    """An expression in L, m, n and lam. `log` is natural, and `^` is a power.

    >>> parse_expression("0.9 * m*n*L^2")
    9*L**2*m*n/10
    """
    if len(text) > MAX_LENGTH:
        raise ShallowqError(f"An expression may have at most {MAX_LENGTH} characters. Shorten it.")
    source = " ".join(text.split()).replace("^", "**").replace("lambda", "lam").replace("λ", "lam")
    try:
        expression = _convert(ast.parse(source, mode="eval").body, MAX_DEGREE, 0)
    except ShallowqError as error:
        raise ShallowqError(f"In the expression {text!r}, {error}") from None
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        raise ShallowqError(f"Cannot read the expression {text!r}. {_ALLOWED}") from None
    if expression.has(sympy.zoo, sympy.nan, sympy.oo, sympy.I):
        raise ShallowqError(f"The expression {text!r} has no finite real value. Correct it.")
    return expression


def _convert(node: ast.expr, degree: Expr, calls: int) -> Expr:
    match node:
        case ast.Constant(value=int() | float() as value) if (
            not isinstance(value, bool) and abs(value) < 1e100
        ):
            if value == 0 or value > 1e-100:
                return sympy.Rational(*Decimal(repr(value)).as_integer_ratio())
        case ast.Name(id=name):
            if name not in _NAMES:
                raise ShallowqError(f"{name!r} is not a size. {suggestion(name, _NAMES)}")
            return _NAMES[name]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _convert(operand, degree, calls) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            power = _convert(right, degree, calls)
            if not power.is_Rational or abs(power) > degree or power.q > 100:
                raise ShallowqError(
                    f"a power must be a simple number, and at most {MAX_DEGREE} in all. Lower it."
                )
            return _convert(left, degree / max(1, abs(power)), calls) ** power
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_convert(left, degree, calls), _convert(right, degree, calls))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            if calls == _MAX_NESTED_CALLS:
                raise ShallowqError(f"functions nest more than {_MAX_NESTED_CALLS} deep. Simplify it.")
            return _FUNCTIONS[name](_convert(argument, degree, calls + 1))
    raise ShallowqError(f"{ast.unparse(node)!r} is not allowed. {_ALLOWED}")


def value_of(expression: Expr, sizes: dict[Expr, int]) -> int:
    """The largest whole number that is at most the expression, at these sizes."""
    if missing := expression.free_symbols - set(sizes):
        raise ShallowqError(
            f"{missing.pop()} has no value here. Write the expression in {', '.join(map(str, sizes))}."
        )
    value = expression.xreplace({symbol: sympy.Integer(size) for symbol, size in sizes.items()})
    # A 0 in disguise, such as log(64)/log(2) - 6, has no digits. Dividing by it gives unstable ones.
    rough, fine = ((value + sympy.pi).evalf(digits) for digits in (30, 300))
    if not (fine.is_Float and rough.is_Float and abs(fine) < 10**1000 and abs(rough / fine - 1) < 1e-9):
        raise ShallowqError(f"The expression is not a real number below 10^1000 at {sizes}. Change it.")
    if value.is_Rational:
        return int(sympy.floor(value))
    nearest = int(sympy.floor(value.evalf(len(str(int(value.evalf()))) + 30) + sympy.S.Half))
    try:
        return nearest - 1 if (value - nearest).evalf(5, maxn=1200, strict=True) < 0 else nearest
    except PrecisionExhausted:
        return nearest


def values_between(expression: Expr, sizes: Mapping[Expr, tuple[int, int]]) -> tuple[int, int] | None:
    """Bounds on `value_of` while each size stays between its two ends, or None if it may have no value.

    >>> values_between(parse_expression("(lam - 50)**2 + log(L)"), {lam: (40, 55), L: (128, 128)})
    (4, 104)
    """

    @cache
    def enclosed(part: Expr) -> Any:
        if part.is_Symbol:
            return _INTERVALS.mpf(sizes[part])
        if part.is_Rational:
            return _INTERVALS.mpf(part.p) / part.q
        first, *rest = map(enclosed, part.args)
        if part.is_Add or part.is_Mul:
            return reduce(operator.add if part.is_Add else operator.mul, rest, first)
        if isinstance(part, sympy.floor | sympy.ceiling):
            return _INTERVALS.mpf(_rounded(first, "f" if isinstance(part, sympy.floor) else "c"))
        if part.is_Pow and part.exp.is_Integer and (part.exp > 0 or 0 not in first):
            return first ** int(part.exp)
        if isinstance(part, sympy.Abs):
            return abs(first)
        if first.a > 0 and (part.is_Pow or isinstance(part, sympy.log)):
            return first ** rest[0] if part.is_Pow else _INTERVALS.ln(first)
        raise ArithmeticError

    try:
        return _rounded(enclosed(expression), "f")
    except ArithmeticError:
        return None


def _rounded(interval: Any, direction: str) -> tuple[int, int]:
    low, high = interval._mpi_
    return int(libmp.to_int(low, direction)), int(libmp.to_int(high, direction))
