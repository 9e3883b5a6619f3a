"""The options that choose a circuit."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

from estimator.bloqs.design import GATE_SETS, MASKS, MODELS, SCHEDULES, Design
from estimator.support.errors import ShallowqError, choice
from reports.cli.options import Command, one_of
from reports.cli.repeats import list_option

_DEFAULT = Design()
_OPTIONS: dict[str, dict[str, Any]] = {
    "gates": {"type": one_of(*GATE_SETS), "help": "The gate set; two-qubit is for qnc and direct."},
    "window": {"type": int, "metavar": "BITS", "help": "Bits that the multiplier reads at a time."},
    "levels": {"type": int, "metavar": "D", "help": "For qac: the height of each fan-out gadget."},
    "share": {"metavar": "K", "help": "K symbols take turns on one block of scratch: a number, or L."},
    "masks": {"type": one_of(*MASKS), "help": "hadamard drops the rotations, and needs --q largest."},
    "schedule": {"type": one_of(*SCHEDULES), "help": "reuse measures and resets on the way, on few qubits."},
}


def design_options(
    *, many: bool = False, without: tuple[str, ...] = (), for_search: bool = False, assessing: bool = False
) -> Callable[[Command], Command]:
    """The options that make a `Design`, passed as `design`.

    With `many`, `--model` takes a list, and they are passed as `designs`, which is empty if none was given;
    `design` then has the other choices, for the default model. With `for_search`, the command builds no
    circuit, and the design goes only to the `--optimize` of the `parameter_options` below. If it is
    also `assessing` a set, it is told whether the model is `encoded`, on which completeness depends.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_design(model: str | None, **options: Any) -> Any:
            chosen = {name: value for name in _OPTIONS if (value := options.pop(name, None)) is not None}
            names = [] if model is None else re.findall(r"[^\s,;]+", model) or [""]
            designs = [
                Design(name, **chosen) for name in dict.fromkeys(choice(n, MODELS, "model") for n in names)
            ]
            if many:
                return command(designs=designs, design=Design(**chosen), **options)
            if len(designs) > 1:
                raise ShallowqError("This command takes one model. Keep one.")
            design = designs[0] if designs else Design(**chosen)
            if not for_search:
                return command(design=design, **options)
            if assessing:
                options["encoded"] = design.traits.encoded
            given = [*chosen, *["model"] * len(designs) * options.get("encoded", True)]
            if given and not options["optimize"]:
                raise ShallowqError(
                    f"Here --{given[0]} only says what --optimize is for. Give both, or neither."
                )
            return command(searched=design, **options)

        for name, settings in reversed(_OPTIONS.items()):
            if name not in without:
                text = f"{settings['help']}  [default: {getattr(_DEFAULT, name)}]"
                shown: dict[str, Any] = {**settings, "help": text}
                with_design = click.option(f"--{name}", **shown)(with_design)
        which = f"{'Any' if many else 'One'} of {', '.join(MODELS)}{', with commas' * many}.  [default: qnc]"
        return (list_option if many else click.option)("--model", metavar="M", help=which)(with_design)

    return decorate
