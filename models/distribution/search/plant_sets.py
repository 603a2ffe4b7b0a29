"""Sets of open plants, from the relaxation and by tabu search, each costed by its split flows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import count, islice

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.rows import ABSENT
from .exchanges import moved, ranked_moves
from .flows import SplitFlows
from .layout import SiteLayout
from .relaxation import SiteDual, SitePrices

_DIVE_SMOOTHING, _DIVE_STEPS, _DIVE_ROUNDS = 0.03, 25, 12
_MOST_DRAWS, _IDLE_STEPS, _TENURE = 10, 12, 3


class PlantSets:
    """`flows` costs a set, starting from some duals. `root` may be given better prices at any time."""

    def __init__(
        self,
        layout: SiteLayout,
        dual: SiteDual,
        root: SitePrices,
        flows: Callable[[Mask, Floats], SplitFlows | None],
    ) -> None:
        self._layout, self._dual, self.root, self._flows = layout, dual, root, flows
        self._noise = np.random.default_rng(0)

    @property
    def _duals(self) -> Floats:
        return self._dual.duals_of(self.root.prices, len(self._layout.split.row_lower))

    def dived(self, noisy: bool) -> SplitFlows | None:
        """Open the most wanted plants a few at a time, and let the prices adapt to each."""
        dual, prices = self._dual, self.root
        forced, at_once = dual.forced.copy(), math.ceil(prices.share.sum() / _DIVE_ROUNDS) or 1
        while closed := int((dual.allowed & ~forced).sum()):
            shares, before = prices.share * ~forced, forced.sum()
            if shares.sum() < 0.5 and (flows := self._flows(forced.copy(), self._duals)):
                return flows
            wanted = shares * (self._noise.uniform(0.2, 1.0, len(shares)) if noisy else 1.0)
            ranked = np.lexsort((prices.net_cost, -wanted, forced | ~dual.allowed))[: min(at_once, closed)]
            for plant in ranked[wanted[ranked] >= 0.7 * wanted.max()].tolist():
                forced[plant] = self._layout.admits(moved(forced, ABSENT, plant))
            if forced.sum() <= before:
                break
            prices = dual.among(forced, dual.allowed).ascend(prices.prices, _DIVE_SMOOTHING, _DIVE_STEPS)
        return self._flows(forced, self._duals)

    def drawn(self) -> SplitFlows | None:
        """About as many plants as the relaxation opens, each with its share as its chance."""
        shares = self.root.share
        for _ in range(_MOST_DRAWS):
            order, opened = self._noise.permutation(len(shares)), np.zeros(len(shares), dtype=bool)
            opened[order] = np.diff(np.floor(np.append(0, shares[order]).cumsum() + self._noise.random())) > 0
            if flows := self._flows(opened, self._duals):
                return flows
        return None

    def widened(self, flows: SplitFlows) -> SplitFlows | None:
        """With the closed plant that is nearest to paying."""
        plant = int(np.where(flows.opened, np.inf, self.root.net_cost).argmin())
        return None if flows.opened[plant] else self._flows(moved(flows.opened, ABSENT, plant), flows.duals)

    def explored(self, flows: SplitFlows | None, tried: int, best_cost: float) -> Iterator[SplitFlows]:
        """A step takes the first move that pays, or the least bad of so many. A plant then stays a while."""
        free_from, least, idle, usual = np.zeros(len(self.root.share) + 1), math.inf, 0, self._duals
        for step in count():
            if flows is None or idle > _IDLE_STEPS:
                return
            yield flows
            least, idle = (flows.cost, 0) if flows.cost < least else (least, idle + 1)
            drops, adds = ranked_moves(self._layout, flows, usual)
            # With a plant whose net cost is above the gap, no plan is better than the best.
            hopeful = np.append(self.root.bound + self.root.net_cost < max(best_cost, flows.cost), True)
            free = (free_from[drops] <= step) & (free_from[adds] <= step) & hopeful[adds]
            others = (moved(flows.opened, *move) for move in zip(drops[free], adds[free], strict=True))
            best = None
            for opened in islice(filter(self._layout.admits, others), tried):
                if (trial := self._flows(opened, flows.duals)) and (best is None or trial.cost < best.cost):
                    best = trial
                    if trial.cost < flows.cost:
                        break
            if best:
                free_from[:-1][best.opened != flows.opened] = step + 2 + self._noise.integers(_TENURE)
            flows = best
