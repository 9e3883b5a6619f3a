"""Circuits on one word: real states, and the inverse Fourier transform of Z_q.

Each has a fixed pattern of gates for its L, and only its angles depend on q and W. The angles were found
numerically by `scripts/upkeep/fit_angles.py`, to the precision of a double, and are stored. So every
machine exports the same file, which a synthesis by eigenvectors would not: the transform is degenerate.
"""

import json
from functools import cache
from importlib.resources import files
from itertools import combinations, cycle, islice

import numpy as np
from numpy.typing import NDArray

from estimator.blocks.netlist import Gate

Pattern = list[tuple[Gate, tuple[int, ...]]]

STATE_CNOTS = {2: 1, 3: 3, 4: 7, 5: 15}
TRANSFORM_CNOTS = {2: 2, 3: 13, 4: 58, 5: 250}
"""For each L. A CNOT brings two angles to a state and four to a transform; these leave few to spare."""


def _pattern(L: int, cnots: int, rotations: tuple[Gate, ...]) -> Pattern:
    # Pairs that are disjoint come together, so that they run at once.
    pairs = sorted(combinations(range(L), 2), key=lambda pair: sum(pair) % L)
    gates: Pattern = []
    for pair in islice(cycle(pairs), cnots):
        gates += [(kind, (qubit,)) for qubit in pair for kind in rotations] + [(Gate.CX, pair)]
    return gates + [(kind, (qubit,)) for qubit in range(L) for kind in rotations]


def state_pattern(L: int) -> Pattern:
    return _pattern(L, STATE_CNOTS[L], (Gate.RY,))


def transform_pattern(L: int) -> Pattern:
    """A third rotation on either qubit would commute with the CNOT after it."""
    return _pattern(L, TRANSFORM_CNOTS[L], (Gate.RZ, Gate.RY))


def mask_state(q: int) -> NDArray[np.float64]:
    """The uniform state on Z_q."""
    return (np.arange(1 << q.bit_length()) < q) / np.sqrt(q)


def spectrum(q: int, W: int) -> NDArray[np.float64]:
    """The Fourier transform of W consecutive residues, about their centre, in the difference basis.

    Frequency k is held as k ⊕ 2k: its lowest bit, and then the XOR of each bit with the one below.
    """
    size, k = 1 << q.bit_length(), np.arange(q)
    state = np.zeros(size)
    state[(k ^ k << 1) % size] = np.cos(2 * np.pi * np.outer(k, np.arange(W) - (W - 1) / 2) / q).sum(axis=1)
    return state / np.sqrt(q * W)


def inverse_transform(q: int) -> NDArray[np.complex128]:
    """A column for each frequency. A circuit may add a phase to each row, since the word is then measured."""
    matrix = np.zeros((1 << q.bit_length(), q), np.complex128)
    matrix[:q] = np.exp(-2j * np.pi * np.outer(np.arange(q), np.arange(q)) / q) / np.sqrt(q)
    return matrix


@cache
def stored_angles() -> dict[str, dict[str, list[float]]]:
    """By q, and then by name: "mask", "transform", and "spectrum W"."""
    return json.loads(files(__package__).joinpath("angles.json").read_text(encoding="ascii"))["angles"]
