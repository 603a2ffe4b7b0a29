"""Reading a workbook with feeds in the place of some tables. A feed is only ever named by its table."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...models.catalogue import find_model
from ...models.core.declaration import Model, Table
from ...models.core.inputs import Inputs, Reading
from ...models.core.names import listed
from ...models.core.problem import Place, Problem, Refused, has_errors
from ...models.core.reading import RawSheet, locate_table
from ...models.core.reading.settings import SETTINGS
from ...models.read import read_sheets
from ..files.read_csv import csv_sheet
from .exports import ITS_FILE, read_export
from .guards import Alarm, Arrival, age_alarms
from .sources import Feed, SqlFeed, Transient, TransientError
from .sql import query_rows
from .tally import Tally

_FORMULAS_NAMED = 5


@dataclass(frozen=True)
class Vigilance:
    """What the guards go by. `held` is the workbook's own input, unless that has errors.

    A file must have been still for `settle` seconds. With `accept`, a guard that trips only warns.
    """

    held: Inputs | None = None
    has_plan: bool = False
    settle: float = 0.0
    accept: bool = False


_LEAST = Vigilance()


def read_fed(
    model: Model,
    sheets: list[RawSheet],
    feeds: Sequence[Feed],
    stop: threading.Event,
    vigilance: Vigilance = _LEAST,
) -> Reading:
    """The workbook's `sheets` and the feeds, checked together. `model` is as of the workbook's Format."""
    tables = {table.name: table for table in model.inputs}
    fetched: list[RawSheet] = []
    problems: list[Problem] = []
    for feed in feeds:
        try:
            if feed.table not in tables:
                if any(table.name == feed.table for table in find_model(model.name).inputs):
                    raise Refused(
                        'The workbook\'s Format has no such table. Run "planbook upgrade WORKBOOK".'
                    )
                raise Refused(f"The model {model.name} has no such table. It has {listed(tables)}.")
            sheet, alarms = _fetch(feed, vigilance.settle, stop)
            problems += [alarm.problem(feed.table, vigilance.accept) for alarm in alarms]
            problems += _compare(tables[feed.table], sheet, sheets)
            fetched.append(sheet)
        except (Refused, MemoryError) as fault:
            kind = TransientError if isinstance(fault, Transient) else Problem
            reason = fault if isinstance(fault, Refused) else "It is too large for this computer's memory."
            problems.append(kind.error(f"The feed of {feed.table} was not used. {reason}", Place(feed.table)))
    if has_errors(problems):
        return Reading(model, None, [problem for problem in problems if problem.severity == "error"])
    reading = read_sheets([*sheets, *fetched])
    for feed, sheet in zip(feeds, fetched, strict=True):
        if reading.inputs:
            arrival = _arrival(tables[feed.table], feed, sheet, reading.inputs, sheets, vigilance)
            problems += [alarm.problem(feed.table, vigilance.accept) for alarm in arrival.alarms()]
    if errors := [problem for problem in problems if problem.severity == "error"]:
        return Reading(model, None, errors)
    return replace(reading, problems=[*reading.problems, *problems])


def formula_warnings(model: Model, sheets: list[RawSheet], feeds: Sequence[Feed]) -> list[Problem]:
    """Planbook reads what a formula gave when the workbook was last saved, and never works one out."""
    fed = {feed.table for feed in feeds}
    warnings = []
    for table in (SETTINGS, *model.inputs):
        position = None if table.name in fed else locate_table(sheets, table)
        if position and (cells := position.formulas):
            more = [f"{len(cells) - _FORMULAS_NAMED:,} more"] if len(cells) > _FORMULAS_NAMED else []
            message = (
                f"{table.name} has formulas in {listed([*cells[:_FORMULAS_NAMED], *more])}. The plan uses "
                "their stored values, which a feed may have outdated. If they depend on a fed table, open "
                "and save the workbook, and refresh it again."
            )
            warnings.append(Problem.warning(message, Place(position.sheet, cells[0])))
    return warnings


def as_reported(problems: Sequence[Problem], in_workbook: bool = False) -> list[Problem]:
    """Problems in a feed under its table's name. In a workbook their cells would link to the old data."""
    reported = []
    for problem in problems:
        if problem.sheet and problem.sheet.startswith("["):
            table, cell = problem.sheet[1:-1], None if in_workbook else problem.cell
            where = f", at {problem.cell}" if problem.cell and in_workbook else ""
            problem = Problem(problem.severity, table, cell, f"In the feed{where}: {problem.message}")
        reported.append(problem)
    return reported


def _fetch(feed: Feed, settle: float, stop: threading.Event) -> tuple[RawSheet, list[Alarm]]:
    # No sheet can have brackets in its name, so these tell a feed's problems from the workbook's.
    name = f"[{feed.table}]"
    if isinstance(feed, SqlFeed):
        return RawSheet.from_rows(name, query_rows(feed, stop), stands_for=feed.table), []
    export = read_export(feed, settle, stop)
    sheet = replace(csv_sheet(Path(ITS_FILE), feed.table, export.content), name=name, is_file=False)
    return sheet, list(age_alarms(export.age, feed.guards))


def _arrival(
    table: Table, feed: Feed, fed: RawSheet, inputs: Inputs, sheets: list[RawSheet], vigilance: Vigilance
) -> Arrival:
    held = vigilance.held.as_typed[table.name] if vigilance.held else None
    return Arrival(
        table=table,
        guards=feed.guards,
        cells=fed.cells(),
        position=locate_table([*sheets, fed], table),
        frame=inputs.as_typed[table.name],
        held=Tally.of_cells(table, sheets) if held is None else Tally.of_frame(table, held),
        held_frame=held,
        has_plan=vigilance.has_plan,
    )


def _compare(table: Table, fed: RawSheet, sheets: list[RawSheet]) -> list[Problem]:
    """Refuses a feed that would empty the table, and warns of one that lacks some of its columns."""
    is_blank = not len(fed.cells([column.name for column in table.columns]).codes)
    new, old = locate_table([fed], table), locate_table(sheets, table)
    if old is None or old.area.top == old.area.bottom:
        return []
    if is_blank or (new and (new.area.top == new.area.bottom or (new.across and not new.across_columns))):
        raise Refused("It is empty, but the table has rows. If that is right, clear them in the workbook.")
    if new is None:
        return []
    cells = next(sheet for sheet in sheets if sheet.name == old.sheet).cells()
    fed_names = [*new.columns, *((new.across, table.main) if new.across else ())]
    meanings = {name: f"all its rows are for one {name}" for name in new.left_out}
    return [
        Problem.warning(
            f"The feed has no column {name}, so {meanings.get(name, 'its default is used')}.",
            Place(old.sheet),
        )
        for name, at in old.columns.items()
        if name not in fed_names and (cells.column(at)[0] > old.area.top).any()
    ]
