"""Runs a circuit that permutes basis states, gate by gate, at any size.

Such a circuit may pass through superpositions: a Toffoli in the two-qubit gate set does, and so does the
constant-depth counter. But each qubit is always a bit, XOR at most one variable with two amplitudes, and
that is the state kept here.
"""

import numpy as np
from numpy.typing import NDArray

from estimator.blocks.netlist import Gate, Netlist
from estimator.support.compiling import kernel
from estimator.support.errors import ShallowqError

_X, _CX, _CCX, _MCX, _FANOUT, _H, _RY, _RZ, _T, _TDG = (int(gate) for gate in list(Gate)[:10])
_NEGLIGIBLE = 1e-9


class BasisStates:
    """Several basis states, each taken through the same gates, with the phase that it gathers.

    >>> states = BasisStates(np.array([[1, 1, 0], [1, 0, 0]]))
    >>> states.run(Netlist.of(Gate.CCX, [[0, 1, 2]])).bits.tolist()
    [[1, 1, 1], [1, 0, 0]]
    """

    def __init__(self, bits: NDArray[np.integer]) -> None:
        self._bits = np.array(bits, np.uint8, order="C")
        self.phases = np.ones(len(bits), np.complex128)
        # A variable has the number of the qubit that made it, plus 1; 0 is none.
        self._variable = np.zeros(self._bits.shape, np.int32)
        self._holders = np.zeros((len(bits), self._bits.shape[1] + 1), np.int32)
        self._amplitudes = np.zeros((*self._holders.shape, 2), np.complex128)

    def run(self, netlist: Netlist) -> "BasisStates":
        if len(netlist) and not 0 <= netlist.operands.min() <= netlist.operands.max() < self._bits.shape[1]:
            raise ShallowqError("a gate acts on a qubit outside the circuit.")
        gates = netlist.kinds, netlist.arities, netlist.operands, netlist.angles
        if not _run_each(*gates, self._bits, self._variable, self._holders, self._amplitudes, self.phases):
            raise ShallowqError("the gates do not permute basis states: one of them spreads a superposition.")
        return self

    @property
    def bits(self) -> NDArray[np.uint8]:
        """A row for each state."""
        if self._variable.any():
            raise ShallowqError("the gates do not permute basis states: a qubit ends in superposition.")
        return self._bits


@kernel
def _run_each(
    kinds: np.ndarray,
    arities: np.ndarray,
    operands: np.ndarray,
    angles: np.ndarray,
    bits: np.ndarray,
    variables: np.ndarray,
    holders: np.ndarray,
    amplitudes: np.ndarray,
    phases: np.ndarray,
) -> bool:
    for k in range(len(phases)):
        phases[k] *= _run(kinds, arities, operands, angles, bits[k], variables[k], holders[k], amplitudes[k])
        if phases[k] == 0:
            return False
    return True


@kernel
def _xor_variable(target: int, v: int, variable: np.ndarray, holders: np.ndarray) -> bool:
    """XOR variable v into a qubit. False if that leaves the form that can be kept."""
    if variable[target] == v:
        variable[target] = 0
        holders[v] -= 1
    elif variable[target] == 0:
        variable[target] = v
        holders[v] += 1
    else:
        return False
    return True


@kernel
def _run(
    kinds: np.ndarray,
    arities: np.ndarray,
    operands: np.ndarray,
    angles: np.ndarray,
    bit: np.ndarray,
    variable: np.ndarray,
    holders: np.ndarray,
    amplitudes: np.ndarray,
) -> complex:
    """The phase gathered, or 0 at a gate that leaves the form that can be kept."""
    phase, end = 1.0 + 0.0j, 0
    for g in range(len(kinds)):
        kind, start, end = kinds[g], end, end + arities[g]
        qubit = operands[end - 1]
        if kind <= _MCX:
            # The controls are 0, or 1, or ask that one variable v have the value `wanted`.
            fires, tangled, v, wanted = True, False, 0, 0
            for k in range(start, end - 1):
                control = operands[k]
                if variable[control] == 0:
                    fires &= bit[control] == 1
                elif v == 0:
                    v, wanted = variable[control], 1 - bit[control]
                elif variable[control] == v:
                    fires &= wanted == 1 - bit[control]
                else:
                    tangled = True
            if fires:
                if tangled or (v != 0 and not _xor_variable(qubit, v, variable, holders)):
                    return 0
                bit[qubit] ^= 1 - wanted
        elif kind == _FANOUT:
            control = operands[start]
            for k in range(start + 1, end):
                bit[operands[k]] ^= bit[control]
                if variable[control] and not _xor_variable(operands[k], variable[control], variable, holders):
                    return 0
        elif kind in (_RZ, _T, _TDG):
            angle = angles[g] if kind == _RZ else np.pi / 4 if kind == _T else -np.pi / 4
            turn = complex(np.cos(angle), np.sin(angle))
            if variable[qubit]:
                amplitudes[variable[qubit], 1 - bit[qubit]] *= turn
            elif bit[qubit]:
                phase *= turn
        elif kind in (_H, _RY):
            v = variable[qubit]
            if v == 0:
                zero, one = complex(1 - bit[qubit]), complex(bit[qubit])
            else:
                zero, one = amplitudes[v, bit[qubit]], amplitudes[v, 1 - bit[qubit]]
                holders[v] -= 1
            if holders[v] or holders[qubit + 1]:
                return 0
            if kind == _H:
                zero, one = (zero + one) * np.sqrt(0.5), (zero - one) * np.sqrt(0.5)
            else:
                cos, sin = np.cos(angles[g] / 2), np.sin(angles[g] / 2)
                zero, one = cos * zero - sin * one, sin * zero + cos * one
            if min(abs(zero), abs(one)) < _NEGLIGIBLE:
                variable[qubit], bit[qubit] = 0, abs(one) > abs(zero)
                phase *= (zero + one) / abs(zero + one)
            else:
                variable[qubit], bit[qubit], holders[qubit + 1] = qubit + 1, 0, 1
                amplitudes[qubit + 1, 0], amplitudes[qubit + 1, 1] = zero, one
        else:
            return 0
    return phase
