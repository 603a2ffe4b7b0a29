"""Solving a linear program that has far more columns than rows, from a few of them at a time."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Mask, Positions
from .engine import Solution, SolverFailure, Tuning
from .opening import open_engine
from .program import Program
from .units import money_unit, power_of_two, usual_size

_FIRST_RANKS = 3.0
# A column's usual amount is scaled to about this, far above the engines' absolute tolerances.
_USUAL = 128.0
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Hints:
    """What speeds a solve up, and changes no optimum.

    By column, `rank` is low for those to try first, and `units` is the usual amount. `basis` has some
    columns, and the row that each is likely to fill.
    """

    rank: Floats
    units: Floats
    basis: tuple[Positions, Positions] | None = None

    def without_rows(self, dropped: Mask) -> Hints:
        if self.basis is None:
            return self
        columns, rows = self.basis
        kept = ~dropped[rows]
        return replace(self, basis=(columns[kept], (np.cumsum(~dropped) - 1)[rows[kept]]))


class SiftedProgram:
    """A linear program whose engine holds only the columns that have been worth bringing in.

    The others enter when the duals show that they would pay, so the optimum is that of the whole program.
    """

    def __init__(self, program: Program, solver: str, hints: Hints) -> None:
        if program.integer.any():
            raise ValueError("a program with integers cannot be sifted")
        self._program, self._solver = program, solver
        self._units = power_of_two(hints.units / _USUAL)
        costs = program.costs * self._units * (-1 if program.maximise else 1)
        self._money = money_unit(costs, float(power_of_two(usual_size(costs))))
        self._costs = costs / self._money
        self._lower, self._upper = program.lower / self._units, program.upper / self._units
        self._matrix, self._row_units = self._scaled(program.matrix)
        # Where each of the program's rows stands in the engine.
        self._current = np.arange(len(program.row_lower))
        self._row_lower = program.row_lower / self._row_units
        self._row_upper = program.row_upper / self._row_units
        self._rank = np.where(program.lower == 0, hints.rank, 0.0)
        self._held = np.flatnonzero(self._rank < _FIRST_RANKS)
        self._open(Tuning(simplex="by change", scale=False, long_steps=True))
        if hints.basis:
            columns, rows = hints.basis
            held = np.isin(columns, self._held)
            self._engine.start_from(np.searchsorted(self._held, columns[held]), rows[held])

    def change(self, program: Program) -> None:
        """Take other bounds and coefficients for the same columns and costs, keeping the basis."""
        (lower, upper), (old_lower, old_upper) = program.bounds, self._program.bounds
        columns, rows = np.split((lower != old_lower) | (upper != old_upper), [len(program.costs)])
        rows |= abs(program.matrix - self._program.matrix).sum(axis=1) > 0
        self.set_bounds(np.flatnonzero(columns), program.lower[columns], program.upper[columns])
        self._replace_rows(np.flatnonzero(rows), program)
        self._program = program

    def set_bounds(self, columns: Positions, lower: Floats, upper: Floats) -> None:
        self._lower[columns], self._upper[columns] = (
            lower / self._units[columns],
            upper / self._units[columns],
        )
        self._bring_in(np.setdiff1d(columns[lower != 0], self._held))
        at = np.flatnonzero(np.isin(self._held, columns))
        self._engine.set_bounds(at, self._lower[self._held[at]], self._upper[self._held[at]])

    def _replace_rows(self, rows: Positions, program: Program) -> None:
        scaled, units = self._scaled(sparse.csr_array(program.matrix)[rows])
        lower, upper = program.row_lower[rows] / units, program.row_upper[rows] / units
        old = self._current[rows]
        self._row_lower[old], self._row_upper[old] = -np.inf, np.inf
        self._engine.set_row_bounds(old, -np.inf, np.inf)
        self._current[rows] = len(self._row_units) + np.arange(len(rows))
        self._engine.add_rows(scaled[:, self._held], lower, upper)
        self._matrix = sparse.csc_array(sparse.vstack([self._matrix, scaled]))
        self._row_units = np.concatenate([self._row_units, units])
        self._row_lower = np.concatenate([self._row_lower, lower])
        self._row_upper = np.concatenate([self._row_upper, upper])

    def solve(self, seconds: float) -> Solution:
        """When time runs out, the optimum over the columns tried so far is a feasible solution."""
        deadline, ranks = time.monotonic() + seconds, _FIRST_RANKS
        best = Solution("unknown")
        while True:
            solution = self._solve_held(deadline)
            waiting = np.ones(len(self._costs), dtype=bool)
            waiting[self._held] = False
            if solution.values is not None:
                best = self._unscaled(solution.values)
            if solution.outcome == "optimal":
                entering = self._worth_entering(waiting)
                if not len(entering):
                    return replace(best, outcome="optimal", bound=best.objective)
            elif solution.outcome == "infeasible" and waiting.any():
                ranks = max(3 * ranks, self._rank[waiting].min())
                entering = np.flatnonzero(waiting & (self._rank <= ranks))
            else:
                return best if solution.outcome in ("feasible", "unknown") else solution
            if time.monotonic() > deadline:
                return best
            self._bring_in(entering)

    def duals(self) -> Floats:
        """After an optimal solve: by row, the change in the objective for one more unit of its bound."""
        duals = self._engine.duals() / self._row_units * self._money * (-1 if self._program.maximise else 1)
        return duals[self._current]

    def _scaled(self, matrix: sparse.sparray) -> tuple[sparse.csc_array, Floats]:
        """The rows in the columns' units, each divided by about its largest entry, and those divisors."""
        entries = sparse.coo_array(matrix)
        values = entries.data * self._units[entries.col]
        largest = np.zeros(entries.shape[0])
        np.maximum.at(largest, entries.row, np.abs(values))
        units = power_of_two(largest)
        return sparse.csc_array(
            (values / units[entries.row], (entries.row, entries.col)), entries.shape
        ), units

    def _open(self, tuning: Tuning) -> None:
        held = self._held
        program = Program(
            self._costs[held],
            self._matrix[:, held],
            self._row_lower,
            self._row_upper,
            self._lower[held],
            self._upper[held],
            np.zeros(len(held), dtype=bool),
        )
        self._engine = open_engine(program, self._solver, tuning)

    def _solve_held(self, deadline: float) -> Solution:
        try:
            return self._engine.solve_lp(deadline - time.monotonic())
        except SolverFailure:
            self._open(Tuning(simplex="primal"))
            return self._engine.solve_lp(deadline - time.monotonic())

    def _worth_entering(self, waiting: Mask) -> Positions:
        saving = self._matrix.T @ self._engine.duals() - self._costs
        paying = np.flatnonzero(waiting & (saving > _TOLERANCE * (1 + np.abs(self._costs))))
        return np.sort(paying[np.argsort(-saving[paying], kind="stable")[: 2 * self._matrix.shape[0]]])

    def _bring_in(self, columns: Positions) -> None:
        if len(columns):
            self._engine.add_columns(
                self._matrix[:, columns], self._costs[columns], self._lower[columns], self._upper[columns]
            )
            self._held = np.concatenate([self._held, columns])

    def _unscaled(self, held: Floats) -> Solution:
        values = np.zeros(len(self._costs))
        values[self._held] = np.where(np.abs(held) < _TOLERANCE, 0.0, held)
        values = np.clip(values, self._lower, self._upper) * self._units
        return Solution("feasible", self._program.objective(values), values)


def lane_ranks(costs: Floats, *ends: Positions) -> Floats:
    """How far from the cheapest each lane is, at whichever of its ends it does best.

    Ranks are stretched so that each kind of end brings in about as many lanes as the most numerous kind.
    """
    ranks = np.full(len(costs), np.inf)
    counts = [len(np.unique(end)) for end in ends]
    for end, count in zip(ends, counts, strict=True):
        order = np.lexsort((costs, end))
        place = np.arange(len(order)) - np.searchsorted(end[order], end[order])
        ranks[order] = np.minimum(ranks[order], place * count / max(*counts, 1))
    return ranks


def cheapest_lanes(costs: Floats, end: Positions) -> Positions:
    """The cheapest lane at each end that has any."""
    order = np.lexsort((costs, end))
    return order[np.unique(end[order], return_index=True)[1]]
