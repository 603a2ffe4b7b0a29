"""The order of the search's steps."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.result import is_proved
from ...core.rows import ABSENT
from ...solver.engine import OnBound, OutOfTime, Solution, Tuning
from ...solver.linear import OnSolution, Optimiser
from ...solver.program import Infeasible, Program
from ...solver.search import Search
from ...solver.sifting import Hints, SiftedProgram, lane_ranks
from ...solver.certificate import dual_gap
from ...solver.units import usual_size
from .exchanges import moved, ranked_moves
from .flows import SplitFlows, split_flows
from .layout import SiteLayout
from .relaxation import SiteDual, SitePrices
from .sourcing import Sourcing

import os
LOG=os.environ.get("PLOG")
# Smoothing and steps: for the first bound, and for the one that follows the first plans.
_FIRST_ASCENT, _LAST_ASCENT = ((0.3, 60), (0.1, 80), (0.03, 120), (0.01, 150)), ((0.003, 300), (0.001, 200))
_DIVE_SMOOTHING, _DIVE_STEPS, _DIVE_ROUNDS, _DIVE_EVERY = 0.03, 25, 12, 4
# The number of lanes on which the engine can branch to some purpose, and the rounds without a better plan
# after which it does. Without a plan it always does.
_LANES_TO_BRANCH_ON, _MOST_IDLE = 5_000, 2
_MOVES_TRIED, _TABU_STEPS, _TENURE = 8, 12, 3
_MOST_DRAWS = 10
_LANES_MORE, _ASSIGNING_STEPS, _SOURCING_SECONDS = 200, 200, 0.05


class SiteOptimiser(Optimiser):
    def __init__(self, layout: SiteLayout, solver: str, tuning: Tuning, hints: Hints) -> None:
        self._layout, self._lane_hints = layout, hints
        super().__init__(layout.program, solver, tuning, hints)

    def change(self, program: Program) -> None:
        super().change(program)
        self._layout = replace(self._layout, program=program)

    def solve(self, search: Search, found: OnSolution, prove: OnBound, start: Floats | None = None) -> Solution:
        sites = SiteSearch(self._layout, self._lane_hints, search, found, prove)
        with suppress(OutOfTime):
            sites.run()
        if sites.finished:
            return sites.solution()
        search.flush()
        solution = super().solve(search, found, prove, start if sites.values is None else sites.values)
        return solution if solution.outcome == "optimal" or sites.values is None else replace(solution, bound=max(sites.bound, solution.bound or -math.inf))


class SiteSearch:
    """`values` are the best plan's columns."""

    def __init__(self, layout: SiteLayout, hints: Hints, search: Search, found: OnSolution, prove: OnBound) -> None:
        self._layout, self._hints, self._search, self._found, self._prove = layout, hints, search, found, prove
        self.values: Floats | None = None
        self.cost, self.bound = math.inf, -math.inf
        self._noise = np.random.default_rng(0)
        self._known: dict[bytes, SplitFlows | None] = {}
        self._sourced: dict[bytes, int] = {}

    def log(self,*a):
        if LOG: print(round(self._search.elapsed,2),*a,flush=True)

    @property
    def proved(self) -> bool:
        return self.values is not None and is_proved(self.cost, self.bound, self._search.options.gap)

    @property
    def finished(self) -> bool:
        return self.proved or not self._search.remaining

    def solution(self) -> Solution:
        bound = self.bound if self.bound > -math.inf else None
        if self.values is None:
            return Solution("unknown", bound=bound)
        return Solution("optimal" if self.proved else "feasible", self.cost, self.values, bound)

    def run(self) -> None:
        """Until it is finished, or it is the engine's turn. Raises Infeasible and OutOfTime."""
        layout, search = self._layout, self._search
        plants = int(layout.plant.max()) + 1
        lp, duals = relaxed(layout, self._hints, search)
        self._raise_bound(lp.bound)
        self.log('lp',lp.bound)
        if len(layout.opens):
            dual = SiteDual(layout, _usual_cost(layout, lp.values), lambda: self.finished)
            root = self._ascend(dual, dual.prices_of(duals), _FIRST_ASCENT)
            duals = dual.duals_of(root.prices, len(duals))
        idle, small = 0, len(layout.lanes) <= _LANES_TO_BRANCH_ON
        for turn in count():
            before = self.cost
            if self.finished or (idle >= _MOST_IDLE and small) or (idle > 3 * _MOST_IDLE and self.values is None):
                return
            if len(layout.opens):
                if turn == 1:
                    root = self._ascend(dual, root.prices, _LAST_ASCENT)
                start = self._drawn(root, duals) if turn % _DIVE_EVERY else None
                self._tabu(start or self._dive(dual, root, duals, turn > 0), root, duals, _MOVES_TRIED + 2 * min(idle, 10))
            else:
                self._flows(np.ones(plants, dtype=bool), duals)
            self._give_sources(idle)
            self.log('round',turn,self.cost,min((f.cost for f in self._known.values() if f),default=0),len(self._known),len(self._sourced))
            idle = 0 if self.cost < before else idle + 1

    def _ascend(self, dual: SiteDual, prices: Floats, stages: tuple[tuple[float, int], ...]) -> SitePrices:
        for smoothing, steps in stages:
            root = dual.ascend(prices, smoothing, steps)
            prices = root.prices
            self._raise_bound(root.bound if dual.is_bounded else None)
            self.log('bound',root.bound,root.share.sum())
        return root

    def _raise_bound(self, bound: float | None) -> None:
        self.bound = max(self.bound, -math.inf if bound is None else bound)
        if self.bound > -math.inf:
            self._prove(min(self.bound, self.cost))

    def _offer(self, values: Floats) -> None:
        if (cost := self._layout.program.objective(values)) < self.cost:
            self.cost, self.values = cost, values
            self._found(cost, values.copy)
            self._raise_bound(None)

    def _flows(self, opened: Mask, near: Floats) -> SplitFlows | None:
        if (key := opened.tobytes()) not in self._known:
            self._known[key] = flows = split_flows(self._layout, self._hints, opened, near, self._search) if self._layout.admits(opened) else None
            if flows and not self._layout.choices.any():
                self._offer(flows.all_values(self._layout))
        return self._known[key]

    def _dive(self, dual: SiteDual, prices: SitePrices, duals: Floats, noisy: bool) -> SplitFlows | None:
        """Open the most wanted plants a few at a time, and let the prices adapt to each."""
        forced, allowed = dual.forced.copy(), dual.allowed
        at_once = math.ceil(prices.share.sum() / _DIVE_ROUNDS) or 1
        while (allowed & ~forced).any() and not self.finished:
            shares = prices.share * ~forced
            if shares.sum() < 0.5 and (flows := self._flows(forced.copy(), duals)):
                return flows
            wanted = shares * (self._noise.uniform(0.2, 1.0, len(shares)) if noisy else 1.0)
            ranked = np.lexsort((prices.net_cost, -wanted, forced | ~allowed))[: min(at_once, (allowed & ~forced).sum())]
            before = forced.sum()
            for plant in ranked[wanted[ranked] >= 0.7 * wanted.max()].tolist():
                forced[plant] = self._layout.admits(moved(forced, ABSENT, plant))
            if forced.sum() <= before:
                break
            prices = dual.among(forced, allowed).ascend(prices.prices, _DIVE_SMOOTHING, _DIVE_STEPS)
        return self._flows(forced, duals)

    def _drawn(self, root: SitePrices, duals: Floats) -> SplitFlows | None:
        """About as many plants as the relaxation opens, each drawn with its share as its chance."""
        for _ in range(_MOST_DRAWS):
            order, opened = self._noise.permutation(len(root.share)), np.zeros(len(root.share), dtype=bool)
            opened[order] = np.diff(np.floor(np.append(0, root.share[order]).cumsum() + self._noise.random())) > 0
            if flows := self._flows(opened, duals):
                return flows
        return None

    def _tabu(self, flows: SplitFlows | None, root: SitePrices, usual: Floats, tried: int) -> None:
        """Take the first move that pays, or the least bad of the most promising. A plant then stays a while."""
        free_from, least, idle = np.zeros(len(self._layout.opens) + 1), math.inf, 0
        for step in count():
            if flows is None or idle > _TABU_STEPS or self.finished:
                return
            if step == 0: self.log('dived',flows.cost,flows.opened.sum())
            least, idle = (flows.cost, 0) if flows.cost < least else (least, idle + 1)
            drops, adds = ranked_moves(self._layout, flows, usual)
            # With a plant whose net cost is above the gap, no plan is better than the best.
            hopeful = np.append(root.bound + root.net_cost < max(self.cost, flows.cost), True)
            free = (free_from[drops] <= step) & (free_from[adds] <= step) & hopeful[adds]
            others = (moved(flows.opened, *move) for move in zip(drops[free], adds[free], strict=True))
            best = None
            for opened in islice(filter(self._layout.admits, others), tried):
                if (trial := self._flows(opened, flows.duals)) and (best is None or trial.cost < best.cost):
                    best = trial
                    if trial.cost < flows.cost:
                        break
            if best:
                free_from[:-1][best.opened != flows.opened] = step + 1 + self._noise.integers(1, _TENURE + 1)
            flows = best

    def _give_sources(self, idle: int) -> None:
        """To the cheapest sets of plants first. The more rounds were idle, the harder each is tried again."""
        search, effort = self._search, min(idle // 3, 4)
        until = search.remaining * 0.7
        for flows in sorted(filter(None, self._known.values()), key=lambda one: one.cost) if self._layout.choices.any() else ():
            key = flows.opened.tobytes()
            if flows.cost >= self.cost * (1 - search.options.gap) or self.finished or (search.remaining < until):
                return
            if self._sourced.get(key, -1) < effort:
                self._sourced[key] = effort
                below = self.cost - 1e-6 * abs(self.cost) if self.values is not None else math.inf
                sourcing = Sourcing(self._layout, flows, _LANES_MORE * 2**effort, below)
                values = sourcing.by_tabu(_ASSIGNING_STEPS * 2**effort, self._noise, search)
                if values is None and (effort or self.values is None) and search.remaining:
                    values = sourcing.by_engine(search.aside(min(_SOURCING_SECONDS * 2**effort / search.remaining, 1.0)))
                if values is not None:
                    self._offer(values)
                    self.log('sourced',flows.cost,self.cost,effort)


def relaxed(layout: SiteLayout, hints: Hints, search: Search) -> tuple[Solution, Floats]:
    """The split LP with fractional plants, with a verified bound, and its duals. Raises Infeasible and OutOfTime."""
    sifted = SiftedProgram(layout.split, search.options.solver, hints.without_rows(~layout.kept))
    solution = sifted.solve(search.remaining)
    if solution.outcome == "infeasible":
        raise Infeasible
    if solution.outcome != "optimal" or solution.values is None or solution.objective is None:
        raise OutOfTime
    duals = sifted.duals()
    return replace(solution, bound=solution.objective - dual_gap(layout.split, solution.values, duals)), duals


def _usual_cost(layout: SiteLayout, values: Floats) -> float:
    """About how much dearer a market's second plant is than its first, for each unit."""
    costs, opened = layout.program.costs[layout.lanes], max(values[layout.opens].sum(), 2.0)
    rank = lane_ranks(costs, layout.market)
    near = np.flatnonzero(rank <= max(len(layout.opens) / opened, 1))
    dearest, cheapest = np.full(len(layout.needed), -np.inf), np.full(len(layout.needed), np.inf)
    np.maximum.at(dearest, layout.market[near], costs[near])
    np.minimum.at(cheapest, layout.market[near], costs[near])
    return usual_size(dearest - cheapest, usual_size(layout.program.costs[layout.opens]) / layout.needed.sum())
