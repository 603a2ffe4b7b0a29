"""Reading one table, long or matrix, into a long DataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from ..a1 import Area, cell_name
from ..columns import MOST_PERIODS, Column, Entry, Label, Number, Period, Whole, YesNo, takes_days
from ..declaration import PERIODS, Table
from ..names import listed, quoted
from .cells import ExcelTable, Indices
from .decimals import DecimalMarks
from .faults import Faults
from .fields import Converted, Field, convert_field
from .header import Header
from .keys import Keys
from .matrix import key_columns, without_units
from .numbering import passes_year_end
from .origins import TableOrigin
from .rows import find_rows
from .totals import IsName
from .values import text_of


@dataclass(frozen=True)
class Position:
    """Where a table stands. `area` runs from its header to its last row of data.

    `columns` places the declared columns that are there. A matrix also has `across`, the key that runs
    along its header, and `across_columns`. `formulas` names the cells of the table that hold one.
    `first_row` is the first of its data, which a row of units may stand above. `left_out` are the keys that
    have no column or an empty one, as they may.
    """

    sheet: str
    area: Area
    columns: dict[str, int]
    across: str | None
    across_columns: tuple[int, ...]
    excel_table: ExcelTable | None
    formulas: tuple[str, ...]
    first_row: int | None = None
    left_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class Block:
    """The rows and columns of a sheet that make up a table. `passed` and `filled` are as in Rows."""

    table: Table
    header: Header
    across: list[int]
    rows: Indices
    passed: Indices
    filled: dict[int, Indices]

    @classmethod
    def under(
        cls,
        header: Header,
        table: Table,
        keys: Keys,
        faults: Faults,
        is_name: IsName | None = None,
    ) -> Block:
        across = []
        if header.across:
            header = without_units(header, table, keys)
            across = key_columns(header, table, keys, faults)
        rows = find_rows(header, table, across, is_name or (lambda *_: False), faults)
        return cls(table, header, across, rows.data, rows.passed, rows.filled)

    @property
    def columns(self) -> list[int]:
        """Those that are read."""
        return [*self.header.columns.values(), *self.across]

    @property
    def left_out(self) -> tuple[str, ...]:
        return tuple(key.name for key in self.table.keys if key.is_left_out)

    def position(self, sheet: str) -> Position:
        header = self.header
        columns, rows = set(self.columns), {header.row, *self.rows.tolist()}
        formulas = (
            cell_name(*cell) for cell in header.cells.formulas if cell[0] in rows and cell[1] in columns
        )
        return Position(
            sheet,
            Area(header.row, min(columns), max(rows), max(columns)),
            header.columns,
            header.across.name if header.across else None,
            tuple(self.across),
            header.excel_table,
            tuple(formulas),
            int(self.rows[0]) if len(self.rows) else None,
            self.left_out,
        )

    def fields(self, faults: Faults) -> list[Field]:
        """One for each declared column, in order."""
        self._check_merges(faults)
        header, cells = self.header, self.header.cells
        rows, source, spread = self.rows, np.arange(len(self.rows)), {}
        if header.across:
            filled = np.isin(cells.columns, self.across) & np.isin(cells.rows, rows)
            rows, columns, codes = cells.rows[filled], cells.columns[filled], cells.codes[filled]
            if self.table.without_rows and self.across and not len(rows):
                rows, columns = self.rows, np.full_like(self.rows, self.across[0])
                codes = np.zeros_like(rows)
            source = self.rows.searchsorted(rows)
            headings = np.array([header.others[at] for at in self.across], dtype=np.int32)
            headings = headings[np.searchsorted(self.across, columns)]
            spread = {
                header.across.name: (headings, np.full_like(rows, header.row), columns),
                self.table.main: (codes, rows, columns),
            }
        fields = []
        for column in self.table.columns:
            at = header.columns.get(column.name, 0)
            if column.name in spread:
                fields.append(Field(column, *spread[column.name]))
            else:
                fields.append(
                    Field(column, self._codes(column, at)[source], rows, np.full_like(rows, at or 1))
                )
        return fields

    def _codes(self, column: Column, at: int) -> Indices:
        cells = self.header.cells
        codes = self.filled[at].copy() if at in self.filled else cells.at(self.rows, at)
        for area in cells.merges:
            if area.left == at and area.top > self.header.row and not isinstance(column, Number):
                start, end = self.rows.searchsorted(np.array([area.top, area.bottom + 1], self.rows.dtype))
                codes[start:end] = cells.row(area.top).get(at, 0)
        return codes

    def _check_merges(self, faults: Faults) -> None:
        """A merged amount could be meant for each of its cells, or for all of them together."""
        header, spoilt = self.header, []
        numbers = [column.name for column in self.table.values if isinstance(column, Number)]
        amounts = {*self.across, *(at for name, at in header.columns.items() if name in numbers)}
        for area in header.cells.merges:
            if area.left in amounts and area.left in header.cells.row(area.top):
                start, end = self.rows.searchsorted(np.array([area.top, area.bottom + 1], self.rows.dtype))
                if (end - start) * sum(area.left <= at <= area.right for at in amounts) > 1:
                    spoilt.append((area.top, area.left))
        message = "This amount is merged over several cells. Unmerge them, and give each its own value."
        faults.repeated(message, *np.array(spoilt, dtype=np.int32).reshape(-1, 2).T)


def read_table(
    block: Block, keys: Keys, marks: DecimalMarks, faults: Faults
) -> tuple[pd.DataFrame | None, TableOrigin]:
    """The frame is None where there are errors, or where its periods could not be checked."""
    table, header, cells = block.table, block.header, block.header.cells
    fields = block.fields(faults)
    numbers = [field for field in fields if isinstance(field.column, Number | Entry)]
    mark = marks.settle(numbers, cells, faults)
    read: dict[str, Converted] = {}
    dated = [cells.values[code] for one in fields if takes_days(one.column) for code in pd.unique(one.codes)]
    for field in fields:
        column = field.column
        values = [cells.values[code] for code in pd.unique(field.codes)] if isinstance(column, Period) else []
        convert = keys.converter(table, column, values, mark, dated)
        read[column.name] = convert_field(field, cells, convert, faults)
        if isinstance(column, Label) and (len(field.codes) or table.optional or table.may_be_empty):
            keys.record(table, column, read[column.name].results)
    origin = TableOrigin(faults.sheet, header.row, header.columns, block.rows)
    if header.across:
        main = next(field for field in fields if field.column.name == table.main)
        origin = replace(origin, rows=main.rows, across=main.columns, across_key=header.across.name)
    if not table.adds_up:
        _check_repeats(
            [one for one in fields if one.column in table.typed_keys], read, block.left_out, faults
        )
    _check_order(fields, read, header, faults)
    if table.name == PERIODS.name:
        return _take_periods(fields[0], read[fields[0].column.name], keys, faults), origin
    if faults.failed or (keys.periods is None and period_columns(table)):
        return None, origin
    return _frame({column.name: _array(column, read[column.name]) for column in table.columns}), origin


def empty_frame(table: Table) -> pd.DataFrame:
    """No rows, with the columns and types that Inputs promises."""
    return _frame({column.name: np.array([], dtype=_dtype(column)) for column in table.columns})


def completed(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with the declared columns that it lacks, each holding its default."""
    defaults: dict[str, np.ndarray] = {
        column.name: np.full(len(frame), column.default, dtype=_dtype(column))
        for column in table.columns
        if column.name not in frame
    }
    if not defaults:
        return frame
    added = _frame(defaults).set_axis(frame.index)
    return pd.concat([frame, added], axis="columns")[[column.name for column in table.columns]]


