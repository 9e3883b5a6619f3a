"""Flattens any Qualtran bloq through its decomposition, so that users' own can be costed and checked."""

from collections.abc import Callable
from functools import lru_cache
from math import nan, prod

import numpy as np
from qualtran import (
    Bloq,
    CompositeBloq,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    Register,
    RightDangle,
)
from qualtran.bloqs.basic_gates import (
    CZ,
    GlobalPhase,
    Identity,
    MeasureZ,
    OneEffect,
    OneState,
    TwoBitCSwap,
    TwoBitSwap,
    ZeroEffect,
    ZeroState,
)
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Partition, Split
from qualtran.bloqs.mcmt import And

from estimator.bloqs.block import Block
from estimator.bloqs.gates import as_gate
from estimator.errors import ShallowqError
from estimator.netlist import Gate, Netlist, Qubits
from estimator.sizes import is_symbolic

REGROUPINGS = (Split, Join, Partition, Cast, Identity)
ALLOCATIONS = (Allocate, ZeroState)
NO_GATES = (*REGROUPINGS, *ALLOCATIONS, Free, ZeroEffect, GlobalPhase)

_SPELLED_OUT = {
    OneState(): [(Gate.X, [0])],
    OneEffect(): [(Gate.X, [0])],
    CZ(): [(Gate.H, [1]), (Gate.CX, [0, 1]), (Gate.H, [1])],
    TwoBitSwap(): [(Gate.CX, [0, 1]), (Gate.CX, [1, 0]), (Gate.CX, [0, 1])],
    TwoBitCSwap(): [(Gate.CX, [2, 1]), (Gate.CCX, [0, 1, 2]), (Gate.CX, [2, 1])],
}

Registers = dict[str, Qubits]


def flatten(bloq: Bloq, lower_block: Callable[[Block], tuple[Netlist, int]]) -> tuple[Netlist, int]:
    """The gates and the number of qubits. A freed qubit is not reused, since that would add depth.

    A symbolic angle becomes NaN, which is enough to count the gate.
    """
    flattener = _Flattener(lower_block)
    flattener.apply(bloq, {register.name: flattener.fresh(register) for register in bloq.signature.lefts()})
    return Netlist.join(flattener.parts), flattener.qubits


def _shape(register: Register) -> tuple[int, ...]:
    return (*register.shape, register.bitsize)


def _flat(bloq: Bloq, inputs: Registers) -> Qubits:
    return np.concatenate([inputs[register.name] for register in bloq.signature.lefts()], axis=None)


@lru_cache(maxsize=256)
def _decomposition(bloq: Bloq) -> CompositeBloq:
    return bloq.decompose_bloq()


class _Flattener:
    def __init__(self, lower_block: Callable[[Block], tuple[Netlist, int]]) -> None:
        self._lower_block = lower_block
        self.parts: list[Netlist] = []
        self.qubits = 0

    def _take(self, count: int) -> Qubits:
        self.qubits += count
        return np.arange(self.qubits - count, self.qubits)

    def fresh(self, register: Register) -> Qubits:
        return self._take(prod(_shape(register))).reshape(_shape(register))

    def apply(self, bloq: Bloq, inputs: Registers) -> Registers:
        if isinstance(bloq, REGROUPINGS):
            # Qualtran regroups bits in the order of significance, from the top.
            bits = _flat(bloq, {name: qubits[..., ::-1] for name, qubits in inputs.items()})
            rights = list(bloq.signature.rights())
            pieces = np.split(bits, np.cumsum([prod(_shape(register)) for register in rights])[:-1])
            return {
                r.name: piece.reshape(_shape(r))[..., ::-1] for r, piece in zip(rights, pieces, strict=True)
            }
        if isinstance(bloq, NO_GATES):
            return {register.name: self.fresh(register) for register in bloq.signature.rights()}
        if isinstance(bloq, MeasureZ):
            self.parts.append(Netlist.of(Gate.MEASURE, [inputs["q"]]))
            return {register.name: inputs["q"] for register in bloq.signature.rights()}
        if isinstance(bloq, And):
            return self._and(bloq, inputs)
        if isinstance(bloq, Block):
            netlist, width = self._lower_block(bloq)
            qubits = _flat(bloq, inputs)
            self.parts.append(netlist.placed(np.append(qubits, self._take(width - len(qubits)))[None]))
            return inputs
        if isinstance(bloq, CompositeBloq):
            return self._decomposed(bloq, inputs)
        if bloq in _SPELLED_OUT:
            values = inputs or {register.name: self.fresh(register) for register in bloq.signature}
            qubits = np.concatenate([values[register.name] for register in bloq.signature], axis=None)
            self.parts += [Netlist.of(kind, [qubits[operands]]) for kind, operands in _SPELLED_OUT[bloq]]
            return values
        if gate := as_gate(bloq):
            self.parts.append(
                Netlist.of(gate[0], [_flat(bloq, inputs)], nan if is_symbolic(gate[2]) else float(gate[2]))
            )
            return inputs
        return self._decomposed(bloq, inputs)

    def _and(self, bloq: And, inputs: Registers) -> Registers:
        controls = inputs["ctrl"]
        if (
            bloq.uncompute
        ):  # Qualtran's is an X-basis measurement; the correction that it steers has no gate here
            self.parts += [Netlist.of(kind, [inputs["target"]]) for kind in (Gate.H, Gate.MEASURE)]
            return {"ctrl": controls}
        target, negate = self._take(1), Netlist.of(Gate.X, controls[[not bloq.cv1, not bloq.cv2]])
        self.parts += [negate, Netlist.of(Gate.CCX, [np.append(controls, target)]), negate]
        return {"ctrl": controls, "target": target}

    def _decomposed(self, bloq: Bloq, inputs: Registers) -> Registers:
        try:
            circuit = bloq if isinstance(bloq, CompositeBloq) else _decomposition(bloq)
        except (DecomposeNotImplementedError, DecomposeTypeError):
            raise ShallowqError(
                f"{bloq} has no decomposition and is not a gate known here. "
                "Decompose it into X, CNOT, Toffoli, H, Ry and Rz."
            ) from None
        carried: dict[object, Registers] = {}

        def gather(registers: list[Register], connections: list) -> Registers:
            values = {register.name: np.empty(_shape(register), np.int64) for register in registers}
            for wire in connections:
                source = wire.left
                produced = carried.get(source.binst, inputs)
                values[wire.right.reg.name][wire.right.idx] = produced[source.reg.name][source.idx]
            return values

        for instance, incoming, _ in circuit.iter_bloqnections():
            arguments = gather(list(instance.bloq.signature.lefts()), incoming)
            carried[instance] = self.apply(instance.bloq, arguments)
        leaving = [wire for wire in circuit.connections if wire.right.binst is RightDangle]
        return gather(list(circuit.signature.rights()), leaving)
