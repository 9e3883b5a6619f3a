import math
from collections import Counter
from random import Random

import mpmath
import numpy as np
import pytest
from scipy.stats import chisquare

from estimator.parameters.primes import largest_prime
from estimator.support.errors import ShallowqError
from synthesis.kernels import randomness
from synthesis.kernels.randomness import Stream
from synthesis.kernels.words import Ring

STREAM = Stream.from_seed(1)


def centred(ring, column):
    return [(z + ring.q // 2) % ring.q - ring.q // 2 for [z] in ring.ints(column)]


def test_a_stream_is_aes_256_of_a_counter_from_zero():
    # The encryption of a zero block under a zero key, from NIST's known-answer tests.
    assert bytes(Stream(bytes(32)).read(0, 16)).hex() == "dc95c078a2408989ad48a21492842087"
    assert np.array_equal(STREAM.read(0, 200_000)[70_001:], STREAM.read(70_001, 129_999))


def test_seeds_and_labels_separate_streams():
    streams = [STREAM, STREAM / "a", STREAM / "b", *map(Stream.from_seed, (0, -1, 2**300, None, None))]
    assert len({stream.key for stream in streams}) == len(streams)
    assert Stream.from_seed(1) == STREAM
    assert repr(STREAM) == "Stream()"
    with pytest.raises(ShallowqError, match="whole number"):
        Stream.from_seed(1.5)


def test_uniform_words_do_not_depend_on_how_the_rows_are_read(q):
    ring, bound = Ring(q), 5 << (q.bit_length() - 3)  # three draws in eight are rejected
    whole = STREAM.uniform(ring, bound, slice(0, 1000), 7)
    parts = [STREAM.uniform(ring, bound, rows, 7) for rows in (slice(0, 333), slice(333, 1000))]
    assert np.array_equal(np.concatenate(parts), whole)
    values = [x for row in ring.ints(whole) for x in row]
    for bins in (Counter(5 * x // bound for x in values), Counter(x % 5 for x in values)):
        assert sorted(bins) == [0, 1, 2, 3, 4]
        assert chisquare(list(bins.values())).pvalue > 1e-3


@pytest.mark.parametrize("B", [1, 2, 7])
def test_the_gaussian_has_the_papers_weights(B):
    ring = Ring(29)
    counts = Counter(centred(ring, STREAM.gaussian(ring, B, 40_000)))
    assert sorted(counts) == list(range(-B, B + 1))
    weights = np.array([math.exp(-math.pi * z**2 / B**2) for z in counts])
    assert chisquare(list(counts.values()), 40_000 * weights / weights.sum()).pvalue > 1e-3


def test_a_gaussian_of_no_width_is_zero():
    assert centred(Ring(29), STREAM.gaussian(Ring(29), 0, 3)) == [0, 0, 0]


def test_a_gaussian_wider_than_a_double_keeps_its_low_bits():
    ring, B = Ring(largest_prime(128)), 2**65
    values = centred(ring, STREAM.gaussian(ring, B, 20_000))
    assert max(map(abs, values)) <= B
    assert np.std([z / B for z in values]) == pytest.approx(0.381, abs=0.01)
    assert chisquare(list(Counter(z % 16 for z in values).values())).pvalue > 1e-3


def test_doubles_decide_as_exact_arithmetic_does(monkeypatch):
    ring = Ring(largest_prime(128))
    quick = STREAM.gaussian(ring, 2**65, 200)
    monkeypatch.setattr(randomness, "_MARGIN", 2)
    assert np.array_equal(STREAM.gaussian(ring, 2**65, 200), quick)


def test_a_tie_in_the_first_64_bits_is_settled_by_further_bits():
    with mpmath.workprec(200):
        scaled = mpmath.ldexp(mpmath.exp(-mpmath.pi), 64)
        coin, rest = int(scaled), float(mpmath.frac(scaled))
    rng = Random(1)
    kept = sum(randomness._under_weight(1, 1, coin, rng) for _ in range(1000))
    assert kept / 1000 == pytest.approx(rest, abs=0.05)
