"""The admissibility predicate Adm(k, t, χ, a, P), taken a block of rows at a time.

`profile` computes a block's bits on any worker, and an `Audit` adds them up. Every test is a sum, an XOR
or a rank over rows, so no state grows with m. Indices start at 0: predicate column j is the paper's
j + 1, and the paper's condition "k - 1 in V" says that secret coordinate k here lies in V.
"""

from copy import deepcopy

import attrs
import numpy as np
from numpy.typing import NDArray

from synthesis.kernels import sensitivity
from synthesis.kernels.sensitivity import RowSpace
from synthesis.kernels.words import Bits, Ring, Words, nonzero
from synthesis.kernels.workers import Workers

# Derivative bits are held back until there are this many bytes, since each count of the intervals
# passes over all n²/2 counters.
BATCH_BYTES = 1 << 28


@attrs.frozen
class Failures:
    """How many items of each part of the sensitivity condition fail, at one branch."""

    balance: int
    intervals: int
    gradients: int
    rank: int


@attrs.frozen
class Admissibility:
    """Adm at one branch, and what decided it."""

    regular: bool
    failures: Failures
    linear: bool  # the linearity condition

    @property
    def admissible(self) -> bool:
        return self.linear or (self.regular and not any(attrs.astuple(self.failures)))


@attrs.frozen(eq=False)
class Profile:
    """What one block of rows adds to the tests."""

    rows: int
    has_predicates: bool
    zeros: NDArray[np.int64]  # zero entries in each column of A
    sparse_row: bool  # some |E| is below ⌊n/4⌋
    unbalanced_gradients: int
    gradients: Bits
    derivatives: Words


