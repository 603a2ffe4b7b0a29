"""Which rows under a header hold the table's data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..columns import Number
from ..declaration import Table
from ..names import name_key
from ..problem import Doubt, Problem
from .cells import Indices, Value
from .faults import Faults
from .header import Header, last_adjoining
from .totals import IsName, Totals, find_totals, is_summary, is_total, is_totals_row
from .values import is_number, is_unlimited

_NOTE = re.compile(r"[#*] .*|\(.*\)|[^:]+: .+|(\S+ ){5,}.*", re.DOTALL)
_RULE = re.compile(r"\s*[-=_`]{3,}\s*")


@dataclass(frozen=True)
class Rows:
    """`data` are read. Those `passed` over are sums, repeated headers, or have had a warning of their own.

    A pivot table names each group once. `filled` has such a key's codes for every row of data, by column.
    """

    data: Indices
    passed: Indices
    filled: dict[int, Indices]


def find_rows(header: Header, table: Table, across: Sequence[int], is_name: IsName, faults: Faults) -> Rows:
    """`across` are a matrix's columns of amounts."""
    cells, columns = header.cells, [*header.columns.values(), *across]
    ours = np.isin(cells.columns, columns) & (cells.rows > header.row) & (cells.rows <= header.floor)
    rows, counts = np.unique(cells.rows[ours], return_counts=True)
    ruled, rules = np.unique(cells.rows[ours][cells.where(_is_rule, cells.codes[ours])], return_counts=True)
    ruled = ruled[rules == counts[rows.searchsorted(ruled)]]
    if header.excel_table:
        rows, known = _of_excel_table(header, table, rows, counts, columns, faults)
    else:
        rows, known = _without_notes(header, table, rows, counts, faults), rows
    rows = rows[~_is_header_again(header, rows, across) & ~np.isin(rows, ruled)]
    if len(rows) > 1 and _is_units_row(header, table, rows[0], across):
        faults.warning("This row is taken as the columns' units, and is not read.", rows[0], min(columns))
        rows = rows[1:]
    totals = find_totals(header, table, rows, columns, is_name, faults)
    rows = rows[~np.isin(rows, totals.rows)]

    hidden = rows[np.isin(rows, cells.hidden_rows)]
    message = "This row is hidden or filtered out, and is read like any other. Delete it to leave it out."
    faults.repeated(message, hidden, min(columns), Problem.warning)
    if cells.widths is not None:
        _check_widths(header, cells.widths, rows, faults)
        _check_end(header, cells.widths, rows, faults)
    passed = known[~np.isin(known, rows)]
    return Rows(rows, passed, _filled_down(header, table, rows, totals) if totals.groups else {})


def _is_rule(value: Value) -> bool:
    return isinstance(value, str) and bool(_RULE.fullmatch(value))


def _of_excel_table(
    header: Header, table: Table, rows: Indices, counts: Indices, columns: Sequence[int], faults: Faults
) -> tuple[Indices, Indices]:
    """Its rows, and those together with the others that are accounted for here."""
    assert header.excel_table
    bottom = header.excel_table.area.bottom
    last = last_adjoining(bottom, rows[rows > bottom])
    message = (
        "This row is not read, because a blank row parts it from the table. If it belongs there, move it up."
    )
    first_column = min(header.columns.values())
    strays = rows[(rows > last) & (counts >= min(2, len(columns)))]
    strays = strays[header.cells.at(strays, first_column) > 0]
    faults.repeated(message, strays, first_column, Doubt.warning)
    rows = known = rows[rows <= last]
    if header.excel_table.has_totals and bottom in rows:
        keys = [header.columns[key.name] for key in table.keys or table.columns if key.name in header.columns]
        amounts = [at for at in columns if at not in keys]
        is_data = _is_typed_over(header, table, bottom, columns)
        # One name may be the label of a sum, but a whole set of keys is not.
        if not (is_data and len(keys) > 1) and is_totals_row(header.cells, rows[rows <= bottom], amounts):
            rows = rows[rows != bottom]
        elif is_data:
            faults.warning(
                "This is the Excel Table's totals row, but it holds typed data, and is read like any other. "
                "Move the data to a row above it, or clear the row.",
                bottom,
                first_column,
            )
        else:
            rows = known = rows[rows != bottom]
    return rows, np.union1d(known, strays)