def period_columns(table: Table) -> list[str]:
    return [column.name for column in table.columns if isinstance(column, Period)]


def exceeds(name: str, number: float, other: str, limit: float, cell: str = "") -> str:
    """The message for a broken `not_above`. `cell` is where the limit stands."""
    shown = "unlimited" if number == np.inf else text_of(number)
    way_out = f" Change this cell or {cell}." if cell else ""
    return f"{name} ({shown}) must not be above {other} ({text_of(limit)}).{way_out}"


def _frame(arrays: dict[str, np.ndarray]) -> pd.DataFrame:
    # An explicit dtype keeps pandas from turning text into its own string type, and None into NaN.
    return pd.DataFrame({name: pd.Series(array, dtype=array.dtype) for name, array in arrays.items()})


def _array(column: Column, read: Converted) -> np.ndarray:
    has_days = takes_days(column) and any(isinstance(result, date) for result in read.results)
    return read.array(object if has_days else _dtype(column))


def _dtype(column: Column) -> type:
    if isinstance(column, Period | Whole):
        is_open = column.default is None or (isinstance(column, Whole) and column.allows_unlimited)
        return np.float64 if is_open else np.int64
    if isinstance(column, Number):
        return np.float64
    return bool if isinstance(column, YesNo) and column.default is not None else object


