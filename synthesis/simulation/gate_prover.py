"""The honest prover, sampled exactly by running its gates.

The circuit prepares a state, permutes basis states, and ends in Hadamards. One source drawn from the
prepared state gives the output its true distribution. Every source with that output goes through the
gates, and must arrive with the response's output, the same phase and clean scratch; (C, D) is drawn
from their interference.
"""

from collections.abc import Iterable
from functools import partial
from itertools import accumulate
from random import Random

import attrs

from estimator.blocks.costs import cost
from estimator.blocks.netlist import Netlist, Qubits
from estimator.blocks.streaming import stream
from estimator.bloqs.catalogue import prover_bloq
from estimator.bloqs.design import Design, given_design
from estimator.bloqs.prover import Prover
from estimator.parameters.sets import Parameters
from estimator.support.errors import ShallowqError, magnitude
from estimator.support.reading import PathLike, about
from synthesis.export.layout import Layout, layout_path, read_layout
from synthesis.kernels.excerpts import Pending
from synthesis.kernels.planes import LANES
from synthesis.kernels.randomness import Stream
from synthesis.kernels.words import Words
from synthesis.kernels.workers import Progress, Workers, require_memory, start_workers
from synthesis.keyed.key_circuit import key_bloq, key_resources, pieces, size_bound, worst_case
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.responses import Response
from synthesis.simulation import narrow_shots
from synthesis.simulation.circuit_files import read_stages, same_gates
from synthesis.simulation.direct_runs import FINISHED, run_directly, sample_directly
from synthesis.simulation.gadgets import replace_gadgets
from synthesis.simulation.prepared_states import Checked, preparation_note
from synthesis.simulation.probes import Sources, draw_probes
from synthesis.simulation.row_runs import Encoding, check_outer_stages
from synthesis.simulation.seeded_sources import Superposition
from synthesis.simulation.stages import BACKWARDS, Run, Stages
from synthesis.simulation.word_provers import play_honestly, sample_honestly

MAX_GATES = 3 * 10**8
MAX_QUBITS = 3 * 10**7
"""For the constant-depth and direct models, whose gates are run as one list."""
MAX_GADGET_GATES = 2 * 10**7
"""Gadgets are found in the whole circuit at once, which takes some 100 bytes a gate."""

PROBES = 32
"""Further random and edge sources, which the gates of a key with up to `PROBED_WORDS` entries also take."""
PROBED_WORDS = 1 << 14
FILE_PROBES = 32 * LANES
"""The most for a file that is not the current circuit: fewer, past these gates or words in all."""
FILE_WORK = 2 * 10**10
FILE_WORDS = 5 * 10**6

_CURRENT = "The file holds this key's prover, gate for gate."


@attrs.frozen
class Simulation:
    """An honest response. `notes` say how it was simulated, and `ran_gates` whether on the circuit.

    `gates_run` counts the gates of the encoding that were applied, each once.
    """

    response: Response
    ran_gates: bool
    notes: tuple[str, ...]
    gates_run: int = 0


