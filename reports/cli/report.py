"""`shallowq report`"""

import click

import reports
from estimator.lambdas import parse_lambdas
from estimator.parameters import Parameters
from reports.cli.options import OUTPUT
from reports.cli.progress import progress_bars
from reports.cli.repeats import list_option


@click.command("report")
@click.option("-o", "--output", type=OUTPUT, required=True, help="The HTML page.")
@list_option(
    "--lambda", "lambdas", default="16,34,75,128,256", show_default=True, help="The values to tabulate."
)
@click.option(
    "--focus", type=int, metavar="N", help="The λ to show in detail.  [default: the nearest to 128]"
)
def command(output: str, lambdas: str, focus: int | None) -> None:
    """Write tables and plots as one self-contained page.

    \b
    Example:
      shallowq report -o report.html
    """
    sets = [Parameters.from_lambda(value) for value in parse_lambdas(lambdas)]
    detailed = None if focus is None else Parameters.from_lambda(focus)
    with progress_bars() as progress:
        reports.write_report(sets, output, focus=detailed, progress=progress)
    click.echo(f"Wrote {output}.")
