"""The figures that a check can ask for by name."""

from estimator.costs import Cost
from estimator.netlist import Gate
from estimator.sizes import Size
from estimator.tables import FIGURES

METRICS = (*FIGURES, *(gate.label for gate in Gate if gate != Gate.MEASURE))


def figure(metric: str, registers: Size, total: Cost) -> Size:
    """One of `METRICS`, for a circuit with these registers and this cost."""
    qubits = (registers + total.scratch, registers, total.scratch)
    figures = (*qubits, total.depth, total.entangling_depth, total.widest_gate, total.gates)
    return figures[FIGURES.index(metric)] if metric in FIGURES else total.counts.get(metric, 0)
