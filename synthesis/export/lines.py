"""Lines of text that differ only in their numbers, written and scanned at the speed of memory."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimator.support.compiling import inlined, kernel

HOLE = "#"
ECHO = "&"
BUFFER_BYTES = 1 << 19

Integers = NDArray[np.integer]
Text = bytes | memoryview


class Slot(NamedTuple):
    """The text for one number, which goes in its `HOLE`. `zero`, if given, is the whole text for 0.

    An `ECHO` after the hole, with more text after it, repeats the line's first number.
    """

    text: str
    zero: str = ""

    def filled(self, number: int, first: int = 0) -> str:
        text = self.zero if number == 0 and self.zero else self.text.replace(HOLE, str(number))
        return text.replace(ECHO, str(first))

    def parts(self) -> tuple[str, ...]:
        """What comes before the number and after it, both of them for 0, and what follows the echo."""
        text, _, rest = self.text.partition(ECHO)
        return *text.split(HOLE), self.zero or text.replace(HOLE, "0"), rest


class Form(NamedTuple):
    """A line. One with a single number is all in `first`."""

    first: Slot
    middle: Slot = Slot(HOLE)
    last: Slot = Slot(HOLE)

    def filled(self, numbers: Sequence[int]) -> str:
        """What `render` writes, for one line."""
        slots = [self.first, *[self.middle] * (len(numbers) - 2), self.last]
        return "".join(slot.filled(number, numbers[0]) for slot, number in zip(slots, numbers, strict=False))


def render(forms: Sequence[Form], which: Integers, counts: Integers, numbers: Integers) -> Iterator[Text]:
    """Line g is `forms[which[g]]`, filled with the next `counts[g]` numbers.

    >>> form = Form(Slot("f(#", zero="f(null"), Slot(", #"), Slot(", #);"))
    >>> b"".join(render([form], np.array([0, 0]), np.array([2, 3]), np.array([0, 10, 7, 8, 9])))
    b'f(null, 10);f(7, 8, 9);'
    """
    parts = [part.encode() for form in forms for slot in form for part in slot.parts()]
    table = np.frombuffer(b"".join(parts), np.uint8)
    bounds = np.cumsum([0, *map(len, parts)], dtype=np.uint64)
    longest = 3 * max(map(len, parts), default=0) + 40
    lines = [np.ascontiguousarray(column, np.int32) for column in (which, counts)]
    numbers, state = np.ascontiguousarray(numbers, np.int64), np.zeros(3, np.int64)
    while state[0] < len(which):
        buffer = np.empty(BUFFER_BYTES + longest, np.uint8)
        yield buffer[: _fill(buffer, BUFFER_BYTES, state, table, bounds, *lines, numbers)].data


@inlined
def _copy(
    buffer: np.ndarray, at: np.uint64, table: np.ndarray, start: np.uint64, end: np.uint64
) -> np.uint64:
    # Unsigned indices spare Numba's check for negative ones, which would keep the loop from being vectorised.
    for k in range(end - start):
        buffer[at + np.uint64(k)] = table[start + np.uint64(k)]
    return at + (end - start)


@inlined
def _digits(buffer: np.ndarray, at: np.uint64, number: np.uint64) -> np.uint64:
    one, ten = np.uint64(1), np.uint64(10)
    power, end = ten, at + one
    while power <= number:
        power, end = power * ten, end + one
    digit = end
    while digit > at:
        digit -= one
        buffer[digit] = np.uint64(48) + number % ten
        number //= ten
    return end


@kernel
def _fill(
    buffer: np.ndarray,
    room: int,
    state: np.ndarray,
    table: np.ndarray,
    bounds: np.ndarray,
    which: np.ndarray,
    counts: np.ndarray,
    numbers: np.ndarray,
) -> int:
    """Write until `room` is used, and return the length. `state` is the next line, slot and number."""
    line, slot, k = state
    at = np.uint64(0)
    while line < len(which) and at < np.uint64(room):
        part = 12 * which[line] + (0 if slot == 0 else 8 if slot == counts[line] - 1 else 4)
        number = np.uint64(numbers[k])
        if number == 0:
            at = _copy(buffer, at, table, bounds[part + 2], bounds[part + 3])
        else:
            at = _copy(buffer, at, table, bounds[part], bounds[part + 1])
            at = _digits(buffer, at, number)
            at = _copy(buffer, at, table, bounds[part + 1], bounds[part + 2])
        if bounds[part + 3] < bounds[part + 4]:
            at = _digits(buffer, at, np.uint64(numbers[k - slot]))
            at = _copy(buffer, at, table, bounds[part + 3], bounds[part + 4])
        k, slot = k + 1, slot + 1
        if slot == counts[line]:
            line, slot = line + 1, 0
    state[0], state[1], state[2] = line, slot, k
    return int(at)


class Scanned(NamedTuple):
    """Line g has the head `text[starts[g]:ends[g]]`. Equal heads and counts give equal `shapes`."""

    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    shapes: NDArray[np.uint64]
    counts: NDArray[np.int32]
    numbers: NDArray[np.int64]


@kernel
def _scan(text: np.ndarray, marker: np.ndarray, lines: int, fields: int) -> tuple:
    starts, ends = np.empty(lines, np.int64), np.empty(lines, np.int64)
    shapes, counts = np.empty(lines, np.uint64), np.zeros(lines, np.int32)
    numbers = np.empty(fields, np.int64)
    at = k = 0
    for line in range(lines):
        starts[line], shape = at, np.uint64(0)
        while text[at] != 10:
            matched = 0
            while matched < len(marker) and text[at + matched] == marker[matched]:
                matched += 1
            if matched == len(marker):
                break
            shape, at = (shape ^ text[at]) * np.uint64(0x100000001B3), at + 1
        ends[line], number, in_number, closed = at, 0, False, False
        while True:
            byte, at = text[at], at + 1
            closed = closed or byte == 93
            if 48 <= byte <= 57 and not closed:
                number = min(10 * number * in_number + byte - 48, 10**17)
            elif byte == 44 or byte == 10:
                numbers[k], k, number, closed = number, k + 1, 0, False
                counts[line] += 1
                if byte == 10:
                    break
            in_number = 48 <= byte <= 57
        shapes[line] = shape + np.uint64(counts[line])
    return starts, ends, shapes, counts, numbers[:k]


def scan(text: bytes, marker: bytes) -> Scanned:
    """Split each whole line into its head, before `marker`, and the last number of each field between commas.

    A field is read only up to a closing square bracket. Anything is accepted: to be sure of a line, render it
    again and compare.

    >>> scan(b"rz(0.5) q[3];\\ncx q[0], q[12];\\n", b"q[").numbers.tolist()
    [3, 0, 12]
    """
    lines = text.count(b"\n")
    arrays = (np.frombuffer(data, np.uint8) for data in (text, marker))
    return Scanned(*_scan(*arrays, lines, lines + text.count(b",")))
