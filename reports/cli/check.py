"""`shallowq check`"""

import sys

import click

import estimator
from estimator.support.writing import require_destinations, write_text
from reports.cli.options import FILE, OUTPUT


@click.command("check")
@click.argument("budgets", type=FILE, required=False, metavar="[BUDGET.toml]")
@click.option("--junit", type=OUTPUT, help="Also write the results as JUnit XML.")
def command(budgets: str | None, junit: str | None) -> None:
    """Check the circuits' orders and structure, and your budgets.

    Prints a line for each check, and exits with 1 if any fails.

    \b
    Example:
      shallowq check budget.toml --junit results.xml
    """
    from reports.junit import junit_xml

    if junit:
        require_destinations(junit)
    checks, unread = [], None
    for check in estimator.run_checks(budgets):
        checks.append(check)
        try:
            click.echo(check)
        except BrokenPipeError as error:
            if not junit:
                raise
            unread = error  # nobody reads the lines any more, but the file is still wanted
    if junit:
        write_text(junit, junit_xml(checks))
    if unread:
        raise unread
    failed = sum(not check for check in checks)
    click.echo(f"{len(checks) - failed} of {len(checks)} checks passed.")
    sys.exit(1 if failed else 0)
