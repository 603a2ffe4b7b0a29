"""Where each fed value goes in a table as the user has it: long or a matrix, its columns in any order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, takewhile

import numpy as np
import pandas as pd

from ...models.core.a1 import Area, cell_name
from ...models.core.columns import NO_LIMIT, Column, Number, Period
from ...models.core.declaration import Table
from ...models.core.inputs import Inputs, PeriodLabel
from ...models.core.problem import Place, Problem, Refused
from ...models.core.reading import Position, RawSheet
from ...models.core.reading.cells import plain
from ...models.core.reading.totals import is_total
from ...models.core.reading.values import identity, label_of
from ...templates.grids import cell_value, cell_values, input_values, is_default
from ...templates.sheet import Value
from .rows import FedRows

_Key = tuple[str, ...]


def lay_out(
    table: Table,
    frame: pd.DataFrame,
    inputs: Inputs,
    sheet: RawSheet,
    position: Position,
    neighbours: Sequence[Area],
    faults: Sequence[Problem],
) -> FedRows:
    """`neighbours` are the sheet's other input tables, and `faults` the problems of the old data."""
    current = _CurrentTable(sheet, position, neighbours)
    values = {column.name: input_values(column, frame[column.name]) for column in table.columns}
    left_out = inputs.left_out.get(table.name, ())
    values |= {name: [None] * len(frame) for name in left_out}
    keys = [key for key in table.keys or table.columns if key.name != position.across]
    if position.across and table.main:
        # An empty cell of a matrix is a missing row, so there "unlimited" is spelt out.
        for name in (position.across, table.main):
            values[name] = cell_values(frame[name])
        columns, headings = _matrix(current, table, values, inputs.periods)
    else:
        columns, headings = _long(current, table, values)
    current.refuse_doubtful(table, faults, [at for at in position.across_columns if at in current.vacated])

    placed = [key for key in keys if key.name in position.columns.keys() - {*left_out, *position.left_out}]
    new = zip(*(_spellings(key, columns[position.columns[key.name]]) for key in placed), strict=True)
    rows: dict[_Key, int] = {}
    for row, key in enumerate(new, current.first):
        # Rows that only a column not yet in the sheet tells apart cannot be matched.
        rows[key] = 0 if key in rows else row
    old = zip(*(_spellings(key, current.keys(position.columns[key.name])) for key in placed), strict=True)
    moves = {row: target for row, key in enumerate(old, current.first) if (target := rows.pop(key, 0))}
    if not placed and len(frame) == 1 and current.first == current.last:
        moves = {current.first: current.first}  # The one row of a list that needs no names.
    return FedRows(
        table=table.name,
        sheet=position.sheet,
        excel_table=position.excel_table.name if position.excel_table else None,
        header=current.top,
        first=current.first,
        old_last=current.last,
        columns=columns,
        headings=headings,
        added=[at for at in headings if at not in current.headings],
        moves=moves,
        headed=[at for at in current.reach if at not in columns and at in current.headings],
        unheaded=[at for at in current.reach if at not in columns and at not in current.headings],
        total_row=current.total_row(),
    )


