"""What "sufficiently large λ" means: the inequalities that the paper's proofs use, and key regularity.

No single parameter set is negligible or superpolynomial. So a quantity that the paper calls negligible
is required to be below 1, a ratio that it calls superpolynomial to be above 1, and the margin says by
how much. Every radius is that of the trapdoor that keygen draws.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from math import isqrt, log2
from typing import NamedTuple

import attrs

from estimator.parameters.directions import gradient_columns
from estimator.parameters.lambdas import nominal_modulus, runs
from estimator.parameters.sets import MAX_LAMBDA, Constants, Parameters, error_bound, input_range
from estimator.parameters.trapdoor_bounds import squared_radius, uniformity_bits

SOUNDNESS = {
    "trapdoor_rows": "the key has no room for a trapdoor",
    "uniform_key": "the public key is not shown to hide its trapdoor, and whoever finds that can forge",
    "full_rank": "the key's columns may be dependent",
    "noise_radius": "the trapdoor is not sure to invert the noise",
    "lk_radius": "the noise is too wide for the knowledge assumption",
    "even_secret": "the secret does not split into equal halves",
}
"""The conditions that the proof of soundness needs, each with what its failure means."""


@attrs.frozen
class Condition:
    """One inequality at one parameter set.

    `margin_bits` is log2 of the right side over the left, or None if a side is 0.
    With the same constants and no prime given, the condition holds at every λ from `from_lambda` to
    10^6; that is None if it fails at 10^6.
    """

    name: str
    statement: str
    holds: bool
    margin_bits: float | None
    from_lambda: int | None


class Inequality(NamedTuple):
    """A `Condition` without its name, and without the search over λ."""

    statement: str
    holds: bool
    margin_bits: float | None


def conditions(parameters: Parameters) -> tuple[Condition, ...]:
    """Each condition at these parameters. B_L is a function of λ, so an explicit set has none on it.

    >>> [(c.holds, c.from_lambda) for c in conditions(Parameters.from_lambda(16)) if c.name == "regular"]
    [(False, 34)]
    """
    starts = _starts(parameters.constants)
    return tuple(Condition(name, *found, starts[name]) for name, found in inequalities(parameters).items())


def inequalities(p: Parameters) -> dict[str, Inequality]:
    """Each condition by name, quickly enough for a search."""
    return _for_every_key(p.q, p.tightest_q, p.n, p.m, p.Q, p.W, p.B_V, p.lam)


def inequalities_at(
    lam: int, constants: Constants, q: int | None = None, *, any_q: bool = True
) -> dict[str, Inequality]:
    """The same for the paper's parameters at λ, with no search for a prime."""
    L, n, m = constants.dimensions(lam)
    q = q or nominal_modulus(L)
    tightest = constants.tightest_modulus(q, n, m) if any_q else q
    W = constants.noise_width(q, n, m)
    return _for_every_key(q, tightest, n, m, input_range(L), W, error_bound(L), lam)


def unsound(found: Mapping[str, Inequality]) -> tuple[str, ...]:
    """The names of the conditions of soundness that fail.

    >>> unsound(inequalities(Parameters.from_lambda(8, c2="1.001")))
    ('uniform_key',)
    """
    return tuple(name for name in SOUNDNESS if not found[name].holds)


def reduced_instance(lam: int, L: int) -> tuple[int, int]:
    """The dimension ⌈λ²/L⌉ of the paper's supporting reduction, and its error's bound B_L."""
    dimension = -(-(lam**2) // L)
    return dimension, isqrt(4 * dimension - 1) + 1


def _compare(statement: str, left: int, right: int, power: int = 1) -> Inequality:
    """The statement, given each side to this power in integers."""
    margin = (log2(right) - log2(left)) / power if left and right else None
    return Inequality(statement, left <= right if "≤" in statement else left < right, margin)


def _for_every_key(
    q: int, tightest: int, n: int, m: int, Q: int, W: int, B_V: int, lam: int | None
) -> dict[str, Inequality]:
    """The conditions at q, but for those of soundness that fail only at a modulus that keygen may draw."""
    found = _inequalities(q, n, m, Q, W, B_V, lam)
    if tightest == q:
        return found
    drawn = _inequalities(tightest, n, m, Q, W, B_V, lam)
    return found | {name: drawn[name] for name in unsound(drawn) if found[name].holds}


def _inequalities(q: int, n: int, m: int, Q: int, W: int, B_V: int, lam: int | None) -> dict[str, Inequality]:
    L, radius = q.bit_length(), squared_radius(q, n, m)

    def within(statement: str, square: int, scale: int) -> Inequality:
        """√(square / scale) against r_G."""
        return _compare(statement, square * radius.denominator, scale * radius.numerator, power=2)

    def negligible(statement: str, bits: float) -> Inequality:
        return Inequality(statement, bits > 0, bits)

    log_q = Fraction(log2(q))  # irrational, so taken to a double's precision
    gadget = (n + 1) * L  # r_G = q / (C_T √gadget)
    found = {}
    if lam is not None:
        found["noise_floor"] = _compare("B_L < B_V", reduced_instance(lam, L)[1], B_V)
    return found | {
        "noise_ceiling": within(
            "B_V < B_P", 4 * m * n * log_q.numerator * B_V**2, gadget * log_q.denominator
        ),
        "completeness_errors": _compare("m B_V/W + 2n/Q < 1", m * B_V * Q + 2 * n * W, W * Q),
        "interval_overlap": _compare("2 B_V < W", 2 * B_V, W),
        "no_wraparound": _compare("2W + 2 B_V < q", 2 * W + 2 * B_V, q),
        "error_radius": within("√m B_V < r_G", m * B_V**2, 1),
        "noise_radius": within("√m W/2 < r_G", m * W**2, 4),
        "shifted_noise_radius": within("√m (W/2 + B_V) < r_G", m * (W + 2 * B_V) ** 2, 4),
        "lk_radius": within("W/2 ≤ r_G/(4√m)", 4 * m * W**2, 1),
        "trapdoor_rows": _compare("(n + 1) L < m", gadget, m),
        "uniform_key": negligible("key's distance from uniform < 1", uniformity_bits(q, n, m)),
        "full_rank": negligible("q^(n + 1 - m) < 1", (m - n - 1) * log2(q)),
        "even_secret": Inequality("n is even", n % 2 == 0, None),
        "shifts_reach_error": _compare("B_V ≤ 2^⌊L/4⌋", B_V, 2 ** (L // 4)),
        "input_range": _compare("4 ≤ Q", 4, Q),
        "regular": _compare("⌊n/4⌋ ≤ columns in each window half", n // 4, min(gradient_columns(n, L))),
    }


@cache
def _starts(constants: Constants) -> dict[str, int | None]:
    """For each condition, the λ after its last failure."""

    @cache
    def holds(lam: int) -> dict[str, bool]:
        return {name: found.holds for name, found in inequalities_at(lam, constants).items()}

    def start(name: str) -> int | None:
        # A run is at its worst at one of its ends, but for the steps of W. Those can only matter beside
        # the last run that fails at an end, so the walk down begins one run above it.
        top = MAX_LAMBDA
        for run in reversed(runs().values()):
            if not (holds(run[0])[name] and holds(run[-1])[name]):
                break
            top = run[-1]
        last_failure = next((lam for lam in range(top, 0, -1) if not holds(lam)[name]), 0)
        return last_failure + 1 if last_failure < MAX_LAMBDA else None

    return {name: start(name) for name in holds(1)}
