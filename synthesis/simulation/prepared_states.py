"""Checks that the gates which prepare masks and noise give the states that the prover is sampled from."""

from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import NDArray

from estimator.blocks.netlist import Gate, Netlist, Qubits
from estimator.support.errors import ShallowqError
from synthesis.simulation.basis_states import BasisStates

MAX_WORK = 4 * 10**9
"""Amplitudes times gates, for one block."""
TOLERANCE = 1e-9
_BATCH_QUBITS = 2_000_000


def distinct_blocks(netlist: Netlist, words: Qubits) -> list[Netlist]:
    """Cut a stage into one block for each of `words`, and return those that differ.

    A block runs from the first gate on its word to the first on another word. In what is returned,
    the word comes first, and the scratch follows.
    """
    L, size = words.shape[1], max(words.max(), netlist.operands.max(initial=0)) + 1
    word_of, bit_of = np.full(size, -1), np.zeros(size, np.int64)
    word_of[words], bit_of[words] = np.arange(len(words))[:, None], np.arange(L)
    starts = netlist.starts
    touching = np.flatnonzero(word_of[netlist.operands] >= 0)
    owners = word_of[netlist.operands[touching]]
    changes = np.diff(owners, prepend=-1) != 0
    cuts = np.append(np.searchsorted(starts, touching[changes], side="right") - 1, len(netlist))
    if (
        not np.array_equal(np.sort(owners[changes]), np.arange(len(words)))
        or cuts[0]
        or not np.diff(cuts).all()
    ):
        raise ShallowqError("the preparation is not one block of gates for each word.")

    blocks = {}
    for first, last, owner in zip(cuts[:-1], cuts[1:], owners[changes], strict=True):
        qubits = netlist.operands[starts[first] : starts[last]]
        own = word_of[qubits] == owner
        local = bit_of[qubits]
        local[~own] = L + np.unique(qubits[~own], return_inverse=True)[1]
        columns = netlist.kinds[first:last], netlist.arities[first:last], local, netlist.angles[first:last]
        blocks[b"".join(column.tobytes() for column in columns)] = Netlist(*columns)
    return list(blocks.values())


def can_simulate(block: Netlist, L: int) -> bool:
    return 2**L * len(block.operands) <= MAX_WORK


def prepared_amplitudes(block: Netlist, L: int) -> NDArray[np.complex128]:
    """The state of the word that a block prepares from 0.

    Between Hadamards on the word, the gates must permute its values and leave the scratch clean.
    """
    state = np.zeros(2**L, np.complex128)
    state[0] = 1
    for hadamard, part in _sections(block, L):
        if hadamard:
            for qubit in part.operands.tolist():
                halves = state.reshape(-1, 2, 1 << qubit)
                state = (
                    np.stack([halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]], 1) / np.sqrt(2)
                ).ravel()
        else:
            state = _permuted(state, part, L)
    return state


def _sections(block: Netlist, L: int) -> Iterator[tuple[bool, Netlist]]:
    mixes = (block.kinds == Gate.H) & (block.operands[block.starts[:-1]] < L)
    cuts = [0, *np.flatnonzero(mixes[1:] != mixes[:-1]) + 1, len(block)]
    return ((bool(mixes[first]), block[first:last]) for first, last in pairwise(cuts))


def _permuted(state: NDArray[np.complex128], gates: Netlist, L: int) -> NDArray[np.complex128]:
    result, support, width = np.zeros_like(state), np.flatnonzero(state), max(L, gates.operands.max() + 1)
    for values in np.array_split(support, len(support) * width // _BATCH_QUBITS + 1):
        bits = np.zeros((len(values), width), np.uint8)
        bits[:, :L] = values[:, None] >> np.arange(L) & 1
        states = BasisStates(bits).run(gates)
        if states.bits[:, L:].any():
            raise ShallowqError("a preparation block leaves its scratch dirty.")
        result[states.bits[:, :L] @ (1 << np.arange(L))] = state[values] * states.phases
    return result


@attrs.frozen
class Uniform:
    """The uniform state on `size` consecutive residues mod `modulus`, from `first`."""

    first: int
    size: int
    modulus: int

    def distance(self, state: NDArray[np.complex128]) -> float:
        """From a state, up to a global phase."""
        wanted = np.zeros_like(state)
        wanted[(self.first + np.arange(self.size)) % self.modulus] = self.size**-0.5
        return float(np.linalg.norm(state - wanted * np.exp(1j * np.angle(np.vdot(wanted, state)))))


def check_stage(name: str, netlist: Netlist, words: Qubits, wanted: Uniform, standard: Netlist) -> bool:
    """Require that a stage prepares `wanted` on every word. Returns whether its amplitudes were simulated.

    Blocks with too many amplitudes must instead be the `standard` one, gate for gate.
    """
    L = words.shape[1]
    [expected] = distinct_blocks(standard, np.arange(L)[None])
    simulated = can_simulate(expected, L)
    for block in distinct_blocks(netlist, words):
        if not simulated and not block.same_gates(expected):
            raise ShallowqError(f"a block of the {name} stage differs from the one for this key.")
        if simulated and not (error := wanted.distance(prepared_amplitudes(block, L))) <= TOLERANCE:
            raise ShallowqError(
                f"a block of the {name} stage prepares a state {error:.2g} away from the right one."
            )
    return simulated
