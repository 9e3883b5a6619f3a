"""Takes sources through a prover given as one list of gates, and requires each stage to do its job."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from estimator.blocks.netlist import Gate, Netlist, Qubits
from estimator.bloqs.design import Design
from estimator.support.errors import ShallowqError
from synthesis.kernels.words import Words
from synthesis.protocol.keys import PublicKey
from synthesis.simulation.basis_states import BasisStates
from synthesis.simulation.prepared_states import Checked, Uniform, check_blocks, distinct_blocks, mask_state
from synthesis.simulation.probes import Sources

OUTER_STAGES = ("inputs", "masks", "noise", "hadamards")
"""The first three and the last. Those between are the encoding."""
NOISY_STAGE = "noisy z symbols"

BACKWARDS = (
    "Each source's noise was turned into the index that `eta` holds by running the noisy gates backwards. "
    "That pass is not counted: the check is the pass forwards, from an index below W."
)

Stages = Iterable[tuple[str, Netlist]]


def require_stages(names: Sequence[str]) -> None:
    if (*names[:3], *names[-1:]) != OUTER_STAGES or set(names[3:-1]) & set(OUTER_STAGES):
        raise ShallowqError("the stages are not those of a prover.")


def require_hadamards(stage: str, netlist: Netlist, *registers: Qubits) -> None:
    qubits = np.sort(np.concatenate(registers, axis=None))
    if (netlist.kinds != Gate.H).any() or not np.array_equal(np.sort(netlist.operands), qubits):
        raise ShallowqError(f"the {stage} stage is not one Hadamard on each of its qubits.")


def require_end(states: BasisStates, wrong: Sequence[str], *registers: Qubits) -> None:
    """Require that no register is `wrong`, that all but these `registers` is 0, and that the phases agree."""
    scratch = states.nonzero()
    scratch[np.concatenate(registers, axis=None)] = False
    if wrong or scratch.any():
        raise ShallowqError(f"the gates leave wrong values in {', '.join(wrong or ['the scratch'])}.")
    if abs(states.phases - states.phases[0]).max() > 1e-6:
        raise ShallowqError("the gates give different sources different phases.")


def noise_indices(gates: Iterable[Netlist], end: BasisStates, eta: Qubits, key: PublicKey) -> Words:
    """Which of its W values each word of `eta` must hold, for the gates to reach this end.

    In log-depth arithmetic that depends on the product, so the gates are run backwards to find it.
    """
    for netlist in reversed(list(gates)):
        end.run(netlist.inverse())
    return end.read(eta) & key.ring.constant(key.W - 1)


class Run:
    """One pass of some sources through a prover, which has all its qubits at once.

    It counts the encoding's `gates`, keeps what was `prepared`, and says if any gates were run `backwards`.
    """

    def __init__(self, key: PublicKey, design: Design, registers: dict[str, Qubits], qubits: int) -> None:
        self._key, self._design, self._registers, self._qubits = key, design, registers, qubits
        self._indices = Uniform(0, key.W, key.q)
        self.gates, self.backwards = 0, False
        self.prepared: dict[str, Checked] = {}

    def through(self, stages: Stages, sources: Sources) -> "Run":
        """Require that the stages prepare the paper's state, and encode each of the sources."""
        states, order = BasisStates.zeros(len(sources.v), self._qubits), []
        noisy = []
        if not self._design.traits.wide_gates:
            stages = list(stages)
            noisy = [netlist for name, netlist in stages if name == NOISY_STAGE]
        for name, group in groupby(stages, itemgetter(0)):
            order.append(name)
            parts = (netlist for _, netlist in group)
            if name in OUTER_STAGES:
                self._check(name, Netlist.join(list(parts)))
                if name == "noise":
                    # Nothing is written after this, so the pass forwards judges every gate by itself.
                    self._write(states, self._kept(sources) | {"eta": self._noise(noisy, sources)})
                continue
            for netlist in parts:
                states.run(netlist)
                self.gates += len(netlist)
        require_stages(order)
        self._require_encoding(states, sources)
        return self

    def _check(self, name: str, netlist: Netlist) -> None:
        key, registers = self._key, self._registers
        b, x, eta, r, h = (registers[register] for register in ("b", "x", "eta", "r", "h"))
        if name in ("inputs", "hadamards"):
            parts = [b, x[:, : key.Q.bit_length() - 1]] if name == "inputs" else [b, x, r, h]
            require_hadamards(name, netlist, *parts)
            return
        words = eta if name == "noise" else np.concatenate([r, h], axis=None).reshape(-1, key.L)
        others = np.zeros(self._qubits, np.bool_)
        others[np.concatenate(list(registers.values()), axis=None)] = True
        others[words] = False
        if others[netlist.operands].any():
            raise ShallowqError(f"the {name} stage touches another register.")
        # Release 1 prepared the noise as a residue.
        noise = self._indices, Uniform(-key.W // 2, key.W, key.q)
        allowed = noise if name == "noise" else (mask_state(key.q, self._design.masks == "exact"),)
        self.prepared[name] = check_blocks(name, distinct_blocks(netlist, words), key.L, *allowed)

    def _words(self, name: str) -> Qubits:
        """A register's words, in the order that `Sources` has them."""
        qubits = self._registers[name]
        return (qubits.swapaxes(0, 1) if name in ("r", "w") else qubits).reshape(-1, qubits.shape[-1])

    @staticmethod
    def _kept(sources: Sources) -> dict[str, Words]:
        return {"b": sources.v[:, :, -1:, :1], "x": sources.v[:, :, :-1], "r": sources.r, "h": sources.h}

    def _write(self, states: BasisStates, registers: dict[str, Words]) -> BasisStates:
        for name, words in registers.items():
            states.write(self._words(name), words.reshape(len(words), -1, words.shape[-1]))
        return states

    def _noise(self, gates: Iterable[Netlist], sources: Sources) -> Words:
        """What `eta` must hold for each source's noise."""
        key, end = self._key, self._kept(sources) | {"z": sources.z}
        if self.prepared["noise"].state != self._indices:
            return sources.eta
        if self._design.traits.wide_gates:
            return sources.noise_indices(key.ring, key.W)
        states, self.backwards = self._write(BasisStates.zeros(len(sources.v), self._qubits), end), True
        return noise_indices(gates, states, self._words("eta"), key)

    def _require_encoding(self, states: BasisStates, sources: Sources) -> None:
        wanted = self._kept(sources) | {"eta": np.zeros_like(sources.eta), "w": sources.w, "z": sources.z}
        wrong = [
            name
            for name, words in wanted.items()
            if (states.read(self._words(name)).reshape(words.shape) != words).any()
        ]
        require_end(states, wrong, *self._registers.values())
