"""The layout: which of a circuit's results holds each bit of each register. It holds nothing secret."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from estimator.bloqs.design import Design
from estimator.support.errors import ShallowqError
from estimator.support.reading import (
    PathLike,
    about,
    check_fields,
    check_format,
    fields_of,
    integer,
    parse_json,
    read_text,
)
from synthesis.kernels.words import Bits, Words
from synthesis.protocol.keys import PublicKey
from synthesis.protocol.responses import Block, Response

FORMAT = "shallowq-layout"
LABEL_PREFIX = "r"
"""In QIR, result k is recorded with this prefix and k as its label."""
KEY_ATTRIBUTE = "shallowq_key"
"""The entry point's attribute with the key's fingerprint, which backends repeat as METADATA."""

MAX_REGISTER_BITS = 5 * 10**6
"""The registers' wiring is all that an export keeps in memory. This holds it under 1 GB."""
MAX_RESULTS = 10**9
MAX_LAYOUT_BYTES = 80 * MAX_REGISTER_BITS


@attrs.frozen(kw_only=True, eq=False)
class Layout:
    """`registers` holds result indices, with each word's least significant bit first on the last axis.

    `stages` gives, in order, the index of each stage's first gate. A prover's layout has its `key`'s
    fingerprint; a block's has the `block`'s name, constants and inputs instead.
    """

    design: Design
    qubits: int
    results: int
    registers: Mapping[str, NDArray[np.int64]] = attrs.field(repr=False)
    stages: Mapping[str, int]
    key: str | None = None
    block: Mapping[str, Any] | None = None

    def scratch_clean(self, bits: Bits) -> bool:
        """Whether `eta`, and every result in no register, reads 0 in this shot of the prover."""
        read = (bits[indices] for name, indices in self.registers.items() if name != "eta")
        return bool(np.count_nonzero(bits) == sum(map(np.count_nonzero, read)))

    def response(self, key: PublicKey, bits: Bits) -> Response:
        """The response that one shot of the prover gives, where `bits[k]` is result k."""
        read = {name: bits[indices] for name, indices in self.registers.items() if name != "eta"}

        def words(rows: Bits) -> Words:
            packed = np.packbits(rows, axis=-1, bitorder="little")
            return key.ring.from_bytes(np.ascontiguousarray(packed))

        whole = [words(read[name].swapaxes(0, 1) if name in "wr" else read[name]) for name in Block._fields]
        return Response(
            key.ring,
            key.n,
            key.m,
            int(read["b"][0]),
            self.scratch_clean(bits),
            words(read["x"][None]),
            lambda rows: Block(*(part[rows] for part in whole)),
        )


def layout_path(circuit_path: PathLike) -> Path:
    """Where a circuit's layout is kept.

    >>> layout_path("prover.v2.ll.gz").name
    'prover.v2.layout.json'
    """
    path = Path(circuit_path)
    return (path.with_suffix("") if path.suffix.lower() == ".gz" else path).with_suffix(".layout.json")


def layout_text(layout: Layout) -> Iterator[str]:
    """The JSON file, a row of words at a time."""
    fields = {
        "format": FORMAT,
        "version": 1,
        **({"key": layout.key} if layout.block is None else {"block": layout.block}),
        "design": attrs.asdict(layout.design),
        "qubits": layout.qubits,
        "results": layout.results,
        "stages": layout.stages,
    }
    yield "{\n" + "".join(f'  "{name}": {json.dumps(value)},\n' for name, value in fields.items())
    yield '  "registers": {'
    for position, (name, indices) in enumerate(layout.registers.items()):
        yield f'{"," * bool(position)}\n    "{name}": '
        if indices.ndim < 3:
            yield json.dumps(indices.tolist())
        else:
            for i, row in enumerate(indices):
                yield f"{',' if i else '['}\n      {json.dumps(row.tolist())}"
            yield "\n    ]"
    yield "\n  }\n}\n"


def read_layout(path: PathLike, key: PublicKey) -> Layout:
    """The layout of a prover for this key."""
    text = read_text(path, MAX_LAYOUT_BYTES)
    with about(path):
        fields = fields_of(parse_json(text), "a layout")
        check_format(fields, FORMAT)
        if "block" in fields:
            raise ShallowqError("this is the layout of one block, not of a prover. Export the whole prover.")
        check_fields(
            fields, ("key", "design", "qubits", "results", "stages", "registers"), ("format", "version")
        )
        if fields["key"] != key.fingerprint:
            raise ShallowqError("this layout was made for another key. Give the key that was exported.")
        qubits, results = (integer(fields[name], name) for name in ("qubits", "results"))
        if not 1 <= qubits <= results <= MAX_RESULTS:
            raise ShallowqError(f"it must have 1 ≤ qubits ≤ results ≤ {MAX_RESULTS:,}. Export it again.")
        choices = fields_of(fields["design"], "design")
        check_fields(choices, (), attrs.fields_dict(Design))
        stages = fields_of(fields["stages"], "stages")
        starts = {name: integer(start, "a stage's start") for name, start in stages.items()}
        if [0, *starts.values()] != sorted([0, *starts.values()]):
            raise ShallowqError("the stages' starts must rise from 0. Export it again.")
        return Layout(
            design=(design := Design(**choices)),
            qubits=qubits,
            results=results,
            registers=_registers(fields_of(fields["registers"], "registers"), key, design, results),
            stages=starts,
            key=key.fingerprint,
        )


def _registers(
    fields: dict[str, Any], key: PublicKey, design: Design, results: int
) -> dict[str, NDArray[np.int64]]:
    L, n, m = key.L, key.n, key.m
    shapes = {"b": (1,), "x": (n, L), "eta": (m, L), "r": (n + 1, m, L), "h": (m, n, L)}
    shapes |= {"w": (n + 1, m, L), "z": (m, n + 1, L)}
    check_fields(fields, shapes)
    if design.model == "narrow":  # which holds its noise in no qubits
        shapes["eta"] = (m, 0)
    registers = {}
    for name, shape in shapes.items():
        items = [fields[name]]
        for length in shape:
            if not all(type(item) is list and len(item) == length for item in items):
                size = " × ".join(map(str, shape))
                raise ShallowqError(f"the register {name} must have {size} bits. Export it again.")
            items = [entry for item in items for entry in item]
        if not all(type(item) is int and 0 <= item < results for item in items):
            raise ShallowqError(f"the register {name} must hold indices below {results:,}. Export it again.")
        registers[name] = np.array(items, np.int64).reshape(shape)
    indices = np.sort(np.concatenate([register.ravel() for register in registers.values()]))
    if (indices[1:] == indices[:-1]).any():
        raise ShallowqError("one result is given to two bits. Export it again.")
    return registers
