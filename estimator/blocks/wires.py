"""Arrays of qubits that are worked out only when a circuit is lowered.

Costing a prover with 10^11 symbols, or with symbolic sizes, must not build its wiring.
"""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from estimator.blocks.netlist import Qubits
from estimator.blocks.sizes import Size


class Wires:
    """A lazy array of qubit numbers. The last axis of a word runs from its least significant bit."""

    __slots__ = ("_make", "_qubits")

    def __init__(self, make: Callable[[], Qubits]) -> None:
        self._make = make
        self._qubits: Qubits | None = None

    @classmethod
    def span(cls, start: Size, shape: tuple[Size, ...]) -> "Wires":
        return cls(lambda: np.arange(start, start + prod(shape)).reshape(shape))

    @property
    def qubits(self) -> Qubits:
        if self._qubits is None:
            self._qubits = np.asarray(self._make())
        return self._qubits

    def map(self, arrange: Callable[[Qubits], Qubits]) -> "Wires":
        return Wires(lambda: arrange(self.qubits))

    def __getitem__(self, index: Any) -> "Wires":
        return Wires(lambda: self.qubits[index])

    def transposed(self) -> "Wires":
        """With the first two axes exchanged."""
        return self.map(lambda qubits: qubits.swapaxes(0, 1))

    def repeated(self, times: Size) -> "Wires":
        """The same qubits for each of `times` calls that take turns."""
        return self.map(lambda qubits: np.broadcast_to(qubits, (times, *qubits.shape)))


def join(*parts: Wires, axis: int | None = None) -> Wires:
    """Concatenate along an axis; with none, flatten first."""
    return Wires(lambda: np.concatenate([part.qubits for part in parts], axis=axis))
