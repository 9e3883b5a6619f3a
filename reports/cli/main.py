"""The `shallowq` command: finds the subcommand, and turns failures into exit statuses."""

import importlib
import io
import signal
import sys
from types import FrameType
from typing import Any

import click

from estimator.errors import ShallowqError
from reports.cli.repeats import refuse_repeats

# Each is the attribute `command` of the module of that name.
COMMANDS = [
    "demo",
    "params",
    "table",
    "formulas",
    "check",
    "keygen",
    "export",
    "simulate",
    "verify",
    "rounds",
    "report",
]


class Unusable(click.ClickException):
    """Bad usage or an unusable file."""

    exit_code = 2


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"reports.cli.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            refuse_repeats(command, arguments, ctx)
        return name, command, arguments

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ShallowqError as error:
            raise Unusable(str(error)) from None
        except MemoryError:
            raise Unusable("Out of memory. Choose a smaller job or a larger machine.") from None
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except OSError as error:
            raise Unusable(f"{error.filename or 'Output'}: {error.strerror or error}.") from None
        except KeyboardInterrupt:
            # click would exit with 1, which means "rejected" here.
            click.echo("Interrupted.", err=True)
            ctx.exit(128 + signal.SIGINT)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="shallowq", prog_name="shallowq")
def cli() -> None:
    """Circuits, costs and the verifier for "Verifiable quantum advantage in extremely low depth".

    Exit status: 0 success or accepted; 1 rejected, or a failed check; 2 bad usage or an unusable file.

    \b
    Example:
      shallowq demo
    Shell completion (also zsh_source, fish_source):
      eval "$(_SHALLOWQ_COMPLETE=bash_source shallowq)"
    """


def _unwind(number: int, frame: FrameType | None) -> None:
    """Leave through the `finally` blocks that remove unfinished files."""
    sys.exit(128 + number)


def main() -> None:
    signal.signal(signal.SIGTERM, _unwind)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # a legacy code page has no λ
    cli(prog_name="shallowq")