def simulate(
    key: PublicKey,
    design: Design | None = None,
    *,
    circuit: PathLike | None = None,
    secret: SecretKey | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Simulation:
    """Sample the honest prover, from its lowered gates or from those in an exported `circuit` file.

    The sources that interfere are found by search from the public key, which only small keys allow, or
    with the `secret`. The `qnc` gates are run at any size; another circuit that is too large is
    replaced by the word-level encoding. `progress` and `scheduler` are as for `keygen`.

    >>> simulate(PublicKey.from_ints(7, 2, 2, A=[[3]], u=[1]), seed=1).ran_gates
    True
    """
    layout = None if circuit is None else read_layout(layout_path(circuit), key)
    if layout and design and design != layout.design:
        raise ShallowqError(
            f"{circuit}: it was exported as {layout.design.label}. Leave out the circuit's options."
        )
    if layout and scheduler is not None:
        raise ShallowqError("A circuit file is run on this machine. Remove --scheduler.")
    design, coins = layout.design if layout else given_design(design), Stream.from_seed(seed) / "prover"
    _require_runnable(design)
    with start_workers(scheduler, progress) as workers:
        if design.traits.fourier:
            return _play_narrow(key, secret, circuit, design, coins, workers)
        if circuit is not None and layout is not None:
            return _play_file(key, secret, circuit, layout, coins, workers)
        return play_circuit(key, secret, design, coins, workers)


def require_gates(parameters: Parameters, design: Design) -> None:
    """Refuse a design whose gates `play_circuit` could not run for keys of these sizes."""
    _require_runnable(design)
    prover = prover_bloq(parameters, _unreplaced(design))
    if design.traits.fourier and not narrow_shots.within_reach(parameters):
        raise ShallowqError(
            "The narrow prover's state is too large to simulate. Use --model qnc, or a smaller set."
        )
    if (design.traits.wide_gates or not design.traits.encoded) and _too_large(
        prover.register_qubits + cost(prover).scratch, cost(prover).gates
    ):
        raise ShallowqError(
            f"The {design.model} model runs up to {magnitude(MAX_GATES)} gates and {magnitude(MAX_QUBITS)} "
            "qubits, and this prover is larger. Use --model qnc, or a smaller set."
        )


def _too_large(qubits: int, gates: int) -> bool:
    return gates > MAX_GATES or qubits > MAX_QUBITS


def _require_runnable(design: Design) -> None:
    if design.schedule == "reuse" and not design.traits.fourier:
        raise ShallowqError(
            "The reuse schedule measures on the way. Run it on qirrunner, then `verify --layout`."
        )


def play_circuit(
    key: PublicKey, secret: SecretKey | None, design: Design, coins: Stream, workers: Workers
) -> Simulation:
    """`simulate` with no file, from a given stream and on running workers."""
    if design.traits.fourier:
        return _play_narrow(key, secret, None, design, coins, workers)
    if not design.traits.encoded:
        return _play_direct(key, secret, design, coins, workers)
    response, terms = sample_honestly(key, secret, coins, workers)
    prover, probes = worst_case(key, design), PROBES if key.m * (key.n + 1) <= PROBED_WORDS else 0
    if isinstance(prover, Prover) and not design.traits.wide_gates:
        prepared = check_outer_stages(prover, design.gates)
        encoding = workers.keep(Encoding.of, prover, design.gates)
        arrays, arguments = [key.M, response.arrays.w, response.arrays.z], (encoding, terms, key.Q, probes)
        gates = sum(workers.over_blocks("running gates", key, _run_block, arrays, *arguments))
        notes = _notes(design, gates, len(terms.inputs), probes, [prepared])
        return Simulation(response, True, (*notes, BACKWARDS, _found(secret)), gates)

    running = _unreplaced(design) if size_bound(key, design)[1] > MAX_GADGET_GATES else design
    qubits, bound = size_bound(key, running)
    if _too_large(qubits, bound):
        note = f"No gates were run, as {magnitude(bound)} are too many. The word-level encoding was used."
        return Simulation(response, False, (note, _found(secret)))
    prover, sources = key_bloq(key, running), _whole_sources(key, response, terms, probes)
    stages = pieces(prover, running.gates, "running gates", workers.progress)
    gates, notes = _run_whole(key, running, stages, prover.results(), qubits, sources, probes)
    if running != design:
        notes.append(f"The {design.model} prover is too large to hold, so fan-out gates stood in, unchecked.")
    return Simulation(response, True, (*notes, _found(secret)), gates)


def _play_file(
    key: PublicKey,
    secret: SecretKey | None,
    circuit: PathLike,
    layout: Layout,
    coins: Stream,
    workers: Workers,
) -> Simulation:
    design, stages = layout.design, read_stages(circuit, layout)
    current = same_gates(stages, stream(key_bloq(key, design), design.gates))
    work = max(LANES, FILE_WORK // max(1, sum(len(netlist) for _, netlist in stages)))
    probes = min(PROBES if current else FILE_PROBES, work, max(PROBES, FILE_WORDS // (key.m * (key.n + 1))))
    if design.traits.encoded:
        response, terms = sample_honestly(key, secret, coins, workers)
        run = partial(_run_whole, key, design, sources=_whole_sources(key, response, terms, probes))
    else:
        sample = sample_directly(key, secret, coins, workers)
        response, run = sample.response, partial(run_directly, key, sample)
    with about(circuit):
        try:
            gates, notes = run(stages, dict(layout.registers), layout.qubits, probes=probes)
        except ShallowqError as error:
            raise ShallowqError(
                f"{error} The file is damaged or is not this key's prover; export it again."
            ) from None
    verdict = (
        _CURRENT
        if current
        else "The file is not the current circuit for this key. It was judged by what its gates do to those "
        "sources, so a fault that none of them meets would go unseen."
    )
    return Simulation(response, True, (*notes, verdict, _found(secret)), gates)


def _play_direct(
    key: PublicKey, secret: SecretKey | None, design: Design, coins: Stream, workers: Workers
) -> Simulation:
    sample, (qubits, bound) = sample_directly(key, secret, coins, workers), size_bound(key, design)
    if _too_large(qubits, bound):
        note = f"No gates were run, as {magnitude(bound)} are too many. y was computed on words."
        return Simulation(sample.response, False, (note, FINISHED, _found(secret)))
    require_memory(40 * bound, "Running these gates backwards and forwards", "Use a smaller key.")
    prover = key_bloq(key, design)
    stages = pieces(prover, design.gates, "running gates", workers.progress)
    gates, notes = run_directly(key, sample, stages, prover.results(), qubits, PROBES)
    return Simulation(sample.response, True, (*notes, _found(secret)), gates)


def _play_narrow(
    key: PublicKey,
    secret: SecretKey | None,
    circuit: PathLike | None,
    design: Design,
    coins: Stream,
    workers: Workers,
) -> Simulation:
    size_bound(key, design)  # which refuses a long word
    notes = ["The narrow model measures and resets on the way, so it gives up the low depth."]
    if circuit is not None:
        narrow_shots.require_exported(circuit, key, design)
        notes.append(_CURRENT)
    if not narrow_shots.within_reach(key):
        notes.append("No gates were run, as the state is too large. The word-level encoding was used.")
        return Simulation(play_honestly(key, secret, coins, workers), False, tuple(notes))
    response = narrow_shots.narrow_response(key, design, coins.generator())
    return Simulation(
        response, True, (*notes, narrow_shots.RAN), sum(key_resources(key, design).counts.values())
    )


def _unreplaced(design: Design) -> Design:
    """The design with fan-out gates in place of any gadgets."""
    return attrs.evolve(design, model=design.traits.unreplaced or design.model)


def _sources(rows: slice, M: Words, w: Words, z: Words, terms: Superposition, Q: int, probes: int) -> Sources:
    sources, drawn = Sources.sharing(terms.sources(rows, M), w, z), terms.drawn
    if not probes:
        return sources
    # Probes are many and need no secrecy, so a quicker generator takes over from the stream.
    rng = Random((drawn.stream / "probes" / rows.start).generator().getrandbits(128))
    return sources.joined(draw_probes(drawn.ring, M, Q, drawn.W, probes, rng, first=not rows.start))


def _whole_sources(key: PublicKey, response: Response, terms: Superposition, probes: int) -> Sources:
    count, rows = len(terms.inputs) + probes, slice(0, key.m)
    size = 12 * count * key.m * (key.n + 1) * key.ring.word_bytes
    require_memory(size, f"Running {count:,} sources", "Use a key under which fewer interfere.")
    return _sources(rows, key.M[rows], response.arrays.w[rows], response.arrays.z[rows], terms, key.Q, probes)


def _run_whole(
    key: PublicKey,
    design: Design,
    stages: Stages,
    registers: dict[str, Qubits],
    qubits: int,
    sources: Sources,
    probes: int,
) -> tuple[int, list[str]]:
    """Run one list of gates, with any fan-out gadgets replaced. Returns the gates run, and what was done."""
    notes = []
    if design.traits.unreplaced:
        names, parts = zip(*stages, strict=True)
        replaced = replace_gadgets(Netlist.join(parts), qubits, [0, *accumulate(map(len, parts))])
        stages, qubits, notes = zip(names, replaced.pieces(), strict=True), replaced.qubits, [replaced.note]
    run = Run(key, design, registers, qubits).through(stages, sources)
    ran = _notes(design, run.gates, len(sources.v) - probes, probes, run.prepared.values())
    return run.gates, [*ran, *[BACKWARDS] * run.backwards, *notes]


def _run_block(
    rows: slice,
    M: Words,
    w: Words,
    z: Words,
    encoding: Pending[Encoding],
    terms: Superposition,
    Q: int,
    probes: int,
) -> int:
    return encoding.result().run(rows, M, _sources(rows, M, w, z, terms, Q, probes))


def _notes(design: Design, gates: int, sources: int, probes: int, prepared: Iterable[Checked]) -> list[str]:
    whom = "the one source of the output" if sources == 1 else f"the {sources:,} sources that interfere"
    notes = [
        f"Ran the encoding's {gates:,} gates ({design.label}) on {whom}"
        + (f", and on {probes:,} random and edge sources" if probes else "")
        + ". Each gave its w and z word for word, with clean scratch and equal phases.",
        preparation_note(*prepared),
        "The Hadamards on the inputs and at the end were checked by their wiring. Drawing a source, and "
        "drawing (C, D) from the interference, stood in for the preparation and for those gates.",
    ]
    if design.masks == "hadamard":
        notes.append("Masks were drawn below q, so the sample leaves out the mask loss of plain Hadamards.")
    return notes


def _found(secret: SecretKey | None) -> str:
    how = "with the secret" if secret else "by search from the public key"
    return f"The sources that interfere were found {how}."
