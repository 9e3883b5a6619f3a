"""Checks on what a caller passes to a public function."""

from collections.abc import Collection
from decimal import Decimal
from numbers import Real
from typing import TypeVar

from estimator.support.errors import ShallowqError

T = TypeVar("T")


def instance(value: object, kind: type[T], example: str) -> T:
    """`value`, if it is a `kind`. `example` is an expression that makes one."""
    if not isinstance(value, kind):
        raise ShallowqError(
            f"Expected {kind.__name__}, not {type(value).__name__}. Pass one such as {example}."
        )
    return value


def each(values: object, kind: type[T], example: str) -> list[T]:
    """The items of `values`, if it is a collection of that `kind`."""
    if not isinstance(values, Collection):
        raise ShallowqError(f"Expected a list, not {type(values).__name__}. Pass one such as [{example}].")
    return [instance(value, kind, example) for value in values]


def real(value: object, what: str) -> float:
    """A real number of any type, NumPy's included, as a float.

    >>> real(Decimal("0.5"), "The budget"), real(-(10**400), "The budget")
    (0.5, -inf)
    """
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise ShallowqError(f"{what} must be a number, not {type(value).__name__}. Pass an int or a float.")
    try:
        return float(value)
    except OverflowError:
        return float("-inf" if value < 0 else "inf")
