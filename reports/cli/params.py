"""`shallowq params`."""

import click

import estimator
from estimator.parameters.sets import Parameters
from reports.cli.options import format_option, parameter_options


@click.command("params")
@parameter_options(security=True)
@click.option(
    "--confidence",
    type=float,
    default=0.99,
    show_default=True,
    metavar="P",
    help="How surely the rounds must tell an honest prover from 3/4.",
)
@format_option("text", "json")
def command(parameters: Parameters, confidence: float, form: str) -> None:
    """Show a parameter set, and what holds at that size.

    Gives each of the paper's conditions with its margin, the honest prover's acceptance, the rounds
    needed, the cost of each attack, and the sizes of key and response.

    \b
    Examples:
      shallowq params --lambda 34
      shallowq params --security 128 --format json
    """
    from reports.parameters import format_assessment

    click.echo(format_assessment(estimator.assess(parameters, confidence=confidence), form))
