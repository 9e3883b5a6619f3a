"""One round through the installed commands and stored files: the time and peak memory of each command.

    python scripts/benchmarks/stored_round.py --preset secure128 --mode equation

Options that are not listed here name the parameter set, and go to `keygen`. The commands' progress and
output are shown as they come. Exits with 1 if a command fails or the round is rejected. Needs POSIX.
"""

import os
import shlex
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from processes import measure
from tabulate import tabulate

from estimator.support.errors import byte_size

FILES = ("key.h5", "secret.h5", "response.h5")


def run(arguments: list[str]) -> tuple[float, float, int]:
    """Wall seconds, CPU seconds and peak bytes."""
    click.echo(f"$ shallowq {shlex.join(arguments)}")
    usage = measure(["shallowq", *arguments])
    return usage.wall, usage.cpu, usage.peak


@click.command(help=__doc__, context_settings={"ignore_unknown_options": True})
@click.argument("chosen", metavar="SET", nargs=-1, required=True, type=click.UNPROCESSED)
@click.option("--mode", type=click.Choice(["equation", "image"]), default="equation", show_default=True)
@click.option("--seed", type=int, help="For keygen and simulate.  [default: real randomness]")
@click.option("--simulate", "simulate_options", default="", help="More options for simulate, in quotes.")
@click.option("--verify", "verify_options", default="", help="More options for verify, in quotes.")
@click.option(
    "--keep",
    type=click.Path(file_okay=False, path_type=Path),
    help="Leave the files in this folder, and skip keygen if it has a key.  [default: a temporary folder]",
)
def main(
    chosen: tuple[str, ...],
    mode: str,
    seed: int | None,
    simulate_options: str,
    verify_options: str,
    keep: Path | None,
) -> None:
    seeded = [] if seed is None else ["--seed", str(seed)]
    with TemporaryDirectory() as temporary:
        folder = keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        public, secret, response = (str(folder / name) for name in FILES)
        commands = [
            ["keygen", *chosen, "--mode", mode, "--public", public, "--secret", secret, *seeded],
            ["simulate", public, "--secret", secret, "-o", response, *seeded, *shlex.split(simulate_options)],
            ["verify", public, secret, response, *shlex.split(verify_options)],
        ]
        rows = [(f"`{command[0]}`", *run(command)) for command in commands[os.path.exists(public) :]]
        sizes = ", ".join(f"{name} {byte_size((folder / name).stat().st_size)}" for name in FILES)
    _, wall, cpu, peaks = zip(*rows, strict=True)
    rows.append(("round", sum(wall), sum(cpu), max(peaks)))
    table = [(*row, byte_size(peak)) for *row, peak in rows]
    headers = ["command", "wall s", "CPU s", "peak memory"]
    click.echo(f"\n{tabulate(table, headers, 'pipe', floatfmt='.0f')}\n\nFiles: {sizes}.")


if __name__ == "__main__":
    main()
