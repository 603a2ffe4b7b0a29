"""Setups and batches one product at a time, and then branch and bound from the best plan."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.result import is_proved
from ...limits.model import LIMIT_CONSTRAINTS
from ...solver.blending import BlocksUnsolved
from ...solver.block_descent import BlockDescent
from ...solver.compiled import Compiled
from ...solver.engine import OnBound, OutOfTime, Solution, SolverFailure, Tuning
from ...solver.extremes import has_extremes
from ...solver.formulation import Instance, general_optimiser
from ...solver.linear import OnSolution, Optimiser, polish
from ...solver.program import Program
from ...solver.search import Search
from ...solver.units import restate, usual_units
from ..market import Market
from .cuts import LotSizingCuts
from .relaxation import CutRelaxation

_LINKING = "raw_supply", "resource", *sorted(LIMIT_CONSTRAINTS)
# With no more whole numbers than this, branching alone is quicker.
_FEW = 24
# How many of a product's whole numbers are open at a time, round by round.
_WINDOWS = 12, 18, 27, 40, 60
# Branching may prove a plan that has up to so many whole numbers, so the search leaves it most of the time.
_PROVABLE, _SEARCH_SHARE = 300, 0.25


def optimiser_for(instance: Instance[Market], compiled: Compiled, search: Search) -> Optimiser:
    if compiled.program.integer.sum() <= _FEW:
        return general_optimiser(instance, compiled, search)
    return ProductOptimiser(instance.data, compiled, search.options.solver, instance.formulation.tuning)


@dataclass
class _Standing:
    """The best solution and bound so far. Only better solutions are passed on."""

    program: Program
    search: Search
    found: OnSolution
    prove: OnBound
    values: Floats | None = None
    profit: float = -np.inf
    bound: float = np.inf

    @property
    def is_proved(self) -> bool:
        return self.values is not None and is_proved(self.profit, self.bound, self.search.target_gap)

    def settle(self, decisions: Floats) -> None:
        """Take these whole numbers, if they allow a better solution."""
        restated = restate(self.program)
        exact = polish(restated.program, decisions, self.search.options.solver)
        if exact is not None and self.program.objective(values := exact * restated.amounts) > self.profit:
            self.values, self.profit = values, self.program.objective(values)
            self.found(self.profit, lambda: values)
            self.search.flush()
            self.limit(self.bound)

    def offer(self, profit: float, exact: Callable[[], Floats | None]) -> None:
        if profit >= self.profit:
            self.found(profit, exact)

    def limit(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
        if self.bound < np.inf:
            self.prove(self.bound)

    def solution(self) -> Solution:
        bound = self.bound if self.bound < np.inf else None
        if self.values is None:
            return Solution("unknown", bound=bound)
        return Solution("optimal" if self.is_proved else "feasible", self.profit, self.values, bound)


class ProductOptimiser(Optimiser):
    """The products are blocks, which only raw material, resources and Limits link.

    Every rule is read from the program. One that it does not know only joins the blocks that it touches.
    """

    def __init__(self, market: Market, compiled: Compiled, solver: str, tuning: Tuning) -> None:
        super().__init__(compiled.program, solver, tuning)
        self._market, self._compiled = market, compiled
        self._linking = np.concatenate([compiled.rows(name) for name in _LINKING])
        self._period = np.zeros(len(compiled.variables))
        for name in ("delivered", "output", "makes", "batches"):
            at = compiled.positions(name)
            self._period[at] = np.arange(len(at)) % market.periods

    def solve(self, search: Search, found: OnSolution, prove: OnBound, start: Floats | None = None) -> Solution:
        program = self._program
        if (program.lower > program.upper).any():
            return super().solve(search, found, prove, start)
        standing = _Standing(program, search, found, prove)
        with suppress(BlocksUnsolved, OutOfTime, SolverFailure):
            if start is not None:
                standing.settle(start)
            program = self._search(standing)
        if standing.is_proved or not search.remaining:
            return standing.solution()
        start = start if standing.values is None else standing.values
        branched = Optimiser(program, self._solver, self._tuning).solve(
            search, standing.offer, standing.limit, start
        )
        if branched.values is None:
            return standing.solution()
        return replace(branched, bound=standing.solution().bound)

    def _search(self, standing: _Standing) -> Program:
        """Returns the program to branch on."""
        program, whole = self._program, standing.search
        search = whole.aside(_SEARCH_SHARE if program.integer.sum() <= _PROVABLE else 1.0)

        def remaining() -> float:
            return min(search.remaining, whole.remaining)

        relaxation = CutRelaxation(program, self._linking, self._solver, remaining)
        # Beside huge numbers, only the general route can verify a bound.
        trusted = not has_extremes(program, usual_units(program))
        with suppress(BlocksUnsolved, OutOfTime, SolverFailure):
            solution = relaxation.tighten(LotSizingCuts.of(self._market, self._compiled, program))
            print("LP", whole.elapsed, relaxation.bound, len(relaxation.program.row_lower), trusted, file=__import__("sys").stderr)
            standing.limit(relaxation.bound if trusted else np.inf)
            descent = BlockDescent(relaxation.blocks, solution, self._period, self._solver, remaining)
            for window in _WINDOWS:
                for _ in descent.passes(window):
                    t=whole.elapsed
                    standing.settle(relaxation.blocks.joined(descent.values))
                    print(window, t, whole.elapsed, descent.cost*relaxation.restated.money, descent.excess.max(), standing.profit, file=__import__("sys").stderr)
                    if standing.is_proved:
                        return program
        return relaxation.program if trusted else program
