"""An exported prover, read back in its stages and held against the one that would be exported now."""

from collections.abc import Iterable

from estimator.blocks.netlist import Gate, Netlist
from estimator.support.errors import ShallowqError
from estimator.support.reading import PathLike
from synthesis.export.layout import Layout, layout_path
from synthesis.export.read_back import read_circuit

Stage = tuple[str, Netlist]


def read_stages(circuit: PathLike, layout: Layout) -> list[Stage]:
    """Every gate of the file, cut where its layout says that the stages begin."""
    read, starts = read_circuit(circuit), list(layout.stages.values())
    if {read.qubits} != {layout.qubits, layout.results} or starts[:1] != [0]:
        raise ShallowqError(
            f"{circuit}: its {read.qubits:,} qubits and its stages do not match {layout_path(circuit).name}, "
            "which a later export with the same stem would have replaced. Export it again."
        )
    cuts = zip(layout.stages, starts, [*starts[1:], len(read.netlist)], strict=True)
    return [(name, _without_identities(read.netlist[first:last])) for name, first, last in cuts]


def _without_identities(netlist: Netlist) -> Netlist:
    """The `qirrunner` target adds rz(0) gates."""
    return netlist[(netlist.kinds != Gate.RZ) | (netlist.angles != 0)]


def same_gates(stages: Iterable[Stage], pieces: Iterable[Stage]) -> bool:
    """Whether two circuits have the same list of gates. `pieces` is read only as far as they agree."""
    whole, done = Netlist.join([netlist for _, netlist in stages]), 0
    for _, piece in pieces:
        if not whole[done : done + len(piece)].same_gates(piece):
            return False
        done += len(piece)
    return done == len(whole)
