import json
from types import SimpleNamespace

import numpy as np
import pytest

from estimator.parameters.primes import largest_prime
from synthesis.files import archive
from synthesis.kernels import workers
from synthesis.protocol import admissibility
from synthesis.protocol.keys import PublicKey, SecretKey
from synthesis.protocol.reference import Direction, Source
from synthesis.protocol.responses import Response

# A short limb, a full one, then one, two and three long limbs. The prime of 128 bits fills its two.
MODULI = [29, 2**32 - 5, 3 * 2**59 + 17, largest_prime(128), 609786001522321726526367296517728634928817]


@pytest.fixture(params=MODULI, ids=lambda q: f"L={q.bit_length()}")
def q(request):
    return request.param


@pytest.fixture
def small_blocks(monkeypatch):
    """Blocks of 64 rows, read and counted as they come, so that a small key crosses every boundary."""
    monkeypatch.setattr(workers, "BLOCK_WORDS", 1)
    monkeypatch.setattr(admissibility, "BATCH_BYTES", 1)
    monkeypatch.setattr(archive, "LOADED_BYTES", 0)


@pytest.fixture
def pool():
    with workers.start_workers() as running:
        yield running


def _ints(value):
    return [_ints(item) for item in value] if isinstance(value, list) else int(value)


def _secret(key, s, e, shifts):
    """An equation secret with no trapdoor, which the verifier's second pass does not need."""
    errors = key.ring.words([[error % key.q] for error in e])
    return SecretKey(key.fingerprint, "equation", None, np.array(s, np.uint8), errors, key.ring.words(shifts))


@pytest.fixture(params=range(8))
def transcript(request, data):
    """One of the known answers, from an independent implementation of the paper."""
    known = json.loads((data / "transcripts.json").read_text())["transcripts"][request.param]
    key = PublicKey.from_ints(*(_ints(known["public"][name]) for name in ("q", "Q", "W", "A", "u")))
    s, e, shifts = (_ints(known["secret"][name]) for name in ("s", "e", "shifts"))
    w, z, C = (_ints(known["response"][name]) for name in "wzC")
    D = {name: _ints(words) for name, words in known["response"]["D"].items()}
    return SimpleNamespace(
        key=key,
        s=s,
        e=e,
        shifts=shifts,
        secret=_secret(key, s, e, shifts),
        w=w,
        z=z,
        C=C,
        D=Direction(**D),
        response=Response.from_ints(key, w=w, z=z, C=C, **D, scratch_clean=True),
        decoded=_ints(known["decoded"]),
        regular=known["regular"],
        branches=[
            branch | {name: _ints(branch[name]) for name in ("x", "eta", "r", "h") if name in branch}
            for branch in known["branches"]
        ],
    )


@pytest.fixture(scope="session")
def instance():
    """Make a random equation key with no trapdoor, a source at branch 0 that has a partner, and a direction.

    Many words are next to 0 or q, where carries run furthest, and some entries of A and D are 0.
    """

    def make(rng, q, n, m):
        def matrix(rows, columns, bound):
            def word():
                return rng.choice([0, 1, bound - 1]) if rng.random() < 0.15 else rng.randrange(bound)

            return [[word() for _ in range(columns)] for _ in range(rows)]

        A, s, e = (
            matrix(m, n, q),
            [rng.randrange(2) for _ in range(n)],
            [rng.randint(-1, 1) for _ in range(m)],
        )
        u = [(sum(a * bit for a, bit in zip(row, s, strict=True)) + e[i]) % q for i, row in enumerate(A)]
        key = PublicKey.from_ints(q, 4, 4, A, u)
        shifts = [[word + 1 for word in row] for row in matrix(m, key.N_sh, q - 1)]
        x, eta = [rng.randint(1, 2) for _ in range(n)], [rng.randint(-1, 0) % q for _ in range(m)]
        top = 1 << key.L
        return SimpleNamespace(
            key=key,
            s=s,
            e=e,
            shifts=shifts,
            secret=_secret(key, s, e, shifts),
            source=Source(0, x, eta, matrix(n + 1, m, q), matrix(m, n, q)),
            x1=[value - bit for value, bit in zip(x, s, strict=True)],
            D=Direction(matrix(1, n, top)[0], matrix(n + 1, m, top), matrix(m, n, top)),
        )

    return make
