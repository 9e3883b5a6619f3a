"""Averages over the key error: the integers |e| ≤ B_V, with weights exp(-π e²/B_V²).

Up to `SUMMED` they are sums. Past it they are integrals to B_V + 1/2, which differ from the sums by a
relative O(1/B_V²), below 10^-7.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import erf, exp, expm1, fsum, log, log2, pi, sqrt
from operator import mul

SUMMED = 4096


@lru_cache(maxsize=1024)
def log_deviation(B_V: int) -> float:
    """The natural logarithm of the standard deviation, for B_V ≥ 1.

    >>> round(exp(log_deviation(10**6)))
    381090
    """
    if B_V <= SUMMED:
        return log(_average(B_V, lambda e: e * e)) / 2
    edge = 1 + 1 / (2 * B_V)
    return log(B_V) + log((1 - edge * exp(-pi * edge**2) / _mass(edge)) / (2 * pi)) / 2


@lru_cache(maxsize=1024)
def zero_error_bits(B_V: int) -> float:
    """-log2 of the chance that an error is 0.

    >>> round(2 ** -zero_error_bits(1), 2)
    0.92
    """
    if B_V <= SUMMED:
        return -log2(_average(B_V, lambda e: e == 0)) if B_V else 0.0
    return log2(B_V) + log2(2 * _mass(1 + 1 / (2 * B_V)))


@lru_cache(maxsize=1024)
def shifted_out(B_V: int, W: int) -> Fraction:
    """The chance that the error moves a uniform one of W consecutive integers out of their range.

    It is a fraction because it can lie far below the least double.
    """
    if B_V <= SUMMED:
        return Fraction(_average(B_V, lambda e: min(e, W))) / W if B_V else Fraction(0)
    edge = 1 + 1 / (2 * B_V)
    if W > B_V:
        return Fraction(_moment(edge) / _mass(edge)) * B_V / W
    width = W / B_V
    return Fraction(1 - (_mass(width) - _moment(width) / width) / _mass(edge) if width else 1)


@lru_cache(maxsize=4)
def _weights(B_V: int) -> tuple[list[float], float]:
    """The weight of each |e| in turn, and their sum."""
    weights = [1.0] + [2 * exp(-pi * (e / B_V) ** 2) for e in range(1, B_V + 1)]
    return weights, fsum(weights)


def _average(B_V: int, value: Callable[[int], int]) -> float:
    """The mean of a function of |e|."""
    weights, total = _weights(B_V)
    return fsum(map(mul, map(value, range(B_V + 1)), weights)) / total


def _mass(x: float) -> float:
    """The integral of exp(-π t²) from 0 to x."""
    return erf(sqrt(pi) * x) / 2


def _moment(x: float) -> float:
    """The integral of t·exp(-π t²) from 0 to x."""
    return -expm1(-pi * x * x) / (2 * pi)
