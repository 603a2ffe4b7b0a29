"""The labels and periods that a model's tables share."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial

from ..columns import MOST_PERIODS, Column, FirstPeriod, Label, Period, Whole
from ..declaration import PERIODS, Table
from ..inputs import PeriodLabel
from ..names import is_own, quoted
from .cells import Value
from .dates import iso_date, serial_date, written_date, written_month
from .days import Days, numbered_day
from .period_dates import PeriodDates
from .values import Misread, identity, label_of, read_value, readings_of, require_readable

Convert = Callable[[Value], object]

_PIVOT = "If this comes from a pivot table, copy it in Tabular Form, with Repeat All Item Labels."


class Keys:
    """What the tables read so far have named. A table that could not be read checks no references."""

    def __init__(self, tables: Sequence[Table] = ()) -> None:
        self._tables = {table.name: table for table in tables}
        self._spellings: dict[str, dict[str, str]] = defaultdict(dict)
        self._named: dict[tuple[str, str], set[str]] = {}
        # Empty where periods are numbered, and None where the Periods table is in error.
        self.periods: list[PeriodLabel] | None = []
        for key in (key for table in tables for key in table.keys):
            if isinstance(key, Label) and key.is_left_out and isinstance(name := key.default, str) and name:
                self._spellings[self.owner(key).shared_as][identity(name)] = name

    def record(self, table: Table, column: Column, labels: Iterable[object]) -> None:
        self._named[table.name, column.name] = {label for label in labels if isinstance(label, str)}

    def is_checked(self, column: Column) -> bool:
        """Whether a value can be wrong for this column, as it cannot for a free label."""
        if isinstance(column, Label):
            return self._known(column) is not None
        return not isinstance(column, Period) or self.periods is not None

    def is_named(self, column: Column, value: Value) -> bool:
        """Whether any table read so far has this label, also where the column is not checked against one."""
        return (
            isinstance(column, Label)
            and identity(label_of(value)) in self._spellings[self.owner(column).shared_as]
        )

    def knows(self, table: Table, column: Column, value: Value) -> bool:
        """Whether a value is one that the tables read so far allow, or else have, in this column."""
        if not self.is_checked(column):
            return self.is_named(column, value)
        try:
            self.converter(table, column, [value], None)(value)
        except Misread:
            return False
        return True

    def converter(
        self,
        table: Table,
        column: Column,
        values: Sequence[Value],
        mark: str | None,
        dated: Sequence[Value] = (),
    ) -> Convert:
        """The function that reads a column's cells, or raises Misread.

        `values` are its distinct values, and `dated` those of all the table's columns that take days.
        """
        read: Convert
        if isinstance(column, Label):
            read = self._label_reader(column)
        elif isinstance(column, Period) and (table.name == PERIODS.name or self.periods is None):
            read = _period_namer()
        elif isinstance(column, FirstPeriod):
            read = _period_label
        elif isinstance(column, Whole) and column.or_expiry:
            read = partial(Days([*values, *dated], self.periods or ()).life, column, mark=mark)
        elif isinstance(column, Period) and column.any_day and self.periods:
            read = _arrival_finder(self.periods, values, Days([*values, *dated], self.periods))
        elif isinstance(column, Period):
            read = _period_finder(self.periods, values) if self.periods else _period_number
        else:

            def read(value: Value) -> object:
                return read_value(column, value, mark)

        def convert(value: Value) -> object:
            if value is not None:
                require_readable(value)
                return read(value)
            if column.required:
                is_nested = isinstance(column, Label) and len(table.keys) > 1 and column in table.keys
                message = f"{column.name} is empty. Fill it in, or delete the row."
                if column.may_be_left_out:
                    message += f" It may be left out only in every row, and if there is one {column.name}."
                raise Misread("empty", f"{message} {_PIVOT}" if is_nested else message)
            return column.default

        return convert

    def owner(self, column: Label) -> Label:
        """The key that a label refers to, or the label itself."""
        table = self._tables.get(column.refers_to or "")
        labels = [key for key in table.keys if isinstance(key, Label)] if table else []
        same = [key for key in labels if key.shared_as == column.shared_as]
        return (same or labels or [column])[0]

    def _known(self, column: Label) -> set[str] | None:
        return self._named.get((column.refers_to or "", self.owner(column).name))

    def _label_reader(self, column: Label) -> Convert:
        spellings, known = self._spellings[self.owner(column).shared_as], self._known(column)
        choices = sorted(known or ())

        def read(value: Value) -> str:
            label = label_of(value)
            if known is None:
                return spellings.setdefault(identity(label), label)
            if (spelling := spellings.get(identity(label))) in known:
                return spelling
            message = f"{quoted(label)} is not in {column.refers_to}."
            raise Misread("unknown", message, label, choices, "Add it there, or change it here.")

        return read


def _period_label(value: Value) -> PeriodLabel:
    label = label_of(value)
    return int(label) if re.fullmatch("0|[1-9][0-9]{0,14}", label) else iso_date(label) or label


def _period_namer() -> Convert:
    spellings: dict[str, PeriodLabel] = {}

    def read(value: Value) -> PeriodLabel:
        label = _period_label(value)
        return spellings.setdefault(identity(str(label)), label)

    return read


def _period_number(value: Value) -> int:
    number, other = readings_of(value)
    number = other if number is None else number if other in (None, number) else None
    if number is not None and 1 <= number <= MOST_PERIODS and number.is_integer():
        return int(number)
    label = label_of(value)
    if number is not None and number > MOST_PERIODS:
        fault = f"Period {label} is beyond the limit of {MOST_PERIODS:,} periods."
    else:
        fault = f"{quoted(label)} is not a period number, which is a whole number from 1."
    raise Misread("period", f"{fault} To use dates or names, list them in {PERIODS.name}, in order.")


def _period_finder(periods: Sequence[PeriodLabel], values: Sequence[Value]) -> Convert:
    """Periods are matched as typed, and failing that as dates, in the order of day and month that fits."""
    exact = {identity(str(label)): position for position, label in enumerate(periods, 1)}
    labels = {_period_label(value) for value in values if value is not None}
    loose = [label for label in labels if identity(str(label)) not in exact]
    orders = [_match_dates(periods, loose, first) for first in (True, False)] if loose else [{}]
    orders = [order for order in orders if len(order) == max(map(len, orders))]
    choices = [str(label) for label in periods]

    def read(value: Value) -> int:
        label = _period_label(value)
        if position := exact.get(identity(str(label))):
            return position
        found = sorted({order[label] for order in orders if label in order})
        if len(found) == 1:
            return found[0]
        if found:
            first, second = (periods[position - 1] for position in found)
            message = f"{quoted(str(label))} could be {first} or {second}. Write dates as year-month-day."
            raise Misread("ambiguous", message)
        advice = f"Add it there, or use a label from there, such as {quoted(choices[0])}."
        message = f"{quoted(str(label))} is not in {PERIODS.name}."
        raise Misread("unknown", message, str(label), () if isinstance(label, int) else choices, advice)

    return read


def _arrival_finder(periods: Sequence[PeriodLabel], values: Sequence[Value], days: Days) -> Convert:
    """A period's position, or else a day on which no period starts."""
    find = _period_finder(periods, values)
    try:
        positions = {day: at for at, day in enumerate(PeriodDates.of(periods).starts, 1)}
    except Misread:
        return find

    def is_found(value: Value) -> bool:
        try:
            return bool(find(value))
        except Misread:
            return False

    # Dates that all start a period show their order of day and month by that.
    all_fit = all(is_found(value) for value in values if isinstance(value, str) and not is_own(value))

    def read(value: Value) -> object:
        label = _period_label(value)
        try:
            day = numbered_day(label) if isinstance(label, int) else days.day(value)
        except Misread:
            if not all_fit:
                raise
            day = None
        return positions.get(day, day) if day else find(value)

    return read


def _match_dates(
    periods: Sequence[PeriodLabel], labels: Sequence[PeriodLabel], day_first: bool
) -> dict[PeriodLabel, int]:
    def day(label: PeriodLabel) -> date | None:
        if isinstance(label, int):
            return serial_date(label)
        return written_date(str(label), day_first=day_first) or written_month(str(label))

    positions = {day(label): position for position, label in enumerate(periods, 1)}
    return {label: positions[found] for label in labels if (found := day(label)) and found in positions}
