"""A good source for each market, by tabu search on shifts and swaps. It knows only costs and loads."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Positions
from ...core.rows import totals

_TENURE = 3, 10
# The price of overload rises by this factor in a step that has some, and falls in one without.
_RISE = 1.15


def assigned(
    cost: Floats,
    size: Floats,
    least: Floats,
    most: Floats,
    start: Positions,
    steps: int,
    noise: np.random.Generator,
) -> Positions | None:
    """`cost` is by market and plant, and infinite without a lane. Each plant's load must be in its range."""
    markets, plants = cost.shape
    rows, plant, free_from = np.arange(markets), start.copy(), np.zeros(cost.shape)
    best, best_cost = None, np.inf
    spread = cost - cost.min(axis=1, keepdims=True)
    price = np.median(spread[np.isfinite(spread)]) / size.mean() or 1.0
    pairs = np.argwhere(np.triu(np.isfinite(cost) * 1.0 @ np.isfinite(cost).T >= 2, 1)).T
    one, other, shift = *pairs, size[pairs[1]] - size[pairs[0]]

    def excess(load: Floats, at: Positions | slice) -> Floats:
        return np.maximum(np.maximum(load - most[at], least[at] - load), 0.0)

    for step in range(steps + 1):
        load, own = totals(plant, size, plants), cost[rows, plant]
        now = excess(load, slice(None))
        if not now.any() and own.sum() < best_cost:
            best, best_cost = plant.copy(), own.sum()
        price *= _RISE if now.any() else 1 / _RISE
        change = np.where(free_from > step, np.inf, cost - own[:, None])
        change[rows, plant] = np.inf
        leaving = excess(load[plant] - size, plant) - now[plant]
        shifts = change + price * (leaving[:, None] + excess(load + size[:, None], slice(None)) - now)
        here, there = plant[one], plant[other]
        swaps = change[one, there] + change[other, here]
        swaps += price * (
            excess(load[here] + shift, here) + excess(load[there] - shift, there) - now[here] - now[there]
        )
        if swaps.min(initial=np.inf) < shifts.min():
            at = swaps.argmin()
            moves = [(one[at], there[at]), (other[at], here[at])]
        else:
            moves = [divmod(int(shifts.argmin()), plants)] * bool(shifts.min() < np.inf)
        for market, to in moves:
            free_from[market, plant[market]], plant[market] = step + noise.integers(*_TENURE), to
    return best
