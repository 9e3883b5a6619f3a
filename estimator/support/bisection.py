"""The least integer at which a monotone predicate holds, among more than a `range` can count."""

from collections.abc import Callable
from itertools import count


def least(holds: Callable[[int], bool], low: int, high: int) -> int:
    """Between two ends. It gives `high` if nothing less holds.

    >>> least(lambda k: k * k >= 10**40, 0, 10**30), least(lambda k: False, 0, 5)
    (100000000000000000000, 5)
    """
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return low


def least_from(holds: Callable[[int], bool], start: int) -> int:
    """From a positive `start` on, with no upper end.

    >>> least_from(lambda k: k * k > 1000, 3)
    32
    """
    high = next(start << doublings for doublings in count() if holds(start << doublings))
    return least(holds, max(start, high // 2), high)
