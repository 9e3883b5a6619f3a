"""The two kinds of bloq that the circuits are made of.

A `Composite` lays out smaller bloqs in steps; a `Leaf` gives its gates as arrays. From that one
description come Qualtran's decomposition and call graph, the lowered netlist, and the costs.

A block's own qubits are of two kinds. *Scratch* is 0 before and after it. A block with `leaves_junk`
is half of a compute-uncompute pair: its intermediate values stay in an extra register, `junk`, and the
caller must run its inverse, changing none of its qubits in between. Its outputs must start at 0.
"""

import abc
from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache
from math import prod
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from qualtran import Bloq, BloqBuilder, DecomposeTypeError, QBit, QUInt, Register, Signature

from estimator.bloqs.gates import as_bloq
from estimator.bloqs.soquets import Soquets
from estimator.bloqs.wires import Wires
from estimator.netlist import Gate, Netlist, Qubits
from estimator.sizes import Size, ceil_div, is_symbolic

Shapes = dict[str, tuple[Size, ...]]


class Block(Bloq):
    leaves_junk: ClassVar[bool] = False

    @property
    @abc.abstractmethod
    def shapes(self) -> Shapes:
        """Each register's shape, `junk` apart. The last entry is the length of its words."""

    @property
    @abc.abstractmethod
    def junk(self) -> Size:
        """The length of the `junk` register."""

    @property
    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in self.__attrs_attrs__}

    @property
    def has_symbolic_size(self) -> bool:
        return is_symbolic(*self._fields.values())

    @property
    def is_open(self) -> bool:
        """Whether a size is symbolic or a constant is None. Such a block is costed, as the worst case."""
        return any(value is None for value in self._fields.values()) or self.has_symbolic_size

    @property
    def register_qubits(self) -> Size:
        return sum(map(prod, self.shapes.values()))

    def wires(self) -> dict[str, Wires]:
        """The registers, numbered in order from qubit 0."""
        start, wires = 0, {}
        for name, shape in self.shapes.items():
            wires[name] = Wires.span(start, shape)
            start += prod(shape)
        return wires

    @property
    def signature(self) -> Signature:
        shapes = self.shapes | ({"junk": (self.junk,)} if self.junk != 0 else {})
        return Signature(
            Register(name, QBit() if bits == 1 else QUInt(bits), shape=tuple(outer))
            for name, (*outer, bits) in shapes.items()
        )

    def _soquets(self, bb: BloqBuilder, soqs: dict[str, Any]) -> Soquets:
        if self.is_open:
            raise DecomposeTypeError(
                f"{self} has symbolic sizes or open constants: it has costs but no gates."
            )
        return Soquets(bb, self.signature, soqs)

    def __str__(self) -> str:
        return type(self).__name__


class Call(NamedTuple):
    """`times` copies of a bloq, on disjoint qubits unless they take turns."""

    bloq: Bloq
    wires: tuple[Wires, ...]
    times: Size = 1
    turns: Size = 1
    """This many consecutive copies run one after another, on one block of scratch."""
    stage: str = ""
    variants: Callable[[], Iterable[Bloq]] | None = None
    """Each copy's own bloq, if they differ in their constants. `bloq` is then the worst case."""
    inverse: bool = False

    @property
    def side_by_side(self) -> Size:
        """How many copies run at once."""
        return 1 if self.turns == self.times else ceil_div(self.times, self.turns)

    def qubits(self) -> Qubits:
        """A row for each copy: the qubits of its registers."""
        return np.concatenate([wires.qubits.reshape(self.times, -1) for wires in self.wires], axis=1)

    def callees(self) -> Iterable[tuple[Bloq, Size]]:
        counted = [(self.bloq, self.times)] if self.variants is None else ((b, 1) for b in self.variants())
        return ((bloq.adjoint() if self.inverse else bloq, times) for bloq, times in counted)


def call(bloq: Bloq, *wires: Wires, **options: Any) -> Call:
    """Apply `bloq` to these wires, which fill its registers in order, and have a first axis of `times`."""
    return Call(bloq, wires, **options)


@attrs.frozen(eq=False)
class Step:
    """Calls on disjoint qubits. Their scratch starts after the first `held` of the block's own qubits."""

    calls: tuple[Call, ...]
    held: Size


