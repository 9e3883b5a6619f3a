"""Resource tables, in five formats. Every count is printed exactly."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from math import floor
from textwrap import fill
from typing import Any

import attrs
from tabulate import tabulate

from estimator.blocks.netlist import Gate
from estimator.estimates.optimum import saving
from estimator.estimates.physical import NoPhysicalCost, PhysicalCost
from estimator.estimates.tables import FIGURES, Resources, StageResources
from estimator.support.arguments import each
from estimator.support.errors import choice, magnitude
from reports.parameters import ANOTHER_ENSEMBLE, ATTACKS, ensemble_note, no_key, no_level

FORMATS = ("text", "markdown", "latex", "csv", "json")
WIDTH = 120

Record = dict[str, Any]

_PHYSICAL = tuple(attrs.fields_dict(PhysicalCost))
_COMPARED = ("paper_lambda", "paper_qubits", "paper_depth", "paper_attack_bits", "saving")
_HEADINGS = {
    "lambda": "λ",
    "register_qubits": "registers",
    "scratch_qubits": "scratch",
    "entangling_depth": "entangling",
    "total_gates": "all gates",
    "attack_bits": "attack bits",
    "attack": "cheapest attack",
    "t_count": "T count",
    "two_qubit_gates": "two-qubit gates",
    "about": "≈",
    "rejects_honest": "honest prover",
    "optimized_for": "optimised for",
    "paper_lambda": "paper's λ",
    "paper_qubits": "paper's qubits",
    "paper_depth": "paper's depth",
    "paper_attack_bits": "paper's bits",
}
_NOTES: list[tuple[Callable[[Resources], object], str]] = [
    (lambda row: not row.exact, "The figures bound every modulus and key; depths are added up over steps."),
    (lambda row: row.exact, "The figures are counted in this key's circuit, each gate placed earliest."),
    (lambda row: True, "Depth gives every gate a layer; entangling depth leaves out one-qubit gates."),
    (
        lambda row: True,
        "Two-qubit gates are CNOTs, with wider gates taken apart. At the error needed for each, half of all "
        "shots have no fault.",
    ),
    (
        lambda row: row.attack_bits is not None,
        "Attack bits is the cost of the cheapest modelled attack on the key. "
        "It covers neither of the paper's assumptions.",
    ),
    (lambda row: ensemble_note(row.parameters, row.attack_bits), ANOTHER_ENSEMBLE),
    (
        lambda row: row.rejects_honest and row.has_key,
        "Rejected: the honest prover is not shown to pass more than 3/4 of the time. See `shallowq params`.",
    ),
    (
        lambda row: row.design.schedule == "reuse",
        "The reuse schedule gives up the low depth and the single layer of measurements.",
    ),
    (
        lambda row: row.design.masks != "exact",
        "Mask loss is the weight of the prepared state that has a mask not below q. It raises the honest "
        "prover's chance of rejection, r, to at most (√r + √loss)², which honest acceptance counts.",
    ),
]


@attrs.frozen
class Table:
    """Rows of `Resources`, to print, to render in another format, or to show in a notebook.

    With `stages` each row is followed by its stages. `physical` has an estimate for each row. `paper` has
    for each row the paper's set to show beside it, or None.

    >>> from estimator import Parameters, resources
    >>> Table([resources(Parameters.from_lambda(34))]).render("csv").split(",")[:4]
    ['lambda', 'L', 'n', 'm']
    """

    rows: Sequence[Resources]
    stages: bool = attrs.field(default=False, kw_only=True)
    physical: Sequence[PhysicalCost | NoPhysicalCost] | None = attrs.field(default=None, kw_only=True)
    paper: Sequence[Resources | None] | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        each(self.rows, Resources, "resources(Parameters.from_lambda(128))")

    def render(self, form: str = "text") -> str:
        """As "text", "markdown", "latex", "csv" or "json"."""
        form = choice(form, FORMATS, "format")
        if form == "json":
            return json.dumps(self._records(), indent=2, allow_nan=False)
        if form == "csv":
            return _csv(self._flat(self._records()) + self._stage_records())
        parts = [_panels(records) if form == "text" else _grid(records, form) for records in self._shown()]
        notes = self.notes()
        if form == "latex":
            return "\n\n".join([*parts, "\n".join(f"% {note}".replace("λ", "lambda") for note in notes)])
        return "\n\n".join(
            [*parts, "\n".join(fill(f"- {note}", WIDTH, subsequent_indent="  ") for note in notes)]
        )

    def __str__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return "\n".join(_grid(records, "html") for records in self._shown())

    def notes(self) -> list[str]:
        """What a reader must know to use these figures."""
        notes = [note for applies, note in _NOTES if any(map(applies, self.rows))]
        notes += filter(None, dict.fromkeys(row.design.traits.note for row in self.rows))
        notes += self._about_sets(
            "No security level", lambda row: no_level(row.voided_by) + "." * bool(row.voided_by)
        )
        notes += self._about_sets(
            "No key", lambda row: no_key(row.parameters) if row.has_key is False else ""
        )
        if any(self.paper or ()):
            notes.append(
                "The paper's set is at the least λ that reaches the same level; saving is in qubits."
            )
        if self.stages:
            notes.append("Stages with one step number run side by side, and later steps reuse their scratch.")
        missing = {cost.reason for cost in self.physical or () if isinstance(cost, NoPhysicalCost)}
        return notes + [f"Some rows have no physical cost: {reason}." for reason in sorted(missing)]

    @property
    def _optimized(self) -> bool:
        return any(row.parameters.optimality for row in self.rows)

    def _about_sets(self, finding: str, cause: Callable[[Resources], str]) -> list[str]:
        """One note for each distinct cause, with the values of λ that it applies to."""
        lambdas: dict[str, dict[str, None]] = {}
        for row in self.rows:
            if text := cause(row):
                lambdas.setdefault(text, {}).update(
                    {str(row.parameters.lam): None} if row.parameters.lam else {}
                )
        return [
            f"{finding}{' at λ = ' + ', '.join(where) if where else ''}: {text}"
            for text, where in lambdas.items()
        ]

    def _records(self) -> list[Record]:
        records = []
        for k, row in enumerate(self.rows):
            record = (
                _identity(row, self._optimized)
                | {name: getattr(row, name) for name in FIGURES}
                | {"counts": dict(row.counts)}
            )
            record |= {
                name: getattr(row, name)
                for name in ("core_svp_bits", "rejects_honest", "mask_loss", "honest_acceptance", "exact")
            }
            record |= {name: value for name, value in attrs.asdict(row.design).items() if name not in record}
            if self.physical is not None:
                estimate = self.physical[k]
                found = isinstance(estimate, PhysicalCost)
                record["physical"] = attrs.asdict(estimate) if found else None
                record["physical_note"] = getattr(estimate, "reason", None)
            record |= {name: getattr(row, name) for name in ("attack_bits", "attack", "voided_by", "has_key")}
            record["ensemble_note"] = ensemble_note(row.parameters, row.attack_bits)
            record |= {name: getattr(row, name) for name in ("two_qubit_gates", "error_needed")}
            if self.paper and any(self.paper):
                record |= _compared(row, self.paper[k])
            if self.stages:
                record["stages"] = [attrs.asdict(stage) for stage in row.stages]
            records.append(record)
        return records

    def _counts(self, counts: Any) -> Record:
        names = [gate.label for gate in Gate if any(gate.label in row.counts for row in self.rows)]
        return {name: counts.get(name, 0) for name in names}

    def _flat(self, records: list[Record]) -> list[Record]:
        flat = []
        for record in records:
            columns: Record = {}
            for name, value in record.items():
                if name == "counts":
                    columns |= self._counts(value)
                elif name == "physical":
                    columns |= value or dict.fromkeys(_PHYSICAL)
                elif name == "voided_by":
                    columns[name] = " ".join(value)
                elif name != "stages":
                    columns[name] = value
            flat.append(columns)
        return flat

    def _stage_records(self) -> list[Record]:
        def figures(stage: StageResources) -> Record:
            named = attrs.asdict(stage, filter=attrs.filters.exclude("name", "counts"))
            return {
                "stage": stage.name,
                **named,
                "total_gates": sum(stage.counts.values()),
                **self._counts(stage.counts),
            }

        return [
            _identity(row, self._optimized) | figures(stage)
            for row in self.rows
            for stage in row.stages
            if self.stages
        ]

    def _shown(self) -> list[list[Record]]:
        """The tables for people: no column that says nothing."""
        main = []
        for row, record in zip(self.rows, self._flat(self._records()), strict=True):
            record |= {"model": row.design.label, "mask_loss": row.mask_loss or None}
            if row.design.masks == "exact" or not row.has_key:
                record["honest_acceptance"] = None
            record["rejects_honest"] = {True: "rejected", False: "accepted", None: None}[row.rejects_honest]
            if row.has_key is False:
                record["rejects_honest"] = "no key"
            # People see the level, in the place where programs find the primal attack's cost.
            level = {
                "attack_bits": "none" if row.voided_by else row.attack_bits,
                "attack": ATTACKS.get(row.attack or ""),
            }
            names = list(record)
            record = (
                {name: record[name] for name in names[: names.index("core_svp_bits")]}
                | level
                | record
                | level
            )
            hidden = {
                "exact",
                "physical_note",
                "core_svp_bits",
                "voided_by",
                "has_key",
                "ensemble_note",
                *attrs.asdict(row.design),
            } - {"model"}
            main.append({name: value for name, value in record.items() if name not in hidden})
        stages = [
            {k: v for k, v in r.items() if k not in ("L", "n", "m", "gates")} for r in self._stage_records()
        ]
        return [
            [
                {name: r[name] for name in records[0] if any(o[name] is not None for o in records)}
                for r in records
            ]
            for records in (main, stages)
            if records
        ]


def _compared(row: Resources, paper: Resources | None) -> Record:
    if paper is None:
        return dict.fromkeys(_COMPARED)
    figures = paper.parameters.lam, paper.qubits, paper.depth, paper.attack_bits, saving(row, paper)
    return dict(zip(_COMPARED, figures, strict=True))


def _identity(row: Resources, optimized: bool) -> Record:
    p = row.parameters
    return {
        "lambda": p.lam,
        **({"optimized_for": p.optimality and p.optimality.bits} if optimized else {}),
        "L": p.L,
        "n": p.n,
        "m": p.m,
        "model": row.design.model,
        "gates": row.design.gates,
    }


def _csv(records: list[Record]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(name for r in records for name in r)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue().rstrip("\n")


def _cell(name: str, value: Any) -> str:
    if isinstance(value, float) and name == "honest_acceptance":
        return f"{min(floor(value * 10**6), 999_999) / 10**6:.6f}"  # a lower bound, so never rounded up
    if isinstance(value, float) and name == "optimized_for":
        return f"{value:g} bits"
    if isinstance(value, float):
        plain = name.endswith("attack_bits") or (name == "saving" and value < 1e6)
        return f"{value:.1f}" if plain else f"{value:.3g}"
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def _grid(records: list[Record], form: str) -> str:
    names = list(records[0])
    headings = [_HEADINGS.get(name, name.replace("_", " ")) for name in names]
    cells = [[_cell(name, record[name]) for name in names] for record in records]
    if form == "latex":
        # Every cell is a number or one of our own words, so none needs escaping.
        headings = [
            {"L": "$L$", "n": "$n$", "m": "$m$"}.get(text, text.replace("λ", r"$\lambda$"))
            for text in headings
        ]
    align = ["left" if name in ("model", "stage", "attack", "rejects_honest") else "right" for name in names]
    style = {"text": "simple", "markdown": "pipe", "latex": "latex_raw", "html": "html"}[form]
    return str(tabulate(cells, headings, style, disable_numparse=True, colalign=align))


def _panels(records: list[Record]) -> str:
    """Cut a wide table into panels that fit a terminal, each led by the columns that name its rows."""
    lead = [name for name in ("lambda", "optimized_for", "model", "stage") if name in records[0]]
    if "qubits" in records[0] and max(record["qubits"] for record in records) >= 10**9:
        records = [_with_magnitude(record) for record in records]

    def grid(names: list[str]) -> str:
        return _grid([{name: record[name] for name in lead + names} for record in records], "text")

    panels: list[list[str]] = [[]]
    for name in records[0]:
        if name not in lead:
            if panels[-1] and max(map(len, grid([*panels[-1], name]).splitlines())) > WIDTH:
                panels.append([])
            panels[-1].append(name)
    return "\n\n".join(map(grid, panels))


def _with_magnitude(record: Record) -> Record:
    """The figures that people look for first, with the width's order of magnitude beside its digits."""
    first = {name: record[name] for name in ("L", "n", "m", "qubits")} | {
        "about": magnitude(record["qubits"])
    }
    later = ("depth", "entangling_depth", "attack_bits", "rejects_honest", *_COMPARED)
    return first | {name: record[name] for name in later if name in record} | record
