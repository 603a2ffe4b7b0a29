"""A bound and fractional plants, from prices on every rule but the links of the lanes to their plants."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Mask
from ...core.rows import ABSENT, totals
from ...solver.program import Program
from ...solver.propagation import implied_bounds
from ...solver.sifting import lane_ranks
from ...solver.smoothing import ROUNDING, climbed, positive_part
from ...solver.units import usual_size
from .layout import SiteLayout

# The range over which a plant goes from closed to open, beside that of a lane.
_PLANT_WIDTH = 3.0
# How much a lane that is not used, and a plant, count in the scale of the prices that act on them.
_IDLE_WEIGHT, _PLANT_WEIGHT = 0.005, 0.3


@dataclass(frozen=True, eq=False)
class SitePrices:
    """`prices` prove `bound`. By plant: the `share` that is open, and its cost less its earnings."""

    prices: Floats
    bound: float
    share: Floats
    net_cost: Floats


class SiteDual:
    """With some plants `forced` and only some `allowed`. A column's value is its share of its range.

    `usual` is a difference in the cost of a unit that matters. Without `is_bounded`, the bounds do not count.
    """

    def __init__(self, layout: SiteLayout, usual: float, stop: Callable[[], bool]) -> None:
        program, plant = _with_surplus(layout)
        self._stop, opens = stop, layout.opens
        self.forced, self.allowed = program.lower[opens] > 0, program.upper[opens] > 0
        span = implied_bounds(program)[1]
        self.is_bounded = bool(np.isfinite(span).all() and not np.delete(program.lower, opens).any())
        span = np.where(np.isfinite(span), span, layout.most.sum())
        span[opens] = 0.0
        columns = np.flatnonzero(span > 0)

        equal = program.row_lower == program.row_upper
        floors, caps = np.isfinite(program.row_lower), np.isfinite(program.row_upper) & ~equal
        self._rows = np.append(np.flatnonzero(floors), np.flatnonzero(caps))
        self._signs = np.repeat([1.0, -1.0], [floors.sum(), caps.sum()])
        self._least = np.append(program.row_lower[floors], -program.row_upper[caps])
        self._lowest = np.where(equal[self._rows], -np.inf, 0.0)
        matrix = sparse.csc_array(sparse.csr_array(program.matrix)[self._rows] * self._signs[:, None])
        self._by_column = sparse.csr_array((matrix[:, columns] * span[columns]).T)
        self._by_plant = sparse.csr_array(matrix[:, opens].T)
        self._cost, self._width = (program.costs * span)[columns], usual * span[columns]
        self._plant = np.where(plant == ABSENT, len(opens), plant)[columns]
        self._fixed, self._offset = program.costs[opens], program.offset
        self._plant_width = _PLANT_WIDTH * np.maximum(self._fixed, 5 * usual * layout.needed.mean())

    def among(self, forced: Mask, allowed: Mask) -> SiteDual:
        other, kept = copy(self), np.flatnonzero(np.append(allowed, True)[self._plant])
        other.forced, other.allowed = forced, allowed
        if len(kept) < len(self._plant):
            other._by_column, other._cost = self._by_column[kept], self._cost[kept]
            other._width, other._plant = self._width[kept], self._plant[kept]
        return other

    def prices_of(self, duals: Floats) -> Floats:
        """From the duals of the split LP."""
        duals = np.append(duals, np.zeros(max(self._rows.max() + 1 - len(duals), 0)))
        return np.maximum(duals[self._rows] * self._signs, self._lowest)

    def duals_of(self, prices: Floats, rows: int) -> Floats:
        return totals(self._rows, prices * self._signs, rows)[:rows]

    def ascend(self, prices: Floats, smoothing: float, steps: int) -> SitePrices:
        by_row = self._by_column.T, self._by_plant.T

        def rising(prices: Floats) -> tuple[float, Floats]:
            value, shares, opened, _ = self._at(prices, smoothing)
            return value, self._least - by_row[0] @ shares - by_row[1] @ opened

        weights = self._at(prices, max(smoothing, 0.05))[1].clip(max=0.5) + _IDLE_WEIGHT
        curvature = (weights / self._width) @ self._by_column.power(2)
        curvature += (_PLANT_WEIGHT / self._plant_width) @ self._by_plant.power(2)
        scale = np.sqrt(smoothing / np.where(curvature > 0, curvature, 1.0))
        prices = climbed(rising, prices, self._lowest, scale, steps, lambda value: self._stop())
        bound = self._at(prices, 0.0)[0] - ROUNDING * float(np.abs(prices) @ (np.abs(self._least) + 1))
        return SitePrices(prices, bound, *self._at(prices, smoothing)[2:])

    def _at(self, prices: Floats, smoothing: float) -> tuple[float, Floats, Floats, Floats]:
        """The value, the shares of the columns and of the plants, and the plants' net costs."""
        earned, taken = positive_part(self._by_column @ prices - self._cost, smoothing, self._width)
        earned = totals(self._plant, earned, len(self.forced) + 1)
        net_cost = self._fixed - self._by_plant @ prices - earned[:-1]
        profit, opened = positive_part(-net_cost, smoothing, self._plant_width)
        value = (
            prices @ self._least - earned[-1] + np.where(self.forced, net_cost, -profit * self.allowed).sum()
        )
        opened = np.where(self.forced, 1.0, opened * self.allowed)
        return float(value) + self._offset, taken * np.append(opened, 1.0)[self._plant], opened, net_cost


