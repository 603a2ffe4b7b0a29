"""Which plant to open, to close, or to exchange for another."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Mask, Positions
from ...core.rows import ABSENT, totals
from .flows import SplitFlows
from .layout import SiteLayout


def ranked_moves(layout: SiteLayout, flows: SplitFlows, usual_duals: Floats) -> tuple[Positions, Positions]:
    """The plants to close and to open, or ABSENT, with the most promising pair first.

    A market is taken to go to its cheapest plant, at the flows' duals for one that is open and at the
    `usual_duals` for the others.
    """
    program, opened, plants = layout.split, flows.opened, len(flows.opened)
    plant, market, by_lane = layout.plant[layout.lanes], layout.market, program.matrix[:, layout.lanes].T
    own, usual = flows.duals.copy(), usual_duals.copy()
    own[layout.split_demands] = usual[layout.split_demands] = 0.0
    cost = (
        program.costs[layout.lanes] - np.where(opened[plant], by_lane @ own, by_lane @ usual)
    ) * layout.needed[market]
    fixed = np.where(
        opened, _net_fixed(layout, own, flows.all_values(layout)), _net_fixed(layout, usual, None)
    )

    open_ = np.flatnonzero(opened[plant])
    first, second = np.full((2, len(layout.needed)), 3 * np.abs(cost).max(initial=0.0))
    np.minimum.at(first, market[open_], cost[open_])
    source, best = np.full(len(first), plants), open_[cost[open_] == first[market[open_]]]
    source[market[best]] = plant[best]
    others = open_[plant[open_] != source[market[open_]]]
    np.minimum.at(second, market[others], cost[others])

    closed = np.flatnonzero(~opened[plant] & (cost < second[market]))
    plant, market, cost = plant[closed], market[closed], cost[closed]
    adding = np.append(fixed - totals(plant, np.maximum(first[market] - cost, 0), plants), 0.0)
    dropping = np.append(totals(source, second - first, plants + 1)[:-1] - fixed, 0.0)
    spared = sparse.coo_array(
        (second[market] - np.maximum(cost, first[market]), (source[market], plant)), (plants + 1,) * 2
    )
    drops, adds = (np.append(np.flatnonzero(some), ABSENT) for some in (opened, ~opened))
    relief = np.zeros((len(drops), len(adds)))
    relief[:-1] = sparse.csr_array(spared)[drops[:-1]].toarray()[:, adds]
    change = dropping[drops, None] + adding[adds] - relief
    drop, add = np.unravel_index(np.argsort(change.ravel()[:-1], kind="stable"), change.shape)
    return drops[drop], adds[add]


def _net_fixed(layout: SiteLayout, duals: Floats, values: Floats | None) -> Floats:
    """By plant: its Fixed cost less what its Capacity is worth at these duals."""
    program, others = layout.split, layout.plant != ABSENT
    others[layout.lanes] = False
    reduced = program.costs - program.matrix.T @ duals
    used = np.where(np.isfinite(program.upper), program.upper, 0.0) if values is None else values
    worth = totals(layout.plant[others], (reduced.clip(max=0) * used)[others], len(layout.opens))
    return np.asarray(reduced[layout.opens] + worth)


def moved(opened: Mask, drop: int, add: int) -> Mask:
    other = opened.copy()
    other[[plant for plant in (drop, add) if plant != ABSENT]] ^= True
    return other
