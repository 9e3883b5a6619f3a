"""The `two-qubit` gate set: every Toffoli written as CNOTs and one-qubit gates."""

from math import pi

import numpy as np

from estimator.blocks.netlist import WIDE, Gate, Netlist
from estimator.support.errors import ShallowqError

_A, _B, _TARGET = 0, 1, 2


def _circuit(*gates: tuple[Gate, list[int], float]) -> Netlist:
    return Netlist.join([Netlist.of(kind, [qubits], angle) for kind, qubits, angle in gates])


EXACT_TOFFOLI = _circuit(
    (Gate.H, [_TARGET], 0),
    (Gate.T, [_A], 0),
    (Gate.T, [_B], 0),
    (Gate.CX, [_B, _TARGET], 0),
    (Gate.TDG, [_TARGET], 0),
    (Gate.CX, [_A, _TARGET], 0),
    (Gate.T, [_TARGET], 0),
    (Gate.CX, [_B, _TARGET], 0),
    (Gate.TDG, [_TARGET], 0),
    (Gate.CX, [_A, _TARGET], 0),
    (Gate.T, [_TARGET], 0),
    (Gate.H, [_TARGET], 0),
    (Gate.CX, [_A, _B], 0),
    (Gate.TDG, [_B], 0),
    (Gate.CX, [_A, _B], 0),
)

RELATIVE_PHASE_TOFFOLI = _circuit(
    (Gate.RY, [_TARGET], pi / 4),
    (Gate.CX, [_A, _TARGET], 0),
    (Gate.RY, [_TARGET], pi / 4),
    (Gate.CX, [_B, _TARGET], 0),
    (Gate.RY, [_TARGET], -pi / 4),
    (Gate.CX, [_A, _TARGET], 0),
    (Gate.RY, [_TARGET], -pi / 4),
)
"""Margolus's gate: a Toffoli but for the sign of one basis state."""


def in_gate_set(netlist: Netlist, gates: str, relative_phases: bool = False) -> Netlist:
    """The netlist in a gate set. With `relative_phases`, each basis state may also gain a sign."""
    if gates != "two-qubit":
        return netlist
    return replace_toffolis(netlist, RELATIVE_PHASE_TOFFOLI if relative_phases else EXACT_TOFFOLI)


def replace_toffolis(netlist: Netlist, replacement: Netlist) -> Netlist:
    """The netlist with `replacement`, a circuit on qubits 0 to 2, in place of every Toffoli."""
    if np.isin(netlist.kinds, WIDE).any():
        raise ShallowqError(
            "Generalized Toffoli and fan-out gates have no two-qubit form here. Use the qnc model."
        )
    toffoli = netlist.kinds == Gate.CCX
    if not toffoli.any():
        return netlist
    new = replacement.placed(netlist[toffoli].operands.reshape(-1, 3))
    old = netlist[~toffoli]
    is_new = np.repeat(toffoli, np.where(toffoli, len(replacement), 1))

    def merged(ours: np.ndarray, theirs: np.ndarray, where: np.ndarray = is_new) -> np.ndarray:
        column = np.empty(len(where), ours.dtype)
        column[where], column[~where] = ours, theirs
        return column

    arities = merged(new.arities, old.arities)
    operands = merged(new.operands, old.operands, np.repeat(is_new, arities))
    return Netlist(merged(new.kinds, old.kinds), arities, operands, merged(new.angles, old.angles))
