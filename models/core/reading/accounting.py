"""Every typed number or date on an input sheet is used, or is the user's own, or is reported.

The rest of the reader only says what it took. What is left is worked out here, from all of a sheet's cells,
so a layout that nobody foresaw cannot lose a number in silence.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from ..a1 import Area
from ..columns import Label
from ..declaration import Model
from ..names import is_own
from ..problem import Refused
from .cells import Cells, Indices, RawSheet, Value
from .dates import written_date
from .faults import Faults
from .finding import find_location
from .header import find_header
from .index_column import index_rows
from .keys import Keys
from .source import Source
from .table import Block
from .totals import total_columns
from .units import is_unit
from .values import is_number

Mask = NDArray[np.bool_]

# Notes are many and all different, so these two pass over most of them quickly.
_WORD = re.compile("[a-z]{2}")
_DATE_LIKE = re.compile(r"\s*([0-9]{1,4}[-/. ]|[A-Za-z]{3,10}\.? [0-9]{1,2}[-/ ,.])")
_MEASURED = re.compile(r"[0-9][0-9.,]* ?([^\W\d]{1,12})")
_TIME = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}.*")


@dataclass(frozen=True)
class Unused:
    """The places of the typed numbers and dates that are nearest to a table, and that no table has read.

    `headings` are the columns of its header's row that no table has read and that are not marked as own.
    """

    block: Block
    rows: Indices
    columns: Indices
    headings: list[int]


def unused_cells(source: Source, model: Model, blocks: Sequence[Block], keys: Keys) -> Iterator[Unused]:
    """One for each table. A sheet with a table that could not be made out has an error already."""
    on_sheet: dict[RawSheet, list[Block]] = {}
    for block in blocks:
        on_sheet.setdefault(source.locations[block.table.name].sheet, []).append(block)
    clear = {
        block.table.name
        for block in blocks
        if block.across or not block.header.across or not source.faults[block.table.name].failed
    }
    unclear = {location.sheet for name, location in source.locations.items() if name not in clear}
    for sheet, found in on_sheet.items():
        if sheet in unclear:
            continue
        cells, taken = sheet.cells(), np.zeros(len(sheet.cells().codes), dtype=bool)
        for block in (*found, *_replaced(source, model, sheet)):
            taken |= _taken(cells, block, keys)
        left = np.flatnonzero(~taken)
        is_mark = cells.where(is_own, cells.codes[left])
        typed = _typed(cells, left, found)
        typed = typed[~_marked(cells, typed, left[is_mark], taken, found)]
        rows, columns = cells.rows[typed], cells.columns[typed]
        nearest = np.argmin([_distance(_area(block), rows, columns) for block in found], axis=0)
        spare = left[~is_mark]
        for number, block in enumerate(found):
            headings = cells.columns[spare[cells.rows[spare] == block.header.row]].tolist()
            yield Unused(block, rows[nearest == number], columns[nearest == number], headings)


def _replaced(source: Source, model: Model, sheet: RawSheet) -> Iterator[Block]:
    """The tables on a sheet whose place a feed has taken."""
    for table in model.inputs:
        fed = source.locations.get(table.name)
        if fed and fed.sheet.stands_for and fed.sheet is not sheet:
            faults = Faults(sheet.name)
            try:
                location = find_location([sheet], table)
            except Refused:
                continue
            if location and (header := find_header(location, table, faults)):
                yield Block.under(header, table, Keys(), faults)


def _taken(cells: Cells, block: Block, keys: Keys) -> Mask:
    """What a table has read, or has passed over for a reason that it knows."""
    header = block.header
    rows = _read_rows(block, keys)
    taken = cells.within(np.concatenate([rows, block.passed]), block.columns)
    if not (header.excel_table and header.excel_table.headers):
        # A key with nothing under it is there to be filled in, unless it stands apart. So is an
        # Excel Table's empty column, such as one for a period that Periods no longer has.
        idle = [at for at in block.across if at not in header.span and not header.beneath(at)]
        start, end = cells.rows.searchsorted(np.array([header.row, header.row + 1], dtype=cells.rows.dtype))
        excel = header.excel_table if header.across else None
        inside = range(excel.area.left, excel.area.right + 1) if excel else ()
        spare = [at for at in inside if not header.beneath(at)]
        headed = [at for at in (*block.columns, *spare) if at not in idle]
        taken[start:end] = np.isin(cells.columns[start:end], headed)
    if header.across and (totals := list(total_columns(header, block.rows, block.across))):
        taken |= cells.within(np.concatenate([block.rows, block.passed]), totals)
    for at in np.unique(cells.columns[cells.columns < min(block.columns)]).tolist():
        if len(index := index_rows(header, at)) and (not len(block.rows) or index[-1] >= block.rows[-1]):
            taken |= cells.within(index, [at])
    return taken


def _read_rows(block: Block, keys: Keys) -> Indices:
    """A matrix's row without amounts gives the table nothing, so nothing has yet looked at its keys."""
    header, cells = block.header, block.header.cells
    if not header.across:
        return block.rows
    empty = block.rows[~np.isin(block.rows, cells.rows[np.isin(cells.columns, block.across)])]
    sound = np.ones(len(empty), dtype=bool)
    for key in block.table.typed_keys:
        if key is not header.across and key not in block.table.optional_keys:
            codes = cells.at(empty, header.columns[key.name])
            sound &= codes > 0
            if isinstance(key, Label):
                sound &= np.isin(
                    codes, [one for one in set(codes.tolist()) if keys.is_named(key, cells.values[one])]
                )
    return block.rows[~np.isin(block.rows, empty[~sound])]


