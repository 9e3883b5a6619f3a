"""Takes sources through the stages of a prover's gates, and requires each stage to do its job."""

from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter

import numpy as np

from estimator.blocks.block import bits_of
from estimator.blocks.lowering import lower
from estimator.blocks.netlist import Gate, Netlist, Qubits
from estimator.bloqs.catalogue import block_bloq
from estimator.bloqs.design import Design
from estimator.support.errors import ShallowqError
from synthesis.protocol.keys import PublicKey
from synthesis.protocol.reference import Matrix, Source, encode
from synthesis.simulation.basis_states import BasisStates
from synthesis.simulation.gadgets import replace_gadgets
from synthesis.simulation.prepared_states import Uniform, check_stage

MAX_CELLS = 6 * 10**8
"""Sources times qubits."""

Stages = Iterable[tuple[str, Netlist]]


class Run:
    """One pass of some sources through a prover."""

    def __init__(
        self, key: PublicKey, design: Design, registers: dict[str, Qubits], qubits: int, sources: list[Source]
    ) -> None:
        if len(sources) * qubits > MAX_CELLS:
            raise ShallowqError(
                f"{len(sources):,} sources interfere under this key, too many to run. Use more rows."
            )
        self._key, self._design, self._registers, self._qubits = key, design, registers, qubits
        self._sources, self._indexed = sources, False

    def _bits(self, source: Source, encoded: bool) -> np.ndarray:
        noise = [(eta + self._key.W // 2 * self._indexed) % self._key.q for eta in source.eta]
        words: dict[str, Matrix] = {"b": [[source.b]], "x": [source.x], "r": source.r, "h": source.h}
        words |= dict(zip("wz", encode(self._key, source), strict=True)) if encoded else {"eta": [noise]}
        bits = np.zeros(self._qubits, np.uint8)
        for name, rows in words.items():
            qubits = self._registers[name]
            bits[qubits.ravel()] = bits_of((word for row in rows for word in row), qubits.shape[-1]).ravel()
        return bits

    def through(self, stages: Stages) -> list[str]:
        """Run the stages, and say what was done."""
        key, design, registers = self._key, self._design, self._registers
        states = None
        order, simulated, count = [], [], 0
        for name, group in groupby(stages, itemgetter(0)):
            order.append(name)
            parts = (netlist for _, netlist in group)
            if name in ("inputs", "masks", "noise", "hadamards"):
                whole = Netlist.join(list(parts))
                if name in ("inputs", "hadamards"):
                    x = registers["x"][:, : key.Q.bit_length() - 1] if name == "inputs" else registers["x"]
                    masks = [] if name == "inputs" else [registers["r"], registers["h"]]
                    _require_hadamards(name, whole, np.concatenate([registers["b"], x, *masks], axis=None))
                else:
                    simulated.append(self._check_preparation(name, whole))
                continue
            states = states or BasisStates(np.array([self._bits(each, False) for each in self._sources]))
            for netlist in parts:
                states.run(netlist)
                count += len(netlist)
        if states is None or order[:3] != ["inputs", "masks", "noise"] or order[-1] != "hadamards":
            raise ShallowqError("the stages are not those of a prover.")
        self._require_encoding(states)
        amplitudes = (
            "The amplitudes of each distinct preparation block were simulated."
            if all(simulated)
            else f"At L = {key.L} a mask has too many amplitudes to simulate, so its gates were not run."
        )
        return [
            f"Ran the encoding's {count:,} gates ({design.label}) on {len(self._sources)} sources.",
            amplitudes,
        ]

    def _check_preparation(self, name: str, netlist: Netlist) -> bool:
        key, design, registers = self._key, self._design, self._registers
        if name == "noise" and (netlist.kinds == Gate.H).all():  # release 1 prepared residues, not indices
            _require_hadamards(name, netlist, registers["eta"][:, : key.W.bit_length() - 1].ravel())
            self._indexed = True
            return True
        if name == "noise":
            words, wanted = registers["eta"], Uniform(-key.W // 2, key.W, key.q)
            block = block_bloq("noise", design, q=key.q, W=key.W)
        else:
            size = key.q if design.masks == "exact" else 2**key.L
            words = np.concatenate([registers["r"], registers["h"]], axis=None).reshape(-1, key.L)
            wanted, block = Uniform(0, size, size), block_bloq("mask", design, q=key.q)
        others = np.zeros(self._qubits, np.bool_)
        others[np.concatenate(list(registers.values()), axis=None)] = True
        others[words] = False
        if others[netlist.operands].any():
            raise ShallowqError(f"the {name} stage touches another register.")
        standard, qubits = lower(block, design.gates)
        if design.traits.unreplaced:
            standard = replace_gadgets(standard, qubits).netlist
        return check_stage(name, netlist, words, wanted, standard)

    def _require_encoding(self, states: BasisStates) -> None:
        for source, bits in zip(self._sources, states.bits, strict=True):
            wrong = bits != self._bits(source, encoded=True)
            if wrong.any():
                where = [name for name, qubits in self._registers.items() if wrong[qubits].any()] or [
                    "the scratch"
                ]
                raise ShallowqError(f"the gates leave wrong values in {', '.join(where)}.")
        if abs(states.phases - states.phases[0]).max() > 1e-6:
            raise ShallowqError("the gates give different sources different phases.")


def _require_hadamards(name: str, netlist: Netlist, qubits: Qubits) -> None:
    if (netlist.kinds != Gate.H).any() or not np.array_equal(np.sort(netlist.operands), np.sort(qubits)):
        raise ShallowqError(f"the {name} stage is not one Hadamard on each of its qubits.")
