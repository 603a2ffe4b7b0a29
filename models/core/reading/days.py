"""Cells that may hold any day, where no list of periods says whether the day or the month comes first."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date

from ..columns import Whole
from ..inputs import PeriodLabel
from ..names import quoted
from .cells import Value
from .dates import iso_date, serial_date, written_date
from .values import Misread, is_number, is_unlimited, read_number, text_of

_TIME = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}[^/]*$")
# A small number in a cell that is formatted as a date shows as a day soon after 1900.
_EARLIEST_YEAR = 1950


class Days:
    """The order is the one that the table's `values` prove, or else the one that `periods` do."""

    def __init__(self, values: Iterable[Value], periods: Sequence[PeriodLabel]) -> None:
        self._orders = _proved(values) or _proved(periods) or {True, False}

    def day(self, value: Value) -> date | None:
        """None where it is not written as a date. Raises Misread."""
        found = _readings(value)
        days = sorted({found[order] for order in self._orders if order in found} or set(found.values()))
        if len(days) > 1:
            message = f"{quoted(text_of(value))} could be {days[0]} or {days[1]}. Write it as one of those."
            raise Misread("ambiguous", message)
        if days and days[0].year < _EARLIEST_YEAR:
            message = f"This is the date {days[0]}. If a number is meant, give the cell the format General."
            raise Misread("early", message)
        return days[0] if days else None

    def life(self, column: Whole, value: Value, mark: str | None) -> float | date:
        """A number of periods, or an expiry date. Raises Misread."""
        if is_number(value) or is_unlimited(value):
            return read_number(column, value, mark)
        if day := self.day(value):
            return day
        raise Misread(
            "type",
            f'{column.name} must be a whole number, "unlimited" or an expiry date such as 2026-01-31, '
            f"not {quoted(text_of(value))}.",
        )


def numbered_day(number: float) -> date | None:
    """The day that a number may stand for: Excel's count of days, or the digits of 20260131."""
    if not 0 < number < 21_000_000 or number != int(number):
        return None
    digits = str(int(number))
    if number > 20_000_000:
        return iso_date(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}")
    return serial_date(int(number))


def _readings(value: Value) -> dict[bool, date]:
    if not isinstance(value, str):
        return dict.fromkeys((True, False), value) if isinstance(value, date) else {}
    text = _TIME.sub("", value[:60].strip())
    return {order: day for order in (True, False) if (day := written_date(text, day_first=order))}


def _proved(values: Iterable[Value]) -> set[bool]:
    return {order for found in map(_readings, values) if len(found) == 1 for order in found}
