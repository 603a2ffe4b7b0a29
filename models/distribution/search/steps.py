"""The order of the search's steps."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from ...core.arrays import Floats, Mask
from ...core.result import is_proved
from ...solver.certificate import dual_gap
from ...solver.engine import OnBound, OutOfTime, Solution, SolverFailure, Tuning
from ...solver.extremes import has_extremes
from ...solver.linear import OnSolution, Optimiser
from ...solver.program import Infeasible, Program
from ...solver.search import Search
from ...solver.sifting import Hints, SiftedProgram
from .flows import SplitFlows, split_flows
from .layout import SiteLayout
from .plant_sets import PlantSets
from .relaxation import SiteDual, SitePrices, usual_cost
from .sourcing import Sourcing

# Smoothing and steps: for the first bound, and for the one that follows the first plans.
_FIRST_ASCENT, _LAST_ASCENT = ((0.3, 60), (0.1, 80), (0.03, 120), (0.01, 150)), ((0.003, 300), (0.001, 200))
# The rounds without a better plan after which the engine branches: on so few lanes, or for want of any plan.
_IDLE_BY_LANES, _IDLE_WITHOUT_PLAN = {1_500: 3, 5_000: 24}, 6
_DIVE_EVERY, _MOVES_TRIED, _MOST_MOVES = 4, 8, 28
# The effort on one set's sources, which doubles after so many idle rounds, at most so many times.
_LANES_MORE, _ASSIGNING_STEPS, _ENGINE_SECONDS, _IDLE_TO_DOUBLE, _MOST_DOUBLINGS = 200, 200, 0.05, 3, 4
# Where the best plan is so far above the split flows, a rule that the tabu search does not know is at work.
_FAR = 0.05
# The most of the time left that one step takes.
_STEP_SHARE = 0.2


class SiteOptimiser(Optimiser):
    """Searches first, and then leaves to the engine what that can still do."""

    def __init__(self, layout: SiteLayout, solver: str, tuning: Tuning, hints: Hints) -> None:
        self._layout, self._lane_hints = layout, hints
        super().__init__(layout.program, solver, tuning, hints)

    def change(self, program: Program) -> None:
        super().change(program)
        self._layout = replace(self._layout, program=program)

    def solve(
        self, search: Search, found: OnSolution, prove: OnBound, start: Floats | None = None
    ) -> Solution:
        sites = SiteSearch(self._layout, self._lane_hints, search, found, prove)
        with suppress(OutOfTime, SolverFailure):
            sites.run()
        if sites.finished:
            return sites.solution()
        search.flush()
        solution = super().solve(search, found, prove, start if sites.values is None else sites.values)
        if solution.objective is None or solution.objective > sites.cost * (
            1 + math.copysign(1e-9, sites.cost)
        ):
            solution = replace(sites.solution(), bound=solution.bound)
        bounds = [one for one in (solution.bound, sites.solution().bound) if one is not None]
        return replace(solution, bound=max(bounds, default=None))


class SiteSearch:
    """`values` are the best plan's columns."""

    def __init__(
        self, layout: SiteLayout, hints: Hints, search: Search, found: OnSolution, prove: OnBound
    ) -> None:
        self._layout, self._hints, self._search, self._found, self._prove = (
            layout,
            hints,
            search,
            found,
            prove,
        )
        self.values: Floats | None = None
        self.cost, self._bound = math.inf, -math.inf
        self._noise = np.random.default_rng(0)
        self._known: dict[bytes, SplitFlows | None] = {}
        self._efforts: dict[bytes, int] = {}

    @property
    def _proved(self) -> bool:
        return self.values is not None and is_proved(self.cost, self._bound, self._search.options.gap)

    @property
    def finished(self) -> bool:
        return self._proved or not self._search.remaining

    def solution(self) -> Solution:
        bound = min(self._bound, self.cost) if self._bound > -math.inf else None
        if self.values is None:
            return Solution("unknown", bound=bound)
        return Solution("optimal" if self._proved else "feasible", self.cost, self.values, bound)

    def run(self) -> None:
        """Until it is finished, or the engine's turn. Raises Infeasible, OutOfTime and SolverFailure."""
        layout, (values, duals), sets = self._layout, self._relaxed(), None
        if len(layout.opens):
            dual = SiteDual(layout, usual_cost(layout, values), lambda: self.finished)
            sets = PlantSets(
                layout, dual, self._ascend(dual, dual.prices_of(duals), _FIRST_ASCENT), self._flows
            )
        else:
            self._flows(np.ones(len(layout.making), dtype=bool), duals)
        idle = 0
        most_idle = min(
            (most for lanes, most in _IDLE_BY_LANES.items() if len(layout.lanes) <= lanes), default=math.inf
        )
        for turn in count():
            before = self.cost
            if self.finished or idle >= (_IDLE_WITHOUT_PLAN if self.values is None else most_idle):
                return
            if sets:
                if turn == 1:
                    sets.root = self._ascend(dual, sets.root.prices, _LAST_ASCENT)
                start = (sets.drawn() if turn % _DIVE_EVERY else None) or sets.dived(noisy=turn > 0)
                if start and self.values is None:
                    self._first_plan(sets, start)
                until = self._search.remaining * (1 - _STEP_SHARE)
                for _ in sets.explored(start, min(_MOVES_TRIED + 2 * idle, _MOST_MOVES), self.cost):
                    if self._search.remaining < until:
                        break
            elif idle > _IDLE_TO_DOUBLE * _MOST_DOUBLINGS:
                return
            self._give_sources(idle)
            idle = 0 if self.cost < before else idle + 1

    def _first_plan(self, sets: PlantSets, flows: SplitFlows | None) -> None:
        """Plants that are all but full may allow no single sources, so more are opened."""
        for effort in range(_MOST_DOUBLINGS):
            if flows and self.values is None:
                self._source(flows, effort)
                flows = sets.widened(flows) or flows

    def _relaxed(self) -> tuple[Floats, Floats]:
        """The values and the duals of the split LP with fractional plants, whose bound is verified."""
        program = self._layout.split
        sifted = SiftedProgram(
            program, self._search.options.solver, self._hints.without_rows(~self._layout.kept)
        )
        solution = sifted.solve(self._search.remaining)
        if solution.outcome == "infeasible" and not has_extremes(program, self._hints.units):
            raise Infeasible
        if solution.outcome != "optimal" or solution.values is None or solution.objective is None:
            raise SolverFailure("the relaxation was not solved")
        self._raise_bound(solution.objective - dual_gap(program, solution.values, sifted.duals()))
        return solution.values, sifted.duals()

    def _ascend(self, dual: SiteDual, prices: Floats, stages: tuple[tuple[float, int], ...]) -> SitePrices:
        for smoothing, steps in stages:
            root = dual.ascend(prices, smoothing, steps)
            prices = root.prices
            self._raise_bound(root.bound if dual.is_bounded else -math.inf)
        return root

    def _raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        if self._bound > -math.inf:
            self._prove(min(self._bound, self.cost))

    def _offer(self, values: Floats | None) -> None:
        if values is not None and (cost := self._layout.program.objective(values)) < self.cost:
            self.cost, self.values = cost, values
            self._found(cost, values.copy)
            self._raise_bound(self._bound)

    def _flows(self, opened: Mask, near: Floats) -> SplitFlows | None:
        """Raises OutOfTime once the search is finished."""
        if self.finished:
            raise OutOfTime
        if (key := opened.tobytes()) not in self._known and self._layout.admits(opened):
            self._known[key] = flows = split_flows(self._layout, self._hints, opened, near, self._search)
            if flows and not self._layout.choices.any():
                self._offer(flows.all_values(self._layout))
        return self._known.get(key)

    @property
    def _below(self) -> float:
        """What a plan must cost to be worth finding."""
        margin = max(self._search.options.gap / 10, 1e-6)
        return math.inf if self.values is None else self.cost - margin * abs(self.cost)

    def _give_sources(self, idle: int) -> None:
        """To the cheapest sets of plants first."""
        until = self._search.remaining * (1 - _STEP_SHARE)
        known = filter(None, self._known.values()) if self._layout.choices.any() else ()
        for flows in sorted(known, key=lambda one: one.cost):
            if flows.cost >= self._below or self.finished or self._search.remaining < until:
                return
            self._source(flows, min(idle // _IDLE_TO_DOUBLE, _MOST_DOUBLINGS))

    def _source(self, flows: SplitFlows, effort: int) -> None:
        search, more = self._search, 2**effort
        if self._efforts.get(key := flows.opened.tobytes(), -1) >= effort:
            return
        self._efforts[key], sourcing = effort, Sourcing(self._layout, flows, _LANES_MORE * more, self._below)
        self._offer(sourcing.by_tabu(_ASSIGNING_STEPS * more, self._noise, search.aside(_STEP_SHARE)))
        is_far = self.cost > flows.cost + _FAR * abs(flows.cost)
        if (effort or is_far) and flows.cost < self._below and (left := search.remaining):
            sourcing = Sourcing(self._layout, flows, _LANES_MORE * more, self._below)
            self._offer(sourcing.by_engine(search.aside(min(_ENGINE_SECONDS * more / left, 1.0))))
