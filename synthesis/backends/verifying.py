"""A verdict for each shot that a backend returned."""

from estimator.reading import PathLike
from synthesis.backends.forms import read_shots
from synthesis.export.layout import read_layout
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.verifier import Verdict, decide
from synthesis.protocol.workers import Progress, start_workers


def verify_results(
    key: PublicKey,
    secret: SecretKey,
    path: PathLike,
    layout_path: PathLike,
    *,
    skip_directions: bool = False,
    explain: bool = False,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> list[Verdict]:
    """Decide each shot in a backend's file: QIR output records, Azure Quantum's JSON or Qiskit's counts.

    A shot that failed or lost a qubit is rejected as "malformed", with the cause. The options are those of
    `verify`. Here is a made-up backend that returns two shots of zeros:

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
    layout, verdicts = read_layout(layout_path, key), []
    with start_workers(scheduler, progress) as workers:
        for shot in read_shots(path, layout):
            if shot.bits is None:
                verdict = Verdict(False, secret.mode, "malformed", not skip_directions, detail=shot.failure)
            else:
                response = layout.response(key, shot.bits)
                verdict = decide(
                    key, secret, response, workers, skip_directions=skip_directions, explain=explain
                )
            verdicts += [verdict] * shot.count
    return verdicts
