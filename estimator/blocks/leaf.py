"""Blocks that give their gates as arrays, which is far faster than `BloqBuilder`."""

import abc
from collections import Counter
from functools import cache
from typing import Any

import attrs
import cachetools
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq, BloqBuilder

from estimator.blocks.block import Block
from estimator.blocks.costs import Cost, Tally, in_series
from estimator.blocks.gate_sets import in_gate_set, in_two_qubit_gates
from estimator.blocks.gates import as_bloq
from estimator.blocks.lowering import Lowered
from estimator.blocks.netlist import Gate, Netlist
from estimator.blocks.sizes import Size
from estimator.blocks.soquets import Soquets
from estimator.blocks.writer import Template, Writer


@attrs.frozen(kw_only=True)
class Bound:
    """A leaf's cost in closed form, for symbolic sizes. `check` holds these against the gates."""

    junk: Size = 0
    scratch: Size = 0
    plain_layers: Size = 0
    """Layers of a valid schedule that hold no Toffoli."""
    toffoli_layers: Size = 0
    x: Size = 0
    cx: Size = 0
    ccx: Size = 0


class Leaf(Block):
    """A block whose constants only switch gates off, so that one circuit bounds them all."""

    two_qubit: bool = False
    """Whether its `Writer` keeps time as in the two-qubit gate set."""

    @property
    def relative_phases(self) -> bool:
        """Whether Margolus's gate will do. A block that leaves junk is undone, which cancels its signs."""
        return self.leaves_junk

    @abc.abstractmethod
    def write(self, *args: Any, **kwargs: Any) -> None:
        """Write the gates. Takes a `Writer`, then the qubits of each register by name."""

    @abc.abstractmethod
    def bound(self) -> Bound: ...

    def generic(self) -> "Leaf":
        """This leaf with the constants that set its switches left open."""
        return self

    def switches(self) -> NDArray[np.bool_]:
        """The setting of each switch."""
        raise NotImplementedError

    def template(self, gates: str = "toffoli") -> Template:
        """Its gates in a gate set with every switch on, and each gate's switch, or -1 if it has none.

        Leaves that differ only in their switches share it.
        """
        return (_two_qubit_template if gates == "two-qubit" else _template)(self.generic())

    @property
    def netlist(self) -> Netlist:
        return self.lowered("toffoli").netlist

    @property
    def junk(self) -> Size:
        return self.bound().junk if self.has_symbolic_size else _own_qubits(self.generic())[0]

    @property
    def scratch(self) -> int:
        return _own_qubits(self.generic())[1]

    def lowered(self, gates: str) -> Lowered:
        template = self.template(gates)
        netlist = template.netlist
        if self != self.generic():
            netlist = netlist[np.append(self.switches(), True)[template.switches]]
        return Lowered(netlist, self.signature_qubits + self.scratch)

    def costed(self, gates: str) -> Cost:
        if not self.has_symbolic_size:
            netlist, qubits = self.lowered(gates)
            return Tally(qubits).add(netlist).cost(self.scratch)
        bound = self.bound()
        form = in_gate_set(Netlist.of(Gate.CCX, [[0, 1, 2]]), gates, self.relative_phases)
        toffolis = Tally(3).add(form).cost(0).repeated(bound.ccx, 0, bound.toffoli_layers)
        layers, counts = bound.plain_layers, {"x": bound.x, "cx": bound.cx}
        plain = Cost(depth=layers, entangling_depth=layers, widest_gate=2, counts=counts)
        return attrs.evolve(in_series([plain, toffolis]), scratch=bound.scratch)

    def build_call_graph(self, ssa: Any) -> dict[Bloq, Size]:
        if self.has_symbolic_size:
            bound = self.bound()
            counts = {(Gate.X, 1, 0.0): bound.x, (Gate.CX, 2, 0.0): bound.cx, (Gate.CCX, 3, 0.0): bound.ccx}
        else:
            netlist = self.netlist
            counts = Counter(
                zip(*(c.tolist() for c in (netlist.kinds, netlist.arities, netlist.angles)), strict=True)
            )
        return {as_bloq(Gate(kind), *rest): count for (kind, *rest), count in counts.items() if count != 0}

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, Any]:
        soquets = Soquets(bb, self.signature, soqs)
        for kind, qubits, angle in self.netlist:
            soquets.add(as_bloq(kind, len(qubits), angle), qubits)
        return soquets.finish()


@cache
def _own_qubits(leaf: Leaf) -> tuple[int, int]:
    """Junk and scratch, kept for longer than the gates are."""
    template = _template(leaf)
    return template.junk, template.scratch


_TEMPLATES = cachetools.LRUCache[Any, Template](
    700_000_000, getsizeof=lambda kept: kept.netlist.nbytes + kept.switches.nbytes
)


@cachetools.cached(_TEMPLATES, key=lambda leaf: (leaf, "two-qubit"))
def _two_qubit_template(leaf: Leaf) -> Template:
    written = _template(leaf)
    netlist, switches = in_two_qubit_gates(written.netlist, written.switches, leaf.relative_phases)
    return attrs.evolve(written, netlist=netlist, switches=switches)


@cachetools.cached(_TEMPLATES)
def _template(leaf: Leaf) -> Template:
    gates = Writer(leaf.register_qubits, leaf.two_qubit)
    leaf.write(gates, **{name: wires.qubits for name, wires in leaf.wires().items()})
    return gates.finish()
