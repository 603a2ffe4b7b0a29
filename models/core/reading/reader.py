"""Reading all of a model's tables, and checking them against each other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from ..columns import Label, Period, takes_days
from ..declaration import PERIODS, SCENARIOS, InputRule, Model, Table
from ..inputs import Inputs, Origin, PeriodLabel, Reading, scenario_warning
from ..names import listed
from ..problem import Doubt, Problem, Refused, has_errors
from .accounting import unused_cells
from .advising import Adviser
from .cells import RawSheet
from .decimals import DecimalMarks
from .first_period import from_first_period
from .keys import Keys
from .left_out import settle_left_out
from .lookalikes import other_sheets
from .numbering import numbering_problems
from .omissions import names_in, omissions_in
from .settings import SETTINGS, SettingsSheet
from .source import Source, why_needed
from .stated_units import unit_problems
from .table import Block, Position, completed, empty_frame, period_columns, read_table
from .unused import unused_warning
from .unused_keys import unused_keys
from .values import identity, label_of
from .zeros import uncalculated_zeros

_MOST_OF_A_RULE = 20
_LIST_PERIODS = f"List the periods in {PERIODS.name}, in the order that you mean."


def read_tables(sheets: Iterable[RawSheet], model: Model | None, find: Callable[[str], Model]) -> Reading:
    """Read and check every table. Without a model, `find` gets the name in the Model row of Settings."""
    source = Source(list(sheets))
    try:
        settings = source.settings(model)
        unreadable = settings.faults.failed and not source.headers
        found = None if unreadable and model is None else settings.model(model, find)
        if found is None:
            return Reading(model, None, source.problems(None))
        model = found
        return _read(source, settings, model)
    except Refused as refused:
        return Reading(model, None, refused.problems)
    except MemoryError:
        return Reading(model, None, [Problem.error("The input is too large for this computer's memory.")])


def locate_table(sheets: Iterable[RawSheet], table: Table) -> Position | None:
    """Where a table stands, whatever its cells hold. None if it or its header cannot be found."""
    source = Source(list(sheets))
    if any(key.may_be_left_out for key in table.keys) and (found := omissions_in(source.sheets, table)):
        table = found.as_typed
    header = source.open(table, None)
    faults = source.faults[table.name]
    if header is None:
        return None
    block = Block.under(header, table, Keys(), faults)
    if isinstance(header.across, Period):
        # Among numbers a word is no period, unless Periods lists it.
        periods = names_in(source.sheets, PERIODS.name, PERIODS.keys[0])
        named = (
            at
            for at in header.others
            if at in header.span and identity(label_of(header.heading(at))) in periods
        )
        block = replace(block, across=sorted({*block.across, *named}))
    return block.position(faults.sheet)


def rule_problems(rules: Iterable[InputRule], inputs: Inputs) -> list[Problem]:
    """What the rules find, with each one's repeats folded."""
    return [problem for rule in rules for problem in fold_repeats(list(rule.problems(inputs)))]


def _read(source: Source, sheet: SettingsSheet, latest: Model) -> Reading:
    model = latest.as_of(sheet.format)
    adviser = Adviser(latest, sheet.format, source.is_workbook)
    for table in model.all_inputs:
        source.open(table, model)
    settled = settle_left_out(source, model)
    model = settled.model
    keys, marks = Keys(model.all_inputs), DecimalMarks()
    blocks = [sheet.block] if sheet.block else []
    tables: dict[str, pd.DataFrame] = {}
    origins: dict[str, Origin] = {}
    for table in _reading_order(model):
        header, faults = source.headers.get(table.name), source.faults[table.name]
        frame = None if header or faults.failed else empty_frame(table)
        if header:
            block = Block.under(header, table, keys, faults, partial(source.is_name, model, keys, table))
            frame, origins[table.name] = read_table(block, keys, marks, faults)
            blocks.append(block)
        elif frame is not None and table.optional:
            for column in table.keys:
                keys.record(table, column, ())
        if frame is not None and frame.empty and table.name in settled.unlisted:
            frame = settled.unlisted[table.name]
            keys.record(table, table.keys[0], frame[table.keys[0].name])
            origins.pop(table.name, None)  # Its row has no cells.
        if frame is not None and frame.empty and not (table.optional or table.may_be_empty):
            message = f"{table.name} has no rows. Fill in at least one.{why_needed(table)}"
            faults.error(message, header.row if header else None, header.span.start if header else 1)
        elif frame is not None:
            tables[table.name] = frame
        elif table.name == PERIODS.name:
            keys.periods = None
    settings, origins[SETTINGS.name] = sheet.read(adviser, keys, marks)
    marks.compare()
    mistakes = source.faults[SCENARIOS.name].take_errors()
    tables.setdefault(SCENARIOS.name, empty_frame(SCENARIOS))

    for table in latest.inputs:
        if adviser.is_later(table.since):
            tables[table.name] = empty_frame(table)
    periods = _periods(latest, tables, keys)
    tables = {one.name: completed(one, tables[one.name]) for one in latest.all_inputs if one.name in tables}
    left_out = {block.table.name: block.left_out for block in blocks if block.left_out}
    inputs = Inputs(latest, settings, tables, periods or (), origins, sheet.format, left_out)
    sound = {*tables, SETTINGS.name, PERIODS.name}
    sound -= {SETTINGS.name} if sheet.faults.failed else set()
    sound -= {PERIODS.name} if periods is None else set()
    for unused in unused_cells(source, model, blocks, keys):
        unused_warning(unused, keys, adviser, source.faults[unused.block.table.name])
    problems = source.problems(model)
    problems += [*other_sheets(source, model, blocks, keys, adviser), *uncalculated_zeros(source, blocks)]
    problems += fold_repeats(list(unit_problems(source, sheet, blocks, inputs)))
    planned, found = (None, []) if periods is None else from_first_period(inputs, date.today())
    problems += found
    if planned is None:
        sound -= {PERIODS.name, *(one.name for one in latest.inputs if one.adds_up)}
    first = len(planned.history) + 1 if planned else 1
    for table in model.all_inputs if periods is not None else ():
        if table.name in tables and (beyond := fold_repeats(list(_beyond_horizon(inputs, table)))):
            problems += beyond
            sound.remove(table.name)
        elif table.name in tables and table.sets_horizon and not keys.periods:
            problems += numbering_problems(inputs, table, period_columns(table)[0], _LIST_PERIODS, first)
    problems += rule_problems(
        [rule for rule in model.rules if sound.issuperset(rule.needs)], planned or inputs
    )
    problems = _with_doubts(problems, list(unused_keys(inputs)))
    problems += map(scenario_warning, mistakes)
    return Reading(latest, None if has_errors(problems) else planned, problems, mistakes, sheet.format)


