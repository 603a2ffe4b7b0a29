"""A table of stock or of goods on their way, with its days of arrival and of expiry counted in periods."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Floats, Mask, Positions
from ..columns import Period, Whole
from ..declaration import Table
from ..inputs import Inputs
from ..names import quoted
from ..problem import Doubt, Place, Problem
from .days import numbered_day
from .period_dates import PeriodDates
from .values import Misread, text_of

# A date such as 9999-12-31 stands for no expiry.
_LONGEST_LIFE = 10_000
# A number that would be an earlier day than this, counted back from the first period, stands for a long life.
_OLDEST_LOT = timedelta(5 * 365)
_MOST_NAMED = 10


class Lots:
    """`skipped` periods are history. Positions count from the first of those until the plan's are given."""

    def __init__(self, typed: Inputs, table: Table, skipped: int) -> None:
        self._typed, self._table, self._skipped = typed, table, skipped
        self._frame = typed[table.name]
        self.problems: list[Problem] = []

    def in_plan(self) -> pd.DataFrame:
        """The rows that count, under their old index. The frame itself, if a model can have it as it is."""
        frame, first = self._frame, self._skipped + 1
        arrives, kept, columns = np.full(len(frame), first), np.full(len(frame), True), {}
        for key in (key for key in self._table.keys if isinstance(key, Period)):
            arrives = np.maximum(self._arrivals(key.name), first)
            kept &= arrives <= len(self._typed.periods)
            columns[key.name] = arrives - self._skipped
        for life in (key for key in self._table.keys if isinstance(key, Whole) and key.or_expiry):
            columns[life.name] = self._lives(life.name, arrives, kept)
            kept &= columns[life.name] > 0
        counted = frame.assign(**columns)[kept]
        is_same = counted.equals(frame) and not frame.duplicated([key.name for key in self._table.keys]).any()
        return frame if is_same else counted

    @cached_property
    def _dates(self) -> PeriodDates | Misread:
        try:
            return PeriodDates.of(self._typed.periods)
        except Misread as misread:
            return misread

    def _arrivals(self, name: str) -> Positions:
        values, periods = self._frame[name].tolist(), self._typed.periods
        numbers, is_day = self._in_periods(name, values)
        due = numbers.astype(np.int64)

        def when(row: int) -> str:
            shown = values[row] if is_day[row] or due[row] > len(periods) else periods[due[row] - 1]
            return f"{self._lot(row)} is due {'on' if is_day[row] else 'in period'} {shown}"

        is_overdue, is_late = due <= self._skipped, due > len(periods)
        self._warn(
            name,
            is_overdue,
            lambda row: (
                f"{when(row)}, before the plan starts. It is overdue, and is taken to arrive in the first "
                f"period, {periods[self._skipped]}. If it has come, delete the row."
            ),
        )
        self._warn(
            name,
            is_late,
            lambda row: f"{when(row)}, after the plan's last period, {periods[-1]}, and is left out.",
        )
        self._warn(
            name,
            is_day & ~is_overdue & ~is_late,
            lambda row: (
                f"{when(row)}, and can serve all the demand of period {periods[due[row] - 1]}, in which that "
                "day falls. If it comes too late for that, give the next period."
            ),
            most=1,
        )
        return due

    def _lives(self, name: str, arrives: Positions, kept: Mask) -> Floats:
        values = self._with_numbered_days(name)
        last, is_day = self._in_periods(name, values)
        lives = np.where(is_day, last - arrives + 1, last)
        self._warn(
            name,
            kept & (lives <= 0),
            lambda row: (
                f"{self._lot(row)} has expired by period {self._typed.periods[arrives[row] - 1]}, the first "
                f"that it could serve, and is left out. Its expiry date is {values[row]}."
            ),
        )
        return np.where(is_day & (lives > _LONGEST_LIFE), np.inf, lives)

    def _with_numbered_days(self, name: str) -> list[float | date]:
        """A date that has lost its format is a number. Format 1 knew only periods, and goes on so."""
        typed = self._frame[name].tolist()
        days = [None if isinstance(value, date) else numbered_day(value) for value in typed]
        oldest = date.max
        if isinstance(self._dates, PeriodDates) and self._typed.format != 1:
            oldest = max(self._dates.starts[0], date.min + _OLDEST_LOT) - _OLDEST_LOT
        is_day = np.array([bool(day and day >= oldest) for day in days], dtype=bool)
        self._warn(
            name,
            is_day,
            lambda row: (
                f"{text_of(typed[row])} is read as the expiry date {days[row]}, and not as so many periods. "
                "Write or format it as a date."
            ),
            most=1,
        )
        self._warn(
            name,
            np.array([bool(day) for day in days], dtype=bool) & ~is_day,
            lambda row: (
                f"{text_of(typed[row])} is read as so many periods, but may be the date {days[row]}. Write "
                'it as a date, which needs dates in Periods, or as "unlimited".'
            ),
            most=1,
            report=Doubt.warning,
        )
        return [
            day if day and taken else value for value, day, taken in zip(typed, days, is_day, strict=True)
        ]

    def _in_periods(self, name: str, values: list[float | date]) -> tuple[Floats, Mask]:
        """Each day as the period in which it falls, and which are days."""
        is_day, dates = np.array([isinstance(value, date) for value in values], dtype=bool), self._dates
        if isinstance(dates, PeriodDates):
            numbers = [dates.period_of(value) if isinstance(value, date) else value for value in values]
            return np.array(numbers, dtype=float), is_day
        for row in np.flatnonzero(is_day)[:1].tolist():
            message = f"{name} is the date {values[row]}, but {dates} Or give {name} in periods."
            self.problems.append(Problem.error(message, self._typed.place(self._table.name, row, name)))
        numbers = [self._skipped + 1 if isinstance(value, date) else value for value in values]
        return np.array(numbers, dtype=float), np.full(len(values), False)

    def _lot(self, row: int) -> str:
        amount, name = (
            self._frame[one.name].iloc[row] for one in (self._table.values[0], self._table.keys[0])
        )
        return f"The lot of {amount:,.12g} of {quoted(name)}"

    def _warn(
        self,
        name: str,
        which: Mask,
        message: Callable[[int], str],
        most: int = _MOST_NAMED,
        report: Callable[[str, Place], Problem] = Problem.warning,
    ) -> None:
        """A lot with nothing in it makes no difference."""
        rows = np.flatnonzero(which & (self._frame[self._table.values[0].name].to_numpy() != 0)).tolist()
        for row in rows[:most]:
            rest = len(rows) - most if row == rows[:most][-1] else 0
            more = f" The same goes for {rest:,} more row{'s' * (rest > 1)}." if rest > 0 else ""
            self.problems.append(report(message(row) + more, self._typed.place(self._table.name, row, name)))
