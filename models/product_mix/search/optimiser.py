"""Setups and batches one product at a time, and then branch and bound from the best plan."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Positions
from ...core.result import is_proved
from ...core.rows import rows_in
from ...solver.blending import BlocksUnsolved
from ...solver.block_descent import BlockDescent
from ...solver.compiled import Compiled
from ...solver.engine import OnBound, OutOfTime, Solution, SolverFailure
from ...solver.extremes import has_extremes
from ...solver.formulation import Instance
from ...solver.linear import OnSolution, Optimiser, polish
from ...solver.program import Program
from ...solver.propagation import implied_bounds
from ...solver.search import Search
from ...solver.units import restate, usual_units
from ..market import Market
from .cuts import ZoneCuts
from .relaxation import CutRelaxation

# How many of a product's whole numbers are open at a time, round by round.
_WINDOWS = 12, 18, 27, 40, 60
# Branching may prove a plan that has up to so many whole numbers, so the search leaves it most of the time.
_PROVABLE, _SEARCH_SHARE = 300, 0.25


def _linking_rows(instance: Instance[Market], compiled: Compiled) -> Positions:
    """Those that hold the amounts of more than one product."""
    inputs, market, entries = instance.inputs, instance.data, sparse.coo_array(compiled.program.matrix)
    made, sold = (rows_in(inputs["Products"], inputs[name], ["Product"]) for name in ("Production", "Demand"))
    by_variable = {
        "delivered": made[market.lanes.line],
        "output": made,
        "makes": made[market.has_setup],
        "batches": made[market.has_batches],
        "sold": sold,
        "stock": sold,
    }
    product = np.full(len(compiled.variables), np.nan)
    for name in by_variable.keys() & compiled.spans.keys():
        product[compiled.positions(name)] = np.repeat(by_variable[name], market.periods)
    first, last = np.full((2, entries.shape[0]), np.nan)
    np.fmin.at(first, entries.row, product[entries.col])
    np.fmax.at(last, entries.row, product[entries.col])
    return np.flatnonzero(first < last)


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
    """The products are blocks, which shared rows link. Every rule is read from the program."""

    def __init__(self, instance: Instance[Market], compiled: Compiled, solver: str) -> None:
        super().__init__(compiled.program, solver, instance.formulation.tuning)
        self._market, self._compiled = instance.data, compiled
        self._linking = _linking_rows(instance, compiled)
        self._period = np.zeros(len(compiled.variables))
        for name in ("delivered", "output", "makes", "batches"):
            at = compiled.positions(name)
            self._period[at] = np.arange(len(at)) % instance.data.periods

    def solve(
        self, search: Search, found: OnSolution, prove: OnBound, start: Floats | None = None
    ) -> Solution:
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

    def _bounded(self, program: Program) -> Program:
        """With the bounds that the linking rows imply, without which a product alone may be unbounded."""
        at = np.concatenate([self._compiled.positions(name) for name in ("output", "unused")])
        upper, at = program.upper.copy(), at[np.isinf(program.upper[at])]
        upper[at] = np.maximum(implied_bounds(program)[1][at], program.lower[at])
        return replace(program, upper=upper)

    def _search(self, standing: _Standing) -> Program:
        """Returns the program to branch on."""
        program, whole = self._program, standing.search
        search = whole.aside(_SEARCH_SHARE if program.integer.sum() <= _PROVABLE else 1.0)

        def remaining() -> float:
            return min(search.remaining, whole.remaining)

        relaxation = CutRelaxation(self._bounded(program), self._linking, self._solver, remaining)
        # Beside huge numbers, only the general route can verify a bound.
        trusted = not has_extremes(program, usual_units(program))
        with suppress(BlocksUnsolved, OutOfTime, SolverFailure):
            solution = relaxation.tighten(ZoneCuts.of(self._market, self._compiled, program))
            standing.limit(relaxation.bound if trusted else np.inf)
            descent = BlockDescent(relaxation.blocks, solution, self._period, self._solver, remaining)
            for window in _WINDOWS:
                for _ in descent.passes(window):
                    standing.settle(relaxation.blocks.joined(descent.values))
                    if standing.is_proved:
                        return program
        return relaxation.program if trusted else program
