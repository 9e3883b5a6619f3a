"""Searches over every legal λ that do not visit each.

L is a step function of λ. Quantities jump where it steps and drift one way in between, so a search
looks at the runs of λ that share a word length.
"""

from functools import cache
from math import sqrt

from estimator.parameters.primes import largest_prime
from estimator.parameters.sets import MAX_LAMBDA


@cache
def runs() -> dict[int, range]:
    """For each word length L that occurs, in order, the values of λ that have it.

    >>> runs()[108]
    range(33, 35)
    """
    found, start, L = {}, 1, 4
    while start <= MAX_LAMBDA:
        stop = min(int(2 ** sqrt(L / 4)) - 1, MAX_LAMBDA + 1)
        if stop > start:
            found[L], start = range(start, stop), stop
        L += 4
    return found


def nominal_modulus(L: int) -> int:
    """The largest L-bit prime or, past 64 bits, a number that a double cannot tell from it."""
    return largest_prime(L) if L <= 64 else (1 << L) - 1
