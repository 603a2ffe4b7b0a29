"""The network as its searches see it: orders, each with a knapsack of arcs for every product."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Mask, Positions
from ...limits.matrix import LimitRows
from ..network import FROM_STOCK, SURPLUS, UNMET, ArcNetwork

Orders = Mask
Placed = frozenset[int]


@dataclass(frozen=True)
class Knapsacks:
    """An order is supplier × periods + period, and one more order, which is free, stands for opening stock.

    A need is a product and period with demand. An arc's value is the share of its need that it serves, so
    `cost` and `load` are for the whole need, and `load` is a share of the knapsack: 0 without a capacity.
    Arcs are sorted by knapsack, and knapsacks and needs by product. `arc` is the row in the network's arcs.
    No cost here is negative: every plan costs `rebate`, which is 0 or less, on top of them. A surplus has a
    need past the last, and `units` is what a whole share is. Limits read `limits` × shares ≤ `room`.
    """

    periods: int
    constant: float
    rebate: float
    order_cost: Floats
    need_product: Positions
    knapsack_order: Positions
    knapsack_product: Positions
    arc: Positions
    knapsack: Positions
    need: Positions
    cost: Floats
    load: Floats
    units: Floats
    limits: sparse.csr_array
    room: Floats

    @property
    def free(self) -> Orders:
        """The orders that cost nothing, and so may as well be placed."""
        return self.order_cost == 0

    @cached_property
    def useful(self) -> Orders:
        return self.free | (np.bincount(self.knapsack_order, minlength=len(self.order_cost)) > 0)

    @cached_property
    def cheapest(self) -> Floats:
        """Each need's least cost, apart from orders and capacities. Infinite where nothing can serve it."""
        least = np.full(len(self.need_product) + 1, np.inf)
        np.minimum.at(least, self.need, self.cost)
        return least[:-1]

    @cached_property
    def limit_worth(self) -> Floats:
        """By limit: what one unit of its row costs to buy, on average."""
        weights = abs(self.limits)
        return np.asarray(weights.sign() @ self.cost / np.maximum(weights.sum(axis=1), 1e-300))

    @cached_property
    def limit_order(self) -> Positions:
        """By limit: the one order that it caps, or else the free one.

        Only an order that is placed has that room, which makes a relaxation much tighter.
        """
        entries, free = self.limits.tocoo(), len(self.order_cost) - 1
        order = self.knapsack_order[self.knapsack[entries.col]]
        first, last = np.full(len(self.room), free), np.zeros(len(self.room), np.intp)
        np.minimum.at(first, entries.row, order)
        np.maximum.at(last, entries.row, order)
        return np.where((first == last) & (self.room > 0), first, free)


def pack(network: ArcNetwork, limits: LimitRows | None = None) -> Knapsacks:
    arcs, periods = network.arcs, network.demand.shape[1]
    product, period, lot = (arcs[name].to_numpy(dtype=np.intp) for name in ("product", "period", "lot"))
    order_cost, order, room = np.append(network.selling.order_cost, 0.0), network.order, network.room
    stocked = np.where(arcs["supplier"] == FROM_STOCK, lot - UNMET, 0)
    key = product * (len(order_cost) + len(network.stocked) + 1) + order + stocked
    left, unit_cost, holding = _net_of_holding(network)
    arc = np.argsort(key, kind="stable")
    arc = arc[~left[arc]]
    _, first, knapsack = np.unique(key[arc], return_index=True, return_inverse=True)
    units = arcs["most"].to_numpy()
    needs = np.flatnonzero(network.demand)
    need, cost = np.searchsorted(needs, product * periods + period), unit_cost * units
    need[period == SURPLUS], constant = len(needs), network.shipping + holding
    # A need is met exactly, so the same amount on each of its arcs changes no choice.
    rebates = np.zeros(len(needs) + 1)
    np.minimum.at(rebates, need, cost)
    rows, room_left = _at_most(LimitRows.of([], arcs, {}) if limits is None else limits, units)
    return Knapsacks(
        periods=periods,
        constant=max(constant, 0.0),
        rebate=float(rebates.sum()) + min(constant, 0.0),
        order_cost=order_cost,
        need_product=needs // periods,
        knapsack_order=order[arc[first]],
        knapsack_product=product[arc[first]],
        arc=arc,
        knapsack=knapsack,
        need=need[arc],
        cost=(cost - rebates[need])[arc],
        load=(arcs["bought"].to_numpy() * units / room)[arc],
        units=units[arc],
        limits=rows[:, arc],
        room=room_left,
    )


def _net_of_holding(network: ArcNetwork) -> tuple[Mask, Floats, float]:
    """Stock in hand that must be kept pays holding to its end, and what is delivered saves the rest of that.

    This gives the arcs that are then not needed, each arc's cost less its saving, and that holding.
    """
    left, (lot, supplier) = network.left_in_hand, network.arcs[["lot", "supplier"]].to_numpy().T
    cost, bought, most = (network.arcs[name].to_numpy() for name in ("cost", "bought", "most"))
    to_the_end = np.zeros(len(network.stocked) + 1)
    to_the_end[lot[left]] = cost[left]
    saving = bought * to_the_end[np.where(supplier == FROM_STOCK, lot, UNMET)]
    return left, np.where(left, 0.0, cost - saving), float(cost[left] @ most[left])


def _at_most(limits: LimitRows, units: Floats) -> tuple[sparse.csr_array, Floats]:
    """The bounds that some plan could break, each divided by its size or by its largest entry."""
    matrix = sparse.csr_array(limits.matrix * units)
    matrix = sparse.csr_array(sparse.vstack([matrix, -matrix]))
    room = np.append(limits.maximum, -limits.minimum)
    kept = np.flatnonzero(matrix.maximum(0).sum(axis=1) > room)
    entries, size = matrix[kept].tocoo(), np.abs(room[kept])
    np.maximum.at(size, entries.row, np.abs(entries.data))
    return sparse.csr_array(entries * (1 / size[:, None])), room[kept] / size


def as_placed(orders: Orders) -> Placed:
    return frozenset(np.flatnonzero(orders).tolist())
