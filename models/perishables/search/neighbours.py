"""Sets of orders that are near a given one: with orders moved, swapped, added or dropped."""

from __future__ import annotations

import random
from itertools import accumulate

from ...core.arrays import Floats
from .knapsacks import Placed

_MOVES = {"replace": 35, "shift": 12, "exchange": 15, "drop": 5, "add": 5, "merge": 8, "split": 5, "two": 15}


class Neighbours:
    """`appeal` is how often each order is tried, by supplier and period."""

    def __init__(self, appeal: Floats, draw: random.Random) -> None:
        self._periods, self._random = appeal.shape[1], draw
        self._appeal = [list(accumulate(row)) for row in appeal.T.tolist()]

    def of(self, placed: Placed, kept: Placed) -> Placed:
        """One at random, in which the `kept` orders stay."""
        draw, periods = self._random, self._periods
        paid = sorted(placed - kept, key=lambda order: (order % periods, order))
        if not paid:
            return placed | self._near(draw.randrange(periods), 0)
        at = draw.randrange(len(paid))
        order, pair = paid[at], paid[at : at + 2]
        period = order % periods
        match draw.choices(list(_MOVES), list(_MOVES.values()))[0]:
            case "replace":
                return placed - {order} | self._near(period, draw.choice([0, 0, 1, 2]))
            case "shift":
                run, step = paid[at : at + draw.choice([1, 1, 2, 3, 5, 8])], draw.choice([-1, 1])
                moved = {one + step for one in run if 0 <= one % periods + step < periods}
                return placed - set(run) | moved
            case "exchange":
                other = paid[min(at + draw.choice([1, 1, 2]), len(paid) - 1)]
                apart = other % periods - period
                return placed - {order, other} | {order + apart, other - apart}
            case "drop":
                return placed - {order}
            case "add":
                return placed | self._near(draw.randrange(periods), 0)
            case "merge":
                return placed - set(pair) | self._near(period, 1)
            case "split":
                return placed - {order} | self._near(period, 1) | self._near(period, 1)
            case _:
                return placed - set(pair) | self._near(period, 0) | self._near(pair[-1] % periods, 0)

    def _near(self, period: int, reach: int) -> set[int]:
        """An order within reach of the period, or none where that period has none."""
        period += self._random.randint(-reach, reach)
        if not (0 <= period < self._periods and self._appeal[period][-1]):
            return set()
        (supplier,) = self._random.choices(range(len(self._appeal[period])), cum_weights=self._appeal[period])
        return {supplier * self._periods + period}
