"""A state vector that stores only its non-zero amplitudes, for blocks that prepare superpositions."""

import attrs
import numpy as np
from numpy.typing import NDArray

from estimator.blocks.netlist import Gate, Netlist
from estimator.support.errors import ShallowqError

MAX_CELLS = 500_000_000
"""Terms times qubits."""

_NEGLIGIBLE = 1e-15


@attrs.frozen(eq=False)
class State:
    bits: NDArray[np.bool_]
    """A row for each qubit, a column for each term."""
    amplitudes: NDArray[np.complex128]

    @classmethod
    def zeros(cls, qubits: int) -> "State":
        return cls(np.zeros((qubits, 1), np.bool_), np.ones(1, np.complex128))

    def values(self, word: NDArray[np.int64]) -> NDArray[np.int64]:
        """What a word of at most 62 qubits holds in each term."""
        return (1 << np.arange(len(word))) @ self.bits[word]


def evolve(state: State, netlist: Netlist) -> State:
    """The state after these gates.

    >>> bell = Netlist.join([Netlist.of(Gate.H, [[0]]), Netlist.of(Gate.CX, [[0, 1]])])
    >>> evolve(State.zeros(2), bell).values(np.arange(2)).tolist()
    [0, 3]
    """
    bits, amplitudes = state.bits.copy(), state.amplitudes.copy()
    for kind, qubits, angle in netlist:
        target = qubits[-1]
        if kind <= Gate.MCX:
            bits[target] ^= bits[list(qubits[:-1])].all(axis=0)
        elif kind == Gate.FANOUT:
            bits[list(qubits[1:])] ^= bits[qubits[0]]
        elif kind in (Gate.RZ, Gate.T, Gate.TDG):
            amplitudes[bits[target]] *= np.exp(
                1j * {Gate.T: np.pi / 4, Gate.TDG: -np.pi / 4}.get(kind, angle)
            )
        elif kind == Gate.H:
            bits, amplitudes = _mix(bits, amplitudes, target, np.array([[1, 1], [1, -1]]) / np.sqrt(2))
        elif kind == Gate.RY:
            cos, sin = np.cos(angle / 2), np.sin(angle / 2)
            bits, amplitudes = _mix(bits, amplitudes, target, np.array([[cos, -sin], [sin, cos]]))
        else:
            raise ShallowqError("a measurement or reset comes before the last layer.")
    return State(bits, amplitudes)


def _mix(
    bits: np.ndarray, amplitudes: np.ndarray, qubit: int, matrix: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Apply a one-qubit gate: pair up the terms that differ only in this qubit."""
    if 2 * bits.size > MAX_CELLS:
        raise ShallowqError("the state has too many terms to simulate.")
    varying = bits.any(axis=1) & (np.arange(len(bits)) != qubit)
    rest = np.ascontiguousarray(np.packbits(np.vstack([bits[varying], np.zeros_like(bits[:1])]), axis=0).T)
    _, first, pair = np.unique(rest.view(f"V{rest.shape[1]}").ravel(), return_index=True, return_inverse=True)
    pairs = np.zeros((2, len(first)), np.complex128)
    pairs[bits[qubit].astype(int), pair] = amplitudes
    pairs = matrix @ pairs
    value, kept = np.nonzero(abs(pairs) > _NEGLIGIBLE)
    bits = np.take(bits, first[kept], axis=1)
    bits[qubit] = value
    return bits, pairs[value, kept]
