"""Writing a circuit and its layout."""

import gzip
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import attrs

from estimator.blocks.netlist import ARITIES, WIDE, Gate, Netlist
from estimator.bloqs.design import Design
from estimator.estimates.fault_rates import error_needed
from estimator.support.errors import ShallowqError
from estimator.support.notebook import ShownAsTable
from estimator.support.reading import PathLike
from estimator.support.recognising import LAYOUT
from estimator.support.writing import keep_copy, require_destinations, require_disk, staged, writing
from synthesis.export.bitcode import bitcode, bitcode_of_text
from synthesis.export.exportable import Circuit, block_circuit, prover_circuit, with_flushes
from synthesis.export.layout import (
    MAX_REGISTER_BITS,
    MAX_RESULTS,
    Layout,
    layout_path,
    layout_text,
    strided_layout_text,
)
from synthesis.export.lines import Text
from synthesis.export.program import Language, program_text
from synthesis.export.qasm import Qasm
from synthesis.export.qir import Qir, profile
from synthesis.export.structured.assembly import assemble
from synthesis.export.targets import Format
from synthesis.kernels.workers import Progress, require_memory
from synthesis.keyed.key_circuit import require_stream_memory
from synthesis.protocol.keys import PublicKey

MAX_GATES = 10**10
MAX_BITCODE_INSTRUCTIONS = 10**7
MAX_REHEARSED_BYTES = 5 * 10**9
"""A dry run formats a circuit to measure it, up to this much text."""

_STREAMED = "Write a .ll or .ll.gz file, which is streamed."
_STRUCTURED = "With --structured, a prover's QIR is about three times its key, plus its blocks."


@attrs.frozen(kw_only=True)
class Exported(ShownAsTable):
    """What was written, or in a dry run would be.

    `profile` is the QIR profile, or None for OpenQASM. `gates` leaves out measurements. `notes` say what
    the file gives up. A dry run of a very large circuit is not `exact`: `gates` and `two_qubit_gates` are
    then bounds, and `bytes` estimates the uncompressed text. If a different layout stood at `layout_path`, it
    is now at `kept_layout`. A `structured` file is never `exact`, since its gates are not counted; its
    `bytes` are, and in a dry run are those of the uncompressed text.
    """

    path: Path
    layout_path: Path
    design: Design
    target: str
    qir_version: int | None
    profile: str | None
    qubits: int
    results: int
    gates: int
    bytes: int
    exact: bool
    written: bool
    notes: tuple[str, ...]
    kept_layout: Path | None = None
    structured: bool = False
    two_qubit_gates: int = 0

    @property
    def error_needed(self) -> float:
        """The error of each two-qubit gate at which half of all shots are free of faults."""
        return error_needed(self.two_qubit_gates)


