"""The two things that a tree can search for: the cheapest design, and the one that needs the fewest hours."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ...solver.engine import SolverFailure
from ...solver.program import Infeasible
from ..arithmetic import Design, hours_used, total_cost
from ..drafts import draft_of, first_drafts
from ..model import Master, least_cost_model, least_hours_model
from ..plant import Plant
from ..repair import quickest, repair
from .cutting import TUNINGS, OutOfTime, Point, Relaxation
from .tree import Tree

# For this many LPs the search aims far inside the gap asked for, which settles a small plant exactly.
_CHEAP_SOLVES = 400
_CLOSE_GAP = 1e-6
_LEAST_GAP = 5e-8
# The hours that a search starts from when it knows no design, in horizons.
_NO_DESIGN = 1e9


@dataclass
class Best:
    """The best design found, its cost or hours, and a value that no design beats."""

    design: Design | None = None
    value: float = inf
    bound: float = 0.0


@dataclass(frozen=True)
class Effort:
    """How hard to search, and who is told of each better design and bound."""

    solver: str = "glpk"
    gap: float = 0.0
    remaining: Callable[[], float] = lambda: inf
    improved: Callable[[Best], None] = lambda best: None


def cheapest_design(plant: Plant, start: Design, effort: Effort) -> Best:
    """The best design for the plant, from one that meets its rules."""
    best = Best(start, total_cost(plant, start))
    _Pursuit(plant, best, effort, for_hours=False).run()
    return best


def fewest_hours(plant: Plant, effort: Effort, enough: float = 0.0) -> Best:
    """The hours in which the largest allowed plant makes the demand that has no Penalty.

    The search ends early at a design that needs no more than `enough`. Without a design, an infinite bound
    means that no number of hours would do.
    """
    products = [product if product.required else replace(product, demand=0.0) for product in plant.products]
    best = Best()
    pursuit = _Pursuit(replace(plant, products=tuple(products)), best, effort, for_hours=True, enough=enough)
    for draft in first_drafts(pursuit.plant):
        pursuit.offer(draft)
    pursuit.run()
    return best


@dataclass
class _Pursuit:
    """The tree's Goal. The model is scaled by a ceiling just above the best value, and narrowed by it, so
    it is stated anew whenever a much better design is found.
    """

    plant: Plant
    found: Best
    effort: Effort
    for_hours: bool
    enough: float = 0.0

    def run(self) -> None:
        found, steps = self.found, sum(len(product.route) for product in self.plant.products)
        self._restart = 0.7 if steps < 500 else 0.05
        tunings = list(TUNINGS)
        while found.value > self.enough and self.effort.remaining():
            self._ceiling = found.value * (1 + 1e-6) if found.design else _NO_DESIGN * self.plant.horizon
            try:
                self._master = self._state()
                convex = self._master.convex
                self._relaxation = Relaxation(convex, self.effort.solver, self.effort.remaining, tunings[0])
                if Tree(convex, self._relaxation, self).run() and not self.done:
                    return
            except Infeasible:
                self.prove(self.best)
                return
            except OutOfTime:
                return
            except SolverFailure:
                del tunings[0]
                if not tunings and found.design:  # It still stands, with the bound proved so far.
                    return
                if not tunings:
                    raise

    def _state(self) -> Master:
        if self.for_hours:
            return least_hours_model(replace(self.plant, horizon=self._ceiling))
        return least_cost_model(self.plant, self._ceiling)

    @property
    def best(self) -> float:
        return self.found.value / self._ceiling

    @property
    def done(self) -> bool:
        return self.best < self._restart or self.found.value <= self.enough or not self.effort.remaining()

    @property
    def cutoff(self) -> float:
        gap = min(self.effort.gap, _CLOSE_GAP) if self._relaxation.solves < _CHEAP_SOLVES else self.effort.gap
        return self.best * (1 - max(0.8 * gap, _LEAST_GAP))

    def offer(self, draft: Design) -> bool:
        """Repair the draft and keep it if it is the best. False if it cannot be repaired."""
        design = (quickest if self.for_hours else repair)(self.plant, draft)
        if design is None:
            return False
        value = (hours_used if self.for_hours else total_cost)(self.plant, design)
        if value < self.found.value:
            self.found.design, self.found.value = design, value
            self.effort.improved(self.found)
        return True

    def try_point(self, point: Point, exact: bool) -> None:
        self._offer_point(point)
        if not exact or self.for_hours or self.best <= point.value + _LEAST_GAP:
            return
        # Where nothing can grow, the engine's tolerance overruns the horizon. Aim a little short of it.
        column = np.array([self._relaxation.column(self._master.stretch)])
        self._relaxation.set_bounds(column, np.array([-5e-8]), np.array([-5e-8]))
        inside = self._relaxation.solve(self.best)
        self._relaxation.set_bounds(column, np.zeros(1), np.zeros(1))
        if inside:
            self._offer_point(inside)

    def _offer_point(self, point: Point) -> None:
        self._relaxation.load(point.values)
        self.offer(draft_of(self.plant, self._master))

    def prove(self, bound: float) -> None:
        # Far below the ceiling, the engine's tolerances are no longer small beside the bound.
        if bound < 0.01 or self.best < self._restart:
            return
        bound = self.found.value if bound >= self.best else (bound - 1e-8) * self._ceiling
        if bound > self.found.bound:
            self.found.bound = bound
            self.effort.improved(self.found)
