"""The days on which periods start, and the period that any other day falls in."""

from __future__ import annotations

from bisect import bisect_right
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from statistics import median_low

from ..declaration import PERIODS
from ..inputs import PeriodLabel
from .dates import serial_date, written_date, written_month
from .values import Misread

# Lower numbers in Periods are rather a year and a quarter, as 20261 is.
_FIRST_SERIAL = 36_526
# Month ends differ by so many days, and so do first working days.
_MONTHLY_DRIFT = 3


@dataclass(frozen=True)
class PeriodDates:
    """`starts` rise."""

    starts: tuple[date, ...]

    @classmethod
    def of(cls, labels: Sequence[PeriodLabel]) -> PeriodDates:
        """Raises Misread, whose message says what Periods lacks."""
        found = set(days_by_order(labels).values())
        rising = [days for days in found if all(one < other for one, other in pairwise(days))]
        if len(rising) == 1:
            return cls(rising[0])
        if rising:
            message = f"{PERIODS.name} could have the day or the month first. Write it as year-month-day."
        elif found:
            message = f"the dates in {PERIODS.name} are out of order. Sort them."
        else:
            message = f"the periods are not dates. List the day on which each starts in {PERIODS.name}."
        raise Misread("undated", message)

    def period_of(self, day: date) -> int:
        """From 1, and 0 before the first. After the last, periods go on at their usual spacing."""
        last = self.starts[-1]
        if day <= last:
            return bisect_right(self.starts, day)
        if not self._months:
            return len(self.starts) + (day - last).days // self._days
        usual = max(start.day for start in self.starts) if last.day >= 28 else last.day
        months = _month(day) - _month(last) - (day.day < min(usual, monthrange(day.year, day.month)[1]))
        return len(self.starts) + max(months, 0) // self._months

    def first_uneven(self) -> int | None:
        """The place, from 0, of the first start that does not follow the one before it as the others do."""
        steps = enumerate(self._steps, 1)
        return None if self._months else next((at for at, step in steps if step != self._days), None)

    @cached_property
    def _steps(self) -> list[int]:
        return [(later - earlier).days for earlier, later in pairwise(self.starts)]

    @cached_property
    def _days(self) -> int:
        return median_low(self._steps or [1])

    @cached_property
    def _months(self) -> int:
        """How many calendar months each period takes, or 0."""
        steps = {_month(later) - _month(earlier) for earlier, later in pairwise(self.starts)}
        days = [start.day for start in self.starts]
        drift = max(days) - min(days)
        is_monthly = not drift or (drift <= _MONTHLY_DRIFT and len(set(self._steps)) > 1)
        return steps.pop() if len(steps) == 1 and is_monthly else 0


def days_by_order(labels: Sequence[PeriodLabel]) -> dict[bool, tuple[date, ...]]:
    """The labels as days, by whether the day is written first, for each order in which all of them are."""
    found = {}
    for day_first in (True, False):
        days = tuple(day for label in labels if (day := _day(label, day_first)))
        if days and len(days) == len(labels):
            found[day_first] = days
    if found:
        return found
    months = tuple(month for label in labels if (month := written_month(str(label))))
    # "Jan 05" and "Jan 12" are a week apart, and not seven years.
    is_monthly = all(0 < _month(later) - _month(earlier) < 12 for earlier, later in pairwise(months))
    return dict.fromkeys((True, False), months) if is_monthly and 0 < len(months) == len(labels) else {}


def _day(label: PeriodLabel, day_first: bool) -> date | None:
    if isinstance(label, int):
        return serial_date(label) if label >= _FIRST_SERIAL else None
    return label if isinstance(label, date) else written_date(label, day_first=day_first)


def _month(day: date) -> int:
    return 12 * day.year + day.month
