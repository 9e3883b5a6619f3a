"""Options that the protocol's commands share."""

import click

seed_option = click.option(
    "--seed",
    type=int,
    metavar="N",
    help="For reproducible tests only: whoever knows the seed knows the secret.",
)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run the row blocks on this Dask cluster. Its workers see the secret.",
)
skip_directions_option = click.option(
    "--skip-directions",
    is_flag=True,
    help="Leave out the direction test, which small keys fail. The result then proves no quantumness.",
)
