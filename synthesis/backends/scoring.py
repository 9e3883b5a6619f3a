"""A device's score: how often its shots on one key pass each test. It proves no quantumness."""

from collections.abc import Sequence
from math import exp, log, prod

import attrs

from estimator.support.arguments import each, instance
from estimator.support.errors import ShallowqError
from estimator.support.notebook import ShownAsTable
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.verifier import Verdict
from synthesis.simulation.rounds import Score


@attrs.frozen(kw_only=True)
class Share(ShownAsTable):
    """`passed` shots of `shots`, with Clopper and Pearson's 95% `interval`. With no shots, `value` is None.

    Beside it is what three provers would score on this key: one that is `noiseless`, one that computes
    correctly with `no_coherence` between its inputs, and, at most, one that returns `random_bits`.
    """

    passed: int
    shots: int
    value: float | None
    interval: tuple[float, float]
    noiseless: float
    no_coherence: float
    random_bits: float


@attrs.frozen(kw_only=True)
class DeviceScore(ShownAsTable):
    """The share of all shots with a valid `image` and, in equation mode, of those whose `equation` holds."""

    mode: str
    image: Share
    equation: Share | None


def score(key: PublicKey, secret: SecretKey, verdicts: Sequence[Verdict]) -> DeviceScore:
    """Sum up the verdicts on a device's shots. The direction test plays no part, run or skipped.

    The noiseless values are those of exact masks.

    >>> from estimator import Parameters
    >>> from synthesis import honest_response, keygen, verify
    >>> key, secret = keygen(Parameters.preset("toy"), mode="equation", seed=1)
    >>> found = score(key, secret, [verify(key, secret, honest_response(key, seed=k)) for k in range(5)])
    >>> found.equation.value, found.equation.no_coherence
    (1.0, 0.5)
    """
    instance(secret, SecretKey, "keygen(parameters)[1]").require_for(
        instance(key, PublicKey, "keygen(parameters)[0]")
    )
    if {verdict.mode for verdict in each(verdicts, Verdict, "verify(key, secret, response)")} != {
        secret.mode
    }:
        raise ShallowqError("A score needs at least one verdict, and all on this key. Give its verdicts.")
    valid = [verdict for verdict in verdicts if verdict.reason in (None, "parity", "directions")]
    noiseless = _noiseless_images(key, secret)
    image = _share(len(valid), len(verdicts), noiseless, noiseless, _random_images(key, secret, noiseless))
    # The two preimages differ in b, so without their interference C is a fair coin.
    equation = _share(sum(verdict.reason != "parity" for verdict in valid), len(valid), 1.0, 0.5, 0.5)
    return DeviceScore(
        mode=secret.mode, image=image, equation=equation if secret.mode == "equation" else None
    )


def _share(passed: int, shots: int, noiseless: float, no_coherence: float, random_bits: float) -> Share:
    return Share(
        passed=passed,
        shots=shots,
        value=passed / shots if shots else None,
        interval=Score(shots, passed).interval,
        noiseless=noiseless,
        no_coherence=no_coherence,
        random_bits=random_bits,
    )


def _noiseless_images(key: PublicKey, secret: SecretKey) -> float:
    """The chance that x, and in equation mode its partner and the partner's noise, are in their domains."""
    if secret.mode == "image":
        return (1 - 1 / key.Q) ** key.n
    errors = (min(error, key.q - error) for [error] in key.ring.ints(secret.e))
    inputs = prod(1 - (2 - bit) / key.Q for bit in secret.s.tolist())
    return inputs * prod(max(0.0, 1 - error / key.W) for error in errors)


def _random_images(key: PublicKey, secret: SecretKey, noiseless: float) -> float:
    """Every word of w and z must be below q, and y one of the valid outputs. Scratch is left out."""
    sources = log(2 if secret.mode == "image" else 1) + key.n * log(key.Q) + key.m * log(key.W)
    well_formed = 2 * key.m * (key.n + 1) * log(key.q / 2**key.L)
    return noiseless * exp(min(0.0, sources - key.m * log(key.q)) + well_formed)
