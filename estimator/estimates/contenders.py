"""What the encoding buys: the `qnc` prover beside the unencoded one."""

from typing import NamedTuple

from estimator.bloqs.design import Design
from estimator.estimates.tables import Resources, resources
from estimator.parameters.sets import Parameters


class Contender(NamedTuple):
    """One model's costs in the two schedules."""

    parallel: Resources
    reuse: Resources


def beside_unencoded(parameters: Parameters, own: Parameters | None = None) -> tuple[Contender, Contender]:
    """`qnc` on a set, and `direct` on the same one or on its `own`."""

    def contender(model: str, p: Parameters) -> Contender:
        return Contender(resources(p, Design(model)), resources(p, Design(model, schedule="reuse")))

    return contender("qnc", parameters), contender("direct", own or parameters)
