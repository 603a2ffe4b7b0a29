"""From the tables as they are typed to those that a model gets, which start at First period."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ..arrays import Positions
from ..columns import FirstPeriod, Period
from ..declaration import PERIODS, Model, Table
from ..inputs import Inputs, PeriodLabel, Typed
from ..names import folded, listed, quoted
from ..problem import Problem, has_errors
from .days import Days, numbered_day
from .keys import Keys
from .lots import Lots
from .origins import MovedOrigin
from .period_dates import PeriodDates, days_by_order
from .settings import SETTINGS
from .values import Misread, identity, text_of

_TODAY = ("today", "hoy")
_PERIOD = Period("Period")


def from_first_period(typed: Inputs, today: date) -> tuple[Inputs | None, list[Problem]]:
    """None where there are errors. A table that `typed` lacks, for errors of its own, is passed over."""
    if (setting := _setting(typed.model)) is None:
        return typed, []
    given = typed.settings[setting.name]
    try:
        skipped = first_position(typed, given, today) - 1
    except Misread as misread:
        return None, [Problem.error(str(misread), typed.setting_place(setting.name))]
    problems = _uneven_dates(typed, skipped)
    tables, origins, rows, firsts = dict(typed.tables), dict(typed.origins), {}, {}
    for table in (table for table in typed.model.inputs if table.name in tables):
        frame = typed[table.name]
        if table.adds_up:
            lots = Lots(typed, table, skipped)
            kept = lots.in_plan()
            problems += lots.problems
        else:
            kept = _without_history(table, frame, skipped)
            problems += _numbered_days(typed, table)
        if table.sets_horizon and kept.empty and not frame.empty:
            message = (
                f"{table.name} has nothing from period {typed.periods[skipped]} on, where the plan starts. "
                f"Add to it, or change {setting.name}."
            )
            problems.append(Problem.error(message, typed.setting_place(setting.name)))
        if kept is not frame:
            tables[table.name], firsts[table.name], joined = added_up(table, kept)
            rows[table.name] = np.full(len(frame), -1)
            rows[table.name][kept.index] = joined
            if table.name in origins:
                origins[table.name] = MovedOrigin(origins[table.name], firsts[table.name])
    if has_errors(problems):
        return None, problems
    if given is None and not rows:
        return typed, problems
    inputs = replace(
        typed,
        settings={**typed.settings, setting.name: None},
        tables=tables,
        origins=origins,
        periods=typed.periods[skipped:],
        history=(*typed.history, *typed.periods[:skipped]),
        typed=Typed(typed, rows, firsts, today),
    )
    return inputs, problems


def added_up(table: Table, frame: pd.DataFrame) -> tuple[pd.DataFrame, Positions, Positions]:
    """One row for each key; the index of the first row with each key; and the new row of each old one."""
    if not table.adds_up:
        return frame.reset_index(drop=True), frame.index.to_numpy(), np.arange(len(frame))
    joined = frame.groupby([key.name for key in table.keys], sort=False, dropna=False).ngroup().to_numpy()
    first = frame.iloc[np.unique(joined, return_index=True)[1]]
    sums = {one.name: np.bincount(joined, frame[one.name]).astype(float) for one in table.values}
    return first.assign(**sums).reset_index(drop=True), first.index.to_numpy(), joined


def first_position(typed: Inputs, given: PeriodLabel | None, today: date) -> int:
    """The period, from 1, that a value of First period names. Raises Misread."""
    if given is None:
        return 1
    periods = typed.periods
    keys = Keys()
    keys.periods = list(periods) if len(typed.tables.get(PERIODS.name, ())) else []
    if folded(str(given)) in _TODAY and identity(str(given)) not in {identity(str(one)) for one in periods}:
        return _period_with(today, f"Today, {today},", periods)
    try:
        position = keys.converter(SETTINGS, _PERIOD, [given], None)(given)
    except Misread as misread:
        if misread.kind == "ambiguous" or not days_by_order(periods):
            raise
        day = numbered_day(given) if isinstance(given, int) else Days([given], periods).day(given)
        if day is None:
            message = f'{quoted(str(given))} is not a date such as {periods[0]}, or "today".'
            raise Misread("type", message) from None
        return _period_with(day, str(day), periods)
    assert isinstance(position, int)
    if position > len(periods):
        raise Misread("period", f"There is no period {position}: the last is {len(periods)}.")
    return position


def _setting(model: Model) -> FirstPeriod | None:
    return next((one for one in model.settings if isinstance(one, FirstPeriod)), None)


def _period_with(day: date, called: str, periods: Sequence[PeriodLabel]) -> int:
    try:
        position = PeriodDates.of(periods).period_of(day)
    except Misread as misread:
        raise Misread("undated", f"{called} cannot be found among the periods: {misread}") from None
    if position < 1:
        message = f"{called} is before the first period, {periods[0]}. To start there, empty this cell."
        raise Misread("period", message)
    if position > len(periods):
        raise Misread(
            "period",
            f"{called} is after the end of the last period, {periods[-1]}, so there is nothing left to plan. "
            f"Add later periods to {PERIODS.name} and to the tables that use them.",
        )
    return position


def _without_history(table: Table, frame: pd.DataFrame, skipped: int) -> pd.DataFrame:
    for key in (key for key in table.keys if isinstance(key, Period) and skipped):
        frame = frame.assign(**{key.name: frame[key.name] - skipped})
        frame = frame[frame[key.name] > 0]
    return frame


def _numbered_days(typed: Inputs, table: Table) -> Iterator[Problem]:
    """A date that is typed into a cell with a number's format becomes a number."""
    for key in (key for key in table.optional_keys if key.unit == "periods"):
        for row, number in typed[table.name][key.name].drop_duplicates().items():
            if day := numbered_day(number):
                message = (
                    f"{text_of(number)} is read as so many periods, but may be the date {day}. {table.name} "
                    f'takes no dates: give the periods, or "unlimited".'
                )
                yield Problem.warning(message, typed.place(table.name, row, key.name))
                break


def _uneven_dates(typed: Inputs, skipped: int) -> list[Problem]:
    with suppress(Misread):
        dates = PeriodDates(PeriodDates.of(typed.periods).starts[skipped:])
        if at := dates.first_uneven():
            tables = typed.model.as_of(typed.format).inputs
            counted = [one.name for table in tables for one in table.columns if one.unit == "periods"]
            earlier, later = dates.starts[at - 1 : at + 1]
            days = (later - earlier).days
            message = (
                f"The dates are not evenly spaced: {later} is {days} day{'s' * (days > 1)} after {earlier}. "
                f"Periods are counted, however long each is, in {listed(dict.fromkeys(counted))}."
            )
            return [Problem.warning(message, typed.place(PERIODS.name, skipped + at))]
    return []
