"""Checks the node of a fan-out gadget on its gates, so that a plain fan-out can stand in for the gadget."""

from functools import cache

import numpy as np

from estimator.blocks.lowering import lower
from estimator.blocks.netlist import Netlist
from estimator.bloqs.fanout import Column, node
from synthesis.simulation.amplitudes import State, evolve

MAX_ARITY = 10
"""Past this, a node has so many columns that doubles lose the product of their overlaps."""


@cache
def node_error(k: int) -> float:
    """How far a node with k rows is from its action. Its columns are alike, so one is simulated."""
    return column_error(k, *(lower(Column(k, after)).netlist for after in (False, True)))


def column_error(k: int, before: Netlist, after: Netlist) -> float:
    """With the control at 0, a column must end with no row set. With it at 1, all columns together are
    reflected about |1...1>; the part where none is set must cancel, and the rest be whole columns.
    """

    def vector(state: State) -> np.ndarray:
        """Indexed by the helper, then the column, which ends negated."""
        amplitudes = np.zeros(2 ** (k + 1), np.complex128)
        amplitudes[state.values(np.arange(k + 1))] = state.amplitudes
        return amplitudes.reshape(2, -1)

    idle = vector(evolve(evolve(State.zeros(k + 1), before), after))
    axis = vector(evolve(State(np.ones((k + 1, 1), np.bool_), np.ones(1, np.complex128)), after))
    overlap = np.vdot(idle, axis)
    errors = (idle[:, :-1], axis[:, 1:-1], axis[:, -1] - overlap * idle[:, -1])
    return max(
        *(float(np.linalg.norm(e)) for e in errors), abs(1 - 2 * abs(overlap) ** (2 * node(k).columns))
    )
