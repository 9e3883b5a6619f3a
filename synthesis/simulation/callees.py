"""Makes a call of the prover ready for lanes: one list of gates for all its copies, and its wiring."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq

from estimator.blocks.block import Block
from estimator.blocks.composite import Call, Composite
from estimator.blocks.leaf import Leaf
from estimator.blocks.lowering import lower, register_qubits
from estimator.blocks.netlist import Netlist
from estimator.blocks.switches import AffineTable
from estimator.blocks.wires import Strided, Wires
from synthesis.kernels.copy_lanes import PART, Callee
from synthesis.kernels.gate_lanes import RESERVED, USED, assemble
from synthesis.kernels.switch_lanes import recipe


class Switched(NamedTuple):
    """A block's gates for every constant at once."""

    netlist: Netlist
    switches: NDArray[np.int64]
    """Each gate's switch among those of the block's tables, or -1 if it is always there."""
    qubits: int


def switched(bloq: Bloq, gates: str, tables: list[AffineTable], inverse: bool = False) -> Switched:
    """`lower`, for a block whose constant is open. Adds the tables that it meets to `tables`."""
    if inverse:
        netlist, switches, qubits = switched(bloq, gates, tables)
        return Switched(netlist.inverse(), switches[::-1], qubits)
    if not (isinstance(bloq, Block) and bloq.is_open):
        netlist, qubits = lower(bloq, gates)
        return Switched(netlist, np.full(len(netlist), -1), qubits)
    if isinstance(bloq, Leaf):
        template, table = bloq.template(gates), bloq.table
        if table not in tables:
            tables.append(table)
        *before, keyed = (len(each.switches(0)) for each in tables[: tables.index(table) + 1])
        kept = np.append(bloq.switches(), True)[template.switches]
        own = template.switches[kept]
        switches = np.where((own >= 0) & (own < keyed), own + sum(before), -1)
        return Switched(template.netlist[kept], switches, bloq.signature_qubits + bloq.scratch)

    assert isinstance(bloq, Composite)
    parts, switch_lists, width = [], [], bloq.register_qubits + bloq.plan.held
    for call, first_free in bloq.placed_calls(gates):
        child, rows = switched(call.bloq, gates, tables, call.inverse), call.qubits()
        scratch = child.qubits - rows.shape[1]
        parts.append(child.netlist.placed(call.with_scratch(rows, 0, first_free, scratch)))
        switch_lists.append(np.tile(child.switches, call.times))
        width = max(width, first_free + scratch * call.side_by_side)
    return Switched(Netlist.join(parts), np.concatenate(switch_lists), width)


def strided_parts(wires: Wires) -> tuple[Strided, ...]:
    """Wiring that is not regular has a part for each qubit."""
    parts = wires.parts
    if parts is None or any(len(part.shape) > 3 for part in parts):
        return tuple(Strided.span(qubit, (1,)) for qubit in wires.qubits.ravel().tolist())
    return parts


def callee(call: Call, gates: str, q: int) -> tuple[Callee, list[int]]:
    """What each lane runs, and the multipliers of the key's constant that seed its switches.

    A lane has one copy of a block, or the copies of a single gate on a whole word.
    """
    tables: list[AffineTable] = []
    netlist, switches, qubits = switched(call.bloq, gates, tables, call.inverse)
    L, sizes = q.bit_length(), np.array([wires.size for wires in call.wires])
    widths = sizes // call.times
    assert np.array_equal(widths * call.times, sizes) and widths.sum() == register_qubits(call.bloq)
    if qubits == len(widths) and call.times % L == 0:
        netlist = netlist.placed(np.arange(qubits * L).reshape(qubits, L).T)
        switches, qubits, widths = np.tile(switches, L), qubits * L, widths * L

    parts, first = [], 0
    for part in (part.merged() for wires in call.wires for part in strided_parts(wires)):
        shape, strides = (1, 1, *part.shape)[-2:], (0, 0, *part.strides)[-3:]
        parts.append((first, first + part.size, part.start, *shape, *strides))
        first += part.size

    steps, multipliers = recipe(tables, q)
    first_switch, keyed = RESERVED + qubits, switches >= 0
    program = assemble(netlist, RESERVED + netlist.operands, np.where(keyed, first_switch + switches, USED))
    wiring = widths, np.array(parts, PART), np.cumsum(sizes) - sizes
    counts = np.bincount(switches[keyed]), int(np.count_nonzero(~keyed))
    return Callee(program, *wiring, int(first_switch), steps, *counts), multipliers
