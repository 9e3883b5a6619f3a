"""Sets of λ: lists that users write, and searches over every legal λ that do not visit each.

L is a step function of λ. Quantities jump where it steps and drift one way in between, so a search
looks at the runs of λ that share a word length.
"""

import re
from functools import cache
from math import sqrt

from estimator.parameters.primes import largest_prime
from estimator.parameters.sets import MAX_LAMBDA
from estimator.support.errors import ShallowqError
from estimator.support.reading import list_items

MAX_LIST = 1000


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


def parse_lambdas(text: str) -> list[int]:
    return parse_numbers(text, "lambda", "34, 16,34,75, 16-20 or 16..128:16")


def parse_numbers(text: str, what: str, examples: str) -> list[int]:
    """Whole numbers from a list whose items are numbers or inclusive ranges, with an optional step.

    >>> parse_lambdas("16, 34 1-3,64..128:32")
    [16, 34, 1, 2, 3, 64, 96, 128]
    """
    values: list[int] = []
    for item in list_items(re.sub(r"\s*(\.\.|[-–:])\s*", r"\1", text)):
        match = re.fullmatch(r"([0-9]{1,15})(?:(?:\.\.|[-–])([0-9]{1,15})(?::([1-9][0-9]{0,14}))?)?", item)
        span = range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1)) if match else ()
        if not span:
            raise ShallowqError(f"{what}: cannot read {item[:40]!r}. Write {examples}.")
        if len(values) + len(span) > MAX_LIST:
            raise ShallowqError(f"{what} takes at most {MAX_LIST} values. Use a step, as in 16..4096:16.")
        values += span
    return values