def _with_surplus(layout: SiteLayout) -> tuple[Program, np.ndarray]:
    """The split LP, in which a lane carries at most what is needed, and the plant of each column.

    Where more may pay, a copy of the lane carries that, and a new row holds it to the market's closing stock.
    """
    program, needed = layout.split, layout.needed[layout.market]
    upper, more = program.upper.copy(), np.flatnonzero(layout.most > needed)
    upper[layout.lanes] = np.minimum(needed, layout.most)
    if not len(more):
        return replace(program, upper=upper), layout.plant
    copies, (markets, row) = layout.lanes[more], np.unique(layout.market[more], return_inverse=True)
    wider = Program(
        np.append(program.costs, program.costs[copies]),
        sparse.hstack([program.matrix, sparse.csc_array(program.matrix)[:, copies]], "csc"),
        program.row_lower,
        program.row_upper,
        np.append(program.lower, np.zeros(len(more))),
        np.append(upper, layout.most[more]),
        np.zeros(len(upper) + len(more), dtype=bool),
        program.offset,
    )
    at = (
        np.append(row, np.arange(len(markets))),
        np.append(len(upper) + np.arange(len(more)), layout.stocks[markets]),
    )
    stocked = sparse.csr_array(
        (np.repeat([1.0, -1.0], [len(more), len(markets)]), at), (len(markets), len(wider.costs))
    )
    return wider.with_rows(stocked, -np.inf, 0.0), np.append(layout.plant, layout.plant[copies])


def usual_cost(layout: SiteLayout, values: Floats) -> float:
    """About how much the cost of a unit differs among a market's nearer plants in the split LP."""
    costs, opened = layout.program.costs[layout.lanes], max(values[layout.opens].sum(), 2.0)
    rank = lane_ranks(costs, layout.market)
    near = np.flatnonzero(rank <= max(len(layout.opens) / opened, 1))
    dearest, cheapest = np.full(len(layout.needed), -np.inf), np.full(len(layout.needed), np.inf)
    np.maximum.at(dearest, layout.market[near], costs[near])
    np.minimum.at(cheapest, layout.market[near], costs[near])
    return usual_size(
        dearest - cheapest, usual_size(layout.program.costs[layout.opens]) / layout.needed.sum()
    )
