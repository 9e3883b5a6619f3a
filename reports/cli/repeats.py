"""What a repeated option means: a list adds up, and any other value is refused."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import click


def list_option(*names: str, default: str | None = None, **settings: Any) -> Callable[[Any], Any]:
    """An option whose value is a list with commas. The command gets all of them as one text, or None."""

    def joined(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> str | None:
        return ",".join(texts) if texts else None

    defaults = () if default is None else (default,)
    return click.option(*names, multiple=True, default=defaults, callback=joined, **settings)


def refuse_repeats(command: click.Command, arguments: list[str], parent: click.Context) -> None:
    """Refuse a second value for an option that takes one, where click would keep the last in silence."""
    # Other mistakes are left for the real parse to report.
    ctx = click.Context(command, parent, command.name, resilient_parsing=True)
    _, _, given = command.make_parser(ctx).parse_args(list(arguments))
    for option, times in Counter(given).items():
        if times > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
            name = max(option.opts, key=len)
            raise click.UsageError(f"{name} takes one value, and is given {times} times. Keep one.", ctx)
