"""From a bloq to its gates. Each distinct block is lowered once, and parents place it by renaming qubits.

A bloq's registers are its first qubits, in the order of its signature; its scratch follows.
"""

import abc
from math import prod
from typing import NamedTuple

import cachetools
import numpy as np
from qualtran import Adjoint, Bloq

from estimator.blocks.gate_sets import in_gate_set
from estimator.blocks.gates import as_gate
from estimator.blocks.netlist import Netlist
from estimator.blocks.sizes import Size, is_symbolic
from estimator.support.errors import ShallowqError

CACHE_BYTES = 150_000_000


class Lowered(NamedTuple):
    netlist: Netlist
    qubits: int


class Lowerable(Bloq):
    """A bloq that gives its own gates, as every `Block` does."""

    @property
    @abc.abstractmethod
    def signature_qubits(self) -> Size:
        """The qubits of all its registers."""

    @property
    @abc.abstractmethod
    def is_open(self) -> bool:
        """Whether something is left without a value, so that it has costs but no gates."""

    @abc.abstractmethod
    def lowered(self, gates: str) -> Lowered:
        """Its gates in a gate set. Call `lower`, which keeps the result."""


def register_qubits(bloq: Bloq) -> Size:
    """The qubits in a bloq's signature."""
    if isinstance(bloq, Lowerable):
        return bloq.signature_qubits
    return sum(register.bitsize * prod(register.shape_symbolic) for register in bloq.signature)


@cachetools.cached(cachetools.LRUCache(CACHE_BYTES, getsizeof=lambda lowered: lowered.netlist.nbytes + 2000))
def lower(bloq: Bloq, gates: str = "toffoli", inverse: bool = False) -> Lowered:
    """All the gates of a bloq, at once. `estimator.blocks.streaming` gives those of a large one in pieces."""
    if inverse:
        forward = lower(bloq, gates, False)
        return Lowered(forward.netlist.inverse(), forward.qubits)
    if isinstance(bloq, Adjoint) and isinstance(bloq.subbloq, Lowerable):
        return lower(bloq.subbloq, gates, True)
    require_closed(bloq)
    if isinstance(bloq, Lowerable):
        return bloq.lowered(gates)
    if (gate := as_gate(bloq)) is None:
        raise ShallowqError(f"{bloq} is not one of our blocks or gates. `estimator.foreign` takes any bloq.")
    kind, qubits, angle = gate
    return Lowered(in_gate_set(Netlist.of(kind, np.arange(qubits)[None], float(angle)), gates), qubits)


def require_closed(bloq: Bloq) -> None:
    if bloq.is_open if isinstance(bloq, Lowerable) else is_symbolic(register_qubits(bloq)):
        raise ShallowqError(
            f"{bloq} has symbolic sizes or open constants. Give them values to get its gates."
        )