def _check_repeats(
    keys: Sequence[Field], read: dict[str, Converted], left_out: Sequence[str], faults: Faults
) -> None:
    if not keys:
        return
    parts = [read[key.column.name] for key in keys]
    good = np.flatnonzero(np.logical_and.reduce([part.good for part in parts]))
    group = np.zeros(len(good), dtype=np.int64)
    for part in parts:
        seen: dict[object, int] = {}
        same = np.array([seen.setdefault(result, len(seen)) for result in part.results], dtype=np.int64)
        group = pd.factorize(group * len(seen) + same[part.index[good]])[0]
    firsts = good[np.unique(group, return_index=True)[1]][group]
    later, firsts = good[firsts != good], firsts[firsts != good]
    if not len(later):
        return
    # In a matrix it is either a row that is repeated or a heading, whose cells all share one row.
    side = next(key for key in keys if key.rows[0] == max(other.rows[0] for other in keys))
    top = min(keys, key=lambda key: key.rows[0])
    same_row = side.rows[later] == side.rows[firsts]

    def cells_of(rows: Indices) -> tuple[Indices, Indices]:
        return np.where(same_row, top.rows[rows], side.rows[rows]), np.where(
            same_row, top.columns[rows], side.columns[rows]
        )

    (rows, columns), (first_rows, first_columns) = cells_of(later), cells_of(firsts)
    which = pd.factorize((first_rows.astype(np.int64) << 32) + first_columns)[0]

    def message(number: int) -> str:
        at = int(np.argmax(which == number))
        names = listed(key.column.name for key in ([top] if same_row[at] else keys))
        label = parts[0].results[parts[0].index[later[at]]]
        named = f" {quoted(str(label))}" if len(keys) == 1 else ""
        first = cell_name(first_rows[at], first_columns[at])
        apart = f" If they differ in {listed(left_out, 'or')}, give that in every row." if left_out else ""
        return f"This repeats the {names}{named} of {first}. Keep one of the two, or combine them.{apart}"

    faults.of_a_kind(message, which, rows, columns)


def _check_order(fields: Sequence[Field], read: dict[str, Converted], header: Header, faults: Faults) -> None:
    by_name = {field.column.name: field for field in fields}
    for name, field in by_name.items():
        if isinstance(field.column, Number) and (other := field.column.not_above):
            numbers, limits = read[name].array(np.float64), read[other].array(np.float64)
            # A default of "no limit" is nobody's mistake.
            bad = np.flatnonzero((numbers > limits) & ((field.codes > 0) | np.isfinite(numbers)))
            shown = field if name in header.columns else by_name[other]
            other_field = by_name[other] if {name, other} <= set(header.columns) else None
            message = partial(_row_exceeds, name, numbers, other, limits, other_field)
            faults.of_a_kind(message, bad, shown.rows[bad], shown.columns[bad])


def _row_exceeds(
    name: str, numbers: np.ndarray, other: str, limits: np.ndarray, other_field: Field | None, row: int
) -> str:
    cell = cell_name(other_field.rows[row], other_field.columns[row]) if other_field else ""
    return exceeds(name, float(numbers[row]), other, float(limits[row]), cell)


def _take_periods(field: Field, labels: Converted, keys: Keys, faults: Faults) -> pd.DataFrame | None:
    count = len(labels.index)
    if count > MOST_PERIODS:
        message = f"There are {count:,} periods, and the limit is {MOST_PERIODS:,}. Plan fewer at a time."
        faults.error(message, field.rows[MOST_PERIODS], field.columns[MOST_PERIODS])
    if faults.failed:
        return None
    periods = keys.periods = labels.array(object).tolist()
    if (
        len({type(label) for label in periods}) == 1
        and not isinstance(periods[0], str)
        and not passes_year_end(periods)
    ):
        for row in [row for row in range(1, count) if periods[row] < periods[row - 1]][:1]:
            message = f"{periods[row]} is listed after {periods[row - 1]}, and the plan follows this order."
            faults.warning(message, field.rows[row], field.columns[row])
    return _frame({field.column.name: np.arange(1, count + 1, dtype=np.int64)})
