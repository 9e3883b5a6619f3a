"""From a bloq to its gates. Each distinct block is lowered once, and parents place it by renaming qubits.

A bloq's registers are its first qubits, in the order of its signature; its scratch follows.
"""

from math import prod
from typing import NamedTuple

import cachetools
import numpy as np
from qualtran import Adjoint, Bloq

from estimator.blocks.block import Block
from estimator.blocks.composite import Call, Composite
from estimator.blocks.gate_sets import EXACT_TOFFOLI, RELATIVE_PHASE_TOFFOLI, replace_toffolis
from estimator.blocks.gates import as_gate
from estimator.blocks.leaf import Leaf
from estimator.blocks.netlist import Netlist, Qubits
from estimator.blocks.sizes import Size, is_symbolic
from estimator.support.errors import ShallowqError

CACHE_BYTES = 150_000_000


class Lowered(NamedTuple):
    netlist: Netlist
    qubits: int


def register_qubits(bloq: Bloq) -> Size:
    """The qubits in a bloq's signature."""
    if isinstance(bloq, Block):
        return bloq.register_qubits + bloq.junk
    return sum(register.bitsize * prod(register.shape_symbolic) for register in bloq.signature)


def toffoli_form(bloq: Bloq) -> Netlist:
    """What stands for a Toffoli of this bloq in the two-qubit gate set.

    A block that leaves junk is undone with its qubits unchanged, which cancels any relative phases.
    """
    return RELATIVE_PHASE_TOFFOLI if isinstance(bloq, Block) and bloq.leaves_junk else EXACT_TOFFOLI


def in_gate_set(netlist: Netlist, bloq: Bloq, gates: str) -> Netlist:
    return replace_toffolis(netlist, toffoli_form(bloq)) if gates == "two-qubit" else netlist


@cachetools.cached(cachetools.LRUCache(CACHE_BYTES, getsizeof=lambda lowered: lowered.netlist.nbytes + 2000))
def lower(bloq: Bloq, gates: str = "toffoli", inverse: bool = False) -> Lowered:
    """All the gates of a bloq, at once. `estimator.blocks.streaming` gives those of a large one in pieces."""
    if inverse:
        forward = lower(bloq, gates, False)
        return Lowered(forward.netlist.inverse(), forward.qubits)
    if isinstance(bloq, Adjoint) and isinstance(bloq.subbloq, Block):
        return lower(bloq.subbloq, gates, True)
    require_closed(bloq)
    if isinstance(bloq, Composite):
        return _lower_composite(bloq, gates)
    if isinstance(bloq, Leaf):
        netlist, qubits = bloq.netlist, register_qubits(bloq) + bloq.scratch
    elif gate := as_gate(bloq):
        kind, qubits, angle = gate
        netlist = Netlist.of(kind, np.arange(qubits)[None], float(angle))
    else:
        raise ShallowqError(f"{bloq} is not one of our blocks or gates. `estimator.foreign` takes any bloq.")
    return Lowered(in_gate_set(netlist, bloq, gates), qubits)


def require_closed(bloq: Bloq) -> None:
    if bloq.is_open if isinstance(bloq, Block) else is_symbolic(register_qubits(bloq)):
        raise ShallowqError(
            f"{bloq} has symbolic sizes or open constants. Give them values to get its gates."
        )


def _lower_composite(block: Composite, gates: str) -> Lowered:
    parts, width = [], block.register_qubits + block.plan.held
    for step in block.plan.steps:
        free = block.register_qubits + step.held
        for call in step.calls:
            rows = call.qubits()
            if call.variants is None:
                children = [(lower(call.bloq, gates, call.inverse), slice(None))]
            else:
                children = [
                    (lower(b, gates, call.inverse), slice(k, k + 1)) for k, b in enumerate(call.variants())
                ]
            scratch = children[0][0].qubits - rows.shape[1]
            rows = with_scratch(call, rows, 0, free, scratch)
            parts += [child.netlist.placed(rows[copies]) for child, copies in children]
            free += scratch * call.side_by_side
        width = max(width, free)
    return Lowered(Netlist.join(parts), width)


def with_scratch(call: Call, rows: Qubits, first_copy: int, first_free: int, scratch: int) -> Qubits:
    """The registers of some consecutive copies of a call, each followed by its block of scratch."""
    if not scratch:
        return rows
    slots = np.arange(first_copy, first_copy + len(rows)) // call.turns
    return np.concatenate([rows, first_free + scratch * slots[:, None] + np.arange(scratch)], axis=1)
