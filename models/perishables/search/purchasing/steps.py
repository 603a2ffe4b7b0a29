"""The order of the search's steps, and how they share the time."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....core.arrays import Mask
from ....solver.compiled import Compiled
from ....solver.engine import OutOfTime, Tuning
from ....solver.fast_path import decisions_in
from ....solver.formulation import Instance, solve_whole
from ....solver.linear import Optimiser
from ....solver.program import Infeasible
from ....solver.search import Search
from ....solver.units import usual_size
from ...network import ArcNetwork
from ..knapsacks import Placed, as_placed
from .diving import add_best_order, dive
from .orders import OrderAnnealing, OrdersLp
from .packing import Packing
from .relaxation import Pricing, SmoothedDual
from .rows import priced_rows

# The numbers of arcs on which the engine can hope for a proof, can raise the bound, and can cost many orders.
_ARCS_TO_PROVE, _ARCS_TO_BRANCH_ON, _ARCS_TO_ANNEAL = 2_000, 12_000, 25_000
# Smoothing and steps: for the first bound, and for the one that follows the first plan.
_FIRST_ASCENT, _LAST_ASCENT = ((0.1, 50), (0.03, 80), (0.01, 80)), ((0.003, 150), (0.001, 150))
_QUICK_WINDOW, _WINDOW, _WIDE_WINDOW = 9, 16, 27
_BRANCHING_SHARE = 0.25
_MOST_FAILURES = 6
import os
LOG=os.environ.get("PLOG")

class PurchasingSearch:
    def __init__(self, whole: Instance[ArcNetwork], search: Search) -> None:
        self._whole, self._search, self._noise = whole, search, np.random.default_rng(0)
        with search.step("build"):
            data = whole.data
            smallest = np.maximum(data.of_purchases(data.pack), data.of_purchases(data.least))
            self._network = data.only(data.live & (smallest <= data.room))
            self._dual = SmoothedDual(self._network, priced_rows(whole.inputs, self._network), lambda: search.finished)
        self._arcs = len(self._network.arcs)
        # About what each set of orders costs without packs, and what packs add to that for the best one.
        self._estimates: dict[Placed, float] = {}
        self._premium = 0.0
        self._packed: set[Placed] = set()
        self._best: tuple[Placed, Packing] | None = None

    def log(self,*a):
        if LOG: print(round(self._search.elapsed,2),*a,flush=True)

    def run(self) -> None:
        search = self._search
        with suppress(OutOfTime):
            self._root = self._ascend(self._dual.first_prices(), _FIRST_ASCENT)
            self._first_plan()
            self._root = self._ascend(self._root.prices, _LAST_ASCENT)
            self._improve()
        search.flush()
        if not search.finished:
            self._branch()

    def _ascend(self, prices: np.ndarray, stages: tuple[tuple[float, int], ...]) -> Pricing:
        for smoothing, steps in stages:
            pricing = self._dual.ascend(prices, smoothing, steps)
            if pricing.bound > self._dual.ceiling:
                raise Infeasible
            prices = pricing.prices
            self._search.prove(pricing.bound)
            self.log('bound',pricing.bound)
        return pricing

    def _first_plan(self) -> None:
        for failures in range(_MOST_FAILURES):
            if self._search.finished or self._best:
                return
            placed, pricing = dive(self._dual, self._root.prices, self._noise if failures else None)
            self.log('dive',pricing.value)
            if self._arcs <= _ARCS_TO_ANNEAL:
                self._anneal(as_placed(placed), 200 * (failures + 1))
                if (cheapest := self._untried()) is not None:
                    self._pack(cheapest, _QUICK_WINDOW)
                continue
            for _ in range(_MOST_FAILURES):
                self._estimates[as_placed(placed)] = pricing.value
                self._pack(as_placed(placed), _QUICK_WINDOW)
                if self._best:
                    return
                soaring = self._dual.among(placed, placed).ascend(pricing.prices, 0.01, 300).prices
                if not add_best_order(self._dual, placed, self._root.prices, soaring):
                    break

    def _improve(self) -> None:
        """Until the time that is left is branching's, or a small model has stopped getting better."""
        search, idle, polished = self._search, 0, None
        kept_back = _BRANCHING_SHARE * search.remaining * (self._arcs <= _ARCS_TO_BRANCH_ON)
        while self._best and not search.finished and search.remaining > kept_back:
            placed, packing = self._best
            if idle > (0 if self._arcs <= _ARCS_TO_PROVE else 8) and self._arcs <= _ARCS_TO_BRANCH_ON:
                return
            if polished is not packing:
                packing.improve(_WINDOW)
                polished = packing
                self.log('polished',packing.cost)
            elif (cheapest := self._untried()) is not None:
                self._pack(cheapest, _QUICK_WINDOW)
            else:
                idle += 1
                dived, pricing = dive(self._dual, self._root.prices, self._noise)
                self.log('dive',pricing.value)
                if self._arcs <= _ARCS_TO_ANNEAL:
                    self._anneal(placed if idle % 2 else as_placed(dived), 500)
                else:
                    self._estimates[as_placed(dived)] = pricing.value
                if idle == 4:
                    packing.improve(_WIDE_WINDOW)
                    self.log('wide',packing.cost)
            idle *= self._best[1] is packing

    def _untried(self) -> Placed | None:
        """The cheapest set of orders that has not had its packs, if it may well beat the best plan."""
        best = self._best[1].cost if self._best else math.inf
        hopeful = {
            placed: cost
            for placed, cost in self._estimates.items()
            if placed not in self._packed and cost + self._premium < best
        }
        return min(hopeful, key=hopeful.__getitem__, default=None)

    def _pack(self, placed: Placed, window: int) -> None:
        self._packed.add(placed)
        packing = Packing(self._whole, np.isin(np.arange(len(self._dual.forced)), list(placed)), self._search)
        self.log('lp',self._estimates[placed],packing.relaxed)
        best = self._best[1].cost if self._best else math.inf
        packing.improve(window)
        self.log('packed',packing.cost)
        if packing.cost < best:
            # Packs cost some orders less than others, which only an LP's exact estimates are worth a try for.
            luck = 0.75 if self._arcs <= _ARCS_TO_ANNEAL else 1.0
            self._best, self._premium = (placed, packing), luck * (packing.cost - self._estimates[placed])

    @cached_property
    def _compiled(self) -> Compiled:
        return self._whole.on(self._network).compile(self._search)

    @cached_property
    def _annealing(self) -> OrderAnnealing:
        dual, search = self._dual, self._search
        lp = OrdersLp(self._compiled, self._network, search.options.solver, lambda: search.remaining)
        appeal = (np.sqrt(self._root.share) + 0.05) * (dual.allowed & ~dual.forced)
        worth = usual_size(dual.order_cost[self._root.share > 0.1], 0.003 * abs(self._root.value))
        return OrderAnnealing(lp, appeal[:-1].reshape(self._network.selling.order_cost.shape), as_placed(dual.forced), worth)

    def _anneal(self, placed: Placed, trials: int) -> None:
        self._annealing.run(placed, trials)
        self._estimates.update(self._annealing.costs)
        self.log('annealed',min(self._estimates.values(),default=0))

    def _branch(self) -> None:
        """On everything where a proof is in reach or there is no plan yet, and else on the orders alone."""
        search = self._search
        if self._arcs <= _ARCS_TO_PROVE or not search.solved:
            compiled = self._whole.compile(search)
            solve_whole(self._whole, compiled, search, decisions_in(compiled, search.solved()) if search.solved else None)
        elif self._arcs <= _ARCS_TO_BRANCH_ON:
            program = self._compiled.program
            orders = np.isin(np.arange(len(program.costs)), self._compiled.positions("order"))
            optimiser = Optimiser(replace(program, integer=orders), search.options.solver, Tuning())
            optimiser.solve(search, lambda cost, values: None, lambda b:(search.prove(b),self.log('b',b)))
