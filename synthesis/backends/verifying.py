"""A verdict for each shot that a backend returned."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import attrs
import numpy as np

from estimator.support.errors import choice
from estimator.support.reading import PathLike
from synthesis.backends.batches import decide_shots
from synthesis.backends.forms import read_shots
from synthesis.backends.shots import BIT_ORDERS, Shot
from synthesis.export.layout import Layout, read_layout
from synthesis.kernels.words import Bits
from synthesis.kernels.workers import Progress, Workers, start_workers
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.verifier import REASONS, Verdict

REVERSED = "but it looks right with its bits reversed"
"""What a rejected shot's `detail` then goes on to say, before the remedy."""

BATCH_BITS = 1 << 22

_IMAGE = REASONS.index("image")


def verify_results(
    key: PublicKey,
    secret: SecretKey,
    path: PathLike,
    layout_path: PathLike | Layout,
    *,
    bit_order: str = "right",
    skip_directions: bool = False,
    explain: bool = False,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> list[Verdict]:
    """Decide each shot in a backend's file: QIR output records, or what Azure, qdk, Selene or Qiskit return.

    `bit_order` says where result 0 stands in a string of bits: "right" (Qiskit) or "left" (qdk). A shot that
    fails, and looks right reversed, stays rejected, and its `detail` says so. A shot that failed or lost a
    qubit is rejected as "malformed", with the cause. The other options are those of `verify`.

    Here is a made-up backend that returns two shots of zeros:

    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from estimator import Parameters
    >>> from synthesis import export_prover, keygen
    >>> key, secret = keygen(Parameters.preset("tiny"), mode="equation", seed=1)
    >>> with TemporaryDirectory() as folder:
    ...     layout = export_prover(key, Path(folder, "prover.qasm")).layout_path
    ...     _ = Path(folder, "counts.json").write_text('{"0x0": 2}')
    ...     [verdict.reason for verdict in verify_results(key, secret, Path(folder, "counts.json"), layout)]
    ['image', 'image']
    """
    secret.require_for(key)
    bit_order = choice(bit_order, BIT_ORDERS, "bit order")
    layout = layout_path if isinstance(layout_path, Layout) else read_layout(layout_path, key)
    # An unencoded shot grows to the size of an encoded one when it is decided.
    at_a_time = max(1, BATCH_BITS // max(layout.results, 4 * key.m * (key.n + 1) * key.L))
    judged: list[_Judged] = []
    with start_workers(scheduler, progress) as workers:
        shots = read_shots(path, layout, bit_order)
        while batch := list(islice(shots, at_a_time)):
            judged += _judge(key, secret, layout, batch, workers, skip_directions, explain)
    hinted = _hinted(layout, judged)
    verdicts = []
    for shot in judged:
        side = bit_order if shot.from_string else None
        verdicts += [_with_hint(shot.verdict, side) if hinted(shot) else shot.verdict] * shot.times
    return verdicts


class _Judged(NamedTuple):
    verdict: Verdict
    backwards: int
    """How many tests a shot with no valid image passes reversed, or -1."""
    from_string: bool
    times: int


def _judge(
    key: PublicKey,
    secret: SecretKey,
    layout: Layout,
    shots: list[Shot],
    workers: Workers,
    skip_directions: bool,
    explain: bool,
) -> Iterator[_Judged]:
    def decided(rows: dict[int, Bits], **options: bool) -> dict[int, Verdict]:
        found = decide_shots(key, secret, layout, np.array(list(rows.values())), workers, **options)
        return dict(zip(rows, found, strict=True))

    whole = {k: shot.bits for k, shot in enumerate(shots) if shot.bits is not None}
    verdicts = decided(whole, skip_directions=skip_directions, explain=explain)
    failed = {k: bits[::-1] for k, bits in whole.items() if _reached(verdicts[k]) <= _IMAGE}
    backwards = decided({k: b for k, b in failed.items() if layout.scratch_clean(b)}, skip_directions=True)
    for k, shot in enumerate(shots):
        lost = Verdict(False, secret.mode, "malformed", not skip_directions, detail=shot.failure)
        reached = _reached(backwards[k]) if k in backwards else -1
        yield _Judged(verdicts.get(k, lost), reached, shot.from_string, shot.count)


def _hinted(layout: Layout, judged: list[_Judged]) -> Callable[[_Judged], bool]:
    """Which shots to call reversed.

    Scratch that is clean backwards is no accident. A circuit without scratch is so small that noise often
    does better backwards, so there the file as a whole must show it.
    """
    if layout.results > sum(at.size for at in layout.response_registers.values()):
        return lambda shot: shot.backwards > _reached(shot.verdict)
    given = sum(shot.times for shot in judged if _reached(shot.verdict) > _IMAGE)
    backwards = sum(shot.times for shot in judged if shot.backwards > _IMAGE)
    plain = backwards > 2 * given and 5 * backwards >= sum(shot.times for shot in judged)
    return lambda shot: plain and shot.backwards > _IMAGE


def _reached(verdict: Verdict) -> int:
    """How many of the verifier's tests were passed."""
    return (*REASONS, None).index(verdict.reason)


def _with_hint(verdict: Verdict, bit_order: str | None) -> Verdict:
    remedy = "save each shot with result 0 first, or as a number's lowest bit"
    if bit_order:
        side = "left" if bit_order == "right" else "right"
        remedy = f"if result 0 is on the {side}, give --bit-order {side}"
    return attrs.evolve(verdict, detail=f"{verdict.detail}, {REVERSED}: {remedy}")