class _CurrentTable:
    """The table as it stands. Its `reach` takes in the user's adjoining columns, as a sort in Excel would."""

    def __init__(self, sheet: RawSheet, position: Position, neighbours: Sequence[Area]) -> None:
        self.position, self.cells = position, sheet.cells()
        self.ours = [*position.columns.values(), *position.across_columns]
        self.vacated: set[int] = set()
        area, excel = position.area, position.excel_table
        self.top, self.last = area.top, area.bottom
        self._filled = np.unique(self.cells.rows[np.isin(self.cells.columns, self.ours)])
        has_units = bool(self._rows(self.top + 1, (position.first_row or 0) - 1))
        self.first = position.first_row if has_units and position.first_row else self.top + 1
        left, right = area.left, area.right
        if excel:
            left, right = min(left, excel.area.left), max(right, excel.area.right)
            if not self._rows(self.last + 1, excel.area.bottom - excel.has_totals):
                self.last = max(self.last, excel.area.bottom - excel.has_totals)
        others = [*neighbours, *(other.area for other in sheet.tables if other != excel)]

        def adjoins(column: int) -> bool:
            rows = self.cells.column(column)[0]
            beside = (one for one in others if one.top <= self.last and self.top <= one.bottom)
            return bool(((rows >= self.top) & (rows <= self.last)).any()) and not any(
                one.left <= column <= one.right for one in beside
            )

        inner = range(left, right + 1)
        self.reach = sorted(
            [*takewhile(adjoins, range(left - 1, 0, -1)), *inner, *takewhile(adjoins, count(right + 1))]
        )
        header = self.cells.row(self.top)
        self.headings = {at: self.cells.values[header[at]] for at in self.reach if at in header}
        if excel and excel.headers:
            self.headings = dict(enumerate(excel.headers, excel.area.left))

    def free_columns(self) -> Iterator[int]:
        return count(max(self.headings) + 1)

    def is_empty(self, column: int) -> bool:
        rows = self.cells.column(column)[0]
        return not ((rows >= self.first) & (rows <= self.last)).any()

    def keys(self, column: int) -> list[object]:
        """A key's value in each old row. A merged cell gives its value to all of its rows."""
        codes = self.cells.at(np.arange(self.first, self.last + 1), column)
        for area in self.cells.merges:
            if area.left == column and self.first <= area.top <= self.last:
                codes[area.top - self.first : area.bottom + 1 - self.first] = codes[area.top - self.first]
        return [self.cells.values[code] for code in codes.tolist()]

    def total_row(self) -> int | None:
        """A total that the user typed under the table, which is no part of an Excel Table's own."""
        for row in self._filled[self._filled > self.last][:1].tolist():
            if any(is_total(self.cells.values[code]) for code in self.cells.row(row).values()):
                return int(row)
        return None

    def refuse_doubtful(self, table: Table, faults: Sequence[Problem], vacated: Sequence[int]) -> None:
        """What adjoins a table is read as part of it. If it makes no sense there, it is the user's own."""
        excel, rows = self.position.excel_table, self._rows(self.first, self.last)
        if excel and excel.has_totals and excel.area.bottom == self.position.area.bottom:
            message = (
                f"The feed of {table.name} was not written, because the Excel Table's totals row holds typed "
                "data. Move the data to a row above it, or clear the row."
            )
            place = Place(self.position.sheet, cell_name(excel.area.bottom, excel.area.left))
            raise Refused(Problem.error(message, place))
        gaps = (row - 1 for row, filled in enumerate(rows, self.first) if row != filled)
        certain = excel.area.bottom if excel else next(gaps, self.last)
        # Problems of a kind are folded into the first, so a row without its keys is looked for as well.
        keyless = [
            Problem.error(f"It has no {key.name}.", Place(self.position.sheet, cell_name(row, at)))
            for key in table.keys
            if key.required
            and key.name not in self.position.left_out
            and (at := self.position.columns.get(key.name))
            for values in [self.keys(at)]
            for row in rows
            if values[row - self.first] is None
        ]
        for fault in (*faults, *keyless):
            if fault.severity != "error" or fault.sheet != self.position.sheet or not fault.cell:
                continue
            cell = Area.parse(fault.cell)
            filled = [at for at in self.cells.row(cell.top) if at in self.ours]
            is_lone = not excel and len(filled) == 1 < len(self.ours)
            if cell.top == self.top and cell.left in vacated:
                what = "column"
            elif (
                self.first <= cell.top <= self.last
                and cell.left in self.ours
                and (cell.top > certain or is_lone)
            ):
                what = "row"
            else:
                continue
            message = (
                f"The feed would overwrite this {what}, which does not read as part of {table.name} and so "
                f"may be your own. Move it away from the table, or clear it. ({fault.message})"
            )
            raise Refused(Problem.error(message, Place(fault.sheet, fault.cell)))

    def _rows(self, first: int, last: int) -> list[int]:
        """Those with anything in the table's own columns."""
        return list(self._filled[(self._filled >= first) & (self._filled <= last)].tolist())


