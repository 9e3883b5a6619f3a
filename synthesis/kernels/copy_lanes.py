"""Runs the copies of one call side by side in lanes, on the qubits that its wiring names.

The qubits of a block of rows are kept in *cells* of 64 bits, a word to a cell or a few. For each batch of
copies their operands are looked up, gathered, turned into planes, taken through the gates, and put back.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.support.compiling import kernel
from synthesis.kernels.gate_lanes import DONE, RESERVED, SIGN, USED, Machine, Program, run
from synthesis.kernels.limbs import plus, popcount, read, total, write, zeros
from synthesis.kernels.planes import LANES, Planes, anywhere, copy_planes, fill, lane, routine, transpose
from synthesis.kernels.switch_lanes import Recipe, set_switches

FAULTS = (
    "",
    "are wired to a qubit of other rows",
    "share a qubit with gates that run at the same time",
    "do not permute basis states",
    "leave wrong values in the scratch",
    "give different sources different phases",
)
_OUTSIDE, _SHARED, _SUPERPOSED, _DIRTY, _PHASES = range(1, 6)

PART = np.dtype([(name, np.int64) for name in ("first", "end", "start", "middle", "inner", "s0", "s1", "s2")])
"""The positions from `first` to `end` of some wires, as a strided array of shape (any, middle, inner)."""

WINDOW = np.dtype(
    [
        (name, np.int64)
        for name in ("start", "end", "bits", "minor", "by_column", "row", "rows", "columns", "cell")
    ]
)
"""A register on the qubits from `start` to `end`, as a matrix of words that has `minor` of them in a line.

Its lines are the key's rows, or its columns. Its `rows` rows from `row` on begin at `cell`.
"""


class Callee(NamedTuple):
    """What each copy runs. Its planes are the reserved ones, its registers, its scratch, and the switches."""

    program: Program
    widths: NDArray[np.int64]
    """The qubits in each operand."""
    parts: NDArray[np.void]
    """The operands' wires. Each has its own positions, and they follow one another."""
    origins: NDArray[np.int64]
    """Where each operand's positions begin."""
    first_switch: int
    recipe: Recipe
    uses: NDArray[np.int64]
    """How many gates each switch holds."""
    fixed_gates: int


@kernel
def run_copies(
    callee: Callee,
    copies: np.ndarray,
    seeds: np.ndarray,
    windows: np.ndarray,
    cells: np.ndarray,
    claimed: np.ndarray,
    state: Machine,
    squares: Planes,
) -> tuple[int, int]:
    """Take each row of `cells`, which is a source, through these copies. `claimed` marks the qubits in use.

    Returns the index of a fault, and the gates that were on. `squares` has 64 planes for each limb of an
    operand.
    """
    bits, widths, gates = state.bits, callee.widths, 0
    pieces, words = np.empty((widths.sum() * LANES, 4), np.uint32), squares.reshape(-1)
    phases, scratch = state.phases.copy(), RESERVED + widths.sum()
    has_phases = len(callee.program.matrices) > 1
    for first in range(0, len(copies), LANES):
        batch = copies[first : first + LANES]
        count = _locate(callee, batch, windows, claimed, pieces)
        if count < 0:
            return -count, 0
        fill(bits, np.int64(USED), len(batch))
        set_switches(callee.recipe, seeds, first, bits, callee.first_switch, squares[:64])
        gates += len(batch) * callee.fixed_gates + _switched_on(bits, callee.first_switch, callee.uses)
        for source in range(len(cells)):
            _gather(cells[source], pieces, count, words)
            _exchange(squares, bits, widths, np.bool_(True))
            write(zeros(bits), bits, SIGN, 0)
            if has_phases:
                state.phases.fill(1)
            if run(callee.program, state, np.int64(0))[0] != DONE:
                return _SUPERPOSED, 0
            dirt, forms = zeros(bits), 0
            for plane in range(scratch, callee.first_switch):
                dirt = dirt | read(bits, plane, 0)
            for plane in range(callee.first_switch):
                forms |= state.forms[plane]
            if forms or anywhere(dirt):
                return _SUPERPOSED if forms else _DIRTY, 0
            if has_phases and not _same_phases(bits, state.phases, phases, source == 0):
                return _PHASES, 0
            _exchange(squares, bits, widths, np.bool_(False))
            _scatter(cells[source], pieces, count, words)
    return 0, gates


