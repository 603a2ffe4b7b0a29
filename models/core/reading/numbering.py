"""Periods that carry the calendar's numbers, where the plan counts them from 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..declaration import Table
from ..inputs import Inputs
from ..problem import Doubt, Problem
from .cells import Indices

# The last month, week or day of a year, or the one before it, since the last may have no amounts.
_YEAR_ENDS = {11, 12, 51, 52, 53, 365, 366}


def passes_year_end(periods: Sequence[object]) -> bool:
    """Whether numbers rise to a year's end, and then start again, as 11, 12, 1, 2 do."""
    numbers = [period for period in periods if isinstance(period, int)]
    drops = [at for at in range(1, len(numbers)) if numbers[at] <= numbers[at - 1]]
    return len(drops) == 1 and numbers[drops[0] - 1] in _YEAR_ENDS and numbers[-1] < numbers[0]


def numbering_problems(
    inputs: Inputs, table: Table, key: str, way_out: str, first: int = 1
) -> Iterator[Problem]:
    """A warning where the order or the range of a numbered key shows that 1 is not the first period.

    A stretch without amounts does not matter before the `first` period that is planned.
    """
    frame = inputs[table.name]
    periods = frame[key].to_numpy()
    if frame.empty:
        return
    across = getattr(inputs.origins.get(table.name), "across", None)
    if across is not None and getattr(inputs.origins[table.name], "across_key", None) == key:
        drop = _drop_in_header(periods, across)
    else:
        others = [one.name for one in table.keys if one.name != key]
        is_possible = periods.max() in _YEAR_ENDS
        drop = _drop_in_rows(periods, frame.groupby(others).ngroup().to_numpy()) if is_possible else None
    used = np.unique(periods)
    runs = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    if drop:
        earlier, row = drop
        message = (
            f"{key} {periods[row]} stands after {periods[earlier]}, but is planned before it, since the plan "
            f"counts from 1. {way_out}"
        )
        yield Doubt.warning(message, inputs.place(table.name, row, key))
    elif table.sets_horizon and (gap := _gap(runs)) and gap[1] >= first:
        message = (
            f"{table.name} has nothing from {key} {gap[0]} to {gap[1]}, and those are planned all the same, "
            f"since the plan counts from 1. If these numbers are the calendar's, that is wrong. {way_out}"
        )
        yield Problem.warning(message, inputs.place(table.name, int(np.argmax(periods == gap[1] + 1)), key))


def _drop_in_header(periods: Indices, columns: Indices) -> tuple[int, int] | None:
    """The rows of the first heading that is followed by a lower one, and of that one."""
    rows = np.unique(columns, return_index=True)[1]
    headings = periods[rows].tolist()
    drops = np.flatnonzero(np.diff(headings) < 0)
    if not len(drops):
        return None
    # Every period from 1, sorted as text or backwards, is only another order of columns.
    whole = range(1, len(headings) + 1)
    if headings in (sorted(whole, key=str), list(whole)[::-1]):
        return None
    return int(rows[drops[0]]), int(rows[drops[0] + 1])


def _drop_in_rows(periods: Indices, series: Indices) -> tuple[int, int] | None:
    """The same where every series rises but for one step back over the same year's end."""
    order = np.argsort(series, kind="stable")
    drops = np.flatnonzero((np.diff(periods[order]) < 0) & (np.diff(series[order]) == 0))
    if not len(drops):
        return None
    first = periods[order][np.unique(series[order], return_index=True)[1]][series[order][drops]].min()
    turned = np.where(periods[order] < first, periods[order] + 1000, periods[order])
    if ((np.diff(turned) < 0) & (np.diff(series[order]) == 0)).any():
        return None
    return int(order[drops[0]]), int(order[drops[0] + 1])


def _gap(runs: Sequence[Indices]) -> tuple[int, int] | None:
    """A stretch without amounts, at least as long as all the rest, before a run such as weeks 40 to 52."""
    count = sum(map(len, runs))
    is_split = len(runs) == 2 and runs[1][-1] in _YEAR_ENDS and runs[0][0] <= 2
    start, end = (int(runs[0][-1]) + 1 if is_split else 1), int(runs[-1][0]) - 1
    return (start, end) if (is_split or len(runs) == 1) and count > 3 and end - start + 2 >= count else None
