"""A circuit as one structured module. All but the key's matrix is made at once; that is streamed."""

from collections.abc import Iterator

import attrs

from estimator.blocks.netlist import WIDE, Gate, Netlist
from estimator.support.errors import ShallowqError, byte_size
from synthesis.export.exportable import Circuit
from synthesis.export.layout import PACKED_BITS
from synthesis.export.lines import Text
from synthesis.export.program import Program
from synthesis.export.qir import Qir
from synthesis.export.structured.functions import Functions, has_function_for_each_constant, with_constant
from synthesis.export.structured.instructions import Instructions
from synthesis.export.structured.ir import Function, Module
from synthesis.export.structured.key_data import KeyData
from synthesis.export.targets import Target
from synthesis.kernels.workers import Progress

MODELS = ("qnc", "qacf", "qac")
SPARE_BYTES = 30 * 10**6
"""What the text may take beyond four times the binary key."""
MAX_PACKED_RESULTS = 2 * 10**6
MAX_LISTED_ENTRIES = 10**7

PAST_THE_PROFILE = (
    "This file goes past the Adaptive Profile's specification: it computes the numbers of its qubits, "
    "where only a constant or a phi node is allowed, and it reads and writes global arrays."
)
UNLABELED = (
    "It also computes the numbers of its results, and records them in a loop, in order and without labels. "
    "qdk and qir-qis do not run that correctly: for them, give --target qdk or quantinuum."
)
PACKED = (
    "Each bit is moved to one extra readout qubit and measured there, and "
    f"{PACKED_BITS} bits are recorded in each integer. That gives up the single layer of measurements, "
    "adds two CNOTs and a reset for each bit, and leaves no mark where a qubit was lost."
)
FOR_EACH_CONSTANT = "In this model each distinct constant of the key has functions of its own."


@attrs.frozen(eq=False)
class StructuredModule:
    """`program` has the file's notes, and the qubits and results that it asks of a machine."""

    program: Program
    profile: str
    head: bytes
    key: KeyData | None
    tail: bytes

    @property
    def text_bytes(self) -> int:
        return len(self.head) + (self.key.text_bytes if self.key else 0) + len(self.tail)

    def text(self, progress: Progress | None = None) -> Iterator[Text]:
        yield self.head
        if self.key:
            yield from self.key.text(progress)
        yield self.tail


def assemble(circuit: Circuit, qir: Qir, target: Target) -> StructuredModule:
    """The module, or a refusal if this model, this target or the bound on its size rules it out."""
    design, program, root, packed = circuit.design, circuit.program, circuit.bloq, target.packed
    if design.model not in MODELS:
        raise ShallowqError(f"The {design.model} model has no structured form. Remove --structured.")
    if packed and program.results > MAX_PACKED_RESULTS:
        raise ShallowqError(
            f"This circuit has {program.results:,} results, and the {target.name} target's packed readout "
            f"takes at most {MAX_PACKED_RESULTS:,}. Use a smaller instance, or --target generic."
        )
    qubits, results = (program.qubits + 1, 1) if packed else (program.qubits, program.results)
    target.require(qubits, results, circuit.counts)
    key = KeyData(*circuit.matrix, as_numbers=packed) if circuit.matrix else None
    if key and circuit.block:
        # A block's constant is a key of one word, where that can be data.
        opened = with_constant(root, None)
        fixed = circuit.whole_toffolis or has_function_for_each_constant(opened)
        root, key = (root, None) if fixed else (opened, key)
    for_each = has_function_for_each_constant(root)

    def watch(size: int) -> None:
        # Where the key is only data, the code's size depends on L alone, and nothing would make it smaller.
        if key and for_each:
            room = SPARE_BYTES + 4 * key.rows * key.row_bytes - key.text_bytes
            if size > room or key.rows * key.columns > MAX_LISTED_ENTRIES:
                raise ShallowqError(
                    f"The {design.model} model needs functions for each distinct constant, and this key's "
                    f"would pass {byte_size(room)}. Use --model qnc, or a smaller key."
                )

    module = Module(qir, watch)
    main, instructions = Function(module), Instructions(module, program, target.flushes, packed)
    instructions.begin(main)
    instructions.apply(main, Netlist.of(Gate.X, circuit.ones[:, None]), range(program.qubits))
    Functions(root, design.gates, key, instructions, circuit.whole_toffolis).write(main)
    instructions.end(main)

    notes = (
        *program.notes,
        PAST_THE_PROFILE,
        PACKED if packed else UNLABELED,
        *[FOR_EACH_CONSTANT] * for_each,
    )
    program = attrs.evolve(program, qubits=qubits, results=results, notes=notes)
    profile = "custom" if any(circuit.counts.get(kind.label) for kind in WIDE) else "adaptive_profile"
    code = "".join([main.text("i64 @main() #0", "i64 0"), *module.functions])
    head = "".join([*(f"; {note}\n" for note in notes), qir.types])
    declarations = (f"\ndeclare {declaration}\n" for declaration in module.declarations)
    tail = "".join([*module.globals, code, *declarations, qir.trailer(program, profile, _features(code))])
    return StructuredModule(program, profile, head.encode(), key, tail.encode())


def _features(code: str) -> list[str]:
    """The module flags for the Adaptive Profile's optional features that this code uses."""
    widths = '!"i8", ' * ("= load i8" in code) + '!"i64"'
    used = {
        f'i32 5, !"int_computations", !{{{widths}}}': True,
        'i32 1, !"ir_functions", i1 true': "define internal" in code,
        'i32 1, !"backwards_branching", i2 1': "= phi" in code,
        'i32 1, !"multiple_target_branching", i1 true': "  switch i64" in code,
        'i32 1, !"arrays", i1 true': True,
    }
    return [flag for flag, is_used in used.items() if is_used]