@routine
def _locate(
    callee: Callee, copies: np.ndarray, windows: np.ndarray, claimed: np.ndarray, pieces: np.ndarray
) -> int:
    """List the runs of qubits that share an operand's limb and a cell. Returns how many, or minus a fault.

    A piece is (the limb's place in the squares, the cell, its shift in each of the two, its length).
    """
    parts, count, square, p, w = callee.parts, 0, 0, 0, 0
    for operand in range(len(callee.widths)):
        width, origin = callee.widths[operand], callee.origins[operand]
        for k in range(len(copies)):
            done = 0
            while done < width:
                position = origin + copies[k] * width + done
                while not parts[p].first <= position < parts[p].end:
                    p += 1 if position >= parts[p].end else -1
                part = parts[p]
                line, inner = _divide(position - part.first, part.inner)
                outer, middle = _divide(line, part.middle)
                qubit = part.start + outer * part.s0 + middle * part.s1 + inner * part.s2

                if not 0 <= qubit < windows[-1].end:
                    return -_OUTSIDE
                while not windows[w].start <= qubit < windows[w].end:
                    w += 1 if qubit >= windows[w].end else -1
                window = windows[w]
                word, bit = _divide(qubit - window.start, window.bits)
                row, column = _divide(word, window.minor)
                if window.by_column:
                    row, column = column, row
                if not 0 <= row - window.row < window.rows:
                    return -_OUTSIDE
                limbs = window.bits + 63 >> 6
                cell = window.cell + ((row - window.row) * window.columns + column) * limbs + (bit >> 6)

                length = min(part.inner - inner if part.s2 == 1 else 1, window.bits - bit, width - done)
                length = min(length, 64 - (bit & 63), 64 - (done & 63))
                mask = _ones(length) << np.uint64(bit & 63)
                if claimed[cell] & mask:
                    return -_SHARED
                claimed[cell] |= mask
                pieces[count, 0], pieces[count, 1] = (square + (done >> 6)) * LANES + k, cell
                pieces[count, 2], pieces[count, 3] = (done & 63) << 8 | bit & 63, length
                count, done = count + 1, done + length
        square += width + 63 >> 6
    return count


@routine
def _divide(a: int, b: int) -> tuple[Any, Any]:
    """`divmod` for a ≥ 0 and b > 0."""
    quotient = 0 if a < b else np.int64(np.uint64(a) // np.uint64(b))
    return quotient, a - quotient * b


@routine
def _ones(length: int) -> Any:
    return ~np.uint64(0) >> np.uint64(64 - length)


@routine
def _gather(cells: np.ndarray, pieces: np.ndarray, count: int, words: np.ndarray) -> None:
    for k in range(len(words)):
        words[k] = 0
    for k in range(count):
        in_limb, in_cell = np.uint64(pieces[k, 2] >> 8), np.uint64(pieces[k, 2] & 63)
        words[pieces[k, 0]] |= (cells[pieces[k, 1]] >> in_cell & _ones(np.int64(pieces[k, 3]))) << in_limb


@routine
def _scatter(cells: np.ndarray, pieces: np.ndarray, count: int, words: np.ndarray) -> None:
    for k in range(count):
        in_limb, in_cell = np.uint64(pieces[k, 2] >> 8), np.uint64(pieces[k, 2] & 63)
        changed = (cells[pieces[k, 1]] >> in_cell) ^ (words[pieces[k, 0]] >> in_limb)
        cells[pieces[k, 1]] ^= (changed & _ones(np.int64(pieces[k, 3]))) << in_cell


@routine
def _exchange(squares: Planes, bits: Planes, widths: np.ndarray, inwards: bool) -> None:
    """From the operands' words to the registers' planes, or back."""
    plane, first = np.int64(RESERVED), np.int64(0)
    for width in widths:
        for done in range(0, width, 64):
            square, count = squares[first : first + 64], min(64, width - done)
            if inwards:
                transpose(square)
                copy_planes(squares, first, bits, plane, count)
            else:
                copy_planes(bits, plane, squares, first, count)
                transpose(square)
            plane, first = plane + count, first + 64


@routine
def _switched_on(bits: Planes, first: int, uses: np.ndarray) -> int:
    on, used = zeros(bits), read(bits, USED, 0)
    for switch in range(len(uses)):
        for _ in range(uses[switch]):
            on = plus(on, popcount(read(bits, first + switch, 0) & used))
    return np.int64(total(on))  # type: ignore[return-value]


@routine
def _same_phases(bits: Planes, phases: np.ndarray, expected: np.ndarray, first: bool) -> bool:
    """Whether each lane has the phase that it had with the `first` source."""
    same = True
    for k in range(LANES):
        phase = phases[k] * (1 - 2 * lane(bits, SIGN, k))
        if first:
            expected[k] = phase
        same &= abs((phase - expected[k]).real) + abs((phase - expected[k]).imag) < 1e-6
    return same
