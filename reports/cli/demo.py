"""`shallowq demo`"""

import sys
from contextlib import nullcontext
from tempfile import TemporaryDirectory

import click

import reports


@click.command("demo")
@click.option("--out", type=click.Path(file_okay=False), metavar="DIR", help="Keep the files in this folder.")
@click.option("--force", is_flag=True, help="Replace keys that are already there.")
def command(out: str | None, force: bool) -> None:
    """Print a table, and take a toy key to its verdict.

    \b
    Example:
      shallowq demo --out demo
    """
    if out == "":
        raise click.BadParameter("the folder's name is empty.", param_hint="'--out'")
    as_expected = True
    with nullcontext(out) if out else TemporaryDirectory(prefix="shallowq-") as folder:
        for step in reports.run_demo(folder, force=force):
            click.echo(step.text)
            as_expected &= step.as_expected
    click.echo(f"\nThe files are in {out}." if out else "\nAdd --out DIR to keep the files.")
    sys.exit(0 if as_expected else 1)
