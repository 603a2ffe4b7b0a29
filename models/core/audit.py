"""The comparisons that every model's `check.py` is written in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .result import Plan

TOLERANCE = 1e-6
_MOST_OF_A_KIND = 20


@dataclass
class Audit:
    """Collects the rules that a plan breaks.

    Numbers agree to one part in a million of their size, or of `scale` where one is a difference of larger
    amounts. NaN agrees with nothing.
    """

    faults: list[str] = field(default_factory=list)

    def require(self, holds: bool, fault: str) -> bool:
        if not holds:
            self.faults.append(fault)
        return bool(holds)

    def equal(self, value: float, expected: float, what: str, scale: float = 1.0) -> None:
        if not (_within(value, expected, scale) and _within(expected, value, scale)):
            self.faults.append(f"{what} is {value:.10g}, but should be {expected:.10g}")

    def at_most(self, value: float, limit: float, what: str, scale: float = 1.0) -> None:
        if not _within(value, limit, scale):
            self.faults.append(f"{what} is {value:.10g}, above its limit of {limit:.10g}")

    def at_least(self, value: float, limit: float, what: str, scale: float = 1.0) -> None:
        if not _within(limit, value, scale):
            self.faults.append(f"{what} is {value:.10g}, below its limit of {limit:.10g}")

    def each_equal(
        self, values: ArrayLike, expected: ArrayLike, what: Callable[[int], str], scale: ArrayLike = 1.0
    ) -> None:
        """`equal` for whole columns. `what` names the value at a position."""
        self.each_between(values, expected, expected, what, scale)

    def each_between(
        self,
        values: ArrayLike,
        least: ArrayLike,
        most: ArrayLike,
        what: Callable[[int], str],
        scale: ArrayLike = 1.0,
    ) -> None:
        """`at_least` and `at_most` for whole columns."""
        arrays = (np.asarray(one, dtype=float) for one in (values, least, most, scale))
        value, low, high, size = (array.ravel() for array in np.broadcast_arrays(*arrays))
        slack = TOLERANCE * size
        suspects = np.flatnonzero(~((value >= low - slack) & (value <= high + slack)))
        enough = len(self.faults) + _MOST_OF_A_KIND
        for at in suspects.tolist():
            if low[at] == high[at]:
                self.equal(value[at], low[at], what(at), size[at])
            elif value[at] > high[at]:
                self.at_most(value[at], high[at], what(at), size[at])
            else:
                self.at_least(value[at], low[at], what(at), size[at])
            if len(self.faults) >= enough:
                break

    def totals(self, plan: Plan, objective: float, figures: Mapping[str, float]) -> None:
        """Compare the plan's objective and figures with those that the check recomputed."""
        self.equal(plan.objective, objective, "The objective")
        for name, expected in figures.items():
            stated = plan.figures.get(name)
            self.equal(float("nan") if stated is None else stated, expected, f"The figure {name}")


def _within(value: float, limit: float, scale: float) -> bool:
    return value <= limit or value - limit <= TOLERANCE * max(min(abs(value), abs(limit)), scale)