def _long(
    current: _CurrentTable, table: Table, values: dict[str, list[Value]]
) -> tuple[dict[int, list[Value]], dict[int, Value]]:
    columns: dict[int, list[Value]] = {}
    headings: dict[int, Value] = {}
    free = current.free_columns()
    for column in table.columns:
        cells = values[column.name]
        if column.name in current.position.columns:
            columns[current.position.columns[column.name]] = cells
        elif not is_default(column, cells):
            at = next(free)
            columns[at], headings[at] = cells, column.name
    return columns, headings


def _matrix(
    current: _CurrentTable, table: Table, values: dict[str, list[Value]], periods: Sequence[PeriodLabel]
) -> tuple[dict[int, list[Value]], dict[int, Value]]:
    """Headings stay where they are if they can. Columns that the feed does not use are left empty."""
    position = current.position
    across = table.column(position.across or "")
    down = [key for key in table.keys if key is not across]
    labels: list[Value] = list(dict.fromkeys(values[across.name]))
    if isinstance(across, Number):
        labels.sort(key=lambda label: (label if isinstance(label, int | float) else NO_LIMIT, str(label)))
    elif isinstance(across, Period):
        labels = list(dict.fromkeys([*periods, *labels])) if labels else []
    wanted = dict(zip(_spellings(across, labels), labels, strict=True))
    old = dict(zip(current.headings, _spellings(across, list(current.headings.values())), strict=True))
    # The reader passes over an empty column whose heading it cannot check.
    unused = (at for at in old if old[at] in wanted and at not in position.columns.values())
    slots = sorted({*position.across_columns, *(at for at in unused if current.is_empty(at))})
    current.vacated = {at for at in slots if old[at] not in wanted}
    places = {old[at]: at for at in reversed(slots)}
    headings: dict[int, Value] = {}
    if not set(_spellings(across, values[across.name])) <= set(places):
        free = current.free_columns()
        slots += [next(free) for _ in range(len(wanted) - len(slots))]
        places = dict(zip(wanted, slots, strict=False))
        headings = {at: wanted[spelling] for spelling, at in places.items() if old.get(at) != spelling}
        # A column that is left over must not repeat a heading, so it takes one that was given up.
        given_up = (current.headings[at] for at in places.values() if at in current.vacated)
        for at in slots[len(wanted) :]:
            if at not in current.vacated:
                headings[at] = _as_typed(next(given_up, f"Unused {at}"))
    keys = list(zip(*(values[key.name] for key in down), strict=True))
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    columns: dict[int, list[Value]] = {at: [None] * len(rows) for at in slots}
    for index, key in enumerate(down):
        if key.name in position.columns:
            columns[position.columns[key.name]] = [row[index] for row in rows]
    for row, spelling, value in zip(
        keys, _spellings(across, values[across.name]), values[table.main or ""], strict=True
    ):
        columns[places[spelling]][rows[row]] = value
    for other in table.other_values:
        # Beside a matrix, one cell holds for its whole row.
        by_row = dict(zip(keys, cells := values[other.name], strict=True))
        if other.name in position.columns and cells == [by_row[key] for key in keys]:
            columns[position.columns[other.name]] = list(by_row.values())
        elif not is_default(other, cells):
            message = (
                f"The feed of {table.name} was not written, because this matrix has no place for its "
                f"{other.name}. Give the table a row for each {across.name}, or delete the sheet to have "
                "a new one made."
            )
            raise Refused(Problem.error(message, Place(position.sheet, cell_name(current.top, min(columns)))))
    return columns, headings


def _as_typed(heading: object) -> Value:
    return heading if isinstance(heading, Value) else label_of(plain(heading))


def _spellings(key: Column, values: Sequence[object]) -> list[str]:
    """What each value has in common with every other way to write it."""
    default = None if key.required else cell_value(key.default)
    known = {value: identity(label_of(plain(default if value is None else value))) for value in set(values)}
    return [known[value] for value in values]
