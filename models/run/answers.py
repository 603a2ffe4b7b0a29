"""Adding Sensitivity or Repairs to a result, whose status and plan stand whatever became of them."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ..core.declaration import REPAIRS, SENSITIVITY
from ..core.editing.batches import as_addressed
from ..core.editing.where import addresses
from ..core.inputs import Inputs
from ..core.log import error_result
from ..core.problem import Problem
from ..core.result import Answer, Result
from .guard import Watched

_ROOM = 225


def with_answer(inputs: Inputs, result: Result, watched: Watched) -> Result:
    if not (result.has_plan or result.status == "infeasible"):
        return result
    name, answer = (SENSITIVITY if result.has_plan else REPAIRS).name, watched.answer
    if watched.failure:
        logged = error_result(inputs.model.name, watched.failure.summary, watched.failure.traceback)
        if not answer:
            warning = Problem.warning(f"{name} could not be worked out. {logged.problems[0].message}")
            result = replace(result, problems=[*result.problems, warning])
    if result.has_plan and not answer:
        return replace(result, notes=result.notes | {name: f"{_why_none(watched)} it was worked out."})
    answer = answer or _no_repairs(watched)
    if result.has_plan:
        answer = replace(answer, table=addressed(inputs, answer.table))
    result = replace(
        result, tables=result.tables | {name: answer.table}, notes=result.notes | {name: answer.note}
    )
    if result.has_plan:
        return result
    message = _in_words(result.message, answer)
    problems = [
        replace(one, message=message) if one.message == result.message else one for one in result.problems
    ]
    return replace(result, message=message, problems=problems)


def addressed(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """Here, because spelling keys needs the reader, which the solver's process would first have to import."""
    found = addresses(inputs, rows["table"].tolist(), rows["row"].tolist(), rows["column"].tolist())
    return found.join(as_addressed(inputs, rows).drop(columns=["table", "row", "column"]))


def _why_none(watched: Watched) -> str:
    if watched.failure:
        return "Planbook failed before"
    return "The solve was stopped before" if watched.stopped else "The time limit ran out before"


def _no_repairs(watched: Watched) -> Answer:
    note = "No repair was confirmed" + (" before the solve was stopped." if watched.stopped else " in time.")
    note = "No repair could be worked out." if watched.failure else note
    return Answer(REPAIRS.name, pd.DataFrame(columns=[column.name for column in REPAIRS.columns]), note)


def _in_words(message: str, repairs: Answer) -> str:
    """The first clash, and more while Summary's banner has room for them."""
    count = len(repairs.table)
    if not count:
        return f"{message} {repairs.note}"
    for at, clash in enumerate(repairs.table["Why"]):
        if at and len(message) + len(clash) > _ROOM:
            break
        message += f" {clash}"
    changes = "a change that gives" if count == 1 else f"{count:,} changes that together give"
    return f"{message} Repairs lists {changes} a plan."
