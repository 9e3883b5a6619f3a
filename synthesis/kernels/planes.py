"""Bit planes: one bit of each of `LANES` independent states, in one vector.

Lane k is bit k // ROW of element k % ROW, so that transposing 64 vectors of consecutive words gives their
planes. Kernels that import this module may apply &, |, ^, ~ and the shifts to vectors, and to a vector and
an integer.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from estimator.support.compiling import kernel, routine
from synthesis.kernels.limbs import VECTOR_BYTES, Lanes, _splat, read, write

ROW = VECTOR_BYTES // 8
LANES = 64 * ROW

Planes = NDArray[np.uint64]
"""The last axis has `ROW` elements."""


def _define(symbol: Any, instruction: str) -> None:
    @intrinsic
    def emit(context: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
            left, right = operands
            if not isinstance(b, Lanes):
                right = _splat(builder, context.cast(builder, right, b, a.dtype))
            return getattr(builder, instruction)(left, right)

        return a(a, b), generate

    overload(symbol)(lambda a, b: (lambda a, b: emit(a, b)) if isinstance(a, Lanes) else None)


_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")
overload(operator.invert)(lambda a: (lambda a: a ^ -1) if isinstance(a, Lanes) else None)


@intrinsic
def anywhere(context: Any, lanes: Any) -> Any:
    """Whether any bit of a vector is set."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        flags = builder.icmp_unsigned("!=", operands[0], lanes.vector(None))
        mask = ir.IntType(lanes.vector.count)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, mask), mask(0))

    return types.boolean(lanes), generate


def blank(*shape: int) -> Planes:
    """Planes of zeros, none of which straddles a cache line."""
    size = int(np.prod(shape)) * ROW
    room = np.zeros(size + ROW, np.uint64)
    skip = -room.ctypes.data % VECTOR_BYTES // 8
    return room[skip : skip + size].reshape(*shape, ROW)


@routine
def lane(planes: Planes, plane: int, k: int) -> Any:
    """The bit in lane k."""
    return np.int64(planes[plane, k % ROW] >> np.uint64(k // ROW)) & 1


@routine
def set_lane(planes: Planes, plane: int, k: int, bit: int) -> None:
    planes[plane, k % ROW] ^= np.uint64(lane(planes, plane, k) ^ bit) << np.uint64(k // ROW)


@kernel
def fill(planes: Planes, plane: int, lanes: int) -> None:
    """Set a plane's first lanes, and clear the rest."""
    for column in range(ROW):
        ones = (lanes - column + ROW - 1) // ROW
        planes[plane, column] = ~np.uint64(0) >> np.uint64(64 - ones) if ones else np.uint64(0)


@routine
def transpose(square: Planes) -> None:
    """Turn `LANES` words of 64 bits, in order, into their 64 planes, or back."""
    half, mask = 32, 0xFFFFFFFF
    while half:
        for first in range(0, 64, 2 * half):
            for row in range(first, first + half):
                low, high = read(square, row, 0), read(square, row + half, 0)
                moved = ((low >> half) ^ high) & mask
                write(low ^ (moved << half), square, row, 0)
                write(high ^ moved, square, row + half, 0)
        half >>= 1
        mask ^= mask << half


@routine
def copy_planes(source: Planes, start: int, target: Planes, first: int, count: int) -> None:
    for k in range(count):
        write(read(source, start + k, 0), target, first + k, 0)


@kernel
def _transpose_each(squares: Planes) -> None:
    for square in squares:
        transpose(square)


def to_planes(words: NDArray[Any], bits: int) -> Planes:
    """From (states, words, limbs) to (batches of states, words, bits, ROW). Spare lanes hold 0.

    >>> from_planes(to_planes(np.array([[[5]], [[2]]]), 3), 2).tolist()
    [[[5]], [[2]]]
    """
    states, count, limbs = words.shape
    squares = blank(-(-states // LANES), count, limbs, 64)
    for batch, square in enumerate(squares):
        some = words[batch * LANES : (batch + 1) * LANES]
        square.reshape(count, limbs, LANES)[..., : len(some)] = some.transpose(1, 2, 0)
    _transpose_each(squares.reshape(-1, 64, ROW))
    return squares.reshape(len(squares), count, 64 * limbs, ROW)[:, :, :bits]


def from_planes(planes: Planes, states: int) -> NDArray[np.uint64]:
    """The inverse of `to_planes`, with limbs of 64 bits."""
    batches, count, bits, _ = planes.shape
    limbs = -(-bits // 64)
    squares = blank(batches, count, 64 * limbs)
    squares[:, :, :bits] = planes
    _transpose_each(squares.reshape(-1, 64, ROW))
    words = squares.reshape(batches, count, limbs, LANES).transpose(0, 3, 1, 2)
    return words[:, :states].reshape(-1, count, limbs)[:states]
