"""What "sufficiently large λ" means: the paper's lemma on parameter estimates, and key regularity.

No single parameter set is negligible or superpolynomial. So a quantity that the paper calls negligible
is required to be below 1, a ratio that it calls superpolynomial to be above 1, and the margin says by
how much.
"""

from fractions import Fraction
from functools import cache
from math import isqrt, log2
from typing import NamedTuple

import attrs

from estimator.directions import gradient_columns
from estimator.lambdas import nominal_modulus, runs
from estimator.parameters import MAX_LAMBDA, Constants, Parameters


@attrs.frozen
class Condition:
    """One inequality at one parameter set.

    `holds` is decided in integers. `margin_bits` is log2 of the right side over the left, or None if a
    side is 0. With the same constants and the largest prime, the condition holds at every λ from
    `from_lambda` to 10^6; that is None if it fails at 10^6.
    """

    name: str
    statement: str
    holds: bool
    margin_bits: float | None
    from_lambda: int | None


class _Inequality(NamedTuple):
    """Two sides, in integers. Where there is a square root, both are `squared`."""

    statement: str
    left: int
    right: int
    strict: bool = True
    squared: bool = False

    @property
    def holds(self) -> bool:
        return self.left < self.right if self.strict else self.left <= self.right

    @property
    def margin_bits(self) -> float | None:
        if not (self.left and self.right):
            return None
        return (log2(self.right) - log2(self.left)) / (2 if self.squared else 1)


def conditions(parameters: Parameters) -> tuple[Condition, ...]:
    """Each condition at these parameters. B_L is a function of λ, so an explicit set has none on it.

    >>> [(c.holds, c.from_lambda) for c in conditions(Parameters.from_lambda(16)) if c.name == "regular"]
    [(False, 34)]
    """
    p = parameters
    inequalities = _inequalities(p.q, p.n, p.m, p.Q, p.W, p.B_V, p.constants.ct, p.lam)
    starts = _starts(p.constants)
    return tuple(
        Condition(name, sides.statement, sides.holds, sides.margin_bits, starts[name])
        for name, sides in inequalities.items()
    )


def _inequalities(
    q: int, n: int, m: int, Q: int, W: int, B_V: int, ct: Fraction, lam: int | None
) -> dict[str, _Inequality]:
    L = q.bit_length()

    def within(statement: str, square: int, scale: int, strict: bool = True) -> _Inequality:
        """√(square / scale) against q / C_T."""
        left, right = square * ct.numerator**2, scale * (q * ct.denominator) ** 2
        return _Inequality(statement, left, right, strict, squared=True)

    log_q, log_scale = log2(q).as_integer_ratio()  # the one irrational side, to a double's precision
    gadget = (n + 1) * L  # r_G = q / (C_T √gadget)
    found = {}
    if lam is not None:
        ell = -(-(lam**2) // L)
        found["noise_floor"] = _Inequality("B_L < B_V", isqrt(4 * ell - 1) + 1, B_V)
    return found | {
        "noise_ceiling": within("B_V < B_P", 4 * m * n * log_q * B_V**2, log_scale),
        "completeness_errors": _Inequality("m B_V/W + 2n/Q < 1", m * B_V * Q + 2 * n * W, W * Q),
        "interval_overlap": _Inequality("2 B_V < W", 2 * B_V, W),
        "no_wraparound": _Inequality("2W + 2 B_V < q", 2 * W + 2 * B_V, q),
        "error_radius": within("√m B_V < r_G", gadget * m * B_V**2, 1),
        "noise_radius": within("√m W/2 < r_G", gadget * m * W**2, 4),
        "shifted_noise_radius": within("√m (W/2 + B_V) < r_G", gadget * m * (W + 2 * B_V) ** 2, 4),
        "lk_radius": within("W/2 ≤ r_G/(4√m)", 4 * gadget * m * W**2, 1, strict=False),
        "trapdoor_rows": _Inequality("(n + 1) L < m", gadget, m),
        "regular": _Inequality(
            "⌊n/4⌋ ≤ columns in each window half", n // 4, min(gradient_columns(n, L)), strict=False
        ),
    }


@cache
def _starts(constants: Constants) -> dict[str, int | None]:
    """For each condition, the λ after its last failure."""

    @cache
    def holds(lam: int) -> dict[str, bool]:
        L, n, m = constants.dimensions(lam)
        q = nominal_modulus(L)
        W = constants.noise_width(q, n, m)
        inequalities = _inequalities(q, n, m, 2 ** (L // 2), W, 2 ** (L // 4), constants.ct, lam)
        return {name: sides.holds for name, sides in inequalities.items()}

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
