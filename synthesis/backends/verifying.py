"""A verdict for each shot that a backend returned."""

import attrs

from estimator.support.errors import choice
from estimator.support.reading import PathLike
from synthesis.backends.forms import read_shots
from synthesis.backends.shots import BIT_ORDERS
from synthesis.export.layout import read_layout
from synthesis.kernels.workers import Progress, start_workers
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.verifier import REASONS, Verdict, decide

REVERSED = "but it looks right with its bits reversed"
"""What a rejected shot's `detail` then goes on to say, before the remedy."""

_IMAGE = REASONS.index("image")


def verify_results(
    key: PublicKey,
    secret: SecretKey,
    path: PathLike,
    layout_path: PathLike,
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
    layout, verdicts = read_layout(layout_path, key), []
    with start_workers(scheduler, progress) as workers:
        for shot in read_shots(path, layout, bit_order):
            if shot.bits is None:
                verdict = Verdict(False, secret.mode, "malformed", not skip_directions, detail=shot.failure)
            else:
                response = layout.response(key, shot.bits)
                verdict = decide(
                    key, secret, response, workers, skip_directions=skip_directions, explain=explain
                )
                if _reached(verdict) <= _IMAGE and layout.scratch_clean(backwards := shot.bits[::-1]):
                    other = decide(
                        key, secret, layout.response(key, backwards), workers, skip_directions=True
                    )
                    if _reached(other) > _reached(verdict):
                        verdict = _with_hint(verdict, bit_order if shot.from_string else None)
            verdicts += [verdict] * shot.count
    return verdicts


def _reached(verdict: Verdict) -> int:
    """How many of the verifier's tests were passed."""
    return (*REASONS, None).index(verdict.reason)


def _with_hint(verdict: Verdict, bit_order: str | None) -> Verdict:
    remedy = "save each shot with result 0 first, or as a number's lowest bit"
    if bit_order:
        side = "left" if bit_order == "right" else "right"
        remedy = f"if result 0 is on the {side}, give --bit-order {side}"
    return attrs.evolve(verdict, detail=f"{verdict.detail}, {REVERSED}: {remedy}")
