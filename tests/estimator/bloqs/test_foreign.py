"""Qualtran's own bloqs, flattened by us, against their known action."""

import numpy as np
import pytest
from qualtran import QUInt
from qualtran.bloqs.arithmetic import Xor, XorK
from qualtran.bloqs.basic_gates import CZ, CSwap, Rx, SGate, Swap, ZGate, ZPowGate

from estimator import ShallowqError
from estimator.lowering import lower
from estimator.netlist import Gate, Netlist
from synthesis.simulation.amplitudes import State, evolve


@pytest.mark.parametrize("bloq", [CSwap(2), Swap(2), Xor(QUInt(2)), XorK(QUInt(3), 6)], ids=str)
def test_the_gates_have_the_bloqs_classical_action(bloq):
    netlist, qubits = lower(bloq)
    sizes = [register.bitsize for register in bloq.signature]
    words = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    inputs = State(
        (np.arange(2 ** sum(sizes)) >> np.arange(qubits)[:, None] & 1).astype(bool), np.ones(2 ** sum(sizes))
    )
    names, outputs = [register.name for register in bloq.signature], evolve(inputs, netlist)
    before, after = (
        zip(*(state.values(word).tolist() for word in words), strict=True) for state in (inputs, outputs)
    )
    assert [bloq.call_classically(**dict(zip(names, each, strict=True))) for each in before] == list(after)


@pytest.mark.parametrize(
    ("bloq", "phase"), [(CZ(), -1), (ZGate(), -1), (SGate(), 1j), (ZPowGate(exponent=0.3), 1j**0.6)], ids=str
)
def test_phase_gates_turn_only_the_state_of_all_ones(bloq, phase):
    netlist, qubits = lower(bloq)
    state = evolve(
        State.zeros(qubits), Netlist.join([Netlist.of(Gate.H, np.arange(qubits)[:, None]), netlist])
    )
    amplitudes = state.amplitudes[np.argsort(state.values(np.arange(qubits)))]
    assert np.allclose(amplitudes / amplitudes[0], [1] * (2**qubits - 1) + [phase])


def test_an_unknown_gate_is_named():
    with pytest.raises(ShallowqError, match="Rx"):
        lower(Rx(0.1))