def export_prover(
    key: PublicKey,
    path: PathLike,
    design: Design | None = None,
    *,
    target: str = "generic",
    qir_version: int | None = None,
    structured: bool = False,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> Exported:
    """Write the key's prover to `path`, and its layout beside it.

    The name gives the format: .ll, .bc or .qasm, with or without .gz. `target` is "generic", "qirrunner",
    "quantinuum" or "qdk", and chooses the gate set if no `design` is given. `qir_version` is 2 unless 1
    is asked for. A `structured` file is QIR with functions and loops, and the key as constant data: it is
    about three times the key, plus the blocks. A `dry_run` writes nothing.

    >>> key = PublicKey.from_ints(7, 2, 2, A=[[3]], u=[1])
    >>> exported = export_prover(key, "prover.ll", target="quantinuum", dry_run=True)
    >>> exported.profile, exported.design.gates, exported.layout_path.name
    ('base_profile', 'two-qubit', 'prover.layout.json')
    """
    form = Format.of(path, target, qir_version, structured)
    circuit = prover_circuit(key, design or Design(gates=form.target.gates))
    return _export(circuit, path, form, dry_run, progress)


def export_block(
    name: str,
    path: PathLike,
    design: Design | None = None,
    *,
    q: int | None = None,
    constant: int | None = None,
    W: int | None = None,
    targets: int | None = None,
    inputs: Mapping[str, int] | None = None,
    target: str = "generic",
    qir_version: int | None = None,
    structured: bool = False,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> Exported:
    """Write one block of the prover, as `block_bloq` builds it, with every qubit measured.

    `inputs` gives registers their starting values, which are otherwise 0. The rest is as for `export_prover`.

    >>> export_block("z", "z.qasm", q=13, constant=5, inputs={"r": 7}, dry_run=True).written
    False
    """
    form = Format.of(path, target, qir_version, structured)
    constants = {"q": q, "constant": constant, "W": W, "targets": targets}
    circuit = block_circuit(name, design or Design(gates=form.target.gates), constants, inputs or {})
    return _export(circuit, path, form, dry_run, progress)


def _export(
    circuit: Circuit, path: PathLike, form: Format, dry_run: bool, progress: Progress | None
) -> Exported:
    circuit = with_flushes(circuit) if form.target.flushes else circuit
    if form.structured:
        return _export_structured(circuit, path, form, dry_run, progress)
    program = circuit.program
    form.target.require(program.qubits, program.results, circuit.counts)
    language = Qasm() if form.qir_version is None else Qir(form.qir_version, form.target.cnot)
    gates, cnots, size = circuit.gates, circuit.two_qubit_gates, _text_bytes(circuit, language)
    if form.suffix == ".bc":
        _require_bitcode(circuit, size)
    exact = not dry_run or size <= MAX_REHEARSED_BYTES
    kept_layout = None
    if not dry_run:
        _require_within_limits(circuit)
        require_stream_memory(circuit.bloq, circuit.design.gates)
        # Bitcode and gzip are about a fifth and a twentieth of the text.
        require_disk(path, size // (20 if form.gzip else 5 if form.suffix == ".bc" else 1), _STRUCTURED)

        def write(file: BinaryIO) -> Iterator[str]:
            nonlocal gates, cnots
            layout, gates, cnots = _write(circuit, form, language, file, progress)
            return layout_text(layout)

        size, kept_layout = _store(path, write)
    elif exact:
        meter = _Meter()
        _, gates, cnots = _write(circuit, form, language, meter, progress)
        size = meter.size
    kinds = {(kind, 0) for kind in Gate if circuit.counts.get(kind.label)}
    return Exported(
        **_asked_for(circuit, path, form),
        profile=profile(kinds) if form.qir_version else None,
        qubits=program.qubits,
        results=program.results,
        gates=gates,
        two_qubit_gates=cnots,
        bytes=size,
        exact=exact,
        written=not dry_run,
        kept_layout=kept_layout,
        notes=(*program.notes, *form.cautions(program.qubits, circuit.counts)),
    )


def _export_structured(
    circuit: Circuit, path: PathLike, form: Format, dry_run: bool, progress: Progress | None
) -> Exported:
    assert form.qir_version
    require_stream_memory(circuit.bloq, circuit.design.gates)
    module = assemble(circuit, Qir(form.qir_version, form.target.cnot), form.target)
    size, kept_layout, qubits = module.text_bytes, None, module.program.qubits
    if form.suffix == ".bc":
        require_memory(6 * size, "Building this bitcode", _STREAMED)
    layout = Layout(
        design=circuit.design,
        qubits=qubits,
        results=circuit.program.results,
        registers={},
        stages={},
        key=circuit.program.key or None,
        block=circuit.block,
        packed=form.target.packed,
    )

    def write(file: BinaryIO) -> Iterator[str]:
        text = module.text(progress)
        _put([bitcode_of_text(text)] if form.suffix == ".bc" else text, form, file)
        return strided_layout_text(layout, circuit.result_parts())

    if not dry_run:
        require_disk(path, size * 2 // 3 if form.gzip or form.suffix == ".bc" else size)
        size, kept_layout = _store(path, write)
    return Exported(
        **_asked_for(circuit, path, form),
        profile=module.profile,
        qubits=qubits,
        results=layout.results,
        gates=circuit.gates + 3 * layout.results * layout.packed,
        bytes=size,
        two_qubit_gates=circuit.two_qubit_gates + 2 * layout.results * layout.packed,
        exact=False,
        written=not dry_run,
        kept_layout=kept_layout,
        notes=(*module.program.notes, *form.cautions(qubits, circuit.counts)),
        structured=True,
    )


def _asked_for(circuit: Circuit, path: PathLike, form: Format) -> dict[str, Any]:
    """The fields of `Exported` that only repeat the request."""
    files: dict[str, Any] = {"path": Path(path), "layout_path": layout_path(path)}
    return files | {"design": circuit.design, "target": form.target.name, "qir_version": form.qir_version}


def _store(path: PathLike, write: Callable[[BinaryIO], Iterable[str]]) -> tuple[int, Path | None]:
    """Store what `write` writes, and the layout that it returns: both or neither.

    Returns the circuit's bytes, and where a different layout was kept.
    """
    require_destinations(path)  # only the layout may take a layout's place
    with staged(path, layout_path(path), may_replace=[LAYOUT]) as (circuit_draft, layout_draft):
        with open(circuit_draft, "wb") as file:
            layout, size = write(file), file.tell()
        with writing(layout_path(path)), open(layout_draft, "w", encoding="utf-8", newline="\n") as text:
            text.writelines(layout)
        return size, keep_copy(layout_path(path), layout_draft)


def _put(parts: Iterable[Text], form: Format, file: "BinaryIO | _Meter") -> None:
    # With no name or time in gzip's header, one circuit always gives one file.
    with gzip.GzipFile("", "wb", 1, file, mtime=0) if form.gzip else nullcontext(file) as sink:
        for part in parts:
            sink.write(part)


def _text_bytes(circuit: Circuit, language: Language) -> int:
    """The size of the text if every gate of the worst case were there, on the highest qubits."""
    qubits, results = circuit.program.qubits, circuit.program.results
    size = results * language.result_bytes(results)
    for kind in Gate:
        arity = ARITIES.get(kind, 2)
        line = language.form(kind, arity, language.angle(-1 / 3)).filled([qubits] * arity)
        size += circuit.counts.get(kind.label, 0) * len(line)
    if wide := sum(circuit.counts.get(kind.label, 0) for kind in WIDE):
        operand = max(len(language.form(kind, 4).middle.filled(qubits, qubits)) for kind in WIDE)
        size += (circuit.wide_operands - 2 * wide) * operand
    return size


def _require_within_limits(circuit: Circuit) -> None:
    for what, figure, limit in (
        ("gates", circuit.gates, MAX_GATES),
        ("results", circuit.program.results, MAX_RESULTS),
        ("bits in its registers", circuit.register_bits, MAX_REGISTER_BITS),
    ):
        if figure > limit:
            raise ShallowqError(
                f"This circuit has up to {figure:,} {what}, and export takes at most {limit:,}. "
                f"Choose a smaller instance, or get its figures from --dry-run or table. {_STRUCTURED}"
            )


def _require_bitcode(circuit: Circuit, text_bytes: int) -> None:
    instructions = circuit.gates + 2 * circuit.program.results
    remedy = f"{_STREAMED} {_STRUCTURED}"
    if instructions > MAX_BITCODE_INSTRUCTIONS:
        raise ShallowqError(
            f"This circuit has up to {instructions:,} instructions, and bitcode, which is built in memory, "
            f"takes at most {MAX_BITCODE_INSTRUCTIONS:,}. {remedy}"
        )
    require_memory(4 * text_bytes, "Building this bitcode", remedy)


def _write(
    circuit: Circuit, form: Format, language: Language, file: "BinaryIO | _Meter", progress: Progress | None
) -> tuple[Layout, int, int]:
    """Write the circuit, and return its layout and its numbers of gates and of two-qubit gates."""
    program, (registers, pieces) = circuit.program, circuit.build()
    stages: dict[str, int] = {}
    done = cnots = 0

    def netlists() -> Iterator[Netlist]:
        nonlocal done, cnots
        for stage, netlist in pieces:
            stages.setdefault(stage, done)
            yield netlist
            done += len(netlist)
            cnots += netlist.cnots()
            if progress:
                progress("exporting", min(done, circuit.gates), circuit.gates + program.results)

    parts: Iterable[Text]
    if isinstance(language, Qir) and form.suffix == ".bc":
        parts = [bitcode(language, program, netlists())]
    else:
        parts = program_text(language, program, netlists())
    _put(parts, form, file)
    if progress:
        progress("exporting", *[circuit.gates + program.results] * 2)
    layout = Layout(
        design=circuit.design,
        qubits=program.qubits,
        results=program.results,
        registers=registers,
        stages=stages,
        key=program.key or None,
        block=circuit.block,
    )
    return layout, done - program.first_final_result, cnots


class _Meter(io.RawIOBase):
    """A file that keeps only its size."""

    size = 0

    def write(self, data: Any) -> int:
        self.size += len(data)
        return len(data)
