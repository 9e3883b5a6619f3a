"""Qualtran's own bloqs, flattened by us, against their tensors and classical action."""

import numpy as np
import pytest
from qualtran import QUInt
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.basic_gates import CZ, CSwap, Rx, SGate, Swap, ZGate, ZPowGate

from estimator import ShallowqError
from estimator.lowering import lower
from synthesis.simulation.amplitudes import State, evolve


@pytest.mark.parametrize(
    "bloq", [CZ(), CSwap(2), Swap(2), Xor(QUInt(2)), SGate(), ZGate(), ZPowGate(exponent=0.3)], ids=str
)
def test_the_gates_have_the_bloqs_tensor(bloq):
    netlist, qubits = lower(bloq)
    # Qualtran's index has the first register's top bit highest; we number each word from its lowest.
    ends = np.cumsum([register.bitsize for register in bloq.signature])
    order = np.concatenate(
        [np.arange(end - r.bitsize, end) for r, end in zip(bloq.signature, ends, strict=True)][::-1]
    )
    rng = np.random.default_rng(0)
    vector = rng.normal(size=2**qubits) + 1j * rng.normal(size=2**qubits)
    bits = np.zeros((qubits, 2**qubits), bool)
    bits[order] = np.arange(2**qubits) >> np.arange(qubits)[:, None] & 1
    state = evolve(State(bits, vector), netlist)
    expected = (bloq.tensor_contract() @ vector)[state.values(order)]
    assert abs(np.vdot(expected, state.amplitudes)) == pytest.approx(np.vdot(vector, vector).real)


def test_an_unknown_gate_is_named():
    with pytest.raises(ShallowqError, match="Rx"):
        lower(Rx(0.1))
