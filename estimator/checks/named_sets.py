"""The parameter sets that a budget names: by λ, as presets, or by a level of security."""

from functools import lru_cache
from typing import Any

import attrs

from estimator.bloqs.design import Design
from estimator.estimates.optimum import optimize_parameters
from estimator.parameters.search import DEFAULT_ACCEPTANCE
from estimator.parameters.security import parameters_for_security
from estimator.parameters.sets import MAX_LAMBDA, PRESETS, Parameters
from estimator.support.errors import ShallowqError, choice
from estimator.support.lists import list_items, parse_numbers
from estimator.support.reading import integer

SOURCES = ("lambda", "preset", "security")
SET_FIELDS = (*SOURCES, "optimize", "acceptance")
MAX_SETS = 100


@attrs.frozen
class NamedSet:
    """A set as it was asked for. Which set meets a level may change between releases; its name does not."""

    source: str
    value: int | str
    acceptance: float | None = None
    """The least honest acceptance of an optimised set, and None for any other."""

    @property
    def key(self) -> str:
        """Its name in a baseline file, and so part of that format."""
        optimised = "" if self.acceptance is None else f" optimize acceptance={self.acceptance}"
        return f"{self.source}={self.value}{optimised}"

    def __str__(self) -> str:
        if self.source == "lambda":
            return f"λ = {self.value:,}"
        if self.acceptance is None:
            return f"{self.source} {self.value}"
        unusual = "" if self.acceptance == DEFAULT_ACCEPTANCE else f" for acceptance {self.acceptance}"
        return f"security {self.value}, optimised{unusual}"


@lru_cache(maxsize=1024)
def parameters_of(named: NamedSet, design: Design) -> Parameters:
    """The set that `table` takes for the same options, with the largest prime if the masks need it."""
    q = None if design.masks == "exact" else "largest"
    if isinstance(named.value, str):
        return Parameters.preset(named.value)
    if named.source == "lambda":
        return Parameters.from_lambda(named.value, q="largest")
    if named.acceptance is None:
        return parameters_for_security(named.value, q=q)
    return optimize_parameters(named.value, design, acceptance=named.acceptance, q=q)


def named_sets(fields: dict[str, Any]) -> tuple[NamedSet, ...]:
    """The sets that a budget's fields name, which may be none."""
    sources = [name for name in SOURCES if name in fields]
    if len(sources) > 1:
        raise ShallowqError(f"{sources[0]} and {sources[1]} both give the parameters. Keep one.")
    acceptance = _acceptance(fields)
    if not sources:
        return ()
    [source] = sources
    given = fields[source]
    if isinstance(given, str):
        given = list_items(given) if source == "preset" else parse_numbers(given, source, "80 or 64..256:32")
    values = given if isinstance(given, list) else [given]
    if not 1 <= len(values) <= MAX_SETS:
        one = "a name" if source == "preset" else "a number"
        raise ShallowqError(f"{source} must be {one}, or a list of 1 to {MAX_SETS}.")
    return tuple(NamedSet(source, _value(source, value), acceptance) for value in values)


def _value(source: str, given: Any) -> int | str:
    if source == "preset":
        return choice(given, PRESETS, "preset")
    value = integer(given, source)
    if source == "lambda" and not 1 <= value <= MAX_LAMBDA:
        raise ShallowqError(f"λ must be a whole number from 1 to {MAX_LAMBDA:,}.")
    if value < 1:
        raise ShallowqError("security must be at least 1. Give a number of bits, as in 128.")
    return value


def _acceptance(fields: dict[str, Any]) -> float | None:
    optimize, least = fields.get("optimize", False), fields.get("acceptance", DEFAULT_ACCEPTANCE)
    if not isinstance(optimize, bool):
        raise ShallowqError("optimize must be true or false, with no quotes.")
    if not optimize:
        if "acceptance" in fields:
            raise ShallowqError("acceptance goes with optimize = true. Add it.")
        return None
    if "security" not in fields:
        raise ShallowqError("optimize needs a level. Give one, as in security = 128.")
    if not isinstance(least, float):
        raise ShallowqError("acceptance must be a number below 1, such as 0.99.")
    return least
