"""The verifier's second pass, against known answers and the literal predicate."""

from random import Random

import attrs
import pytest

from synthesis.protocol import reference
from synthesis.protocol.responses import Response
from synthesis.protocol.verifier import examine


def test_known_answers(transcript, pool):
    t = transcript
    inputs = [[*branch["x"], b] for b, branch in enumerate(t.branches)]
    findings = examine(t.key, t.response, inputs, pool, "testing", t.secret)
    assert (findings.noise_in_range, findings.parity) == (True, t.C)
    for result, known in zip(findings.branches, t.branches, strict=True):
        assert attrs.asdict(result.failures) == known["failures"]
        assert (result.regular, result.admissible) == (t.regular, known["admissible"])


def compare(case, pool):
    key, D = case.key, case.D
    w, z = reference.encode(key, case.source)
    pair = reference.paired_preimages(key, case.s, case.e, w, z, case.source.x, case.x1)
    response = Response.from_ints(key, w=w, z=z, C=0, **attrs.asdict(D), scratch_clean=True)
    findings = examine(
        key, response, [[*source.x, source.b] for source in pair], pool, "testing", case.secret
    )
    assert findings.parity == reference.equation_bit(D, *pair)
    for source, result in zip(pair, findings.branches, strict=True):
        a, _, P = reference.induced_data(key, source, D)
        assert result == reference.admissibility(key, case.s, case.shifts, (-1) ** source.b, a, P)


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 4), (2, 1), (2, 2), (3, 3), (9, 21)])
def test_small_and_odd_shapes(q, n, m, instance, pool):
    compare(instance(Random(n + m), q, n, m), pool)


@pytest.mark.parametrize("rows_with_predicates", [range(135), range(40, 135), range(64, 70), range(0)])
def test_counts_carry_over_blocks_and_halves(q, rows_with_predicates, instance, pool, small_blocks):
    case = instance(Random(1), q, 4, 135)
    h = [row if i in rows_with_predicates else [0, 0, 0, 1] for i, row in enumerate(case.D.h)]
    case.D = attrs.evolve(case.D, h=h)
    compare(case, pool)


@pytest.mark.parametrize(("q", "n"), [(7, 17), (7, 18), (7, 19), (7, 37), (13, 35)])
def test_the_inner_window_as_it_opens(q, n, instance, pool):
    compare(instance(Random(n), q, n, 24), pool)
