"""Lets a result show itself in a notebook."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import attrs


class ShownAsTable:
    """For attrs classes: a table of the fields that their repr shows."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return _html(self)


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
