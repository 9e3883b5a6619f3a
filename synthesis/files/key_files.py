"""Reading and writing keys. A name that ends in .json gets JSON, and any other the binary form."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from estimator.parameters.sets import Parameters
from estimator.support.destinations import is_stream, require_distinct
from estimator.support.errors import ShallowqError
from estimator.support.reading import PathLike, about, check_fields, integer
from estimator.support.recognising import KEY, LAYOUT
from estimator.support.writing import require_destinations, require_disk, staged, writing
from synthesis.files import archive
from synthesis.files.archive import Archive, Shapes
from synthesis.files.documents import (
    PUBLIC_KEY,
    SECRET_KEY,
    VERSION,
    decimal,
    is_json,
    json_bytes,
    matrix,
    open_document,
    require_room,
    vector,
    write_json,
)
from synthesis.kernels.randomness import SEED_BYTES, Stream
from synthesis.kernels.words import Ring, Words, nonzero
from synthesis.kernels.workers import Progress, require_memory, row_blocks, start_workers, tracked
from synthesis.protocol.keys import MODES, PublicKey, SecretKey
from synthesis.protocol.trapdoor import Trapdoor

_DIMENSIONS = ("q", "n", "m", "Q", "W")
_LABELS = ("format", "version", "fingerprint")
_PRIVATE = ("s", "e", "shifts")
_FORCED = (KEY, LAYOUT)  # without force, no file at all is replaced
_OTHER_KEY = "this secret is damaged or belongs to another public key. Give the pair that keygen made."


def read_public_key(path: PathLike, *, progress: Progress | None = None) -> PublicKey:
    """Read and check a public key. A binary key stays in its file, and is read a block at a time.

    >>> import tempfile
    >>> from synthesis import keygen
    >>> key, secret = keygen(Parameters.preset("toy"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_keys(key, secret, f"{folder}/public.json", f"{folder}/secret.json")
    ...     read_public_key(f"{folder}/public.json") == key
    ...     read_secret_key(f"{folder}/secret.json", key).mode == secret.mode
    True
    True
    """
    with about(path):
        fields, stored = open_document(path, PUBLIC_KEY)
        check_fields(fields, _DIMENSIONS if stored else (*_DIMENSIONS, "A", "u"), _LABELS)
        q, n, m, Q, W = (integer(fields[name], name) for name in _DIMENSIONS)
        shape = Parameters(q, n, m, Q, W, 0)
        if stored:
            key = PublicKey.from_rows(shape, stored.words("M", Ring(q), m, n + 1), progress)
        else:
            key = PublicKey.from_ints(q, Q, W, matrix(fields["A"], "A", m, n), vector(fields["u"], "u", m))
        if fields.get("fingerprint", key.fingerprint) != key.fingerprint:
            raise ShallowqError(
                "the key does not match its fingerprint, so it has changed since it was written. "
                "Copy it again, or remove the fingerprint if the change is yours."
            )
    return key


def read_secret_key(path: PathLike, key: PublicKey) -> SecretKey:
    """Read the secret that belongs to `key`, and refuse any other. See `read_public_key` for an example."""
    with about(path):
        fields, stored = open_document(path, SECRET_KEY)
        if fields.get("fingerprint", key.fingerprint) != key.fingerprint:
            raise ShallowqError(_OTHER_KEY)
        mode = str(fields.get("mode", "")).strip().lower()
        listed = _PRIVATE if mode != "image" and not stored else ()
        check_fields(fields, ("mode", "trapdoor", *listed), _LABELS)
        if mode not in MODES:
            raise ShallowqError("mode must be 'equation' or 'image'. Restore the file that keygen wrote.")
        seed = fields["trapdoor"]
        if not isinstance(seed, str) or not re.fullmatch(f"[0-9a-fA-F]{{{2 * SEED_BYTES}}}", seed):
            raise ShallowqError("trapdoor must be 64 hexadecimal digits. Restore the file that keygen wrote.")
        trapdoor = Trapdoor(key.ring, key.m, key.n + (mode == "image"), bytes.fromhex(seed))
        if trapdoor.top < 1:
            raise ShallowqError(_OTHER_KEY)

        if stored:
            s, e, shifts = _stored_private_data(stored, key)
        else:
            s, e, shifts = _listed_private_data(fields, key) if listed else _blank_private_data(key)
        if mode == "image":
            s, e, shifts = s[:, :0], e[:0], shifts[:0]
        elif not (key.ring.below(s, 2).all() and (key.ring.below(shifts, key.q) & nonzero(shifts)).all()):
            raise ShallowqError(
                "s must be bits, and shifts from 1 to q - 1. Restore the file that keygen wrote."
            )
        secret = SecretKey(key.fingerprint, mode, trapdoor, s[0, :, 0].astype(np.uint8), e, shifts)
        # A binary secret is tied to its key by checksums and the fingerprint. JSON can be edited.
        if not (stored and "fingerprint" in fields) and not _opens(secret, key):
            raise ShallowqError(_OTHER_KEY)
    return secret


def write_keys(
    key: PublicKey,
    secret: SecretKey,
    public_path: PathLike,
    secret_path: PathLike,
    force: bool = False,
    *,
    progress: Progress | None = None,
) -> None:
    """Write both keys, whole or not at all, and the public one never without its secret.

    On POSIX only its owner can read the secret's file. Its size is the same in both modes. Existing files
    are replaced only with `force`. See `read_public_key` for an example.
    """
    secret.require_for(key)
    require_writable(key, public_path, secret_path, force)
    drafts = staged(secret_path, public_path, private=[secret_path], may_replace=_FORCED, exclusive=not force)
    with drafts as [secret_draft, public_draft]:
        _write_secret(key, secret, secret_draft, is_json(secret_path))
        with writing(public_path):
            _write_public(key, public_draft, is_json(public_path), progress)


def require_writable(
    p: Parameters | PublicKey, public_path: PathLike, secret_path: PathLike, force: bool
) -> None:
    """Refuse, before any work, keys that could not be written."""
    require_distinct(public_path, secret_path)
    for path in (public_path, secret_path):
        if os.path.lexists(path) and not force and not is_stream(path):
            raise ShallowqError(f"{os.fspath(path)}: the file exists. Choose another name, or give --force.")
    require_destinations(public_path, secret_path, may_replace=_FORCED)
    ring = Ring(p.q)
    public_size = require_room(public_path, ring, _public_shapes(p))
    secret_size = require_room(secret_path, ring, _secret_shapes(p))
    require_disk(public_path, public_size + secret_size)


def _public_shapes(p: Parameters | PublicKey) -> Shapes:
    return {"M": (p.m, p.n + 1)}


def _secret_shapes(p: Parameters | PublicKey) -> Shapes:
    return {"s": (1, p.n), "e": (p.m, 1), "shifts": (p.m, p.N_sh)}


def _write_public(key: PublicKey, path: Path, as_json: bool, progress: Progress | None) -> None:
    header = {"format": PUBLIC_KEY, "version": VERSION, "fingerprint": key.fingerprint}
    header |= {"q": str(key.q), "n": key.n, "m": key.m, "Q": str(key.Q), "W": str(key.W)}
    if as_json:
        M = decimal(key.matrix())
        write_json(path, header | {"A": [row[:-1] for row in M], "u": [row[-1] for row in M]})
        return
    blocks = row_blocks(key.m, key.n)
    with archive.create(path, header, key.ring, _public_shapes(key)) as put:
        for rows in tracked(blocks, "writing the key", len(blocks), progress):
            put("M", rows.start, key.M[rows])


def _write_secret(key: PublicKey, secret: SecretKey, path: Path, as_json: bool) -> None:
    ring, q, shapes = key.ring, key.q, _secret_shapes(key)
    header = {"format": SECRET_KEY, "version": VERSION, "fingerprint": key.fingerprint}
    header |= {"mode": secret.mode, "trapdoor": secret.trapdoor.seed.hex()}
    equation = secret.mode == "equation"
    if as_json:
        if equation:
            e = [(error + q // 2) % q - q // 2 for [error] in ring.ints(secret.e)]
            header |= {"s": secret.s.tolist(), "e": decimal(e), "shifts": decimal(ring.ints(secret.shifts))}
        write_json(path, header, json_bytes(ring, shapes))
        return
    arrays = (ring.words([secret.s]), secret.e, secret.shifts) if equation else _blank_private_data(key)
    with archive.create(path, header, ring, shapes) as put:
        for name, words in zip(shapes, arrays, strict=True):
            put(name, 0, words)


def _blank_private_data(key: PublicKey) -> tuple[Words, ...]:
    return tuple(key.ring.zeros(*shape) for shape in _secret_shapes(key).values())


def _stored_private_data(stored: Archive, key: PublicKey) -> tuple[Words, ...]:
    require_memory(3 * key.m * (key.N_sh + 1) * key.ring.word_bytes, "this secret")
    return tuple(
        stored.words(name, key.ring, *shape)[0 : shape[0]] for name, shape in _secret_shapes(key).items()
    )


def _listed_private_data(fields: dict[str, Any], key: PublicKey) -> tuple[Words, ...]:
    q = key.q
    s, e = vector(fields["s"], "s", key.n), vector(fields["e"], "e", key.m)
    shifts = matrix(fields["shifts"], "shifts", key.m, key.N_sh)
    # An entry that does not fit the limbs becomes q, which the caller then refuses like any other.
    arrays = ([s], [[error % q] for error in e], shifts)
    return tuple(key.ring.words([[x if 0 <= x < q else q for x in row] for row in rows]) for rows in arrays)


def _opens(secret: SecretKey, key: PublicKey) -> bool:
    """Whether the trapdoor inverts a few random images and, in equation mode, u = As + e."""
    ring, d, blocks = key.ring, secret.trapdoor.d, row_blocks(key.m, key.n)

    def times(v: Words) -> Words:
        return np.concatenate([ring.times_vector(key.M[rows][:, : v.shape[1]], v) for rows in blocks])

    if secret.mode == "equation" and ring.add(times(ring.words([[*secret.s, key.q - 1]])), secret.e).any():
        return False
    inputs = Stream.from_seed(0).uniform(ring, key.q, slice(0, 4), d)
    with start_workers() as workers:
        images = np.concatenate([times(v[None]) for v in inputs], axis=1)
        return secret.trapdoor.invert(images, workers) == ring.ints(inputs)
