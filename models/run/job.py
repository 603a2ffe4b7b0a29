"""A solve, as it runs in the solver's process."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ..catalogue import contract_of
from ..core.inputs import Inputs
from ..core.options import Options
from ..core.problem import Problem, Refused
from ..core.result import Answer
from ..process.channel import Channel
from ..solver.search import Search

_MOST_RESERVED_SHARE = 0.1


@dataclass(frozen=True)
class Ending:
    """How a search ended by itself. With `infeasible`, `reason` may say why in the planner's words.

    With `doubt`, an engine's bound could not be verified. `refusal` has the errors that only stating the
    model brought to light.
    """

    timings: dict[str, float]
    infeasible: bool = False
    reason: str = ""
    doubt: bool = False
    refusal: tuple[Problem, ...] = ()


def solve_job(channel: Channel, inputs: Inputs, options: Options, answers: bool = False) -> Ending:
    """With `answers`, the Ending is sent as soon as it is known, and Sensitivity or Repairs follows it."""
    # Imported here because the parent imports this module, and must not pay for SciPy or Pyomo.
    from ..solver.program import Infeasible

    definition = contract_of(inputs.model).definition()
    search = Search(options, inputs.model.maximise, channel.send)
    if answers:
        # A search that would use the whole time limit leaves Sensitivity twice its usual time.
        usual = definition.sensitivity_seconds(inputs)
        search.reserved = min(2 * usual, _MOST_RESERVED_SHARE * options.time_limit)
    try:
        definition.solve(inputs, search)
        search.flush()
        ending = Ending(dict(search.timings), doubt=search.doubt or not (search.finished or search.too_large))
    except Infeasible as proof:
        ending = Ending(search.timings, infeasible=True, reason=str(proof))
    except Refused as refused:
        return Ending(search.timings, refusal=tuple(refused.problems))
    if answers and (search.plan or ending.infeasible):
        channel.send(ending)
        for answer in _answers(inputs, search):
            channel.send(answer)
    return ending


def _answers(inputs: Inputs, search: Search) -> Iterator[Answer]:
    def remaining() -> float:
        return max(0.995 * search.options.time_limit - search.elapsed, 0.0)

    contract, solver = contract_of(inputs.model), search.options.solver
    definition = contract.definition()
    if search.plan is None:
        from ..analysis.repairs import Trials, find_repairs

        trials = Trials(inputs, definition.solve, contract.check(), solver, remaining)
        yield from find_repairs(trials, definition.relaxable, definition.brackets(inputs, solver, remaining))
    elif remaining():
        from ..analysis.sensitivity import sensitivity_table
        from ..solver.engine import OutOfTime

        with suppress(OutOfTime):
            yield sensitivity_table(inputs, definition.marginals(inputs, search, remaining))
