from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import ShallowqError
from estimator.expressions import parse_expression, value_of
from estimator.sizes import L, lam, m, n


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*m*n*L**2", 2 * m * n * L**2),
        (" 0.9 * L^2\n- 1", sympy.Rational(9, 10) * L**2 - 1),
        ("lambda**4 * log(λ)**6", lam**4 * sympy.log(lam) ** 6),
        ("ceil(log2(L)) + sqrt(n)", sympy.ceiling(sympy.log(L, 2)) + sympy.sqrt(n)),
        ("4e15", 4 * 10**15),
    ],
)
def test_what_is_allowed(text, expected):
    assert parse_expression(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "L.real",
        "open('x')",
        "[L]",
        "'L'",
        "True",
        "9**9**9",
        "((9**64)**64)**64",
        "2**L",
        "1e999",
        "1/0",
        "log(-1)",
        "l",
        "",
        "L +",
        "L\0",
        "(" * 99 + ")" * 99,
        "L+" * 200 + "L",
        "log(log(log(log(log(L)))))",
    ],
    ids=lambda text: repr(text[:20]),
)
def test_everything_else_is_refused(text):
    with pytest.raises(ShallowqError):
        parse_expression(text)


def test_a_whole_logarithm_is_not_rounded_down():
    assert [value_of(parse_expression("log2(L)"), {L: 2**k}) for k in range(1, 40)] == list(range(1, 40))


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*"Lmn()+-*/^.09 ,", "**", "log(", "sqrt(", "ceil(", "64", "1e9"]), max_size=14)
)
def test_any_text_gives_a_number_or_a_clear_error(tokens):
    with suppress(ShallowqError):
        assert type(value_of(parse_expression("".join(tokens)), {L: 16, m: 96, n: 2})) is int
