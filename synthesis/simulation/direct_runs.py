"""The unencoded prover, sampled exactly, and its gates run on the sources that interfere."""

from itertools import groupby
from operator import itemgetter, mul
from typing import NamedTuple

import numpy as np

from estimator.blocks.block import bits_of
from estimator.blocks.netlist import Netlist, Qubits
from estimator.support.errors import ShallowqError
from synthesis.kernels.randomness import Stream
from synthesis.kernels.workers import Workers, require_memory
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.responses import Response
from synthesis.protocol.unencoded import unencoded_response
from synthesis.simulation.basis_states import BasisStates
from synthesis.simulation.stages import BACKWARDS, Stages, noise_indices, require_end, require_hadamards
from synthesis.simulation.word_provers import draw_output, interfere

MAX_PROBES = 1024
"""Their outputs are worked out in Python's integers, which is slow."""
FINISHED = "The measured y was encoded classically, and D is 0 on r and h."


class Sample(NamedTuple):
    """A response, the output y that it encodes, and every input v = (x, b) that interfered in it."""

    response: Response
    y: list[int]
    inputs: list[list[int]]
    coins: Stream


def sample_directly(key: PublicKey, secret: SecretKey | None, coins: Stream, workers: Workers) -> Sample:
    """Draw a source, find the others with its y, and draw (C, D) from their interference."""
    rng, bits = (coins / "choices").generator(), key.Q.bit_length() - 1
    _, y, inputs = draw_output(key, secret, coins, rng, workers)
    terms = [int("".join(f"{word:0{bits}b}" for word in x) + str(b), 2) for *x, b in inputs]
    outcome = f"{interfere(terms, key.n * bits + 1, rng):0{key.n * bits + 1}b}"
    D = [int(outcome[j * bits : (j + 1) * bits], 2) for j in range(key.n)]
    response = unencoded_response(key, y, int(outcome[-1]), key.ring.words([D]))
    return Sample(response, [word for [word] in key.ring.ints(y)], inputs, coins)


def run_directly(
    key: PublicKey, sample: Sample, stages: Stages, registers: dict[str, Qubits], qubits: int, probes: int
) -> tuple[int, list[str]]:
    """Require that the gates take each source to its y. Returns the gates run, and what was done."""
    probes = min(probes, MAX_PROBES)
    size = (len(sample.inputs) + probes) * key.m * (100 + 2 * key.L)
    require_memory(size, f"Running {len(sample.inputs):,} sources", "Use a key under which fewer interfere.")
    after, gates, order = _ends(key, sample, probes), 0, []

    def loaded(*names: str) -> BasisStates:
        states = BasisStates.zeros(len(after["b"]), qubits)
        for name in names:
            states.write(_words(registers[name]), _limbs(after[name], registers[name]))
        return states

    inputs = np.append(registers["x"], registers["b"])
    rotated = {"inputs": inputs, "noise": registers["eta"][:, : key.W.bit_length() - 1], "hadamards": inputs}
    stages, eta = list(stages), _words(registers["eta"])
    middle = (netlist for name, netlist in stages if name not in rotated)
    states = loaded("x", "b").write(eta, noise_indices(middle, loaded(*after), eta, key))
    for name, group in groupby(stages, itemgetter(0)):
        order.append(name)
        if name in rotated:
            require_hadamards(name, Netlist.join([netlist for _, netlist in group]), rotated[name])
            continue
        for _, netlist in group:
            states.run(netlist)
            gates += len(netlist)
    if [*order[:2], *order[-1:]] != list(rotated) or rotated.keys() & order[2:-1]:
        raise ShallowqError("the stages are not those of a prover.")

    wrong = [
        name
        for name, values in after.items()
        if (states.read(_words(registers[name])) != _limbs(values, registers[name])).any()
    ]
    require_end(states, wrong, *(registers[name] for name in after))
    count = len(sample.inputs)
    ran = (
        f"Ran {gates:,} gates on the output's {count:,} source{'s' * (count > 1)}, and on {probes:,} "
        "random and edge sources. Each gave its y, with clean scratch and equal phases. The Hadamards were "
        "checked by their wiring, and drawing a source and (C, D) stood in for them."
    )
    return gates, [ran, BACKWARDS, FINISHED]


Values = dict[str, list[list[int]]]
"""For each register, its words in each source."""


def _ends(key: PublicKey, sample: Sample, probes: int) -> Values:
    """After the gates: the sample's sources, those at the ends of each range, and random ones."""
    q, W, M, rng = key.q, key.W, key.matrix(), (sample.coins / "probes").generator()
    inputs = [*sample.inputs, *([[0] * (key.n + 1), [key.Q - 1] * key.n + [1]] * 2)]
    inputs += [[*(rng.randrange(key.Q) for _ in range(key.n)), rng.getrandbits(1)] for _ in range(probes - 4)]
    # Each y is the largest that it can be, less an index below W.
    tops = [[sum(map(mul, row, v)) + W // 2 - 1 for row in M] for v in inputs]
    indices = [[(t - y) % q for t, y in zip(top, sample.y, strict=True)] for top in tops[:-probes]]
    assert max(map(max, indices)) < W
    indices += [[end] * key.m for end in (0, 0, W - 1, W - 1)]
    indices += [[rng.randrange(W) for _ in M] for _ in range(probes - 4)]
    outputs = [[(t - f) % q for t, f in zip(*pair, strict=True)] for pair in zip(tops, indices, strict=True)]
    return {"x": [v[:-1] for v in inputs], "b": [v[-1:] for v in inputs], "y": outputs}


def _words(register: Qubits) -> Qubits:
    return register.reshape(-1, register.shape[-1])


def _limbs(values: list[list[int]], register: Qubits) -> np.ndarray:
    """As `BasisStates` holds them."""
    bits = bits_of((word for words in values for word in words), -(-register.shape[-1] // 64) * 64)
    return np.packbits(bits, bitorder="little").view("<u8").reshape(len(values), len(values[0]), -1)