def _typed(cells: Cells, left: Indices, blocks: Sequence[Block]) -> Indices:
    """Of these cells, the numbers and dates that no formula gives. A date among the titles is a title."""
    headers = [block.header.row for block in blocks]
    left = left[~cells.is_formula(cells.rows[left], cells.columns[left])]
    numbers = cells.where(_is_number, cells.codes[left])
    numbers[~numbers] = cells.where(_is_date, cells.codes[left[~numbers]]) & (
        cells.rows[left[~numbers]] >= min(headers)
    )
    typed = left[numbers]
    # So is the heading of a column of formulas, such as a year.
    for index in typed[np.isin(cells.rows[typed], headers)].tolist():
        rows = cells.column(cells.columns[index])[0]
        rows = rows[rows > cells.rows[index]]
        if len(rows) and cells.is_formula(rows, cells.columns[index]).all():
            typed = typed[typed != index]
    return typed


def _is_number(value: Value) -> bool:
    """Also with its unit, as in "3 days"."""
    if not isinstance(value, str):
        return isinstance(value, float) or is_number(value)
    if measured := _MEASURED.fullmatch(value):
        return is_unit(measured[1]) or is_number(value)
    return not _WORD.search(value) and is_number(value)


def _is_date(value: Value) -> bool:
    if not isinstance(value, str) or not _DATE_LIKE.match(value):
        return isinstance(value, date)
    return any(written_date(_TIME.sub("", value), day_first=first) for first in (True, False))


def _marked(cells: Cells, typed: Indices, marks: Indices, taken: Mask, blocks: Sequence[Block]) -> Mask:
    """Which of the `typed` cells are under a heading that begins with #, or beside such a label."""
    marked = np.zeros(len(typed), dtype=bool)
    rows, columns = cells.rows[typed], cells.columns[typed]
    for at in np.intersect1d(columns, cells.columns[marks]).tolist():
        in_column = cells.columns == at
        starts, filled = cells.rows[marks[cells.columns[marks] == at]], cells.rows[in_column]
        # Under another cell it is an entry, such as an order's number, and no heading.
        starts = starts[~np.isin(starts - 1, filled) | np.isin(starts, [one.header.row for one in blocks])]
        # It holds down to a table's cell, or to another heading in a header's row.
        ends = np.union1d(cells.rows[in_column & taken], [one.header.row for one in blocks])
        here = rows[columns == at]
        ends = ends[np.isin(ends, filled) & ~np.isin(ends, starts) & ~np.isin(ends, here)]
        marked[columns == at] = _last_before(starts, here) > _last_before(ends, here)
    labelled = np.isin(typed - 1, marks) & (cells.rows[typed - 1] == rows)
    if labelled.any():
        marked |= labelled & ~np.isin(rows, cells.rows[taken])
    return marked


def _last_before(rows: Indices, these: Indices) -> Indices:
    """For each of these, the last of the rows that is not below it, or 0."""
    return np.append(0, rows)[rows.searchsorted(these, side="right")]


def _area(block: Block) -> Area:
    top = block.header.row
    return Area(top, min(block.columns), int(block.rows.max(initial=top)), max(block.columns))


def _distance(area: Area, rows: Indices, columns: Indices) -> Indices:
    return abs(rows - rows.clip(area.top, area.bottom)) + abs(columns - columns.clip(area.left, area.right))
