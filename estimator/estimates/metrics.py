"""The figures that a check can ask for by name."""

from estimator.blocks.costs import Cost
from estimator.blocks.sizes import Size
from estimator.estimates.tables import FIGURES, GATE_NAMES

METRICS = (*FIGURES, *GATE_NAMES)


def figure(metric: str, registers: Size, total: Cost) -> Size:
    """One of `METRICS`, for a circuit with these registers and this cost."""
    qubits = (registers + total.scratch, registers, total.scratch)
    figures = (*qubits, total.depth, total.entangling_depth, total.widest_gate, total.gates)
    return figures[FIGURES.index(metric)] if metric in FIGURES else total.counts.get(metric, 0)
