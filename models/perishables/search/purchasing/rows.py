"""The rules that the relaxation puts prices on, as matrices. Packs and minimum quantities are left out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ....core.arrays import Floats, Mask, Positions
from ....core.inputs import Inputs
from ....core.rows import ABSENT
from ....limits.reading import read_limits
from ...network import FROM_STOCK, SURPLUS, UNMET, ArcNetwork, limit_rows
from .covers import covers_of


@dataclass(frozen=True, eq=False)
class PricedRows:
    """arcs × shares + choices × tiers taken + orders × orders placed ≥ least, or = where `equal`.

    An arc's value is its share of `most`. A choice is a tier in one order. `choice` is by arc, ABSENT without
    a Discount, and `choice_line` numbers the order lines that the choices compete for.

    `inflow` gives the units that each product's store gains in each period, before shrinkage. Closing stock
    follows from it by recursion, which takes far fewer entries than a row for each Safety stock would.
    """

    arcs: sparse.csc_array
    choices: sparse.csc_array
    orders: sparse.csc_array
    least: Floats
    equal: Mask
    choice: Positions
    choice_line: Positions
    choice_order: Positions
    inflow: sparse.csc_array

    @cached_property
    def by_choice(self) -> sparse.csr_array:
        return self.choices.T

    @cached_property
    def by_order(self) -> sparse.csr_array:
        return self.orders.T


def priced_rows(inputs: Inputs, network: ArcNetwork) -> PricedRows:
    """Of a network of live arcs. The needs come first, in order."""
    arcs, order, room = network.arcs, network.order, network.room
    product, supplier, period, lot, tier = (
        arcs[name].to_numpy(np.intp) for name in ("product", "supplier", "period", "lot", "tier")
    )
    drawn, periods = (arcs["most"] * arcs["bought"]).to_numpy(), network.demand.shape[1]
    orders, bought = network.selling.order_cost.size + 1, supplier != FROM_STOCK
    tiered, line = np.flatnonzero(tier != ABSENT), product * orders + order
    _, first, which = np.unique(
        (line * len(network.tiers) + tier)[tiered], return_index=True, return_inverse=True
    )
    first, choice = tiered[first], np.full(len(arcs), ABSENT)
    choice[tiered] = which
    parts: list[tuple[sparse.csr_array, Floats, bool]] = []

    def add(
        among: Mask, key: Positions, weights: Floats, least: ArrayLike, by: Positions | None, equal: bool
    ) -> None:
        """A row for each key, which is divided by its `least`. With `by`, that is times such a column."""
        chosen = np.flatnonzero(among)
        _, one, row = np.unique(key[chosen], return_index=True, return_inverse=True)
        sizes, count = np.broadcast_to(least, len(arcs))[chosen], len(one)
        signs, shape = np.sign(sizes[one]), (count, len(arcs) + len(first) + orders)
        matrix = sparse.csr_array((weights[chosen] / np.abs(sizes), (row, chosen)), shape)
        if by is not None:
            matrix = matrix - sparse.csr_array((signs, (np.arange(count), by[chosen[one]])), shape)
        parts.append((matrix, signs * (by is None), equal))

    by_order = len(arcs) + len(first) + order
    add(period != SURPLUS, product * periods + period, np.ones(len(arcs)), 1.0, None, True)
    source = np.unique(np.where(bought, line, -1 - lot), return_inverse=True)[1]
    scarce = (np.bincount(source, drawn)[source] > room) | (~bought & (lot != UNMET) & network.keeping.keeps)
    add(scarce & ~bought, lot, -drawn, -room, None, network.keeping.keeps)
    add(scarce & bought, line, -drawn, -room, by_order, False)
    value = np.append(network.selling.least_value, 0.0)[supplier]
    add(value > 0, order, drawn * arcs["listed"].to_numpy(), value, by_order, False)
    start = np.append(network.tiers["start"].to_numpy(float), 0.0)[tier]
    add(start > 0, choice, drawn, start, len(arcs) + choice, False)
    parts.append((*_limits(inputs, network, len(arcs) + len(first) + orders), False))

    in_hand, covers = covers_of(network, drawn)
    no_choices = sparse.csr_array((covers.shape[0], len(first)))
    parts.append((sparse.hstack([in_hand, no_choices, covers], "csr"), np.ones(covers.shape[0]), False))

    matrix = sparse.csc_array(sparse.vstack([part[0] for part in parts]))
    return PricedRows(
        arcs=matrix[:, : len(arcs)],
        choices=matrix[:, len(arcs) : -orders],
        orders=matrix[:, -orders:],
        least=np.concatenate([part[1] for part in parts]),
        equal=np.concatenate([np.full(len(part[1]), part[2]) for part in parts]),
        choice=choice,
        choice_line=np.unique(line[first], return_inverse=True)[1],
        choice_order=order[first],
        inflow=_inflow(network, drawn),
    )


def _limits(inputs: Inputs, network: ArcNetwork, width: int) -> tuple[sparse.csr_array, Floats]:
    """The bounds that some plan could break."""
    limits = limit_rows(inputs, read_limits(inputs), network.arcs)
    matrix = sparse.csr_array(limits.matrix * network.arcs["most"].to_numpy())
    matrix, least = (
        sparse.csr_array(sparse.vstack([matrix, -matrix])),
        np.append(limits.minimum, -limits.maximum),
    )
    kept = np.flatnonzero(matrix.minimum(0).sum(axis=1) < least)
    matrix = matrix[kept]
    matrix.resize(len(kept), width)
    return matrix, least[kept]


def _inflow(network: ArcNetwork, drawn: Floats) -> sparse.csc_array:
    keeping, periods = network.keeping, network.demand.shape[1]
    product, arrives, leaves = (
        network.arcs[name].to_numpy(np.intp) for name in ("product", "arrives", "leaves")
    )
    entering = np.flatnonzero((keeping.guarded | keeping.bulky)[product] & (leaves > arrives))
    leaving = entering[leaves[entering] < periods]
    left = drawn[leaving] * keeping.surviving(product[leaving], (leaves - arrives)[leaving])
    rows = np.append((product * periods + arrives)[entering], (product * periods + leaves)[leaving])
    return sparse.csc_array(
        (np.append(drawn[entering], -left), (rows, np.append(entering, leaving))),
        (network.demand.size, len(drawn)),
    )
