import attrs
import numpy as np
import pytest

from estimator import Design, Parameters, prover_bloq
from estimator.blocks.composite import calls_of
from estimator.blocks.wires import Strided, Wires, join

INDICES = [np.s_[1], np.s_[-1, 1:], np.s_[:, :-1], np.s_[::2, 3, ::-1], np.s_[:, 1:1], np.s_[:, -1:, :9]]


@pytest.mark.parametrize("index", INDICES)
def test_strides_agree_with_numpy(index):
    wires, array = Wires.span(7, (3, 4, 5)), np.arange(7, 67).reshape(3, 4, 5)
    for ours, theirs in (
        (wires[index], array[index]),
        (wires[index].transposed().repeated(2), np.stack([array[index].swapaxes(0, 1)] * 2)),
        (join(wires[index], wires[0, 0]), np.append(array[index], array[0, 0])),
    ):
        assert ours.parts is not None and np.array_equal(ours.qubits, theirs)
        assert np.array_equal(ours.at(np.arange(ours.size)), theirs.ravel())
        with pytest.raises(IndexError):
            ours.at(np.array([ours.size]))


def test_merging_leaves_the_fewest_axes():
    assert Strided.span(3, (4, 1, 5, 6))[:, :, 1:].merged() == Strided(9, (4, 24), (30, 1))


@pytest.mark.parametrize("schedule", ["parallel", "reuse"])
def test_a_few_copies_of_a_huge_prover_need_no_other_wiring(schedule):
    prover = prover_bloq(Parameters.from_lambda(128), Design(schedule=schedule))
    for call in calls_of(prover):
        assert all(wires.parts is not None for wires in call.wires)
        assert len(call.qubits(np.array([0, call.times - 1]))) == 2


def constants(bloq):
    """The constant of each symbol, in the order of the gates."""
    if hasattr(bloq, "c"):
        return [bloq.c]
    calls = calls_of(bloq)
    return [c for call in calls for callee, times in call.callees() for c in constants(callee) * times]


def entries(bloq, first=0):
    if hasattr(bloq, "c"):
        return [first]
    calls = calls_of(bloq)
    offsets = [(c.bloq, [0] * c.times if c.entries is None else c.entries.qubits.ravel()) for c in calls]
    return [entry for callee, each in offsets for k in each for entry in entries(callee, first + k)]


@pytest.mark.parametrize("schedule", ["parallel", "reuse"])
def test_copies_and_entries_agree_with_the_whole(schedule):
    design = Design(schedule=schedule, masks="exact")
    prover = prover_bloq(Parameters(13, 3, 3, 2, 2, 0), design, np.arange(12).reshape(3, 4).tolist())
    assert entries(attrs.evolve(prover, M=None)) == constants(prover)
    for call in calls_of(prover):
        assert np.array_equal(call.qubits(np.arange(call.times)[::-2]), call.qubits()[::-2])
