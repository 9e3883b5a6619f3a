"""What the gadget trapdoor achieves at a given size, without drawing one.

A key with d columns is [A'; G - R·A'], where A' has m' = m - dL rows and each entry of R is 0 with
probability 1/2 and ±1 with 1/4 each. d is n in equation mode and n + 1 in image mode.
"""

from fractions import Fraction
from math import ceil, log, log2, sqrt

from estimator.parameters.sets import Parameters
from estimator.parameters.tiny_keys import has_search_key, within_search, worth_searching

ENTRY_ENTROPY = log2(8 / 3)
"""The collision entropy of an entry of R, in bits."""


def uniformity_bits(q: int, n: int, m: int) -> float:
    """-log2 of the leftover hash lemma's bound on a key's distance from uniform, in the worse mode.

    >>> round(uniformity_bits(4093, 14, 360))
    31
    """
    d, L = n + 1, q.bit_length()
    return ((m - d * L) * ENTRY_ENTROPY - d * log2(q)) / 2 - log2(d * L / 2)


def squared_radius(q: int, n: int, m: int) -> Fraction:
    """r_G²: in either mode, at least half of all trapdoors invert every error of 2-norm below r_G.

    With t_j the rows of [R | I], a trapdoor's own radius is the smaller of q / (2 max |2t_j - t_(j+1)|)
    and 2^(L-2) / max |t_(L-1)|. It is 0 where the gadget does not fit.
    """
    L = q.bit_length()
    if m <= (n + 1) * L:
        return Fraction(0)
    entries = m - n * L
    step = 5 + _largest_sum((n + 1) * (L - 1), entries, mean=2.5, variance=8.25, top=9)
    last = 1 + _largest_sum(n + 1, entries, mean=0.5, variance=0.25, top=1)
    return min(Fraction(q * q, 4 * step), Fraction(4 ** (L - 2), last))


def trapdoor_constant(q: int, n: int, m: int) -> float | None:
    """The C_T for which r_G = q / (C_T √((n + 1) L)), or None where the gadget does not fit.

    >>> round(trapdoor_constant(2**47 - 115, 2240, 210654), 2)
    3.19
    """
    square = squared_radius(q, n, m)
    return sqrt(q * q / (square * (n + 1) * q.bit_length())) if square else None


def gadget_fits(p: Parameters) -> bool:
    return p.m > (p.n + 1) * p.L


def shape_refusal(p: Parameters) -> str | None:
    """Why keygen draws no key of this shape."""
    if not gadget_fits(p) and not worth_searching(p):
        needs = f"A trapdoor needs m > (n + 1)·L = {(p.n + 1) * p.L:,} rows, not {p.m:,}"
        if within_search(p):
            return (
                f"{needs}, and too many inputs would share an output for a search. Raise m, or lower Q or W."
            )
        return f"{needs}. Raise m; twice that is usual."
    if p.q <= 2 * p.B_V:
        return "The key's error must be smaller than q/2. Lower B_V."
    return None


def has_key(p: Parameters) -> bool:
    """Whether keygen, given the memory, is sure to make a key: all its draws fail with chance below 2^-63."""
    return (_gadget_inverts(p) or has_search_key(p)) and shape_refusal(p) is None


def may_search(p: Parameters) -> bool:
    """Whether keygen is not sure of a gadget trapdoor, and can make a key without one."""
    return worth_searching(p) and not _gadget_inverts(p)


def must_search(p: Parameters) -> bool:
    """Whether every key is inverted by search: even R = 0, whose radius is q/√20, would not do.

    Such keys have s ≠ 0. Where luck decides, s is uniform either way, so that completeness does not depend
    on that luck, and a seed's key with a gadget is the one that it has always been.
    """
    return worth_searching(p) and not (gadget_fits(p) and 20 * p.m * (p.W // 2) ** 2 < p.q**2)


def _gadget_inverts(p: Parameters) -> bool:
    return p.m * (p.W // 2) ** 2 < squared_radius(p.tightest_q, p.n, p.m)


def _largest_sum(sums: int, terms: int, mean: float, variance: float, top: int) -> int:
    """What the largest of some sums of independent terms passes with chance at most 1/4 (Bernstein)."""
    exponent = log(4 * sums)
    linear = (top - mean) * exponent / 3
    return min(top * terms, ceil(mean * terms + linear + sqrt(linear**2 + 2 * variance * terms * exponent)))