def public_shifts(q: int) -> list[int]:
    """The set ℛ of ±2^a for 0 ≤ a ≤ L/4.

    >>> public_shifts(13)
    [1, 2, 11, 12]
    """
    return sorted({sign * 2**a % q for a in range(q.bit_length() // 4 + 1) for sign in (1, -1)})


def gradient_columns(n: int, L: int) -> list[tuple[int, slice]]:
    """For each window V and secret half, V's index in Γ and the coordinates that are tested."""
    windows, halves = ((1, n), (3 * L, n - 3 * L + 1)), ((0, n // 2), (n // 2, n))
    return [
        (V, slice(max(start, low), max(start, low, min(stop, high))))
        for V, (start, stop) in enumerate(windows)
        for low, high in halves
    ]


def unbalanced(weight: NDArray[np.integer], length: NDArray[np.integer] | int) -> int:
    """How many of these weights lie outside [length/3, 2·length/3]."""
    return int(np.count_nonzero((weight < (length + 2) // 3) | (weight > 2 * length // 3)))


def profile(ring: Ring, chi: int, s: Bits, A: Words, shifts: Words, points: Words, d: Words) -> Profile:
    """Profile the predicates of a block: their words `d` and points ξ + χσ(s), in n - 1 columns."""
    rows, n, L = len(A), len(s), ring.L
    # Flipping s_k moves σ by (2s_k - 1)·A_k, and the point by χ times that.
    steps = ring.multiply(A, ring.words([[ring.q - 1, 1]])[:, s if chi == 1 else 1 - s])
    public = ring.words([public_shifts(ring.q)])
    moves = np.concatenate([public.repeat(rows, axis=0), shifts], axis=1)
    moves = np.moveaxis(moves if chi == 1 else ring.negate(moves), 2, 0).copy()

    points, d, steps = map(sensitivity.planes, (points, d, steps))
    window = range(3 * L - 1, n - 3 * L) if n >= 6 * L else range(0)
    gradients = sensitivity.gradients(ring, points, d, steps, window)[..., :n]
    derivatives = sensitivity.shift_derivatives(ring, points, d, moves)[..., : n - 1]

    eligible = nonzero(A).view(np.uint8)
    sparse_row, failures = False, 0
    for V, columns in gradient_columns(n, L):
        sizes = eligible[:, columns].sum(axis=1, dtype=np.int32)
        sparse_row |= bool((sizes < n // 4).any())
        # Γ is 0 wherever A is, so its weight on E is its weight on all these columns.
        failures += unbalanced(gradients[V, :, columns].sum(axis=1, dtype=np.int32), sizes)
    zeros = rows - eligible.sum(axis=0, dtype=np.int32).astype(np.int64)
    return Profile(rows, bool(d.any()), zeros, sparse_row, failures, gradients, derivatives)


def audit_bytes(ring: Ring, m: int, n: int, N_sh: int) -> int:
    """The memory that one `Audit` takes."""
    shifts = len(public_shifts(ring.q)) + N_sh
    return shifts * (2 * n * n + 2 * n * (n // 8 + 128)) + min(BATCH_BYTES, shifts * m * (n + 32) // 8)


class Audit:
    """The running state of Adm for one sign χ. Give it the profiles of all m rows in order, then `finish`.

    No block may cross from the first half of the rows to the second.
    """

    def __init__(self, ring: Ring, chi: int, m: int, n: int, N_sh: int, workers: Workers) -> None:
        self._chi, self._m, self._n, self._workers = chi, m, n, workers
        self._columns = gradient_columns(n, ring.L)
        self._shifts = len(public_shifts(ring.q)) + N_sh
        self._rows = 0
        self._has_predicates = self._sparse_row = False
        self._zeros = np.zeros(n, np.int64)
        self._carry_gradient = np.zeros(n, np.uint8)  # of Φ, the XOR of all the rows' phases
        self._intervals = self._gradients = self._rank = 0
        self._batch: list[Words] = []
        self._weights = np.zeros((self._shifts, n * (n - 1) // 2), np.uint32)
        self._start_half()
        if m == 1:
            self._end_half(0)

    def add(self, block: Profile) -> None:
        self._rows += block.rows
        self._has_predicates |= block.has_predicates
        self._sparse_row |= block.sparse_row
        self._zeros += block.zeros
        self._gradients += block.unbalanced_gradients
        self._carry_gradient ^= np.bitwise_xor.reduce(block.gradients[0], axis=0)
        for space, (V, columns) in zip(self._gradient_spaces, self._columns, strict=True):
            space.extend(block.gradients[V, :, columns])
        if block.has_predicates:
            self._batch.append(block.derivatives)
        if self._rows in (self._m // 2, self._m):
            self._end_half(self._rows if self._rows < self._m else self._m - self._m // 2)
        elif len(self._batch) * block.derivatives.nbytes >= BATCH_BYTES:
            self._count_batch()

    def finish(self, a: Bits) -> Admissibility:
        assert self._rows == self._m
        halves = [
            half for vector in (a, a ^ self._carry_gradient) for half in np.split(vector, [self._n // 2])
        ]
        balance = sum(unbalanced(half.sum(keepdims=True), len(half)) for half in halves)
        return Admissibility(
            regular=not self._sparse_row and 8 * int(self._zeros.max()) <= self._m,
            failures=Failures(balance, self._intervals, self._gradients, self._rank),
            linear=not self._has_predicates and bool(halves[0 if self._chi == 1 else 1].any()),
        )

    def _start_half(self) -> None:
        self._weights[...] = 0
        self._shift_spaces = [RowSpace(self._n - 1) for _ in range(self._shifts)]
        self._gradient_spaces = [RowSpace(columns.stop - columns.start) for _, columns in self._columns]

    def _count_batch(self) -> None:
        batch, self._batch = self._batch, []
        if batch:
            tasks = (
                (np.concatenate([block[tau] for block in batch]), None if space.full else space)
                for tau, space in enumerate(self._shift_spaces)
            )
            for tau, (weights, space) in enumerate(self._workers.map(_count, tasks)):
                self._weights[tau] += weights
                self._shift_spaces[tau] = space or self._shift_spaces[tau]

    def _end_half(self, rows: int) -> None:
        self._count_batch()
        self._intervals += sum(unbalanced(weights, rows) for weights in self._weights)
        self._rank += sum(not space.full for space in self._shift_spaces + self._gradient_spaces)
        self._start_half()


def _count(delta: Words, space: RowSpace | None) -> tuple[NDArray[np.uint32], RowSpace | None]:
    """One shift's share of a batch. The space is copied, so that running this twice does no harm."""
    if space is not None:
        space = deepcopy(space)
        space.extend_packed(delta)
    return sensitivity.interval_weights(delta), space
