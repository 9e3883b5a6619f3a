"""The verifier: step 3 of the protocol, in two passes over the response.

The first pass decodes y, which the trapdoor inverts. The second rebuilds each preimage's coins and, in
equation mode, takes the parity and the admissibility tests from them.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from estimator.support.errors import ShallowqError
from estimator.support.notebook import ShownAsTable
from synthesis.kernels.words import Bits, Ring, Words, column_parities, parity
from synthesis.kernels.workers import (
    BLOCK_WORDS,
    Progress,
    Workers,
    cores,
    require_memory,
    row_blocks,
    start_workers,
)
from synthesis.protocol.admissibility import Admissibility, Audit, Failures, Profile, audit_bytes, profile
from synthesis.protocol.encoding import decode, in_noise_range, masked_input, reconstruct
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.responses import Block, Response
from synthesis.protocol.trapdoor import inversion_bytes

REASONS = ("malformed", "scratch", "image", "parity", "directions")
SIGNS = (1, -1)  # χ at branches 0 and 1


@attrs.frozen
class Directions:
    """Whether the key is regular, and the failures of the sensitivity condition at each branch."""

    regular: bool
    branches: tuple[Failures, ...]


@attrs.frozen
class Verdict(ShownAsTable):
    """The decision on one response.

    `reason` is None, or the first test that failed: "malformed", "scratch", "image", "parity" or
    "directions". `detail` says it in words. `directions_checked` is False if the direction test was
    skipped. `directions` is given on request, for a valid paired image.
    """

    accepted: bool
    mode: str
    reason: str | None
    directions_checked: bool
    directions: Directions | None = None
    detail: str = ""


@attrs.frozen
class Findings:
    """What the second pass learns about the preimages that it was given."""

    noise_in_range: bool
    parity: int  # D·(ζ_0 ⊕ ζ_1)
    branches: tuple[Admissibility, ...]


def verify(
    key: PublicKey,
    secret: SecretKey,
    response: Response,
    *,
    skip_directions: bool = False,
    explain: bool = False,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> Verdict:
    """Decide one round.

    With `skip_directions` a classical prover can always pass, so the verdict only checks a circuit.
    `explain` adds the counts of the direction test. `progress` and `scheduler` are as for `keygen`.

    >>> from estimator import Parameters
    >>> from synthesis import honest_response, keygen
    >>> key, secret = keygen(Parameters.preset("toy"), mode="equation", seed=1)
    >>> response = honest_response(key, seed=1)
    >>> verify(key, secret, response, skip_directions=True).accepted
    True
    >>> verify(key, secret, response).reason  # no direction this short is balanced
    'directions'
    """
    with start_workers(scheduler, progress) as workers:
        return decide(key, secret, response, workers, skip_directions=skip_directions, explain=explain)


def decide(
    key: PublicKey,
    secret: SecretKey,
    response: Response,
    workers: Workers,
    *,
    skip_directions: bool = False,
    explain: bool = False,
) -> Verdict:
    """`verify`, on running workers."""
    secret.require_for(key)
    if (response.ring.L, response.n, response.m) != (key.L, key.n, key.m):
        raise ShallowqError("The response has other dimensions than the key. Give the key that it answers.")
    audited = explain or not skip_directions
    require_memory(verifier_bytes(key.ring, key.m, key.n, key.N_sh, audited), "Verifying this response")

    def verdict(reason: str | None, detail: str, directions: Directions | None = None) -> Verdict:
        return Verdict(reason is None, secret.mode, reason, not skip_directions, directions, detail)

    decoded = _first_pass(key, response, workers)
    if isinstance(decoded, str):
        return verdict("malformed", decoded)
    if not response.scratch_clean:
        return verdict("scratch", "a scratch qubit did not read 0")
    inputs = secret.candidates(*decoded, workers)
    if not all(_in_domain(key, v) for v in inputs):
        return verdict("image", "the output does not invert to inputs in the domains X_b")
    # Since u = As + e, x_1 = x_0 - s also gives η_0 = η_1 + e.
    if len(inputs) == 2 and [x0 - x1 for x0, x1 in zip(*inputs, strict=True)][:-1] != secret.s.tolist():
        return verdict("image", "the two preimages do not differ by the secret")
    findings = examine(
        key, response, inputs, workers, "testing", secret if audited and len(inputs) == 2 else None
    )
    if not findings.noise_in_range:
        return verdict("image", "the noise of a preimage lies outside E")
    if secret.mode == "image":
        return verdict(None, "the output has a valid preimage")

    branches = findings.branches
    directions = Directions(branches[0].regular, tuple(b.failures for b in branches)) if explain else None
    if findings.parity != response.C:
        return verdict("parity", "C is not the parity of the two preimages along D", directions)
    if skip_directions:
        return verdict(None, "the output is a valid paired image and the equation holds", directions)
    if not all(branch.admissible for branch in branches):
        return verdict("directions", _why_inadmissible(branches), directions)
    return verdict(None, "the equation holds along an admissible direction", directions)


def verifier_bytes(ring: Ring, m: int, n: int, N_sh: int, audited: bool) -> int:
    """The memory that `verify` takes, beyond its arguments."""
    block = min(m * (n + 1), max(BLOCK_WORDS, 64 * (n + 1))) * ring.word_bytes
    tasks = (cores() + 1) * max(24 * block, inversion_bytes(max(1, m - n * ring.L), (n + 1) * ring.L))
    return tasks + 8 * m * ring.word_bytes + (2 * audit_bytes(ring, m, n, N_sh) if audited else 0)


def _first_pass(key: PublicKey, response: Response, workers: Workers) -> tuple[Words, Words] | str:
    """The columns y and u, or what is malformed. It reads every block, so a damaged file gets no verdict."""
    ring, blocks = key.ring, row_blocks(key.m, key.n)
    tasks = ((ring, M, masked, block) for _, M, masked, block in _read(key, response))
    y, u, defects = zip(*workers.phase("decoding", len(blocks), _decode_block, tasks), strict=True)
    long_x = None if ring.below(response.x, 1 << key.L).all() else "a word of D is longer than L bits"
    defect = next(filter(None, (response.defect, long_x, *defects)), None)
    return defect or (np.concatenate(y), np.concatenate(u))


def _read(key: PublicKey, response: Response) -> Iterator[tuple[slice, Words, Words, Block]]:
    """Each block with its rows of the key, and with ṽ, the one thing that is carried from block to block."""
    previous = None
    for rows in row_blocks(key.m, key.n):
        block = response.block(rows)
        masked = masked_input(key.ring, block.w, previous)
        previous = masked[-1:]
        yield rows, key.M[rows], masked, block


def _decode_block(ring: Ring, M: Words, masked: Words, block: Block) -> tuple[Words, Words, str | None]:
    defect = None
    if not all(ring.below(part, ring.q).all() for part in (block.w, block.z)):
        defect = "a word of w or z is not below q"
    elif not all(ring.below(part, 1 << ring.L).all() for part in (block.r, block.h)):
        defect = "a word of D is longer than L bits"
    return decode(ring, M, masked, block.z), M[:, -1:].copy(), defect


def _in_domain(key: PublicKey, v: list[int]) -> bool:
    *x, b = v
    return b in (0, 1) and all(1 - b <= coordinate < key.Q - b for coordinate in x)


def examine(
    key: PublicKey,
    response: Response,
    inputs: list[list[int]],
    workers: Workers,
    phase: str,
    secret: SecretKey | None = None,
) -> Findings:
    """The second pass, given v for the one preimage, or for those at branches 0 and 1.

    With a pair and the `secret`, it also decides admissibility.
    """
    ring, n = key.ring, key.n
    v = ring.words(inputs)
    audits = [Audit(ring, chi, key.m, n, key.N_sh, workers) for chi in SIGNS if secret]
    x = v[:, :n]
    total = parity(response.x & (x[:1] ^ x[-1:]))
    a = [_induced(ring, response.x, x[b : b + 1], -SIGNS[b]) for b in range(len(audits))]
    in_range = True
    tasks = (
        (ring, key.W, M, masked, block, v, (secret.s, secret.shifts[rows]) if secret else None)
        for rows, M, masked, block in _read(key, response)
    )
    steps = len(row_blocks(key.m, n))
    for block_in_range, bit, branches in workers.phase(phase, steps, _examine_block, tasks):
        in_range &= block_in_range
        total ^= bit
        for b, (coefficients, block_profile) in enumerate(branches):
            a[b] ^= coefficients
            audits[b].add(block_profile)
    return Findings(in_range, total, tuple(audit.finish(a[b]) for b, audit in enumerate(audits)))


def _examine_block(
    ring: Ring, W: int, M: Words, masked: Words, block: Block, v: Words, private: tuple[Bits, Words] | None
) -> tuple[bool, int, list[tuple[Bits, Profile]]]:
    coins = [reconstruct(ring, M, masked, block.z, v[b : b + 1]) for b in range(len(v))]
    in_range = all(in_noise_range(ring, branch.eta, W).all() for branch in coins)
    first, last = coins[0], coins[-1]
    bit = parity(block.r & (first.r ^ last.r)) ^ parity(block.h & (first.h ^ last.h))
    branches = []
    if private is not None:
        s, shifts = private
        for b, chi in enumerate(SIGNS):
            # By the lemma on preimage differences, the points h + χσ(s) are the other branch's h.
            points = coins[1 - b].h[:, :-1]
            a = _induced(ring, block.r, coins[b].r, chi)[:-1]
            branches.append((a, profile(ring, chi, s, M[:, :-1], shifts, points, block.h[:, :-1])))
    return in_range, bit, branches


def _induced(ring: Ring, D: Words, words: Words, step: int) -> Bits:
    """These rows' share of the induced coefficient: D·(J(word) ⊕ J(word + step)), summed down each column."""
    return column_parities(D & (words ^ ring.add(words, ring.constant(step))))


def _why_inadmissible(branches: tuple[Admissibility, ...]) -> str:
    if not branches[0].regular:
        return "the key is not regular (that takes n of about 12 L), and D fails the linearity condition"
    counts = [attrs.asdict(branch.failures) for branch in branches if not branch.admissible]
    failed = [name for name in counts[0] if any(count[name] for count in counts)]
    return f"D fails the sensitivity condition ({', '.join(failed)}) and the linearity condition"
