"""The cost of recovering the secret by the primal lattice attack.

This is the 2016 estimate of Alkim, Ducas, Pöppelmann and Schwabe, with the binary secret scaled to the
error. It says nothing of the knowledge assumption or of the carry-predicate assumption.
"""

from bisect import bisect_left
from functools import partial
from math import e, log, pi, sqrt

import attrs

from estimator.errors import ShallowqError
from estimator.key_error import log_deviation
from estimator.lambdas import nominal_modulus, runs
from estimator.parameters import MAX_LAMBDA, Constants, Number, Parameters
from estimator.reading import integer

LEAST_BLOCK = 40
"""The model of lattice reduction does not hold for smaller blocks."""

BITS_PER_BLOCK = 0.292
"""Classical sieving in dimension β takes 2^(0.292 β) operations."""

LOG_SECRET_DEVIATION = log(1 / 2)


@attrs.frozen
class AttackCost:
    """The least BKZ block size that recovers the secret, and log2 of the cost of one SVP call of that size.

    `succeeds` is False if the error is too wide, or the rows too few, for any block size. Then `beta` is
    the dimension of the whole lattice.
    """

    beta: int
    core_svp_bits: float
    succeeds: bool = True


def attack_cost(parameters: Parameters) -> AttackCost:
    """Estimate the cost of recovering s from an equation key.

    >>> attack_cost(Parameters.from_lambda(75))
    AttackCost(beta=454, core_svp_bits=132.568, succeeds=True)
    """
    return _key_cost(parameters.q, parameters.n, parameters.m, parameters.B_V)


def parameters_for_security(
    bits: float, *, c1: Number = 1, c2: Number = 2, ct: Number = 4, q: int | str | None = None
) -> Parameters:
    """The paper's parameters at the least λ whose attack cost reaches `bits`.

    The cost falls wherever L steps up, so a slightly larger λ may not reach it. The other arguments are
    those of `Parameters.from_lambda`; a given prime confines the search to its own word length.

    >>> parameters_for_security(128).lam
    75
    """
    if isinstance(bits, bool) or not isinstance(bits, int | float) or not bits > 0:
        raise ShallowqError("The security level must be a positive number of bits, such as 128.")
    constants = Constants(c1, c2, ct)
    largest = q is None or (isinstance(q, str) and q.strip().lower() == "largest")
    prime = None if largest else integer(q, "q, unless it is 'largest',")

    def reaches(lam: int) -> bool:
        L, n, m = constants.dimensions(lam)
        cost = _key_cost(prime or nominal_modulus(L), n, m, 2 ** (L // 4))
        return cost.succeeds and cost.core_svp_bits >= bits

    for L, run in runs().items():
        # Within a run only n and m change, and the cost rises with them.
        if (prime is None or (prime > 0 and prime.bit_length() == L)) and reaches(run[-1]):
            return Parameters.from_lambda(run[bisect_left(run, True, key=reaches)], c1=c1, c2=c2, ct=ct, q=q)
    if prime is None:
        raise ShallowqError(
            f"No λ up to {MAX_LAMBDA:,} reaches that attack cost. Ask for fewer bits, or raise c1 or c2."
        )
    raise ShallowqError(
        f"No λ whose words have the {prime.bit_length()} bits of q reaches that attack cost. Leave q out."
    )


def primal_cost(q: int, n: int, m: int, log_error: float, log_secret: float) -> AttackCost:
    """The estimate for any LWE instance, given the logarithms of its two standard deviations."""
    K = (n + 1) * log(q) - n * max(0, log_error - log_secret) - log_error
    dimension = max(LEAST_BLOCK, m + n + 1)
    recovers = partial(_recovers, log(q) - log_error, K, dimension)
    if K <= 0 or not recovers(dimension):
        return _cost(dimension, succeeds=False)
    low, high = LEAST_BLOCK, dimension  # too far apart, at 10^24, for a `range`
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if recovers(middle) else (middle + 1, high)
    return _cost(low)


def _recovers(log_gap: float, K: float, dimension: int, beta: int) -> bool:
    """Whether the error's projection is shorter than the Gram-Schmidt vector β places from the end.

    The attacker keeps the d dimensions that suit best, and that lattice has volume q^d / e^K.
    """
    log_delta = (log(beta / (2 * pi * e)) + log(pi * beta) / beta) / (2 * (beta - 1))
    d = min(max(round(sqrt(K / log_delta)), beta), dimension)
    return log(beta) / 2 <= (2 * beta - d - 1) * log_delta + log_gap - K / d


def _key_cost(q: int, n: int, m: int, B_V: int) -> AttackCost:
    if B_V == 0 and m >= n:
        return _cost(LEAST_BLOCK)  # with no error, elimination finds s
    # An attacker can add error, so none is no harder than the least.
    return primal_cost(q, n, m, log_deviation(max(B_V, 1)), LOG_SECRET_DEVIATION)


def _cost(beta: int, succeeds: bool = True) -> AttackCost:
    return AttackCost(beta, round(BITS_PER_BLOCK * beta, 3), succeeds)
