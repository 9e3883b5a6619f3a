"""Backends' results: QIR output records, Azure Quantum's JSON, and Qiskit's counts.

A shot that the backend reports as failed, or with a lost qubit, is kept, with its cause. A file that is
damaged or does not fit the layout is an error.
"""

import io
import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import attrs
import numpy as np

from estimator.errors import ShallowqError, byte_size
from estimator.reading import PathLike, about, detect_encoding
from synthesis.export.layout import KEY_ATTRIBUTE, LABEL_PREFIX, Layout
from synthesis.protocol.words import Bits
from synthesis.protocol.workers import require_memory

MAX_SHOTS = 10**6
MAX_DOCUMENT_BYTES = 2 * 10**8
"""For JSON and counts, and for one line. Output records are streamed, so their file may have any size."""

_NOT_A_RESULT = re.compile("[^012L-]")  # 2, L and - each mark a lost qubit
_AGAIN = "The file is truncated or damaged; fetch the results again."
_RECORD = re.compile(
    r"START\Z|END\s+-?[0-9]{1,20}\Z|(?:HEADER|METADATA)\s|OUTPUT\s+(?:RESULT|ARRAY|TUPLE|BOOL|INT|DOUBLE)"
)
_LABEL = re.compile(f"{LABEL_PREFIX}(0|[1-9][0-9]{{0,14}})")
_AZURE = re.compile(r'\{\s*+"(?:DataFormat|Results|Histogram)"')
_OUTCOME = r"""(['"])(0x[0-9a-fA-F]++|[01][01 ]*+)\1\s*+:"""
_COUNTS = re.compile(r"\{\s*+" + _OUTCOME)
_COUNT = re.compile(r"\s*+" + _OUTCOME + r"\s*+([0-9]{1,18})\s*+(\}|,\s*+\}|,)")


@attrs.frozen(eq=False)
class Shot:
    """`count` equal shots, in which `bits[k]` is result k. Shots with no bits have the `failure` instead."""

    bits: Bits | None
    failure: str = ""
    count: int = 1


def read_shots(path: PathLike, layout: Layout) -> Iterator[Shot]:
    """Every shot in a backend's file, whichever form that has, ignoring log lines around the results."""
    with about(path), open(path, "rb") as file:
        # A log line may be in a legacy code page. A result cannot hide behind that, since all are counted.
        text = io.TextIOWrapper(file, detect_encoding(file.peek(4)[:4]), errors="replace")
        total = 0
        for shot in _shots(_lines(text), layout):
            total += shot.count
            if total > MAX_SHOTS:
                raise ShallowqError(f"it has more than the limit of {MAX_SHOTS:,} shots. Split the file.")
            if shot.count:
                yield shot
        if not total:
            raise ShallowqError(
                "it holds no shots. Give QIR output records, Azure Quantum's v2 JSON or Qiskit's counts."
            )


def _too_large() -> ShallowqError:
    return ShallowqError(
        f"JSON, counts and single lines are read up to {byte_size(MAX_DOCUMENT_BYTES)}. "
        "Split the file, or give QIR output records."
    )


def _lines(text: io.TextIOWrapper) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_DOCUMENT_BYTES), ""), 1):
        if len(line) == MAX_DOCUMENT_BYTES:
            raise _too_large()
        yield number, line.lstrip("\ufeff").strip()


def _shots(lines: Iterator[tuple[int, str]], layout: Layout) -> Iterator[Shot]:
    """Recognise the form. Until a shot's record shows up, what has been read may be a document."""
    document = io.StringIO()
    preamble: list[tuple[int, str]] = []
    for number, line in lines:
        if _RECORD.match(line):
            if not line.startswith(("HEADER", "METADATA")):
                return _records(chain(preamble, [(number, line)], lines), layout)
            preamble.append((number, line))
        document.write(line + "\n")
        if document.tell() + 100 * len(preamble) > MAX_DOCUMENT_BYTES:
            raise _too_large()
    text = document.getvalue()
    if match := _AZURE.search(text):
        return _azure(text, match.start(), layout)
    if match := _COUNTS.search(text):
        return _counts(text, match.start(), layout)
    return iter(())


def _require_length(found: int, layout: Layout, what: str) -> None:
    if found != layout.results:
        raise ShallowqError(
            f"{what} has {found:,} bits, and the layout has {layout.results:,}. "
            "Give the layout that was written with the circuit that ran."
        )


def _shot(values: str, layout: Layout, what: str, count: int = 1) -> Shot:
    """From a character for each result, in order."""
    if _NOT_A_RESULT.search(values):
        raise ShallowqError(f"{what} has a result that is not 0, 1 or a lost qubit. {_AGAIN}")
    _require_length(len(values), layout, what)
    bits = np.frombuffer(values.encode(), np.uint8) - ord("0")
    if len(lost := np.flatnonzero(bits > 1)):
        return Shot(None, f"the backend lost the qubit of result {lost[0]:,} ({len(lost):,} in all)", count)
    return Shot(bits, count=count)


