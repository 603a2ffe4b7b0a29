"""What a solve or a check changes in a workbook."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from ..models.catalogue import all_models, find_model
from ..models.core.declaration import REPAIRS, Model, Table
from ..models.core.problem import Problem, has_errors
from ..models.core.result import Result
from ..models.limits.tables import LIMITS_USED
from .charts import CHART_DATA
from .page import moment_text
from .problems_sheet import problems_sheet, reporting_after
from .repairs_sheet import no_repairs_sheet, repairs_sheet
from .sheet import Sheet, Update
from .summary_sheet import failed_summary, solved_summary, verdict_patch
from .table_sheet import out_of_date_patch, solved_status, table_sheet

_NO_LIMITS = "Limits has no rows, so this plan has no limits to show."


def result_update(model: Model | None, result: Result, solved_at: datetime) -> Update:
    """A plan replaces every result sheet. A failure keeps the last plan, and marks it as out of date."""
    if not result.has_plan:
        return _failure_update(model, result, solved_at)
    model = model or find_model(result.model or "")
    summary, chart_data = solved_summary(model, result, solved_at)

    def reporting(warnings: Sequence[Problem]) -> Update:
        warned = replace(result, problems=[*result.problems, *warnings])
        return Update([problems_sheet(warned.problems)], patches=[verdict_patch(warned)])

    update = Update([summary], reporting=reporting)
    absent = f"The solve of {moment_text(solved_at)} did not make this table."
    for table in _tables(model, result):
        if table.name in result.tables:
            update.sheets.append(_filled(table, result, solved_at))
        elif table is REPAIRS:
            update.if_present.append(no_repairs_sheet(result, solved_at))
        else:
            note = result.notes.get(table.name, _NO_LIMITS if table is LIMITS_USED else "")
            note = note or (table.needs and f"{table.needs} has no rows, so there is nothing to show here.")
            empty = table_sheet(table, None, absent, note)
            (update.if_present if table.optional or table.needs else update.sheets).append(empty)
    update.sheets += [problems_sheet(result.problems), chart_data]
    return update


def check_update(problems: Sequence[Problem]) -> Update:
    """A check makes no plan, so it changes Problems alone, in the same way for every model."""
    return Update([problems_sheet(problems)], reporting=reporting_after(problems))


def _failure_update(model: Model | None, result: Result, solved_at: datetime) -> Update:
    problems = result.problems
    if result.message and not has_errors(problems):
        problems = [Problem.error(result.message), *problems]
    sheets = [
        _filled(table, result, solved_at) for table in _tables(model, result) if table.name in result.tables
    ]
    # Without a readable Model setting, the workbook may hold the results of any model.
    names = [table.name for one in ([model] if model else all_models()) for table in one.all_results]
    # Repairs are for one input only, so those of an earlier run go.
    stale = [
        name for name in dict.fromkeys([*names, CHART_DATA]) if name not in (*result.tables, REPAIRS.name)
    ]
    return Update(
        [*sheets, problems_sheet(problems)],
        if_present=[] if REPAIRS.name in result.tables else [no_repairs_sheet(result, solved_at)],
        patches=[
            failed_summary(model, result, solved_at),
            *(out_of_date_patch(name, solved_at) for name in stale),
        ],
        reporting=reporting_after(problems),
    )


def _tables(model: Model | None, result: Result) -> list[Table]:
    """The declared result tables, and then any others that the result has."""
    declared = {table.name: table for table in model.all_results} if model else {}
    return [*declared.values(), *(Table(name, "") for name in result.tables if name not in declared)]


def _filled(table: Table, result: Result, solved_at: datetime) -> Sheet:
    if table is REPAIRS:
        return repairs_sheet(result, solved_at)
    return table_sheet(
        table, result.tables[table.name], solved_status(solved_at), result.notes.get(table.name, "")
    )
