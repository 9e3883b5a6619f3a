"""`shallowq verify`."""

import click

import synthesis
from reports.cli.options import FILE, format_option
from reports.cli.progress import progress_bars
from reports.cli.protocol_options import scheduler_option, skip_directions_option


@click.command("verify")
@click.argument("public_path", metavar="PUBLIC", type=FILE)
@click.argument("secret_path", metavar="SECRET", type=FILE)
@click.argument("response_path", metavar="RESPONSE", type=FILE)
@skip_directions_option
@click.option("--explain", is_flag=True, help="Add the direction test's counts. They depend on the secret.")
@scheduler_option
@format_option("text", "json")
def command(
    public_path: str,
    secret_path: str,
    response_path: str,
    skip_directions: bool,
    explain: bool,
    scheduler: str | None,
    form: str,
) -> None:
    """Decide whether a response passes.

    Exits with 0 if it is accepted, 1 if it is rejected, and 2 if a file cannot be used.

    \b
    Example:
      shallowq verify key.json secret.json response.json --skip-directions
    """
    from reports.verdicts import format_verdicts

    with progress_bars() as progress:
        key = synthesis.read_public_key(public_path, progress=progress)
        secret = synthesis.read_secret_key(secret_path, key)
        responses = [synthesis.read_response(response_path, key)]
        verdicts = [
            synthesis.verify(
                key,
                secret,
                response,
                skip_directions=skip_directions,
                explain=explain,
                progress=progress,
                scheduler=scheduler,
            )
            for response in responses
        ]
    click.echo(format_verdicts(verdicts, form, explain=explain))
    if not all(verdict.accepted for verdict in verdicts):
        raise click.exceptions.Exit(1)
