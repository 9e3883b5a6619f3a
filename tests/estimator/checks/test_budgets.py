from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from estimator import Design, Parameters, ShallowqError, resources, run_checks
from estimator.checks.budgets import enforce, read_budgets


@pytest.fixture
def check(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "budget.toml").write_bytes(
            f"[[budget]]\n{text}\n".replace("; ", "\r\n\r\n").encode(encoding)
        )
        [budget] = read_budgets(tmp_path / "budget.toml")
        return enforce(budget)

    return run


@pytest.mark.parametrize("metric", ["depth", "qubits", "cx"])
def test_a_budget_one_too_low_fails_with_the_figure_and_the_limit(check, metric):
    row = resources(Parameters.from_lambda(128), Design(gates="two-qubit"))
    figure = row.counts.get(metric) or getattr(row, metric)
    text = f'model = "QNC"; gates = "two-qubit"; metric = "{metric}"; lambda = 128; at_most = '
    assert check(text + str(figure), "utf-16")
    failed = check(text + str(figure - 1), "utf-8-sig")
    assert not failed and f"{figure:,} exceeds the limit {figure - 1:,}" in failed.detail


@pytest.mark.parametrize(
    ("text", "passes"),
    [
        ('metric = "depth"; order = "log(L)"', True),
        ('metric = "depth"; order = "log(log(lam))"', True),
        ('metric = "depth"; order = 1', False),
        ('metric = "depth"; order = "sqrt(log(L))"', False),
        ('model = "qacf"; metric = "depth"; order = "1"', True),
        ('metric = "qubits"; order = "m*n*L"', False),
        ('metric = "qubits"; order = "m*n*L"; share = "L"', True),
        ('metric = "ccx"; order = "m*n*L**2"', True),
        ('metric = "fanout"; at_most = 0', True),
        ('metric = "L"; at_most = 200; lambda = [16, 128]', True),
        ('metric = "qubits"; at_most = "m*n*L**2"', True),
        ('metric = "qubits"; at_most = "m*n*L**2"; lambda = [16, 128]', False),
        ('metric = "qubits"; at_most = "0.9*m*n*L**2"; lambda = 128', True),
        ('metric = "depth"; at_most = "36*log2(L) + 117"', False),  # false only near λ = 50
        ('metric = "depth"; at_most = 10000000; lambda = "16, 34"; share = "l"', True),
        ('metric = "depth"; at_most = 1000', False),  # true at every λ tried, false in the limit
        ('metric = "depth"; at_most = "1000 + log(L)"', False),
    ],
)
def test_budgets(check, text, passes):
    assert check(text).passed is passes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('metric = "depth"; atmost = 1', "Did you mean 'at_most'"),
        ('metric = "dept"; at_most = 1', "Did you mean 'depth'"),
        ('metric = "depth"', "exactly one"),
        ('metric = "depth"; order = "L"; lambda = 3', "Remove lambda"),
        ('metric = "depth"; at_most = 1; lambda = 0', "λ must be"),
        ('metric = "depth"; at_most = [1]', "must be a number"),
        ('metric = "depth"; at_most = "exit()"', "not allowed"),
        ('metric = "depth"; order = "-L"', "positive product"),
        ('metric = "t"; at_most = 0', "Unknown metric"),
        ('metric = "depth"; order = "log(1 - L)"', "positive product"),
        ('metric = "depth"; order = 0', "positive product"),
    ],
)
def test_a_mistake_is_an_error_before_any_check_runs(tmp_path, text, message):
    (tmp_path / "budget.toml").write_text("[[budget]]\n" + text.replace("; ", "\n"))
    with pytest.raises(ShallowqError, match=f"budget.toml: .*{message}"):
        run_checks(tmp_path / "budget.toml")


FIELDS = ["model", "metric", "lambda", "at_most", "order", "share", "window", "name", "masks"]
VALUES = [
    '"qnc"',
    '"depth"',
    '"L"',
    "1",
    "-1",
    "1.5",
    "nan",
    "inf",
    "true",
    "[]",
    "[[1]]",
    "{}",
    '""',
    "1979-05-27",
]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.sampled_from(FIELDS), st.sampled_from(VALUES), max_size=2))
def test_any_value_gives_a_check_or_a_clear_error(check, changes):
    fields = {"metric": '"depth"', "lambda": "1", "at_most": "1"} | changes
    with suppress(ShallowqError):
        assert check("; ".join(f"{name} = {value}" for name, value in fields.items())).detail
