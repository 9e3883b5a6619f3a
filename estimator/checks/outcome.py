"""The outcome of one check."""

import attrs

from estimator.support.notebook import ShownAsTable


@attrs.frozen
class Check(ShownAsTable):
    """One check. `detail` gives the figure and the limit."""

    name: str
    passed: bool
    detail: str

    def __bool__(self) -> bool:
        """So that `assert check_order(...)` cannot pass by accident."""
        return self.passed

    def __str__(self) -> str:
        return f"{'ok  ' if self.passed else 'FAIL'}  {self.name}: {self.detail}"