def _with_doubts(problems: list[Problem], doubts: list[Problem]) -> list[Problem]:
    """A cell of which a model's own rule has spoken keeps those words."""
    doubted, spoken = ({(one.sheet, one.cell) for one in some} for some in (doubts, problems))
    marked = [
        Doubt(*astuple(one)) if one.severity == "warning" and (one.sheet, one.cell) in doubted else one
        for one in problems
    ]
    return marked + fold_repeats([one for one in doubts if (one.sheet, one.cell) not in spoken])


def _reading_order(model: Model) -> list[Table]:
    """Periods first, and each table after those that it refers to, whose spellings then prevail."""
    by_name = {table.name: table for table in model.all_inputs}
    order: dict[str, Table] = {}

    def referred(table: Table) -> list[str]:
        return [
            column.refers_to for column in table.columns if isinstance(column, Label) and column.refers_to
        ]

    def visit(name: str, path: tuple[str, ...]) -> None:
        if name in by_name and name not in order and name not in path:
            for other in referred(by_name[name]):
                visit(other, (*path, name))
            order[name] = by_name[name]

    for name in (PERIODS.name, *(other for table in by_name.values() for other in referred(table)), *by_name):
        visit(name, ())
    return list(order.values())


def _periods(model: Model, tables: dict[str, pd.DataFrame], keys: Keys) -> tuple[PeriodLabel, ...] | None:
    if keys.periods is None or keys.periods:
        return None if keys.periods is None else tuple(keys.periods)
    setters = [table for table in model.all_inputs if table.sets_horizon]
    largest = int(bool(setters) and all(table.optional for table in setters))
    for table in setters:
        if table.name not in tables:
            return None
        for name in period_columns(table):
            largest = int(np.nanmax(tables[table.name][name].to_numpy(), initial=largest))
    return tuple(range(1, largest + 1))


def _beyond_horizon(inputs: Inputs, table: Table) -> Iterator[Problem]:
    """The first cell with each period that the plan does not have."""
    for name in (name for name in period_columns(table) if not takes_days(table.column(name))):
        periods = inputs[table.name][name]
        for row, period in periods[periods > len(inputs.periods)].drop_duplicates().items():
            setters = [one.name for one in inputs.model.as_of(inputs.format).inputs if one.sets_horizon]
            message = (
                f"{name} {period:g} is after the plan's last period, which is {len(inputs.periods)}. "
                f"Change it, or add that period to {listed(setters or [PERIODS.name], 'or')}."
            )
            yield Problem.error(message, inputs.place(table.name, row, name))


def fold_repeats(problems: list[Problem]) -> list[Problem]:
    """The first few of one rule's errors and warnings, and a count of the rest."""
    shown: list[Problem] = []
    for severity in ("error", "warning"):
        found = [problem for problem in problems if problem.severity == severity]
        shown += found[:_MOST_OF_A_RULE]
        if rest := found[_MOST_OF_A_RULE:]:
            first = rest[0]
            more = f" There are {len(rest) - 1:,} more of this kind." if len(rest) > 1 else ""
            shown.append(replace(first, message=first.message + more))
    return shown
