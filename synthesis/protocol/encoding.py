"""The randomized encoding of v ↦ M·v + η, on a block of rows. Here M = [A | u] and v = (x, b).

Row i of `w` holds the paper's w_(j,i) for every j, and row i of `r` its r_(j,i+1). Decoding goes through
ṽ = v + r, which is the same for every source of one output.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synthesis.kernels.words import Ring, Words


class Coins(NamedTuple):
    """The rest of a source, once v is known."""

    eta: Words
    r: Words
    h: Words


def encode(ring: Ring, M: Words, v: Words, coins: Coins, previous: Words | None) -> tuple[Words, Words]:
    """(w, z) for a block. `previous` is the row of r before it, or None for the first block."""
    return chain_symbols(ring, v, coins.r, previous), path_symbols(ring, M, coins)


def chain_symbols(ring: Ring, v: Words, r: Words, previous: Words | None) -> Words:
    """w, which needs nothing of the key."""
    w = ring.subtract(np.concatenate([v if previous is None else previous, r[:-1]]), r)
    if previous is None:
        w[:1] = ring.add(v, r[:1])
    return w


def path_symbols(ring: Ring, M: Words, coins: Coins) -> Words:
    """z, which needs nothing of v or of other rows."""
    eta, r, h = coins
    # The path starts from -η where the noiseless encoding has h_(i,0) = 0.
    path = np.concatenate([ring.negate(eta), h, np.zeros_like(eta)], axis=1)
    return ring.add(ring.subtract(path[:, :-1], path[:, 1:]), ring.multiply(M, r))


def masked_input(ring: Ring, w: Words, previous: Words | None) -> Words:
    """ṽ for a block. `previous` is the row of ṽ before it, or None for the first block."""
    steps = ring.negate(w)
    steps[:1] = w[:1] if previous is None else ring.add(previous, steps[:1])
    return ring.running_sums(steps, axis=0)


def decode(ring: Ring, M: Words, masked: Words, z: Words) -> Words:
    """y = M·v + η, as a column."""
    return ring.row_sums(ring.subtract(ring.multiply(M, masked), z))


def reconstruct(ring: Ring, M: Words, masked: Words, z: Words, v: Words) -> Coins:
    """The only coins with which v encodes to this output. They are a source if η lies in E.

    The whole path sums to y - M·v = η, so taking η from each partial sum both restores the first symbol
    and meets the closing check h_(i,n+1) = 0.
    """
    r = ring.subtract(masked, v)
    path = ring.running_sums(ring.subtract(ring.multiply(M, r), z), axis=1)
    eta = path[:, -1:].copy()
    return Coins(eta, r, ring.subtract(path[:, :-1], eta))


def partner(ring: Ring, M: Words, coins: Coins, step: Words) -> Coins:
    """The coins with which v - `step` encodes to the same output as v does with `coins`."""
    path = ring.running_sums(ring.multiply(M, step), axis=1)
    whole = path[:, -1:]
    h = ring.add(coins.h, ring.subtract(path[:, :-1], whole))
    return Coins(ring.add(coins.eta, whole), ring.add(coins.r, step), h)


def in_noise_range(ring: Ring, eta: Words, W: int) -> NDArray[np.bool_]:
    """Which residues lie in E = {-W/2, ..., W/2 - 1}."""
    return ring.below(ring.add(eta, ring.constant(W // 2)), W)
