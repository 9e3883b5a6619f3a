"""How many rounds tell the honest prover from one who passes 3/4 of them."""

from math import ceil, log

import attrs

from estimator.parameters.binomial import at_least
from estimator.parameters.completeness import CLASSICAL_BOUND
from estimator.support.errors import ShallowqError

SEARCHED_ROUNDS = 2000


@attrs.frozen
class Repetition:
    """Play `rounds` independent rounds, and pass a prover who is accepted in `threshold` or more.

    With `least`, no fewer rounds will do. Otherwise the number comes from Hoeffding's bound.
    """

    rounds: int
    threshold: int
    least: bool


def repetition(loss: float, confidence: float) -> Repetition | None:
    """A test that passes a prover who loses this share of rounds, and fails one who loses 1/4.

    Each verdict is right with probability `confidence` or more. There is no test if `loss` is 1/4 or more.

    >>> repetition(0, 0.99)
    Repetition(rounds=17, threshold=17, least=True)
    """
    if not isinstance(confidence, int | float) or not 1 / 2 < confidence < 1:
        raise ShallowqError("The confidence must lie strictly between 0.5 and 1. Give one such as 0.99.")
    error, gap = 1 - confidence, 1 - loss - CLASSICAL_BOUND
    if gap <= 0:
        return None
    # For each number of rejections allowed, only the fewest rounds that stop the classical prover matter:
    # more would only hurt the honest one.
    allowed = 0
    for rounds in range(1, SEARCHED_ROUNDS + 1):
        if at_least(rounds - allowed, rounds, CLASSICAL_BOUND) <= error:
            if at_least(allowed + 1, rounds, loss) <= error:
                return Repetition(rounds, rounds - allowed, least=True)
            allowed += 1
    rounds = ceil(-2 * log(error) / gap**2)
    return Repetition(rounds, (3 * rounds + ceil(2 * gap * rounds) + 3) // 4, least=False)
