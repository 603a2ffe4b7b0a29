"""All that the solver's process needs of a model, and how a linear one provides it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Protocol

import pyomo.environ as pyo

from ..core.arrays import Floats, Positions
from ..core.inputs import Inputs
from ..solver.compiled import Compiled, Solved
from ..solver.fast_path import FastPath, solve_instance
from ..solver.formulation import Data, Formulation, Instance
from ..solver.program import Infeasible
from ..solver.search import Search
from .parametric import ParametricProgram, with_decisions_fixed, with_decisions_free
from .sensitivity.linear import linear_marginals
from .sensitivity.marginals import Marginals
from .wording import LIMIT_WORDINGS, Bracket, Wording

Remaining = Callable[[], float]


class Definition(Protocol):
    def solve(self, inputs: Inputs, search: Search) -> None:
        """Offer plans and prove bounds until the search is finished. Raises Infeasible only on a proof."""

    def whole_model(self, inputs: Inputs) -> pyo.ConcreteModel:
        """The linear model, for another solver. Raises Refused where there is none."""

    def marginals(self, inputs: Inputs, search: Search, remaining: Remaining) -> Marginals:
        """For the search's last plan. Raises OutOfTime."""

    def sensitivity_seconds(self, inputs: Inputs) -> float:
        """About how long `marginals` takes."""

    def relaxable(self, inputs: Inputs) -> ParametricProgram | None:
        """What Repairs may relax, where cells act linearly."""

    def brackets(self, inputs: Inputs, solver: str, remaining: Remaining) -> Sequence[Bracket]:
        """The cells that only trial solves can repair."""


@dataclass(frozen=True, kw_only=True)
class LinearDefinition(Generic[Data]):
    """The Definition of a model that `formulation` states whole.

    `decisions` names its whole numbers to the user, and `held` gives the values at which Sensitivity fixes
    them. `lanes` gives, by table of costs, the variable for its lanes and each member's row there. Repairs
    works on the part of the data that `repair_data` gives, and leaves the constraints in `left_to_trials` to
    the cells of `trial_cells`.
    """

    formulation: Formulation[Data]
    wordings: Sequence[Wording]
    fast_path: FastPath[Data] | None = None
    decisions: str | Callable[[Data], str] = "the whole-number decisions"
    held: Callable[[Data, Solved], Floats] = lambda data, solved: solved.values
    lanes: Callable[[Data], Mapping[str, tuple[str, Positions]]] = lambda data: {}
    usual_seconds: Callable[[Inputs], float] = lambda inputs: 1.0
    repair_data: Callable[[Inputs, Data], Data] = lambda inputs, data: data
    left_to_trials: Collection[str] = ()
    trial_cells: Callable[[Inputs], Sequence[Bracket]] = lambda inputs: ()

    @property
    def _wordings(self) -> list[Wording]:
        return [*self.wordings, *LIMIT_WORDINGS]

    def solve(self, inputs: Inputs, search: Search) -> None:
        with search.step("build"):
            instance = Instance.of(self.formulation, inputs)
        try:
            solve_instance(instance, self.fast_path, search)
        except Infeasible as proof:
            raise Infeasible(self.formulation.why_infeasible(inputs, instance.data) or str(proof)) from None

    def whole_model(self, inputs: Inputs) -> pyo.ConcreteModel:
        return Instance.of(self.formulation, inputs).build()

    def marginals(self, inputs: Inputs, search: Search, remaining: Remaining) -> Marginals:
        assert search.plan and search.solved
        solved = search.solved()
        instance: Instance[Data] = solved.compiled.model.instance
        hints, lanes = instance.hints(solved.compiled), self.lanes(instance.data)
        solved = Solved(solved.compiled, self.held(instance.data, solved))
        parametric = with_decisions_fixed(inputs, solved, self._wordings, hints, lanes)
        found = linear_marginals(inputs, parametric, search.plan.objective, search.options.solver, remaining)
        named = self.decisions if isinstance(self.decisions, str) else self.decisions(instance.data)
        return replace(found, fixed=named * parametric.decided)

    def sensitivity_seconds(self, inputs: Inputs) -> float:
        return self.usual_seconds(inputs)

    def relaxable(self, inputs: Inputs) -> ParametricProgram:
        instance = Instance(self.formulation, inputs, self.repair_data(inputs, self.formulation.read(inputs)))
        compiled = Compiled(instance.build())
        hints = instance.hints(compiled)
        return with_decisions_free(inputs, compiled, self._wordings, hints, self.left_to_trials)

    def brackets(self, inputs: Inputs, solver: str, remaining: Remaining) -> Sequence[Bracket]:
        return self.trial_cells(inputs)
