"""Public and secret keys, and their generation in both modes."""

import hashlib
from collections.abc import Sequence
from itertools import count

import attrs
import numpy as np

from estimator.parameters.primes import is_prime
from estimator.parameters.sets import Parameters, given_parameters
from estimator.parameters.trapdoor_bounds import shape_refusal
from estimator.support.errors import ShallowqError, choice
from synthesis.kernels.randomness import Stream
from synthesis.kernels.words import Bits, Ring, Rows, Words
from synthesis.kernels.workers import (
    Progress,
    Workers,
    cores,
    require_memory,
    row_blocks,
    start_workers,
    tracked,
)
from synthesis.protocol.trapdoor import Trapdoor, fill_bytes

MODES = ("equation", "image")
TRAPDOOR_DRAWS = 64


@attrs.frozen
class PublicKey:
    """The challenge k = (q, n, m, Q, W, A, u). `fingerprint` names it, whichever form it is stored in.

    >>> key = PublicKey.from_ints(7, 2, 2, A=[[3], [5]], u=[1, 6])
    >>> key.n, key.m, key.matrix()
    (1, 2, [[3, 1], [5, 6]])
    """

    q: int
    n: int
    m: int
    Q: int
    W: int
    fingerprint: str
    M: Rows = attrs.field(repr=False, eq=False)  # [A | u]
    ring: Ring = attrs.field(repr=False, eq=False)

    @classmethod
    def from_rows(cls, shape: Parameters, M: Rows, progress: Progress | None = None) -> "PublicKey":
        """The key with this [A | u], which is read once to check and fingerprint it."""
        q, n, m, ring = shape.q, shape.n, shape.m, Ring(shape.q)
        digest = hashlib.sha256(f"shallowq-public-key {q} {n} {m} {shape.Q} {shape.W}\n".encode())
        blocks = row_blocks(m, n)
        for rows in tracked(blocks, "checking the key", len(blocks), progress):
            words = M[rows]
            if not ring.below(words, q).all():
                raise ShallowqError("every entry of A and u must be from 0 to q - 1. Reduce them modulo q.")
            digest.update(ring.to_bytes(words).data)
        return cls(q, n, m, shape.Q, shape.W, digest.hexdigest(), M, ring)

    @classmethod
    def from_ints(cls, q: int, Q: int, W: int, A: Sequence[Sequence[int]], u: Sequence[int]) -> "PublicKey":
        """The key with m rows of n residues in `A`, and m in `u`."""
        shape = Parameters(q, len(A[0]) if len(A) else 0, len(A), Q, W, 0)
        if len(u) != shape.m or any(len(row) != shape.n for row in A):
            raise ShallowqError("A must have m rows of n entries, and u must have m. Correct their lengths.")
        # An entry that does not fit the limbs becomes q, which is then refused like any other.
        rows = [[x if 0 <= x < q else q for x in (*row, last)] for row, last in zip(A, u, strict=True)]
        return cls.from_rows(shape, Ring(q).words(rows))

    @property
    def L(self) -> int:
        """Bits in a word."""
        return self.q.bit_length()

    @property
    def N_sh(self) -> int:
        """Private shifts for each row."""
        return Parameters(self.q, self.n, self.m, self.Q, self.W, 0).N_sh

    def matrix(self) -> list[list[int]]:
        """[A | u] as m rows of n + 1 integers."""
        require_memory(self.m * (self.n + 1) * (64 + 3 * self.ring.word_bytes), "Listing this key's entries")
        return self.ring.ints(self.M[0 : self.m])


@attrs.frozen(eq=False)
class SecretKey:
    """The verifier's private data t, for the public key with this `fingerprint`. Its repr shows none of it.

    In equation mode `s` is n bits, `e` is a column of m residues, and `shifts` is m rows of N_sh words.
    In image mode they are empty.
    """

    fingerprint: str
    mode: str = attrs.field(repr=False)
    trapdoor: Trapdoor = attrs.field(repr=False)
    s: Bits = attrs.field(repr=False)
    e: Words = attrs.field(repr=False)
    shifts: Words = attrs.field(repr=False)

    def require_for(self, key: PublicKey) -> None:
        if self.fingerprint != key.fingerprint:
            raise ShallowqError("this secret belongs to another public key. Give the pair that keygen made.")

    def candidates(self, y: Words, u: Words, workers: Workers) -> list[list[int]]:
        """The inputs v = (x, b) that the trapdoor gives for y: one in image mode, and else one for each b."""
        if self.mode == "image":
            return self.trapdoor.invert(y, workers)
        x0, x1 = self.trapdoor.invert(np.concatenate([y, self.trapdoor.ring.subtract(y, u)], axis=1), workers)
        return [[*x0, 0], [*x1, 1]]