def _records(lines: Iterator[tuple[int, str]], layout: Layout) -> Iterator[Shot]:
    """The QIR specification's ordered and labeled output schemas. qirrunner leaves out their headers."""
    schema = ""
    shot: _OpenShot | None = None
    for number, line in lines:
        if not _RECORD.match(line):
            continue
        kind, *fields = line.split(maxsplit=3)
        if kind == "HEADER":
            if fields[0] in ("schema_id", "schema_name") and len(fields) > 1:
                schema = fields[1].lower()
        elif kind == "METADATA":
            if fields[0] == KEY_ATTRIBUTE and fields[1:] != [layout.key]:
                raise ShallowqError(
                    f"line {number:,} says that these results are of another key's circuit. Give that key."
                )
        elif (shot is None) != (kind == "START"):
            problem = "starts a shot before the last has ended" if shot else "is outside any shot"
            raise ShallowqError(f"line {number:,} {problem}. {_AGAIN}")
        elif shot is None:
            shot = _OpenShot(layout, f"the shot at line {number:,}", schema)
        elif kind == "OUTPUT":
            shot.add(number, fields)
        else:
            code = int(fields[0])
            yield Shot(None, f"the backend ended the shot with exit code {code}") if code else shot.finish()
            shot = None
    if shot:
        raise ShallowqError(f"{shot.name} has no END record. {_AGAIN}")


@attrs.define
class _OpenShot:
    """The OUTPUT records of one shot. It holds what was read, never what a record claims will follow."""

    layout: Layout
    name: str
    schema: str
    values: list[str] = attrs.field(factory=list)
    indices: list[int] = attrs.field(factory=list)
    claimed: int | None = None

    def add(self, number: int, fields: list[str]) -> None:
        kind, value, label = (*fields, "", "")[:3]
        if kind == "ARRAY" and re.fullmatch("[0-9]{1,18}", value) and self.claimed is None:
            self.claimed = int(value)
        elif kind == "RESULT_ARRAY" and value:
            self.values.append(value)
        elif kind == "RESULT" and len(value) == 1:
            self.values.append(value)
            if label and self.schema != "ordered":
                if not (match := _LABEL.fullmatch(label)):
                    raise ShallowqError(
                        f"line {number:,} has the label {label[:40]!r}, which export does not write. "
                        "Run the circuit as it was exported."
                    )
                self.indices.append(int(match[1]))
        else:
            raise ShallowqError(
                f"line {number:,} is not a record that an exported circuit gives. "
                "Check that it is the right file."
            )

    def finish(self) -> Shot:
        values = "".join(self.values)
        if self.claimed is not None:
            _require_length(self.claimed, self.layout, self.name)
        _require_length(len(values), self.layout, self.name)
        if self.indices or (self.schema == "labeled" and len(self.values) > 1):
            order = np.argsort(self.indices)
            if not np.array_equal(np.take(self.indices, order), np.arange(len(values))):
                raise ShallowqError(f"{self.name} does not have each result's label once. {_AGAIN}")
            values = "".join(map(values.__getitem__, order.tolist()))
        return _shot(values, self.layout, self.name)


def _azure(text: str, start: int, layout: Layout) -> Iterator[Shot]:
    require_memory(30 * len(text), "Reading this JSON", "Split the file.")
    try:
        document, end = json.JSONDecoder().raw_decode(text, start)
    except (RecursionError, ValueError):
        raise ShallowqError(f"its JSON is not valid. {_AGAIN}") from None
    results = document.get("Results")
    if _AZURE.search(text, end) or (isinstance(results, list) and len(results) > 1):
        raise ShallowqError("it holds the results of several jobs. Give each its own file.")
    job = results[0] if isinstance(results, list) and results else document
    shots = job.get("Shots") if isinstance(job, dict) else None
    if not isinstance(shots, list):
        raise ShallowqError(
            "it lists no shots, and a histogram of probabilities cannot be verified. "
            "Submit the job with the output format microsoft.quantum-results.v2."
        )
    for index, shot in enumerate(shots):
        if isinstance(shot, dict) and "Error" in shot:
            yield Shot(None, f"the backend reported an error: {json.dumps(shot['Error'])[:200]}")
        elif isinstance(shot, list):
            yield _shot("".join(map(_azure_result, shot)), layout, f"shot {index:,}")
        else:
            raise ShallowqError(f"shot {index:,} is neither a list of results nor an error. {_AGAIN}")


def _azure_result(value: Any) -> str:
    return text if type(value) in (int, str) and len(text := str(value)) == 1 else "?"


def _counts(text: str, start: int, layout: Layout) -> Iterator[Shot]:
    """Qiskit's counts, as JSON or as Python prints them. Result 0 is on the right."""
    at, more = start + 1, True
    while more:
        if not (match := _COUNT.match(text, at)):
            raise ShallowqError(
                "its counts are cut short, or are not whole numbers. Save what get_counts() returns."
            )
        outcome, count, at, more = match[2], int(match[3]), match.end(), match[4] == ","
        if outcome.startswith("0x"):
            # Hexadecimal drops leading zeros, so only too many bits can be noticed.
            require_memory(4 * layout.results, "One shot of this layout", "Check the layout.")
            outcome = f"{int(outcome, 16):b}".zfill(layout.results)
        yield _shot(outcome.replace(" ", "")[::-1], layout, "an outcome", count)
    if _COUNTS.search(text, at):
        raise ShallowqError("it holds the counts of several jobs. Give each its own file.")