class Plan:
    """The steps of a `Composite`.

    Qubits are taken like a stack, so a callee's scratch lies where later steps will keep their values.
    """

    def __init__(self, first_free: Size) -> None:
        self._first_free = first_free
        self.held: Size = 0
        self.steps: list[Step] = []

    def zeros(self, *shape: Size) -> Wires:
        """Fresh qubits."""
        wires = Wires.span(self._first_free + self.held, shape)
        self.held += prod(shape)
        return wires

    def step(self, *calls: Call) -> Step:
        """Run calls side by side, giving each the `junk` register that it needs."""
        complete = []
        for each in calls:
            if each.times != 0:
                junk = each.bloq.junk if isinstance(each.bloq, Block) else 0
                wires = (self.zeros(each.times, junk),) if junk != 0 else ()
                complete.append(each._replace(wires=each.wires + wires))
        self.steps.append(Step(tuple(complete), self.held))
        return self.steps[-1]

    def undo(self, *steps: Step, stage: str = "") -> None:
        """Run the inverse of these steps. Qubits taken after them must be 0 again."""
        for step in reversed(steps):
            calls = (each._replace(inverse=not each.inverse, stage=stage) for each in reversed(step.calls))
            self.steps.append(Step(tuple(calls), step.held))


class Composite(Block):
    @abc.abstractmethod
    def build(self, *args: Any, **kwargs: Any) -> None:
        """Add the steps. Takes a `Plan`, then the `Wires` of each register by name."""

    @property
    def plan(self) -> Plan:
        return _plan(self)

    @property
    def junk(self) -> Size:
        return self.plan.held if self.leaves_junk else 0

    def build_call_graph(self, ssa: Any) -> dict[Bloq, Size]:
        counts: Counter[Bloq] = Counter()
        for step in self.plan.steps:
            for each in step.calls:
                for bloq, times in each.callees():
                    counts[bloq] += times
        return counts

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, Any]:
        soquets = self._soquets(bb, soqs)
        for step in self.plan.steps:
            for each in step.calls:
                bloqs = (bloq for bloq, times in each.callees() for _ in range(times))
                for bloq, qubits in zip(bloqs, each.qubits().tolist(), strict=True):
                    soquets.add(bloq, qubits)
        return soquets.finish()


@lru_cache(maxsize=512)
def _plan(block: Composite) -> Plan:
    plan = Plan(block.register_qubits)
    block.build(plan, **block.wires())
    return plan


class Writer:
    """Collects the gates of a `Leaf`."""

    def __init__(self, first_free: int) -> None:
        self._free = first_free
        self.junk = self.scratch = 0
        self._parts: list[Netlist] = []
        self._switches: list[NDArray[np.int64]] = []

    def zeros(self, *shape: int, returned: bool = False) -> Qubits:
        """Fresh qubits: junk, or scratch if they will be `returned` to 0. Take all junk first."""
        count = prod(shape)
        assert returned or not self.scratch
        self.scratch += count * returned
        self.junk += count * (not returned)
        self._free += count
        return np.arange(self._free - count, self._free).reshape(shape)

    def add(self, kind: Gate, *operands: ArrayLike, angle: ArrayLike = 0.0, switch: ArrayLike = -1) -> None:
        """A gate for each element of the operands. One with a `switch` is there only if that switch is on."""
        *columns, switches = (column.ravel() for column in np.broadcast_arrays(*operands, switch))
        self._parts.append(Netlist.of(kind, np.stack(columns, axis=1), angle))
        self._switches.append(switches)

    def finish(self) -> "Template":
        return Template(Netlist.join(self._parts), np.concatenate(self._switches), self.junk, self.scratch)


@attrs.frozen(eq=False)
class Template:
    """A leaf's gates with every switch on."""

    netlist: Netlist
    switches: NDArray[np.int64]
    junk: int
    scratch: int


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

    @property
    def template(self) -> Template:
        return _template(self.generic())

    @property
    def netlist(self) -> Netlist:
        template = self.template
        if self == self.generic():
            return template.netlist
        return template.netlist[np.append(self.switches(), True)[template.switches]]

    @property
    def junk(self) -> Size:
        return self.bound().junk if self.has_symbolic_size else self.template.junk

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
        soquets = self._soquets(bb, soqs)
        for kind, qubits, angle in self.netlist:
            soquets.add(as_bloq(kind, len(qubits), angle), qubits)
        return soquets.finish()


@lru_cache(maxsize=64)
def _template(leaf: Leaf) -> Template:
    gates = Writer(leaf.register_qubits)
    leaf.write(gates, **{name: wires.qubits for name, wires in leaf.wires().items()})
    return gates.finish()


def bits_of(values: Iterable[int], width: int) -> NDArray[np.bool_]:
    """A row for each value: its low `width` bits, least significant first."""
    size, mask = ceil_div(width, 8), (1 << width) - 1
    raw = np.frombuffer(b"".join([(value & mask).to_bytes(size, "little") for value in values]), np.uint8)
    return np.unpackbits(raw.reshape(-1, size), axis=1, count=width, bitorder="little").view(np.bool_)
