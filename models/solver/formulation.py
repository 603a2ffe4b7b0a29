"""A linear model's parts, and the general route that solves whatever its Pyomo model states."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Generic, TypeVar

import pyomo.environ as pyo

from ..core.arrays import Floats
from ..core.inputs import Inputs
from ..core.result import Plan
from .compiled import Compiled, Solved
from .engine import Tuning
from .linear import OnSolution, Optimiser
from .search import Search
from .sifting import Hints

Data = TypeVar("Data")


@dataclass(frozen=True, eq=False)
class Instance(Generic[Data]):
    """A formulation with the inputs of one run, and their data or a part of it."""

    formulation: Formulation[Data]
    inputs: Inputs
    data: Data

    @classmethod
    def of(cls, formulation: Formulation[Data], inputs: Inputs) -> Instance[Data]:
        return cls(formulation, inputs, formulation.read(inputs))

    def on(self, data: Data) -> Instance[Data]:
        """The same rules on other data, such as some of the arcs or routes."""
        return Instance(self.formulation, self.inputs, data)

    def build(self) -> pyo.ConcreteModel:
        """The Pyomo model, which keeps this instance as `model.instance`."""
        model = self.formulation.build(self.inputs, self.data)
        model.instance = self
        return model

    def compile(self, search: Search) -> Compiled:
        with search.step("build"):
            return Compiled(self.build())

    def hints(self, compiled: Compiled) -> Hints | None:
        return self.formulation.hints(self.inputs, self.data, compiled)

    def optimiser(self, compiled: Compiled, search: Search) -> Optimiser:
        return self.formulation.optimiser(self, compiled, search)

    def offering(self, compiled: Compiled, search: Search) -> OnSolution:
        """What reports each solution of the compiled model to the search."""

        def found(objective: float, exact: Callable[[], Floats | None]) -> None:
            solution: Callable[[], Any] = cache(exact)

            def solved() -> Solved:
                return Solved(compiled, solution())

            def plan() -> Plan | None:
                return (
                    None if solution() is None else self.formulation.report(self.inputs, self.data, solved())
                )

            search.offer(objective, plan, solved)

        return found


def general_optimiser(instance: Instance[Any], compiled: Compiled, search: Search) -> Optimiser:
    tuning = instance.formulation.tuning
    return Optimiser(compiled.program, search.options.solver, tuning, instance.hints(compiled))


def solve_whole(instance: Instance[Any], compiled: Compiled, search: Search, start: Floats | None) -> None:
    """The general route. Raises Infeasible."""
    found = instance.offering(compiled, search)
    instance.optimiser(compiled, search).solve(search, found, search.prove, start)


@dataclass(frozen=True, kw_only=True)
class Formulation(Generic[Data]):
    """`read` turns valid tables into the data that `build`, `report` and every search share.

    `why_infeasible` gives a plain reason where it sees one. `solve` may add a second solve to the general
    route. `optimiser` may give one with a search of its own, which must read every rule from the program.
    """

    read: Callable[[Inputs], Data]
    build: Callable[[Inputs, Data], pyo.ConcreteModel]
    report: Callable[[Inputs, Data, Solved], Plan]
    why_infeasible: Callable[[Inputs, Data], str] = lambda inputs, data: ""
    hints: Callable[[Inputs, Data, Compiled], Hints | None] = lambda inputs, data, compiled: None
    tuning: Tuning = field(default_factory=Tuning)
    solve: Callable[[Instance[Data], Compiled, Search, Floats | None], None] = solve_whole
    optimiser: Callable[[Instance[Data], Compiled, Search], Optimiser] = general_optimiser
