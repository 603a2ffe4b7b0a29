"""Solving a linear or mixed-integer Pyomo model with one call to an engine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ..core.result import Plan
from .engine import Solution, SolverFailure, Tuning, open_engine
from .program import Floats, Infeasible, Program, compile_model
from .search import Search


def solve_linear(
    model: pyo.ConcreteModel, search: Search, report: Callable[[], Plan], tuning: Tuning | None = None
) -> None:
    """Offer each better solution to the search. `report` reads it from the model's variables."""
    with search.step("build"):
        compiled = compile_model(model)
    solve_program(compiled.program, search, compiled.reporting(report), tuning)


def solve_program(
    program: Program,
    search: Search,
    report: Callable[[Floats], Plan],
    tuning: Tuning | None = None,
    start: Floats | None = None,
) -> None:
    """The same for a compiled program. It must be the whole problem, since its bound counts as proof."""
    tuning = tuning or Tuning()

    def offer(objective: float, values: Floats) -> None:
        def make_plan() -> Plan | None:
            exact = polish(program, values, search.options.solver)
            return None if exact is None else report(exact)

        search.offer(objective, make_plan)

    def solve(tuning: Tuning) -> Solution:
        engine = open_engine(program, search.options.solver, tuning)
        if not program.integer.any():
            return engine.solve_lp(search.remaining)
        # Slightly inside the gap asked for, since GLPK's log rounds the bound.
        return engine.solve_mip(search.remaining, search.options.gap * 0.999, start, offer, search.prove)

    try:
        solution = solve(tuning)
    except SolverFailure:  # Cuts and scaling are the usual causes.
        solution = solve(replace(tuning, cuts=(), scale=not tuning.scale))
    if solution.outcome == "infeasible":
        raise Infeasible
    if solution.outcome == "unbounded":
        raise SolverFailure("the model is unbounded")
    if solution.objective is not None and solution.values is not None:
        offer(solution.objective, solution.values)
    if solution.bound is not None:
        search.prove(solution.bound)


def polish(program: Program, values: Floats, solver: str = "glpk") -> Floats | None:
    """Round the integers and solve for the rest again, so that nothing leans on the integer tolerance.

    None means that the rounded solution is infeasible. A new engine keeps the answer independent of timing.
    """
    whole, rest = program.integer, ~program.integer
    exact = np.where(whole, np.round(values), values)
    if whole.any():
        fixed = replace(
            program,
            lower=np.where(whole, exact, program.lower),
            upper=np.where(whole, exact, program.upper),
            integer=np.zeros_like(whole),
        )
        solution = open_engine(fixed, solver, Tuning(presolve=True)).solve_lp(np.inf)
        if solution.values is None:
            return None
        exact[rest] = solution.values[rest]
    return np.clip(exact, program.lower, program.upper)
