"""A tuned search, and the choice between it and the general route."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..core.arrays import Floats
from ..core.inputs import Inputs
from ..core.problem import Refused
from .compiled import Compiled, Solved
from .formulation import Data, Instance
from .program import Infeasible
from .search import Search

# What a rule raises on a part of the data when it names an arc or a route that the part lacks.
_NEEDS_ALL_DATA = LookupError, ValueError
# For a fast path that only proposes a plan: its share of the time, and the gap that is good enough.
_PROPOSING_SHARE, _PROPOSING_GAP = 0.2, 0.05
_ADAPTING_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class FastPath(Generic[Data]):
    """A search that knows the model's rules by heart, and so lists all that it knows.

    `inputs` has the value columns of each table, and the settings, that it allows for. `continuous`,
    `integer` and `constraints` name the Pyomo components. It is used on the data that it `suits`. `sample`
    cuts those down to what is quick to build, and still has every component. `solve` offers each plan with
    its `solved`, on as much of the data as Sensitivity needs.
    """

    inputs: Mapping[str, Collection[str]]
    continuous: Collection[str]
    integer: Collection[str]
    constraints: Collection[str]
    sample: Callable[[Data], Data]
    solve: Callable[[Instance[Data], Search], None]
    suits: Callable[[Data], bool] = lambda data: True

    def unknown_inputs(self, inputs: Inputs) -> Iterator[str]:
        """The tables, columns and settings that are not listed, and hold anything but their default."""
        for setting in inputs.model.settings:
            if (
                setting.name not in self.inputs["Settings"]
                and inputs.settings[setting.name] != setting.default
            ):
                yield setting.name
        for table in inputs.model.inputs:
            frame = inputs[table.name]
            if table.name not in self.inputs:
                yield from [table.name] * (not frame.empty)
                continue
            for column in (*table.values, *(key for key in table.keys if not key.required)):
                if column.name not in self.inputs[table.name]:
                    cells = frame[column.name]
                    if not (pd.isna(cells) if column.default is None else cells == column.default).all():
                        yield f"{table.name}: {column.name}"

    def unknown_components(self, model: pyo.ConcreteModel) -> Iterator[str]:
        """Those that have members and are not listed, and those that are listed but no longer hold."""
        for variable in model.component_objects(pyo.Var):
            kinds = {member.is_continuous() for member in variable.values()}
            if any(variable.name not in (self.continuous if kind else self.integer) for kind in kinds):
                yield variable.name
        active = {one.name: len(one) for one in model.component_objects(pyo.Constraint, active=True)}
        yield from (name for name, size in active.items() if size and name not in self.constraints)
        yield from (name for name in self.constraints if name not in active)

    def understands(self, instance: Instance[Data]) -> bool:
        if any(self.unknown_inputs(instance.inputs)):
            return False
        with suppress(*_NEEDS_ALL_DATA):
            return not any(self.unknown_components(instance.on(self.sample(instance.data)).build()))
        return False


def solve_instance(instance: Instance[Data], fast_path: FastPath[Data] | None, search: Search) -> None:
    """By the fast path where it understands the whole model, and else by the general route."""
    if not (fast_path and fast_path.suits(instance.data)):
        instance.formulation.solve(instance, instance.compile(search), search, None)
        return
    with search.step("build"):
        understood = fast_path.understands(instance)
    if understood:
        fast_path.solve(instance, search)
        search.flush()
        if _model_agrees(fast_path, search):
            return
        search.retract()
    _adapt_proposal(instance, fast_path, search)
    try:
        compiled = instance.compile(search)
    except Refused:
        if not search.plan:
            raise
        search.too_large = True
        return
    start = decisions_in(compiled, search.solved()) if search.solved else None
    instance.formulation.solve(instance, compiled, search, start)


def _model_agrees(fast_path: FastPath[Any], search: Search) -> bool:
    """A list of names cannot show a changed bound or coefficient, so the last plan is put to the model."""
    if search.plan is None or not (search.remaining or search.reserved):
        return True
    assert search.solved, "a fast path offers each plan in the model's variables too"
    with suppress(*_NEEDS_ALL_DATA):
        solved = search.solved()
        unknown = any(fast_path.unknown_components(solved.compiled.model))
        return not unknown and solved.holds(search.plan.objective)
    return False


def _adapt_proposal(instance: Instance[Data], fast_path: FastPath[Data], search: Search) -> None:
    """For a first plan, solve the model on the part of the data that the fast path favours."""
    proposing = search.aside(_PROPOSING_SHARE, _PROPOSING_GAP)
    with suppress(Infeasible, *_NEEDS_ALL_DATA):
        fast_path.solve(instance, proposing)
        proposing.flush()
        if proposing.solved:
            proposal = proposing.solved()
            compiled, part = proposal.compiled, proposal.compiled.model.instance
            found = part.offering(compiled, search)
            # A bound on a part is no bound on the whole.
            part.optimiser(compiled, search).solve(
                search.aside(_ADAPTING_SHARE), found, lambda bound: None, proposal.values
            )
    search.flush()


def decisions_in(compiled: Compiled, solved: Solved) -> Floats:
    """The whole numbers of one model's solution, in the columns of the same names in another."""

    def decisions(one: Compiled) -> dict[str, int]:
        return {one.variables[at].name: at for at in np.flatnonzero(one.program.integer).tolist()}

    start, columns = np.zeros(len(compiled.variables)), decisions(compiled)
    for name, at in decisions(solved.compiled).items():
        if name in columns:
            start[columns[name]] = solved.values[at]
    return start
