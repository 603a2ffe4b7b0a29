"""Whether a set of orders can keep each product supplied, if it buys all that it can."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ....core.arrays import Floats, Mask
from ...network import FROM_STOCK, ArcNetwork

# Stock counts as enough unless it falls short by this share.
_SHORT = 1e-6
_ENDLESS = 1e100


class Supply:
    """Each order brings the most that it can of a product, at its longest shelf life."""

    def __init__(self, network: ArcNetwork) -> None:
        self._network, periods = network, network.demand.shape[1]
        room, pack = np.minimum(network.room, _ENDLESS), network.of_purchases(network.pack)
        most = np.where(pack > 0, np.floor(room / np.where(pack > 0, pack, 1.0) + 1e-9) * pack, room)
        lines = network.arcs[["product", "arrives", "life"]].assign(order=network.order, quantity=most)
        lines = lines[network.arcs["supplier"] != FROM_STOCK].drop_duplicates()
        lines = lines.sort_values("life").drop_duplicates(["product", "order"], keep="last")
        in_hand = network.stocked.assign(order=network.selling.order_cost.size)
        self._bought = np.arange(len(lines) + len(in_hand)) < len(lines)
        self._product, self._arrives, self._order = (
            np.append(lines[name], in_hand[name]).astype(np.intp) for name in ("product", "arrives", "order")
        )
        self._quantity, life = (np.append(lines[name], in_hand[name]) for name in ("quantity", "life"))
        self._last = np.minimum(self._arrives + life - 1, periods).astype(np.intp)

    def helping(self, placed: Mask, lasting: bool) -> sparse.csr_array:
        """A row for each product that runs out, with the other orders that arrive by then.

        With `lasting`, only those whose goods would still be usable.
        """
        runs_out = self._running_out(placed)
        at = runs_out[self._product]
        helps = self._bought & ~placed[self._order] & (self._arrives <= at) & (at < np.inf)
        helps &= (self._last >= at) | (not lasting)
        entries = np.ones(helps.sum()), (self._product[helps], self._order[helps])
        return sparse.csr_array(entries, (len(runs_out), len(placed)))[np.flatnonzero(runs_out < np.inf)]

    def _running_out(self, placed: Mask) -> Floats:
        """By product: the first period that misses its demand or Safety stock. The oldest goes first."""
        keeping, (products, periods) = self._network.keeping, self._network.demand.shape
        needed = self._network.demand * np.isnan(keeping.shortage_cost)[:, None] * (1 - _SHORT)
        lots = np.flatnonzero(placed[self._order] | ~self._bought)
        stock, runs_out = np.zeros((products, periods + 1)), np.full(products, np.inf)
        for period in range(periods):
            now, usable = lots[self._arrives[lots] == period], stock[:, period:]
            np.add.at(stock, (self._product[now], self._last[now]), self._quantity[now])
            short = usable.sum(axis=1) < needed[:, period]
            usable[:] = np.minimum(usable, (usable.cumsum(axis=1) - needed[:, [period]]).clip(min=0))
            usable *= (1 - keeping.shrinkage)[:, None]
            short |= usable[:, 1:].sum(axis=1) < keeping.floor[:, period] * (1 - _SHORT)
            runs_out[short] = np.minimum(runs_out[short], period)
        return runs_out
