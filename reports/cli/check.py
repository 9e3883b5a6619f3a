"""`shallowq check`"""

import sys
from contextlib import ExitStack

import click

import estimator
from estimator.writing import require_distinct, staged
from reports.cli.options import FILE


@click.command("check")
@click.argument("budgets", type=FILE, required=False, metavar="[BUDGET.toml]")
@click.option("--junit", type=FILE, help="Also write the results as JUnit XML.")
def command(budgets: str | None, junit: str | None) -> None:
    """Check the circuits' orders and structure, and your budgets.

    Prints a line for each check, and exits with 1 if any fails.

    \b
    Example:
      shallowq check budget.toml --junit results.xml
    """
    from reports.junit import junit_xml

    require_distinct(budgets, junit)
    with ExitStack() as outputs:
        drafts = outputs.enter_context(staged(junit)) if junit else []
        checks = []
        for check in estimator.run_checks(budgets):
            click.echo(check)
            checks.append(check)
        for draft in drafts:
            draft.write_text(junit_xml(checks), encoding="utf-8")
    failed = sum(not check for check in checks)
    click.echo(f"{len(checks) - failed} of {len(checks)} checks passed.")
    sys.exit(1 if failed else 0)
