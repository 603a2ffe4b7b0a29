"""Trying changes as a user would: edit the cells, validate, solve, and check the plan."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf

from ...core.editing.address import Address
from ...core.editing.edits import Edit, apply_edits
from ...core.editing.where import addresses
from ...core.inputs import Inputs
from ...core.options import Options
from ...core.problem import Refused
from ...core.result import Plan
from ...core.tidy import tidy_plan
from ...solver.engine import SolverFailure
from ...solver.program import Infeasible
from ...solver.search import Finding, Search
from .changes import Change

# Any plan will do, and an engine that cannot be interrupted stops at this gap.
_ANY_GAP = 0.99


def addresses_of(inputs: Inputs, changes: Sequence[Change]) -> list[Address]:
    tables, columns = [change.table for change in changes], [change.column for change in changes]
    frame = addresses(inputs, tables, [change.row for change in changes], columns)
    return [Address(*row) for row in frame.itertuples(index=False)]


@dataclass(frozen=True)
class Trials:
    """An infeasible input, with its model's own solve and check."""

    inputs: Inputs
    solve: Callable[[Inputs, Search], None]
    check: Callable[[Inputs, Plan], list[str]]
    solver: str
    remaining: Callable[[], float]

    def edited(self, changes: Sequence[Change]) -> Inputs | None:
        """None where the changes would make the input invalid."""
        # A change is to the model's row, which may be the sum of several typed ones.
        inputs = replace(self.inputs, typed=None)
        pairs = zip(addresses_of(inputs, changes), changes, strict=True)
        return apply_edits(inputs, [Edit(address, "set", one.suggested) for address, one in pairs]).inputs

    def gives_plan(self, changes: Sequence[Change], seconds: float = inf) -> bool | None:
        """Whether a checked plan is found. None where time, or the engine, gave out first."""
        if not self.remaining():
            return None
        inputs = self.edited(changes)
        if inputs is None:
            return False

        def receive(message: Finding) -> None:
            search.reserved = inf if search.plan else 0.0

        options = Options(max(min(seconds, self.remaining()), 1e-3), _ANY_GAP, self.solver)
        search = Search(options, inputs.model.maximise, receive)
        try:
            self.solve(inputs, search)
            search.flush()
        except (Infeasible, Refused):
            return False
        except SolverFailure:
            return None
        return not self.check(inputs, tidy_plan(search.plan)) if search.plan else None
