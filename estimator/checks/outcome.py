"""The outcome of one check."""

import attrs

from estimator.support.notebook import ShownAsTable


@attrs.frozen(kw_only=True)
class Figure:
    """One metric of one design at one parameter set, and what it was held against."""

    budget: str
    design: str
    metric: str
    set: str
    """As the budget asks for it, such as "lambda=128" or "preset=toy"."""
    value: int
    limit: int | None = None
    baseline: int | None = None

    @property
    def change(self) -> int | None:
        return None if self.baseline is None else self.value - self.baseline


@attrs.frozen
class Check(ShownAsTable):
    """One check. `detail` gives the figure and the limit.

    `kind` is "claim", "budget" or "baseline". A `partial` check passed wherever it was tried, which is not
    at every λ that its budget names, or not at every figure that a baseline holds; `detail` says where.
    `figures` are those that it took from tables.
    """

    name: str
    passed: bool
    detail: str
    kind: str = attrs.field(default="claim", kw_only=True, repr=False)
    partial: bool = attrs.field(default=False, kw_only=True, repr=False)
    figures: tuple[Figure, ...] = attrs.field(default=(), kw_only=True, repr=False, eq=False)

    def __bool__(self) -> bool:
        """So that `assert check_order(...)` cannot pass by accident."""
        return self.passed

    def __str__(self) -> str:
        return f"{'ok  ' if self.passed else 'FAIL'}  {self.name}: {self.detail}"
