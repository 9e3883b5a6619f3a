"""Cryptographic randomness that can be read again from any position.

The matrix A is public, so a statistical generator would give away the stream that made the secret.
"""

import hmac
import secrets
from random import Random
from typing import Any

import attrs
import mpmath
import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from estimator.support.errors import ShallowqError
from synthesis.kernels.words import Ring, Words

SEED_BYTES = 32
_BLOCK = 16
# Long enough for a block of rows, since threads that hand over the GIL often spend their time waking.
_ZEROS = memoryview(bytes(1 << 22))

# Doubles decide a comparison only when it is clear by this much; their own error is below 2^-48.
_MARGIN = 2.0**-40


@attrs.frozen
class Stream:
    """AES-256 in counter mode. `stream / label` is an independent stream, keyed by HMAC-SHA-256.

    >>> noise = Stream.from_seed(1) / "noise"
    >>> bytes(noise.read(0, 40)[25:]) == bytes(noise.read(25, 15))
    True
    """

    key: bytes = attrs.field(repr=False)

    @classmethod
    def from_seed(cls, seed: int | None) -> "Stream":
        """The operating system's entropy, or a reproducible stream that is only as secret as `seed`."""
        if seed is None:
            return cls(secrets.token_bytes(SEED_BYTES))
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer):
            raise ShallowqError("The seed must be a whole number. Give one, or none for real randomness.")
        return cls(bytes(SEED_BYTES)) / f"seed {seed:x}"

    def __truediv__(self, label: str | int) -> "Stream":
        return Stream(hmac.digest(self.key, str(label).encode(), "sha256"))

    def read(self, start: int, count: int) -> NDArray[np.uint8]:
        """`count` bytes of the stream, from byte `start`."""
        block, skip = divmod(start, _BLOCK)
        cipher = Cipher(algorithms.AES(self.key), modes.CTR(block.to_bytes(_BLOCK, "big"))).encryptor()
        cipher.update(bytes(skip))
        out = np.empty(count + _BLOCK, np.uint8)
        for offset in range(0, count, len(_ZEROS)):
            cipher.update_into(_ZEROS[: count - offset], out[offset:].data)
        return out[:count]

    def uniform(self, ring: Ring, bound: int, rows: slice, columns: int) -> Words:
        """Some rows of an endless matrix of words, each exactly uniform below `bound` ≤ 2^L.

        A word that is too large is drawn again from its own place in another stream, so no row
        depends on the rows before it.
        """
        first, count = rows.start * columns, (rows.stop - rows.start) * columns
        mask = ring.words([[(1 << (bound - 1).bit_length()) - 1]])[0, 0]
        words = self.read(first * ring.word_bytes, count * ring.word_bytes).view(ring.dtype)
        words = words.reshape(count, ring.limbs)
        for k, limb in enumerate(mask):
            words[:, k] &= limb
        pending = np.flatnonzero(~ring.below(words, bound))
        attempt = 0
        while pending.size:
            attempt += 1
            fresh = (self / attempt)._words_at(ring, first + pending) & mask
            words.view(f"V{ring.word_bytes}")[pending] = fresh.view(f"V{ring.word_bytes}")
            pending = pending[~ring.below(fresh, bound)]
        return words.reshape(rows.stop - rows.start, columns, ring.limbs)

    def _words_at(self, ring: Ring, places: NDArray[Any]) -> Words:
        blocks = -(-ring.word_bytes // _BLOCK)
        counters = np.empty((len(places), blocks, 2), "<u8")
        counters[..., 0], counters[..., 1] = places[:, None], np.arange(blocks)
        data = Cipher(algorithms.AES(self.key), modes.ECB()).encryptor().update(counters.tobytes())
        return np.frombuffer(data, ring.dtype).reshape(len(places), -1)[:, : ring.limbs]

    def gaussian(self, ring: Ring, B: int, count: int) -> Words:
        """A column of residues z, |z| ≤ B < q/2, with weights exactly proportional to exp(-π z²/B²).

        Each z is a uniform integer, kept if a uniform real falls below its weight.
        """
        kept = ring.zeros(0 if B else count, 1)
        scales = np.array([2 ** (64 * k) / B if 2 * B >> 64 * k else 0 for k in range(ring.limbs)])
        attempt = 0
        while len(kept) < count:
            stream, size = self / attempt, 3 * (count - len(kept))
            attempt += 1
            offset = (stream / "value").uniform(ring, 2 * B + 1, slice(0, size), 1)
            coins = (stream / "coin").read(0, 8 * size).view("<u8")
            lead = np.exp(-np.pi * (offset[:, 0] @ scales - 1) ** 2) - coins / 2.0**64
            keep = lead > 0
            for i in np.flatnonzero(abs(lead) <= _MARGIN):
                z = ring.ints(offset[i : i + 1])[0][0] - B
                keep[i] = _under_weight(z, B, int(coins[i]), (stream / f"digits {i}").generator())
            kept = np.concatenate([kept, ring.subtract(offset[keep], ring.constant(B))])
        return kept[:count]

    def generator(self) -> Random:
        """The stream behind the interface of `random.Random`, for a few small draws."""
        return _Generator(self)


def _under_weight(z: int, B: int, coin: int, digits: Random) -> bool:
    """Whether the real whose first 64 bits are `coin` is below exp(-π z²/B²), drawing bits as needed."""
    bits = 64
    while True:
        with mpmath.workprec(bits + 32):
            weight = int(mpmath.ldexp(mpmath.exp(-mpmath.pi * z**2 / B**2), bits))
        if abs(coin - weight) > 1:
            return coin < weight
        coin, bits = coin << 64 | digits.getrandbits(64), bits + 64


class _Generator(Random):
    def __init__(self, stream: Stream) -> None:
        super().__init__(0)
        self._stream, self._position = stream, 0

    def getrandbits(self, k: int, /) -> int:
        size = -(-k // 8)
        self._position += size
        return int.from_bytes(self._stream.read(self._position - size, size).data, "little") >> (-k % 8)

    def random(self) -> float:
        return self.getrandbits(53) / 2**53
