"""What a task is given of a large array: a way to get its rows, where that is shorter than the rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import attrs
import numpy as np

from synthesis.kernels.words import Rows, Words

T_co = TypeVar("T_co", covariant=True)


class Pending(Protocol[T_co]):
    """A value that is still to be made, or that stays where it was made. It may be in a task's arguments."""

    def result(self) -> T_co: ...


class Later(Generic[T_co]):
    """A call that is made wherever, and each time, its result is asked for.

    >>> Later(divmod, 7, 2).result()
    (3, 1)
    """

    def __init__(self, function: Callable[..., T_co], *arguments: Any) -> None:
        self._function, self._arguments = function, arguments

    def result(self) -> T_co:
        return self._function(*self._arguments)


@attrs.frozen
class Ready(Generic[T_co]):
    """A value at hand."""

    value: T_co

    def result(self) -> T_co:
        return self.value


@attrs.frozen(eq=False)
class Excerpt:
    """An array's rows from `start` on, under their own indices. They are fetched when first read."""

    start: int
    source: Pending[Words]

    @cached_property
    def _words(self) -> Words:
        return self.source.result()

    def __getitem__(self, rows: slice) -> Words:
        return self._words[rows.start - self.start : rows.stop - self.start]


class Place(Protocol):
    """Where a task will run."""

    def share(self, source: Rows, span: slice) -> Rows: ...

    def everywhere(self, test: Callable[..., bool], *arguments: Any) -> bool: ...


class Portable(ABC):
    """Rows that a worker can make, read or find for itself."""

    @abstractmethod
    def __getitem__(self, rows: slice, /) -> Words: ...

    def part(self, span: slice, place: Place) -> Rows:
        """What one task needs in order to read the rows in `span`."""
        return self

    def in_reach(self, place: Place) -> bool:
        """Whether a `part` is free of the words themselves."""
        return True


def in_reach(source: Rows, place: Place) -> bool:
    """Whether workers get these rows without being sent them."""
    return isinstance(source, Portable) and source.in_reach(place)


@attrs.frozen(eq=False)
class Pieces(Portable):
    """An array whose runs of rows lie with the workers, or are made again when they are read."""

    pieces: list[tuple[slice, Pending[Words]]]

    def __getitem__(self, rows: slice) -> Words:
        parts = [
            words.result()[max(0, rows.start - run.start) : rows.stop - run.start]
            for run, words in self._meeting(rows)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def part(self, span: slice, place: Place) -> Rows:
        return Excerpt(span.start, Later(Pieces(self._meeting(span)).__getitem__, span))

    def _meeting(self, rows: slice) -> list[tuple[slice, Pending[Words]]]:
        return [(run, words) for run, words in self.pieces if run.start < rows.stop and rows.start < run.stop]
