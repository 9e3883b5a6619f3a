"""Lets a result show itself in a notebook, and be a row of a data frame."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import attrs

from estimator.support.arguments import real

Record = dict[str, Any]

FLOATS_FROM = 2**31
"""pandas cannot plot integers past 64 bits, and a product of two columns wraps round there in silence."""


class ShownAsTable:
    """For attrs classes: a table, or a flat record, of the fields that their repr shows."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return _html(self)

    def record(self, *, exact: bool = False) -> Record:
        """One flat row for `pandas.DataFrame`. Integers from 2^31 up are floats, unless `exact`."""
        flat = dict(pair for name, value in self._named().items() for pair in _flattened(name, value))
        return flat if exact else for_data_frames(flat)

    def _named(self) -> Record:
        """What the record holds. The parts of a nested value get its name before theirs."""
        return dict(_fields(self))


def for_data_frames(record: Record) -> Record:
    """With large integers as floats, which are exact up to 2^53 and infinite past 10^308.

    >>> for_data_frames({"depth": 251, "qubits": 10**20})
    {'depth': 251, 'qubits': 1e+20}
    """
    return {
        name: real(value, name) if isinstance(value, int) and abs(value) >= FLOATS_FROM else value
        for name, value in record.items()
    }


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if value is None or isinstance(value, str | int | float):
        yield name, value
    elif isinstance(value, tuple | list) and all(isinstance(item, str) for item in value):
        yield name, " ".join(value)
    elif isinstance(value, tuple | list):
        yield from _flattened(name, dict(enumerate(value)))
    elif isinstance(value, Mapping):
        for part, item in value.items():
            yield from _flattened(f"{name}_{part}", item)
    elif attrs.has(type(value)):
        yield from _flattened(name, dict(_fields(value)))
    else:
        yield name, str(value)


def _fields(value: Any) -> Iterator[tuple[str, Any]]:
    return ((field.name, getattr(value, field.name)) for field in attrs.fields(type(value)) if field.repr)


def _row(cells: list[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _html(value: Any) -> str:
    if hasattr(value, "_repr_latex_"):
        return escape(value._repr_latex_())
    if isinstance(value, tuple) and value and attrs.has(type(value[0])):
        heading = _row([name for name, _ in _fields(value[0])], "th")
        rows = (_row([_html(cell) for _, cell in _fields(item)]) for item in value)
        return f"<table>{heading}{''.join(rows)}</table>"
    if isinstance(value, Mapping):
        return ", ".join(f"{escape(str(name))} {_html(item)}" for name, item in value.items())
    if attrs.has(type(value)):
        return f"<table>{''.join(_row([name, _html(item)]) for name, item in _fields(value))}</table>"
    return f"{value:,}" if type(value) is int else escape(str(value))
