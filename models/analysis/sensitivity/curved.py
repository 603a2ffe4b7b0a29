"""What each cell is worth where the objective is not linear in it, found by solving on either side of it."""

from __future__ import annotations

import contextlib
from functools import cache, partial
from math import inf, isfinite, nan
from typing import TYPE_CHECKING

import pandas as pd

from ...core.inputs import Inputs
from ..cells import column_values
from ..levers import Response
from .ranging import OutOfTime
from .worth import COLUMNS, NO_CHANGE, NO_MORE, Worth

if TYPE_CHECKING:
    from collections.abc import Callable

TOLERANCE = 0.01
# As shares of the cell's value. A smaller step would be lost in the objective's last digits.
_STEPS = (0.008, 0.002, 0.0005, 0.000125)
_PRECISION = 1e-7
_MOST_CELLS = 60


def curved_worth(inputs: Inputs, response: Response) -> Worth:
    rows, base = [], None
    with contextlib.suppress(OutOfTime):
        for at, (table, row, column) in enumerate(response.cells[:_MOST_CELLS]):
            value = float(column_values(inputs, table, column)[row])
            base = response.objective(at, value) if base is None else base
            if isfinite(base) and (found := _slope(partial(response.objective, at), value, base)):
                rows.append((table, row, column, value, *found))
    if not rows:
        raise OutOfTime
    notes = [
        f"It holds with {response.fixed} fixed as in this plan.",
        f"Costs are not linear, so each Marginal holds to within {TOLERANCE:.0%}, and its range is narrow.",
    ]
    if len(rows) < len(response.cells):
        notes.append(f"Of {len(response.cells):,} limits, {len(rows):,} are shown.")
    return Worth(pd.DataFrame(rows, columns=COLUMNS), notes=notes)


def _slope(
    objective: Callable[[float], float], value: float, base: float
) -> tuple[float, float, float, str] | None:
    """The marginal, its range and a note. None where no step is both small enough and measurable."""

    @cache
    def secant(share: float) -> float:
        change = objective(value * (1 + share)) - base
        return 0.0 if abs(change) <= _PRECISION * abs(base) else change / (value * share)

    def agree(one: float, other: float) -> bool:
        first, second = secant(one), secant(other)
        return isfinite(first + second) and abs(first - second) <= TOLERANCE * abs(first + second) / 2

    first = _STEPS[0]
    if agree(first, -first):
        return (secant(first) + secant(-first)) / 2, value * (1 - first), value * (1 + first), ""
    # There is a kink nearby, so each side has a slope of its own.
    for sign in (1, -1):
        for step in _STEPS:
            if agree(sign * step, sign * step / 4):
                # A change too small to measure is no proof of a slope of 0.
                if secant(sign * step) == 0 and step < _STEPS[1]:
                    return None
                low, high = sorted((value, value * (1 + sign * step)))
                return secant(sign * step / 4), low, high, "" if sign > 0 else NO_MORE
        if abs(secant(sign * _STEPS[-1] / 4)) < inf:
            return None
    return nan, value, value, NO_CHANGE
