import operator

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from estimator.blocks.sizes import LOG, L, m
from estimator.support.polynomials import coefficients, expanded

ATOMS = st.sampled_from([L, m, LOG, 1 / L]) | st.fractions(-3, 3, max_denominator=5).map(sympy.Rational)
OPERATIONS = st.sampled_from([operator.add, operator.sub, operator.mul, lambda a, b: (a + b) ** 2])
POLYNOMIALS = st.recursive(
    ATOMS, lambda parts: st.builds(lambda f, a, b: f(a, b), OPERATIONS, parts, parts), max_leaves=8
)


@given(POLYNOMIALS)
def test_it_is_sympys_expansion(f):
    assert expanded(f) == sympy.expand(f)
    assert all(coefficients(f).values())


@pytest.mark.parametrize(
    "f", [0, 7, (L + 1) * (L - 1) - L**2, (L + 1) * sympy.log(L), (m + 1) / (L + 1), 2**L * (m + 1), 0.5 * L]
)
def test_numbers_and_what_is_no_polynomial(f):
    assert expanded(f) == sympy.expand(f)
