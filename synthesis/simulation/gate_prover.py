"""The honest prover, sampled exactly by running its gates.

The circuit prepares a state, permutes basis states, and ends in Hadamards. One source drawn from the
prepared state gives the output its true distribution. Every source with that output goes through the
gates too, and must arrive with the same output, the same phase and clean scratch; (C, D) is then drawn
from their interference.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from random import Random

import attrs

from estimator.blocks.netlist import Gate, Netlist
from estimator.blocks.streaming import stream
from estimator.bloqs.design import Design, given_design
from estimator.bloqs.prover import Instance
from estimator.support.errors import ShallowqError, magnitude
from estimator.support.reading import PathLike, about
from synthesis.export.layout import layout_path, read_layout
from synthesis.export.read_back import read_circuit
from synthesis.kernels.randomness import Stream
from synthesis.kernels.workers import Progress
from synthesis.keyed.key_circuit import key_bloq, pieces, size_bound
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.reference import Source, encode
from synthesis.protocol.responses import Response
from synthesis.simulation import narrow_shots
from synthesis.simulation.gadgets import replace_gadgets
from synthesis.simulation.stages import Run, Stages
from synthesis.simulation.word_provers import honest_response, measure, preimages

MAX_GATES = 3 * 10**8
MAX_QUBITS = 3 * 10**7
MAX_GADGET_GATES = 2 * 10**7
"""Gadgets are found in the whole circuit at once, which takes some 100 bytes a gate."""
MAX_PROBES = 32
"""Further random sources taken through the gates, beside those that are sampled."""


@attrs.frozen
class Simulation:
    """An honest response. `notes` say how it was simulated, and `ran_gates` whether on the circuit."""

    response: Response
    ran_gates: bool
    notes: tuple[str, ...]


def simulate(
    key: PublicKey,
    design: Design | None = None,
    *,
    circuit: PathLike | None = None,
    secret: SecretKey | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Sample the honest prover, from its lowered gates or from those in an exported `circuit` file.

    The sources that interfere are found by search from the public key, which only small keys allow, or
    with the `secret`. A circuit too large to run is replaced by the word-level encoding.

    >>> simulate(PublicKey.from_ints(7, 2, 2, A=[[3]], u=[1]), seed=1).ran_gates
    True
    """
    layout = None if circuit is None else read_layout(layout_path(circuit), key)
    if layout and design and design != layout.design:
        raise ShallowqError(
            f"{circuit}: it was exported as {layout.design.label}. Leave out the circuit's options."
        )
    design = layout.design if layout else given_design(design)
    if design.model == "narrow":
        return _simulate_narrow(key, design, circuit, secret, seed, progress)
    if design.schedule == "reuse":
        raise ShallowqError(
            "The reuse schedule measures on the way. Run it on qirrunner, then `verify --layout`."
        )
    how = "with the secret" if secret else "by search from the public key"
    found = f"The sources that interfere were found {how}."
    running = design
    if circuit is None and design.traits.unreplaced and size_bound(key, design)[1] > MAX_GADGET_GATES:
        running = attrs.evolve(design, model=design.traits.unreplaced)
    qubits, gates = size_bound(key, running)
    if circuit is None and (gates > MAX_GATES or qubits > MAX_QUBITS):
        note = f"No gates were run, as {magnitude(gates)} are too many. The word-level encoding was used."
        return Simulation(honest_response(key, secret, seed=seed, progress=progress), False, (note, found))

    rng = (Stream.from_seed(seed) / "circuit").generator()
    w, z = encode(key, _draw(key, rng))
    sources = preimages(key, w, z, secret)
    probes = [_draw(key, rng) for _ in range(min(MAX_PROBES, MAX_GATES // gates, MAX_QUBITS // qubits))]
    prover = key_bloq(key, running)
    if circuit is None or layout is None:
        stages: Stages = pieces(prover, running.gates, "running gates", progress)
        notes = _run(key, running, prover, stages, qubits, sources + probes)
    else:
        stages = list(_cut(_gates_of(circuit, layout.qubits, prover.register_qubits), layout.stages))
        with about(circuit):
            try:
                notes = _run(key, design, prover, stages, layout.qubits, sources + probes)
                notes.append(_compared(stages, prover, design))
            except ShallowqError as error:
                raise ShallowqError(
                    f"{error} The file is damaged or is not this key's prover; export it again."
                ) from None
    if running != design:
        notes.append(f"The {design.model} prover is too large to hold, so fan-out gates stood in, unchecked.")
    if design.masks == "hadamard":
        notes.append("Masks were drawn below q, so the sample leaves out the mask loss of plain Hadamards.")
    return Simulation(measure(key, sources, w, z, rng), True, (*notes, found))


def _run(
    key: PublicKey, design: Design, prover: Instance, stages: Stages, qubits: int, sources: list[Source]
) -> list[str]:
    """Take the sources through the stages, with any fan-out gadgets replaced, and say what was done."""
    notes = []
    if design.traits.unreplaced:
        names, parts = zip(*stages, strict=True)
        replaced = replace_gadgets(Netlist.join(parts), qubits, [0, *accumulate(map(len, parts))])
        stages = zip(names, replaced.pieces(), strict=True)
        qubits, notes = replaced.qubits, [replaced.note]
    return Run(key, design, prover.results(), qubits, sources).through(stages) + notes


def _simulate_narrow(
    key: PublicKey,
    design: Design,
    circuit: PathLike | None,
    secret: SecretKey | None,
    seed: int | None,
    progress: Progress | None,
) -> Simulation:
    size_bound(key, design)  # which refuses a long word
    notes = ["The narrow model measures and resets on the way, so it gives up the low depth."]
    if circuit is not None:
        narrow_shots.require_exported(circuit, key, design)
        notes.append("The file holds this key's prover, gate for gate.")
    if not narrow_shots.within_reach(key):
        notes.append("No gates were run, as the state is too large. The word-level encoding was used.")
        return Simulation(honest_response(key, secret, seed=seed, progress=progress), False, tuple(notes))
    response = narrow_shots.narrow_response(key, design, (Stream.from_seed(seed) / "circuit").generator())
    return Simulation(response, True, (*notes, narrow_shots.RAN))


def _draw(key: PublicKey, rng: Random) -> Source:
    def masks(rows: int, columns: int) -> list[list[int]]:
        return [[rng.randrange(key.q) for _ in range(columns)] for _ in range(rows)]

    x = [rng.randrange(key.Q) for _ in range(key.n)]
    eta = [(rng.randrange(key.W) - key.W // 2) % key.q for _ in range(key.m)]
    return Source(rng.getrandbits(1), x, eta, masks(key.n + 1, key.m), masks(key.m, key.n))


def _gates_of(circuit: PathLike, qubits: int, least: int) -> Netlist:
    read = read_circuit(circuit)
    if read.qubits != qubits or qubits < least:
        raise ShallowqError(
            f"{circuit}: its {read.qubits:,} qubits do not match this key and {layout_path(circuit).name}, "
            "which a later export with the same stem would have replaced. Export it again."
        )
    return read.netlist


def _cut(netlist: Netlist, starts: Mapping[str, int]) -> Iterator[tuple[str, Netlist]]:
    ends = [*list(starts.values())[1:], len(netlist)]
    for (name, first), last in zip(starts.items(), ends, strict=True):
        yield name, _without_identities(netlist[first:last])


def _without_identities(netlist: Netlist) -> Netlist:
    """The `qirrunner` target adds rz(0) gates."""
    return netlist[(netlist.kinds != Gate.RZ) | (netlist.angles != 0)]


def _compared(stages: list[tuple[str, Netlist]], prover: Instance, design: Design) -> str:
    """Say whether a file's gates are the current prover's.

    Running them names most damage, and comparing them finds what no sampled source meets. Stages of other
    lengths are another circuit, such as an earlier release's, which only running it can judge.
    """
    current, excess = list(stream(prover, design.gates)), Counter[str]()
    for sign, parts in ((1, stages), (-1, current)):
        for name, part in parts:
            excess[name] += sign * len(part)
    theirs, ours = (Netlist.join([part for _, part in parts]) for parts in (stages, current))
    if theirs.same_gates(ours):
        return "The file holds this key's prover, gate for gate."
    if not any(excess.values()):
        raise ShallowqError("its gates differ from those of this key's prover.")
    return (
        "The file is not the circuit that this version exports. It was judged by what its gates do to those "
        "sources, so a fault that none of them meets would go unseen."
    )
