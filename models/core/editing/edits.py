"""Changing addressed cells in a copy of the inputs, and checking that copy as the reader would."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column, FirstPeriod, Number, Whole, takes_days
from ..declaration import Table
from ..inputs import Inputs, Reading
from ..names import folded, listed, quoted
from ..problem import Place, Problem, has_errors
from ..reading.cells import Value
from ..reading.first_period import added_up, first_position, from_first_period
from ..reading.origins import MovedOrigin
from ..reading.reader import rule_problems
from ..reading.settings import SETTINGS
from ..reading.table import completed, empty_frame, exceeds
from ..reading.values import Misread, is_number, read_number
from .address import Address, Mistake, Target, blaming, is_by_period, is_matrix, locate, model_value
from .where import wheres

_EMPTY_WORDS = ("empty", "blank", "(empty)", "(blank)")


@dataclass(frozen=True)
class Edit:
    """`change` is set, add or multiply. `value` is what a user would type, and None empties the cells."""

    address: Address
    change: str
    value: Value


def apply_edits(inputs: Inputs, edits: Iterable[Edit]) -> Reading:
    """The inputs with the edits made in order, or the problems that this gives. `inputs` stay as they are."""
    editor = Editor(inputs)
    try:
        for edit in edits:
            editor.apply(edit)
    except Mistake as mistake:
        return Reading(inputs.model, None, [Problem.error(mistake.message)])
    return editor.reading()


class Editor:
    """Inputs while they are edited. Only the end must be valid, as when a minimum and a maximum both rise.

    They are held as typed, so a Where can name a period of history or a lot's expiry date.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs.as_typed
        self._today = inputs.typed.today if inputs.typed else date.today()
        self._addresses: list[Address] = []
        self._problems: list[Problem] = []
        self._numbers: dict[tuple[str, str], tuple[Table, Number]] = {}

    def apply(self, edit: Edit) -> Target:
        """Raises Mistake for an edit that makes no sense, whatever the cells hold."""
        target = locate(self.inputs, edit.address)
        table, column = target.table, target.column
        if table.adds_up and column in table.values:
            # A Where cannot tell batches with the same keys apart, so they are changed as one.
            self._replace_table(table, *added_up(table, self.inputs[table.name])[:2])
            target = locate(self.inputs, edit.address)
        self._addresses.append(edit.address)
        value = self._setting_value(target, edit.value) if edit.change == "set" else _operand(target, edit)
        rows, closing = (
            target.rows,
            edit.change == "set" and _is_empty(edit.value) and self._may_close(target),
        )
        kept = np.setdiff1d(np.arange(len(self.inputs[table.name])), rows) if closing else rows
        if closing and (len(kept) or not table.without_rows):
            self._take_rows(table, kept)
            return target
        if not target.blanks.empty:
            if edit.change != "set" and not is_by_period(table):
                raise Mistake("Where", f"This cell of {table.name} is empty, so it can only be set.")
            rows = np.concatenate([rows, self._add_rows(target)])
        values = self._values(table, column)
        is_day = self._is_day(table, column)
        if edit.change == "set":
            values = values.astype(object) if takes_days(column) else values
            values[rows] = value
        elif is_day[rows].any():
            raise Mistake("Change", f"{column.name} holds expiry dates there, so it can only be set.")
        else:
            values[rows] = self._calculated(target, values[rows], edit.change, value)
        is_day[rows] = False
        self._store(table, column, self._with_days(table, column, values, is_day))
        if isinstance(column, Number):
            self._numbers[table.name, column.name] = table, column
        return target

    def reading(self) -> Reading:
        problems = list(self._problems)
        for table, column in self._numbers.values():
            problems += self._settle(table, column)
        if not has_errors(problems):
            for table in {table.name: table for table, _ in self._numbers.values()}.values():
                problems += self._row_problems(table)
        planned, found = (None, []) if has_errors(problems) else from_first_period(self.inputs, self._today)
        problems += found
        if planned:
            problems += [*self._idle_edits(planned), *rule_problems(planned.model.rules, planned)]
        return Reading(self.inputs.model, None if has_errors(problems) else planned, problems)

    def _idle_edits(self, planned: Inputs) -> Iterator[Problem]:
        for address in dict.fromkeys(self._addresses) if planned.typed else ():
            assert planned.typed
            with suppress(Mistake):  # A later edit has changed its keys.
                target = locate(self.inputs, address)
                rows = planned.typed.rows.get(target.table.name)
                if rows is not None and len(target.rows) and (rows[target.rows] < 0).all():
                    where = f" at {quoted(address.where)}" if address.where else ""
                    message = (
                        f"The change to {target.table.name}{where} has no effect: those rows are no part of "
                        f"the plan, which starts in period {planned.periods[0]}."
                    )
                    place = self.inputs.place(target.table.name, int(target.rows[0]), target.column.name)
                    yield Problem.warning(message, place)

    def _may_close(self, target: Target) -> bool:
        """Emptying a matrix's cell takes its row away."""
        table = target.table
        return is_matrix(self.inputs, table) and not is_by_period(table) and target.column.name == table.main

    def _setting_value(self, target: Target, typed: Value) -> Any:
        column = target.column
        if _is_empty(typed):
            if column.required and not self._may_close(target):
                raise Mistake("Value", f"{column.name} cannot be empty. Give it a value.")
            return column.default
        with blaming("Value"):
            if isinstance(column, Number) and (is_number(typed) or not takes_days(column)):
                return read_number(Number(column.name, unlimited=column.allows_unlimited), typed, None)
            value: Any = model_value(self.inputs, target.table, column, typed)
            if isinstance(column, FirstPeriod):
                first_position(self.inputs, value, self._today)
            return value

    def _calculated(self, target: Target, old: np.ndarray, change: str, operand: float) -> np.ndarray:
        name, missing = target.column.name, int(np.isnan(old).sum())
        at = np.argmax(np.isnan(old))
        first = int(target.rows[at]) if at < len(target.rows) else None
        place = self.inputs.place(target.table.name, first, name)
        if missing == len(old):
            verb = "add to" if change == "add" else "multiply"
            message = f"{name} is not given, so there is nothing to {verb}. Use set."
            self._problems.append(Problem.error(message, place))
        elif missing:
            message = f"{name} is not given in {missing:,} of the {len(old):,} rows, which stay as they are."
            self._problems.append(Problem.warning(message, place))
        if change == "multiply" and operand == 0:
            return np.where(np.isnan(old), old, 0.0)  # None of an unlimited capacity is none.
        if np.isinf(old).all():
            self._problems.append(Problem.warning(f"{name} is unlimited, and stays so. Use set.", place))
        with np.errstate(over="ignore"):
            new = old + operand if change == "add" else old * operand
        if (np.isinf(new) & np.isfinite(old)).any():
            self._problems.append(Problem.error(f"{name} becomes too large.", place))
        # 100 × 1.1 must be the 110 that a user would type, not 110.00000000000001.
        distinct, index = np.unique(new, return_inverse=True)
        return np.array([float(f"{number:.15g}") for number in distinct.tolist()])[index]

    def _values(self, table: Table, column: Column) -> np.ndarray:
        """A copy of the column, which can hold any number while it is edited. A day is NaN there."""
        if table is SETTINGS:
            kind = float if isinstance(column, Number) else object
            return np.array([self.inputs.settings[column.name]], dtype=kind)
        values = self.inputs[table.name][column.name].to_numpy()
        if takes_days(column):
            values = np.where(self._is_day(table, column), np.nan, values)
        return np.array(values, dtype=float if isinstance(column, Number) else values.dtype)

    def _is_day(self, table: Table, column: Column) -> np.ndarray:
        if not takes_days(column):
            return np.full(1 if table is SETTINGS else len(self.inputs[table.name]), False)
        return np.array([isinstance(one, date) for one in self.inputs[table.name][column.name]], dtype=bool)

    def _with_days(self, table: Table, column: Column, values: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """The values, with the days that the column has in the `kept` rows."""
        return (
            np.where(kept, self.inputs[table.name][column.name].to_numpy(), values) if kept.any() else values
        )

    def _store(self, table: Table, column: Column, values: np.ndarray) -> None:
        inputs = self.inputs
        if table is SETTINGS:
            (value,) = values.tolist()
            if isinstance(column, Number) and math.isnan(value):
                value = None
            self.inputs = replace(inputs, settings={**inputs.settings, column.name: value})
        else:
            frame = inputs[table.name].copy(deep=False)
            frame[column.name] = pd.Series(values, dtype=values.dtype)
            self.inputs = replace(inputs, tables={**inputs.tables, table.name: frame})

    def _add_rows(self, target: Target) -> np.ndarray:
        table, column, frame = target.table, target.column, self.inputs[target.table.name]
        added = target.blanks.assign(**{column.name: column.default if is_by_period(table) else None})
        added = added.astype({column.name: float if isinstance(column, Number) else frame[column.name].dtype})
        added = completed(table, added)
        former = np.concatenate([np.arange(len(frame)), np.full(len(added), -1)])
        self._replace_table(table, pd.concat([frame, added], ignore_index=True), former)
        return np.arange(len(frame), len(former))

    def _take_rows(self, table: Table, rows: np.ndarray) -> None:
        self._replace_table(table, self.inputs[table.name].iloc[rows].reset_index(drop=True), rows)
        if not len(rows) and not (table.optional or table.may_be_empty):
            self._problems.append(Problem.error(f"{table.name} has no rows left.", Place(table.name)))

    def _replace_table(self, table: Table, frame: pd.DataFrame, former: np.ndarray) -> None:
        origins = dict(self.inputs.origins)
        if origin := origins.get(table.name):
            origins[table.name] = MovedOrigin(origin, former)
        self.inputs = replace(self.inputs, tables={**self.inputs.tables, table.name: frame}, origins=origins)

    def _settle(self, table: Table, column: Number) -> list[Problem]:
        """Check a column's numbers against its declaration, and give it its type again."""
        distinct, index = np.unique(self._values(table, column), return_inverse=True)
        misreads: dict[int, str] = {}
        for at, number in enumerate(distinct.tolist()):
            try:
                if not math.isnan(number) and number != column.default:
                    distinct[at] = read_number(column, number, None)
            except Misread as misread:
                misreads[at] = str(misread)
        if misreads:
            bad = np.flatnonzero(np.isin(index, list(misreads)))
            return [self._problem(table, column, bad, misreads[int(index[bad[0]])])]
        values = distinct[index]
        if table is not SETTINGS:
            values = values.astype(empty_frame(table)[column.name].dtype)
        elif isinstance(column, Whole) and np.isfinite(values).all():
            values = values.astype(np.int64)
        self._store(table, column, self._with_days(table, column, values, self._is_day(table, column)))
        return []

    def _row_problems(self, table: Table) -> Iterator[Problem]:
        declared = self.inputs.model.all_settings if table is SETTINGS else table.columns
        columns = {column.name: column for column in declared}
        for column in declared:
            if isinstance(column, Number) and (other := column.not_above):
                numbers, limits = self._values(table, column), self._values(table, columns[other])
                # A default of "no limit" is nobody's mistake.
                bad = np.flatnonzero(
                    (numbers > limits) & (np.isfinite(numbers) | (numbers != column.default))
                )
                if len(bad):
                    message = exceeds(column.name, float(numbers[bad[0]]), other, float(limits[bad[0]]))
                    yield self._problem(table, column, bad, message)
        changed = [key for key in table.keys if (table.name, key.name) in self._numbers]
        if changed and not table.adds_up:
            keys = [key.name for key in table.keys]
            if len(bad := np.flatnonzero(self.inputs[table.name].duplicated(keys))):
                yield self._problem(table, changed[0], bad, f"Two rows would have the same {listed(keys)}.")

    def _problem(self, table: Table, column: Column, rows: np.ndarray, message: str) -> Problem:
        if table is not SETTINGS and (where := wheres(self.inputs, table.name, rows[:1])[0]):
            more = f", and {len(rows) - 1:,} more" if len(rows) > 1 else ""
            message += f" That is at {where}{more}."
        return Problem.error(message, self.inputs.place(table.name, int(rows[0]), column.name))


def _is_empty(typed: Value) -> bool:
    return typed is None or (isinstance(typed, str) and folded(typed) in _EMPTY_WORDS)


def _operand(target: Target, edit: Edit) -> float:
    column = target.column
    if not isinstance(column, Number):
        raise Mistake("Change", f"{column.name} is not a number, so it can only be set.")
    if edit.value is None:
        raise Mistake("Value", f"Value is empty. To {edit.change}, give a number.")
    with blaming("Value"):
        number = read_number(Number("Value"), edit.value, None)
    if edit.change == "add" and not column.percent and str(edit.value).rstrip().endswith("%"):
        raise Mistake(
            "Value",
            f"{column.name} is not a percentage. To change it by {number * 100:g}%, multiply by "
            f"{1 + number:.10g}. To add {number:.10g}, write that.",
        )
    return number
