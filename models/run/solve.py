"""From validated inputs to a checked result. Every way into Planbook comes through here."""

from __future__ import annotations

import threading
import time

import numpy as np

from ..catalogue import contract_of
from ..core.columns import TYPED_HUGE, Number
from ..core.inputs import Inputs, Reading
from ..core.log import error_result, failure_result
from ..core.options import NO_OVERRIDES, Options, Overrides
from ..core.problem import Problem, Refused
from ..core.result import Plan, Result, is_proved
from ..core.rows import column_values
from ..core.tidy import tidy_number, tidy_plan
from ..limits.report import limits_used
from .answers import with_answer
from .guard import OnProgress, Watched, watch
from .job import solve_job


def solve_reading(
    reading: Reading,
    overrides: Overrides = NO_OVERRIDES,
    *,
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    answers: bool = True,
) -> Result:
    """Solve what was read. Bad input and failures come back as statuses, never as exceptions.

    Without `answers`, no time is spent on Sensitivity or Repairs.
    """
    name, inputs = reading.model.name if reading.model else None, reading.inputs
    if inputs is None:
        return Result.invalid(name, reading.problems)
    try:
        options = overrides.options(inputs)
        watched = watch(solve_job, (inputs, options, answers), options.time_limit, progress, stop)
        result = conclude(inputs, options, watched)
        if answers:
            result = with_answer(inputs, result, watched)
    except Refused as refusal:
        result = Result.invalid(name, refusal.problems)
    except Exception as failure:
        result = failure_result(name, failure)
    result.problems = sorted([*reading.problems, *result.problems], key=lambda problem: problem.severity)
    return result


def conclude(inputs: Inputs, options: Options, watched: Watched) -> Result:
    """Give the status that a watched search has earned."""
    name, ending = inputs.model.name, watched.value
    before = time.monotonic()
    if watched.failure and not ending:
        result = error_result(name, watched.failure.summary, watched.failure.traceback)
    elif ending and ending.refusal:
        result = Result.invalid(name, list(ending.refusal))
    elif watched.plan:
        result = _with_plan(inputs, options, tidy_plan(watched.plan), watched)
    elif ending and ending.infeasible:
        message = f"No plan can meet all the rules. {ending.reason}".strip()
        result = Result(name, "infeasible", message, problems=[Problem.error(message)])
    else:
        message = f"{_why_ended(options, watched)} before a plan was found."
        advice = "" if watched.stopped else " Raise Time limit, or plan less at a time."
        result = Result(
            name, "no-plan", message, bound=watched.bound, problems=[Problem.error(message + advice)]
        )
    steps = dict(ending.timings) if ending else {}
    seconds = watched.search_seconds or watched.seconds
    steps["solve"] = max(seconds - sum(steps.values()), 0.0)
    steps["answers"] = watched.seconds - seconds
    steps |= {"start": watched.start_seconds, "check": time.monotonic() - before}
    if watched.first_plan_seconds is not None:
        steps["first plan"] = watched.first_plan_seconds
    result.seconds = round(seconds, 3)
    result.timings = {step: round(seconds, 4) for step, seconds in steps.items()}
    return result


def _with_plan(inputs: Inputs, options: Options, plan: Plan, watched: Watched) -> Result:
    model = inputs.model
    if faults := contract_of(model).check()(inputs, plan):
        return error_result(
            model.name, f"the plan did not pass its check. {faults[0]}", "\n".join(faults[:200])
        )
    bound, problems = watched.bound, list(plan.problems)
    doubt = bool(watched.value and watched.value.doubt)
    if bound is not None:
        beaten = bound < plan.objective if model.maximise else bound > plan.objective
        if is_proved(plan.objective, bound, 1e-6 if beaten else 0.0):
            bound = plan.objective
        elif beaten:
            bound, doubt = None, True
    if doubt and not is_proved(plan.objective, bound, options.gap):
        problems.append(_why_unproved(inputs))
    result = Result(
        model.name,
        "feasible",
        f"{_why_ended(options, watched)}. This plan meets all the rules, but a better one may exist.",
        plan.objective,
        None if bound is None else tidy_number(bound),
        figures=plan.figures,
        problems=problems,
        tables=plan.tables | limits_used(inputs, plan),
        charts=plan.charts,
        notes=plan.notes,
    )
    if is_proved(plan.objective, bound, options.gap):
        proof = f"within {options.gap * 100:g}% of the best possible" if result.gap else "the best possible"
        result.status, result.message = (
            "optimal",
            f"This plan meets all the rules, and is proved to be {proof}.",
        )
    if inputs.as_typed.settings != inputs.settings:
        result.first_period = str(inputs.periods[0])
        result.message += f" It starts in period {result.first_period}."
    return result


def _why_unproved(inputs: Inputs) -> Problem:
    """At the largest number in the input."""
    columns = [("Settings", column) for column in inputs.model.settings]
    columns += [(table.name, column) for table in inputs.model.inputs for column in table.values]
    largest = [
        (sizes.max(), table, int(sizes.argmax()), column.name)
        for table, column in columns
        if isinstance(column, Number)
        and len(sizes := np.nan_to_num(np.abs(column_values(inputs, table, column.name)), posinf=0.0))
    ]
    size, table, row, name = max(largest)
    message = "The solver's proof could not be verified to the Gap asked for."
    if size < TYPED_HUGE:
        return Problem.warning(f"{message} A larger Gap, or the other Solver, may be proved.")
    return Problem.warning(
        f"{message} The input's numbers differ too much in size, up to this {size:,.15g}. If it stands for "
        "no limit or for a closed option, empty the cell or delete its row.",
        inputs.place(table, row, name),
    )


def _why_ended(options: Options, watched: Watched) -> str:
    if watched.stopped:
        return "The solve was stopped"
    if watched.value and watched.seconds < 0.5 * options.time_limit:
        return "The search ended"
    return f"The time limit of {options.time_limit:g} s ran out"
