"""A bound and fractional orders, from prices on every rule but the links of the arcs to their orders.

The dual function is smoothed, and climbed by L-BFGS: the prices differ too much in kind for the volume
algorithm. Every bound is that of the function as it is, without the smoothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats, Mask, Positions
from ....core.rows import ABSENT, totals
from ....solver.smoothing import ROUNDING, climbed, positive_part
from ....solver.units import usual_size
from ...network import FROM_STOCK, SURPLUS, ArcNetwork
from .rows import PricedRows

# The ranges over which an order, and a tier, go from unwanted to wanted, beside that of an arc.
_ORDER_WIDTH, _CHOICE_WIDTH = 15.0, 0.7
# How much an arc that is not taken, a choice and an order count in the scale of the prices that act on them.
_IDLE_WEIGHT, _CHOICE_WEIGHT, _ORDER_WEIGHT = 0.01, 0.02, 4.0
# A delivery is hopeless at this age if it costs this share of a unit's price more than it earns.
_OLD, _HOPELESS = 8, 0.2


@dataclass(frozen=True, eq=False)
class Pricing:
    """`prices` are of the rows, then of the floors and then of the store. They prove `bound`.

    `value` is the smoothed bound. By order, `share` is how much is placed, and `net_cost` its cost less
    what it earns.
    """

    prices: Floats
    bound: float
    value: float
    share: Floats
    net_cost: Floats


@dataclass(frozen=True, eq=False)
class Response:
    """What some prices lead to. A link is the arcs of one order and choice that serve one demand.

    By link: the `best` arc, its `gain`, and how much is `taken` if its order and choice are. By choice: how
    much is `chosen` if its order is placed. By order: its `net_cost`, and how much of it is `placed`.
    """

    value: float
    best: Positions
    gain: Floats
    taken: Floats
    chosen: Floats
    net_cost: Floats
    placed: Floats


class SmoothedDual:
    """For a network of live arcs, with some orders `forced` and only some `allowed`.

    `arcs` are the positions of those that it still has. A link's owner is its choice or, after those, its
    order.
    """

    def __init__(self, network: ArcNetwork, rows: PricedRows, stop: Callable[[], bool]) -> None:
        keeping, selling, arcs = network.keeping, network.selling, network.arcs
        self.network, self.rows, self._stop = network, rows, stop
        self.order_cost, order = np.append(selling.order_cost, 0.0), network.order
        value = np.append(np.repeat(selling.least_value, network.demand.shape[1]), 0.0)
        self.forced = (self.order_cost == 0) & (value == 0)
        self.allowed = self.forced | (np.bincount(order, minlength=len(value)) > 0)

        product, period, most = (arcs[name].to_numpy() for name in ("product", "period", "most"))
        changes = np.diff(np.column_stack([product, order, period, rows.choice]), axis=0, prepend=-2)
        self._starts = changes.any(axis=1) | (period == SURPLUS) | (order == len(value) - 1)
        self.arcs, self._order, self._cost = np.arange(len(arcs)), order, arcs["cost"].to_numpy() * most
        self._by_arc, self._inflow = rows.arcs.T.tocsr(), rows.inflow.T.tocsr()
        self._price, first = _usual_prices(network), np.flatnonzero(self._starts)
        self._width = (self._price[product] * most)[first]
        self._owner = np.where(rows.choice == ABSENT, len(rows.choice_line) + order, rows.choice)[first]
        self._index_links()

        self._usual = usual_size(self._price[:, None] * network.demand)
        self._order_width = _ORDER_WIDTH * np.maximum(
            np.maximum(self.order_cost, 0.05 * value), 0.1 * self._usual
        )
        self._floors, self._space = np.flatnonzero(keeping.floor), keeping.space * keeping.bulky
        room = np.full(network.demand.shape[1] * keeping.bulky.any(), -keeping.storage)
        self._least = np.concatenate([rows.least, keeping.floor.flat[self._floors], room])
        self._lowest = np.append(np.where(rows.equal, -np.inf, 0.0), np.zeros(len(self._floors) + len(room)))
        self._line_order = np.zeros(rows.choice_line.max(initial=-1) + 1, np.intp)
        self._line_order[rows.choice_line] = rows.choice_order
        self._line_width = np.zeros(len(self._line_order))
        tiered = rows.choice != ABSENT
        need = self._price * np.maximum(network.demand.mean(axis=1), usual_size(network.demand) / 100)
        self._line_width[rows.choice_line[rows.choice[tiered]]] = _CHOICE_WIDTH * need[product[tiered]]
        # No plan that is worth having costs more, so a higher bound proves that there is none.
        self.ceiling = float(self._cost.clip(min=0).sum() + self.order_cost.sum() + network.shipping)

    def _index_links(self) -> None:
        self._first, self._link = np.flatnonzero(self._starts), np.cumsum(self._starts) - 1
        rank = np.arange(len(self._link)) - self._first[self._link]
        rivals = [np.flatnonzero(rank == one) for one in range(1, rank.max(initial=0) + 1)]
        self._rivals = [(arcs, self._link[arcs]) for arcs in rivals]

    def among(self, forced: Mask, allowed: Mask) -> SmoothedDual:
        """With other orders forced, and no more allowed."""
        other = self._with_links(allowed[self._order[self._first]])
        other.forced, other.allowed = forced, allowed
        return other

    def without_hopeless(self, prices: Floats) -> SmoothedDual:
        """Without the old deliveries that are far from paying at these prices. Its bounds do not count."""
        arcs = self.network.arcs.iloc[self.arcs[self._first]]
        old = (arcs["period"] - arcs["arrives"] >= _OLD) & (arcs["supplier"] != FROM_STOCK)
        return self._with_links(
            ~old.to_numpy() | (self.response(prices, 0.0).gain > -_HOPELESS * self._width)
        )

    def _with_links(self, links: Mask) -> SmoothedDual:
        other = copy(self)
        if not links.all():
            kept = np.flatnonzero(links[self._link])
            other.arcs, other._starts, other._order = self.arcs[kept], self._starts[kept], self._order[kept]
            other._cost, other._by_arc, other._inflow = (
                self._cost[kept],
                self._by_arc[kept],
                self._inflow[kept],
            )
            other._width, other._owner = self._width[links], self._owner[links]
            other._index_links()
        return other

    def first_prices(self) -> Floats:
        demand, prices = self.network.demand, np.zeros(len(self._least))
        prices[: np.count_nonzero(demand)] = 1.1 * (self._price[:, None] * demand)[demand > 0]
        return prices

    def ascend(self, prices: Floats, smoothing: float, steps: int, enough: float = math.inf) -> Pricing:
        """For so many steps, or until the smoothed bound is `enough`."""
        scale = self._scale(self._shares(self.response(prices, max(smoothing, 0.05))), smoothing)
        enough, transposed = min(enough, self.ceiling + abs(self.ceiling)), (self._by_arc.T, self._inflow.T)

        def rising(prices: Floats) -> tuple[float, Floats]:
            response = self.response(prices, smoothing)
            shares, placed = self._shares(response), response.placed
            reached = transposed[0] @ shares + self.rows.orders @ placed
            reached += self.rows.choices @ (response.chosen * placed[self.rows.choice_order])
            if len(prices) > len(reached):
                reached = np.append(reached, self._stock_rows(transposed[1] @ shares, 1))
            return response.value, self._least - reached

        prices = climbed(
            rising, prices, self._lowest, scale, steps, lambda value: value > enough or self._stop()
        )
        smoothed = self.response(prices, smoothing)
        bound = self.response(prices, 0.0).value - ROUNDING * float(
            np.abs(prices) @ (np.abs(self._least) + 1)
        )
        return Pricing(prices, bound, smoothed.value, smoothed.placed, smoothed.net_cost)

    def response(self, prices: Floats, smoothing: float) -> Response:
        rows, orders, choices = self.rows, len(self.forced), len(self.rows.choice_line)
        own = prices[: len(rows.least)]
        by_arc = self._by_arc @ own - self._cost
        if len(prices) > len(own):
            by_arc += self._inflow @ self._stock_prices(prices[len(own) :])
        gain, best = by_arc[self._first], self._first.copy()
        for arcs, links in self._rivals:
            better = np.flatnonzero(by_arc[arcs] > gain[links])
            gain[links[better]], best[links[better]] = by_arc[arcs[better]], arcs[better]
        earned, taken = positive_part(gain, smoothing, self._width)
        earned = totals(self._owner, earned, choices + orders)
        earns = earned[:choices] + rows.by_choice @ own
        by_line, chosen = _best_choice(earns, rows.choice_line, smoothing * self._line_width)
        net_cost = (
            self.order_cost
            - rows.by_order @ own
            - earned[choices:]
            - totals(self._line_order, by_line, orders)
        )
        profit, placed = positive_part(-net_cost, smoothing, self._order_width)
        value = prices @ self._least + np.where(self.forced, net_cost, -profit * self.allowed).sum()
        placed = np.where(self.forced, 1.0, placed * self.allowed)
        return Response(float(value) + self.network.shipping, best, gain, taken, chosen, net_cost, placed)

    def _shares(self, response: Response) -> Floats:
        """By arc."""
        placed, shares = response.placed, np.zeros(len(self._cost))
        owners = np.append(response.chosen * placed[self.rows.choice_order], placed)
        shares[response.best] = response.taken * owners[self._owner]
        return shares

    def _stock_prices(self, prices: Floats) -> Floats:
        """What a unit that enters a product's store in a period earns, if it stays to the end."""
        keep, worth = 1 - self.network.keeping.shrinkage, np.zeros(self.network.demand.shape)
        worth.reshape(-1)[self._floors] = prices[: len(self._floors)]
        if len(prices) > len(self._floors):
            worth -= self._space[:, None] * prices[len(self._floors) :]
        later = np.zeros(len(keep))
        for column in worth.T[::-1]:
            column[:] = later = keep * (column + later)
        return worth.ravel()

    def _stock_rows(self, inflow: Floats, power: int) -> Floats:
        """The rows of the floors and the store. With a power of 2, the sums of their terms' squares."""
        keep, closing = (
            (1 - self.network.keeping.shrinkage) ** power,
            inflow.reshape(self.network.demand.shape),
        )
        earlier = np.zeros(len(keep))
        for column in closing.T:
            column[:] = earlier = keep * (column + earlier)
        return np.append(
            closing.ravel()[self._floors], (-self._space) ** power @ closing if self._space.any() else []
        )

    def _scale(self, shares: Floats, smoothing: float) -> Floats:
        """By price: the step that changes the slope by about as much as any other's does."""
        weights = (shares.clip(max=0.5) + _IDLE_WEIGHT) / (smoothing * self._width[self._link])
        curvature = weights @ self._by_arc.power(2)
        curvature += self.rows.orders.power(2) @ (_ORDER_WEIGHT / (smoothing * self._order_width))
        curvature += self.rows.choices.power(2) @ (
            _CHOICE_WEIGHT / (smoothing * self._line_width[self.rows.choice_line])
        )
        if len(self._least) > len(curvature):
            signed = self._inflow.copy()
            signed.data *= np.abs(signed.data)
            curvature = np.append(curvature, self._stock_rows(weights @ signed, 2))
        return np.asarray(np.where(curvature > 0, curvature, self._usual**-1) ** -0.5)


def _usual_prices(network: ArcNetwork) -> Floats:
    """By product: about what a unit costs to buy."""
    arcs = network.arcs
    lowest = arcs["cost"].where(arcs["price"] > 0).groupby(arcs["product"]).quantile(0.2, "lower").abs()
    lowest = lowest.reindex(range(len(network.products))).to_numpy(float)
    return np.where(lowest > 0, lowest, usual_size(lowest))


def _best_choice(values: Floats, line: Positions, width: Floats) -> tuple[Floats, Floats]:
    """By line, the greatest of its choices' values and 0; and each choice's weight in that."""
    best = np.zeros(line.max(initial=-1) + 1)
    np.maximum.at(best, line, values)
    if not width.any():
        return best, 0 * values
    weights = np.exp((values - best[line]) / width[line])
    sums = np.exp(-best / width) + totals(line, weights, len(best))
    return best + width * np.log(sums), weights / sums[line]
