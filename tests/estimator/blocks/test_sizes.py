from math import log2

import pytest
import sympy

from estimator.blocks.sizes import LEAST_L, LOG, L, bit_length, ceil_div, ceil_log2, largest, log2_bound, m, n

LENGTHS = [*range(LEAST_L, 300), 1024, 2048, 10**6]


def values(expression, rows=1):
    function = sympy.lambdify((L, LOG, m, n), expression)
    return [function(bits, log2(bits), rows, 1) for bits in LENGTHS]


@pytest.mark.parametrize(
    "size", [L, L / 15 + 1, 3 * L + 40, LOG + 3, 2 * LOG**2, L * LOG, L**2 / 4 + L * LOG**3 - L]
)
def test_the_logarithm_is_bounded(size):
    assert all(
        log2(x) <= bound + 1e-9 for x, bound in zip(values(size), values(log2_bound(size)), strict=True)
    )


def test_rounded_functions_are_exact_on_integers_and_bounded_on_symbols():
    assert (ceil_log2(2**49), ceil_log2(2**49 + 1), bit_length(2**49), ceil_div(10**30 + 1, 10)) == (
        49,
        50,
        50,
        10**29 + 1,
    )
    for function in (ceil_log2, bit_length, lambda size: ceil_div(size, 7)):
        assert all(
            function(bits) <= bound + 1e-9 for bits, bound in zip(LENGTHS, values(function(L)), strict=True)
        )


@pytest.mark.parametrize(
    "pair", [(L, 4 * LOG), (L, 3 * LOG), (7 * LOG + 1, 2 * LOG + 30), (m * L, 20), (L - 20, 0)]
)
@pytest.mark.parametrize("rows", [1, 9])
def test_the_maximum_is_bounded(pair, rows):
    for bound, *each in zip(*(values(sympy.S(e), rows) for e in (largest(pair), *pair)), strict=True):
        assert bound >= max(each) - 1e-9
