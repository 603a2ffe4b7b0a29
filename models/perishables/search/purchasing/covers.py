"""Rows that every plan keeps, and without which a sliver of an order could do the work of a whole one."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ....core.arrays import Floats
from ...network import FROM_STOCK, ArcNetwork, repeat_rows
from .supply import Supply


def covers_of(network: ArcNetwork, drawn: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Each row is at least 1. This gives their terms in the shares of the arcs, and in the orders."""
    in_hand, lasting = _safety_covers(network, drawn)
    first = Supply(network).helping(np.zeros(lasting.shape[1], dtype=bool), lasting=False)
    in_hand.resize(in_hand.shape[0] + first.shape[0], len(drawn))
    return in_hand, sparse.vstack([lasting, first], "csr")


def _safety_covers(network: ArcNetwork, drawn: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Stock in hand holds a period's Safety stock, or some order is placed that lasts until then."""
    keeping, periods = network.keeping, network.demand.shape[1]
    arcs = network.arcs[["product", "supplier", "arrives", "leaves"]]
    arcs = arcs.assign(order=network.order, arc=np.arange(len(arcs)))[keeping.guarded[arcs["product"]]]
    stocked = arcs["supplier"] == FROM_STOCK
    lots = arcs[~stocked].groupby(["product", "order", "arrives"], as_index=False)["leaves"].max()
    held, lots = (
        repeat_rows(one, (one["leaves"] - one["arrives"]).to_numpy(), "age") for one in (arcs[stocked], lots)
    )
    held_at, lots_at = (
        (one["product"] * periods + one["arrives"] + one["age"]).to_numpy(np.intp) for one in (held, lots)
    )
    left = drawn[held["arc"]] * keeping.surviving(held["product"].to_numpy(), held["age"].to_numpy() + 1)
    floors, size = np.flatnonzero(keeping.floor), keeping.floor.size
    in_hand = sparse.csr_array((left, (held_at, held["arc"].to_numpy())), (size, len(drawn)))[floors]
    shape = size, network.selling.order_cost.size + 1
    orders = sparse.csr_array((np.ones(len(lots)), (lots_at, lots["order"].to_numpy(np.intp))), shape)[floors]
    # A row that has all the orders of the one before it, which has no stock, says nothing more.
    implied = ((orders[1:] * orders[:-1]).sum(axis=1) == orders[:-1].sum(axis=1)) & (
        in_hand.sum(axis=1)[:-1] == 0
    )
    kept = np.flatnonzero(~np.append(False, implied)[: len(floors)])
    return sparse.csr_array(in_hand[kept] * (1 / keeping.floor.flat[floors[kept]][:, None])), orders[kept]