def keygen(
    parameters: Parameters,
    *,
    mode: str | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    scheduler: str | None = None,
) -> tuple[PublicKey, SecretKey]:
    """Make a challenge. `mode` is "equation" or "image", and by default a fair secret coin.

    A `seed` is for reproducible tests: whoever knows it knows the secret. `progress` is called with a
    phase's name, its steps done and its steps in all. `scheduler` is the address of a Dask scheduler,
    whose workers then see the trapdoor.

    >>> key, secret = keygen(Parameters.preset("toy"), mode="image")
    >>> key.m, secret.mode
    (96, 'image')
    """
    mode = None if mode is None else choice(mode, MODES, "mode")
    with start_workers(scheduler, progress) as workers:
        return generate(parameters, mode, Stream.from_seed(seed) / "keygen", workers)


def generate(
    parameters: Parameters, mode: str | None, stream: Stream, workers: Workers
) -> tuple[PublicKey, SecretKey]:
    """`keygen`, from a given stream and on running workers."""
    require_feasible(parameters)
    p = _draw_modulus(parameters, stream / "q") if parameters.any_q else parameters
    ring, n, m = Ring(p.q), p.n, p.m
    mode = mode or MODES[(stream / "mode").generator().getrandbits(1)]

    # Both modes do the same work, so that neither a refusal nor the time taken tells them apart at a glance.
    trapdoors = {name: _draw_trapdoor(p, d, stream / name) for name, d in zip(MODES, (n, n + 1), strict=True)}
    s = (stream / "s").read(0, n) & np.uint8(1)
    e = (stream / "e").gaussian(ring, p.B_V, m)
    shifts = ring.add((stream / "shifts").uniform(ring, p.q - 1, slice(0, m), p.N_sh), ring.constant(1))
    M = ring.zeros(m, n + 1)
    trapdoors[mode].fill(M, stream / "A", workers)
    blocks, s_row = row_blocks(m, n), ring.words([[*s, 0]])
    tasks = ((M[rows], s_row) for rows in blocks)
    products = workers.phase("finishing the key", len(blocks), ring.times_vector, tasks)
    u = ring.add(np.concatenate(list(products)), e)

    if mode == "equation":
        M[:, n:] = u
    else:
        s, e, shifts = s[:0], ring.zeros(0, 1), ring.zeros(0, p.N_sh)
    key = PublicKey.from_rows(p, M, workers.progress)
    return key, SecretKey(key.fingerprint, mode, trapdoors[mode], s, e, shifts)


def require_feasible(p: Parameters, spare: int = 0) -> None:
    """Refuse parameters with no room for a trapdoor, or whose key leaves under `spare` bytes of memory."""
    if refusal := shape_refusal(given_parameters(p)):
        raise ShallowqError(refusal)
    ring, gadget = Ring(p.q), (p.n + 1) * p.L
    words = p.m * (p.n + 2 * p.N_sh + 16)
    working = max(spare, cores() * fill_bytes(p.m - gadget, gadget))
    require_memory(words * ring.word_bytes + working, f"A key of {p.m:,} × {p.n + 1:,} words of {p.L} bits")


def _draw_modulus(p: Parameters, stream: Stream) -> Parameters:
    rng = stream.generator()
    candidates = (rng.randrange(3 << (p.L - 2), 1 << p.L) | 1 for _ in count())
    return p.with_modulus(next(filter(is_prime, candidates)))


def _draw_trapdoor(p: Parameters, d: int, stream: Stream) -> Trapdoor:
    """A trapdoor that inverts every noise vector in E^m, so that the verifier never errs for want of one."""
    for draw in range(TRAPDOOR_DRAWS):
        trapdoor = Trapdoor(Ring(p.q), p.m, d, (stream / draw).key)
        room = trapdoor.squared_radius() / (p.m * (p.W // 2) ** 2)
        if room > 1:
            return trapdoor
        if room < 1 - 30 / trapdoor.top**0.5:  # many standard deviations short: another draw cannot help
            break
    raise ShallowqError(
        f"No trapdoor inverts noise of width W = {p.W:,} on m = {p.m:,} rows modulo q = {p.q}. "
        "Lower W or m, or raise q."
    )