def _is_typed_over(header: Header, table: Table, row: int, columns: Sequence[int]) -> bool:
    """Whether a totals row has every key and other required cell, and neither a formula nor a sum's label."""
    cells = header.cells
    line = {at: cells.values[code] for at, code in cells.row(row).items() if at in columns}
    needed = {header.columns.get(column.name) for column in table.columns if column.required} - {None}
    return (
        needed <= line.keys()
        and (len(line) > 1 or len(columns) == 1)
        and not any(isinstance(value, str) and is_summary(value) for value in line.values())
        and not cells.is_formula(np.full(len(line), row), np.array(list(line))).any()
    )


def _filled_down(header: Header, table: Table, rows: Indices, totals: Totals) -> dict[int, Indices]:
    """Subtotals that add up show a pivot table, in which an empty key means the one above."""
    *outer, inner = sorted(header.columns[key.name] for key in table.typed_keys if key.name in header.columns)
    filled, ends = {}, list[int]()
    continues = header.cells.at(rows, inner) > 0
    for at in outer:
        codes = header.cells.at(rows, at)
        ends += totals.groups.get(at, [])
        if ((codes[1:] == codes[:-1]) & (codes[1:] > 0)).any():
            break  # It does repeat its labels, so an empty one was forgotten.
        continues &= (codes == 0) & ~np.isin(np.arange(len(rows)), rows.searchsorted(ends))
        filled[at] = codes[np.maximum.accumulate(np.where(continues, 0, np.arange(len(rows))))]
    return filled


def _without_notes(header: Header, table: Table, rows: Indices, counts: Indices, faults: Faults) -> Indices:
    """Lone sentences at the foot, after a blank row or a total, such as an export's "Source: ERP"."""
    first_column, cut = min(header.columns.values()), len(rows)
    could_be_name = False
    needed = sum(key.required for key in table.keys) + len(table.optional_keys)
    for index in range(len(rows) - 1, max(0, len(rows) - 20), -1):
        above, value = (
            header.cells.values[code] for code in header.cells.at(rows[index - 1 : index + 1], first_column)
        )
        if counts[index] > 1 or not isinstance(value, str):
            break
        could_be_name |= needed < 2 and not _NOTE.fullmatch(value[:300])
        if (is_total(above) and counts[index - 1] > 1) or (
            rows[index] - rows[index - 1] > 1 and not could_be_name
        ):
            cut = index
    faults.repeated(
        "This is taken as a note under the table, and is not read.", rows[cut:], first_column, Problem.warning
    )
    return rows[:cut]


def _is_header_again(header: Header, rows: Indices, across: Sequence[int]) -> np.ndarray:
    """As between pasted pages."""
    cells, headings = header.cells, header.cells.row(header.row)
    columns = [*header.columns.values(), *across]
    again = np.full(len(rows), len(columns) > 1)
    for column in columns:
        again[again] = cells.at(rows[again], column) == headings.get(column, -1)
    return again


def _is_units_row(header: Header, table: Table, row: int, across: Sequence[int]) -> bool:
    """Words under the headings of amounts, and no name beside them."""
    columns = [*header.columns.values(), *across]
    filled = {at: header.cells.values[code] for at, code in header.cells.row(row).items() if at in columns}
    amounts = {header.columns.get(column.name) for column in table.columns if isinstance(column, Number)}
    amounts |= set(across)
    return (
        row == header.row + 1
        and any(key.required for key in table.keys)
        and bool(amounts & set(filled))
        and all(
            isinstance(value, str)
            and not is_number(value)
            and not is_unlimited(value)
            and (at in amounts or not name_key(value))
            for at, value in filled.items()
        )
    )


def _check_widths(header: Header, widths: Indices, rows: Indices, faults: Faults) -> None:
    """In a comma-separated file, an unquoted 12,5 would otherwise be read as 12."""
    width, cells = int(widths[header.row - 1]), header.cells
    spilt = np.intersect1d(cells.rows[cells.columns > width], rows)
    faults.repeated(
        "This line has more fields than the header. Put quotes around a name or a number that has the "
        "file's separator in it.",
        spilt,
        width + 1,
    )


def _check_end(header: Header, widths: Indices, rows: Indices, faults: Faults) -> None:
    """A copy or an export that was cut short ends in the middle of a line."""
    cells = header.cells
    if not cells.unended or not len(rows) or rows[-1] != len(widths):
        return
    width, last = int(widths[-1]), int(rows[-1])
    is_short = width < max(cells.row(header.row))
    above = cells.at(rows[:-1], width)
    if is_short or (width not in cells.row(last) and len(above) and above.all()):
        faults.doubt(
            "The file ends in the middle of this line, so it may have been cut off. What the line lacks is "
            "read as empty. Export the file again, or complete the line and end it.",
            last,
            max(cells.row(last)) + 1,
        )
