"""Finding a table's header in its sheet, and matching it to the declared columns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..a1 import Area, cell_name
from ..columns import Column, Label, Number, Period
from ..declaration import Table
from ..names import full_key, is_own, listed, misspelt, name_key, quoted
from .aliases import aliases, resembled, stands_for
from .cells import Cells, ExcelTable, Value
from .faults import Faults
from .finding import Location
from .values import Misread, is_number, is_unlimited, require_readable, text_of

ROWS_SEARCHED = 200
_HEADINGS_CHECKED = 50
_COMPACT_PIVOT = ("rowlabels", "etiquetasdefila")


@dataclass(frozen=True)
class Header:
    """`columns` says where each declared column stands, and `others` holds the code of every other heading.

    `span` is the unbroken run of headings around the table; those beyond it may belong to something else.
    In a matrix, `across` is the key whose values are headings. `floor` is the last row that could be ours.
    `codes` has every heading in the row, also those of other tables.
    """

    cells: Cells
    row: int
    columns: dict[str, int]
    others: dict[int, int]
    span: range
    across: Column | None
    excel_table: ExcelTable | None
    floor: int
    codes: dict[int, int]

    def heading(self, column: int) -> Value:
        return self.cells.values[self.codes.get(column, 0)]

    def beneath(self, column: int) -> list[Value]:
        """The distinct values under a heading."""
        rows, codes = self.cells.column(column)
        last = self.floor
        if self.excel_table and len(rows) and rows[-1] > self.excel_table.area.bottom:
            below = rows[rows > self.excel_table.area.bottom]
            last = min(last, last_adjoining(self.excel_table.area.bottom, below))
        return [self.cells.values[code] for code in np.unique(codes[(rows > self.row) & (rows <= last)])]

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, self.beneath(column)))


def last_adjoining(row: int, below: np.ndarray) -> int:
    """The end of the unbroken run of rows that follows this one."""
    return row + int((below == np.arange(row + 1, row + 1 + len(below))).sum())


def find_header(location: Location, table: Table, faults: Faults) -> Header | None:
    """None for a sheet with nothing in it, or with an error among the faults."""
    header = place_header(location, table, faults)
    if header is None:
        return None
    header = place_across(header, table)
    if header.across in table.optional_keys:
        # With its main value under another name, it is a long table that does without that key.
        header = _with_aliases(header, table, faults)
        header = replace(header, across=None) if table.main in header.columns else header
    else:
        header = _with_aliases(header, table, faults)
    _check_optional_keys(header, table, faults)
    _check_columns(header, table, faults)
    return None if faults.failed else header


def place_header(location: Location, table: Table, faults: Faults) -> Header | None:
    """The same whatever columns it lacks, and not yet as a matrix."""
    cells = location.sheet.cells([column.name for column in table.columns])
    excel_table = location.excel_table
    if excel_table and excel_table.headers:
        row = excel_table.area.top - 1
        codes = {excel_table.area.left + n: len(cells.values) + n for n in range(len(excel_table.headers))}
        cells = replace(cells, values=[*cells.values, *excel_table.headers])
    elif excel_table and declared_in(cells, cells.row(excel_table.area.top), table):
        row, codes = excel_table.area.top, cells.row(excel_table.area.top)
    elif not len(cells.rows):
        return None
    elif found := _search(cells, table):
        row, codes = found
        excel_table = _table_at(location, row, declared_in(cells, codes, table))
    else:
        wanted = listed(column.name for column in table.columns)
        message = f"No header was found. Put the column names in a row above the data: {wanted}."
        faults.error(message + _pivot_advice(cells), int(cells.rows[0]), int(cells.columns[0]))
        return None

    whole_row = codes
    neighbours = [
        other.area for other in location.sheet.tables if other not in (excel_table, location.excel_table)
    ]
    codes = {at: code for at, code in codes.items() if not any(area.holds(row, at) for area in neighbours)}
    matches = declared_in(cells, codes, table)
    span = _span(codes, matches, excel_table)
    reach = span if excel_table else _reach(matches, span, table)
    codes = {at: code for at, code in codes.items() if at in reach}
    columns = _choose(cells, row, codes, span, table, faults)
    others = {at: code for at, code in codes.items() if at not in matches}
    floor = min((area.top - 1 for area in neighbours if _is_under(area, row, span)), default=2**31 - 2)
    return Header(cells, row, columns, others, span, None, excel_table, floor, whole_row)


def place_across(header: Header, table: Table) -> Header:
    """A header that lacks one key and the main value is a matrix's."""
    missing = [key for key in table.keys if key.name not in header.columns and not key.is_left_out]
    missing = [key for key in missing if key not in table.optional_keys] or missing
    is_matrix = table.matrix_value and len(missing) == 1 and table.main not in header.columns
    return replace(header, across=missing[0] if is_matrix and may_run_across(missing[0], table) else None)


def may_run_across(key: Column, table: Table) -> bool:
    """The last key may, and any other whose headings can be checked against a list."""
    return (
        key is table.keys[-1] or isinstance(key, Period) or (isinstance(key, Label) and bool(key.refers_to))
    )


def missing_column(header: Header, column: Column, faults: Faults) -> None:
    for at in header.others:
        if misspelt(text := text_of(header.heading(at)), [column.name]):
            faults.error(
                f"The column {column.name} is missing. If it is {quoted(text)}, rename it.", header.row, at
            )
            return
    message = f"The column {column.name} is missing. Add it to the header."
    if column.may_be_left_out:
        message += f" It may be left out only if there is one {column.name}."
    faults.error(message, header.row, header.span.start)


def declared_in(cells: Cells, codes: dict[int, int], table: Table) -> dict[int, Column]:
    """The columns that a row's cells name, by their place."""
    declared = {name_key(column.name): column for column in table.columns}
    if len(table.keys) > 1:
        # The corner of a matrix may name both of its keys.
        side, top = table.keys[-2:]
        declared |= {name_key(f"{side.name}{stroke}{top.name}"): side for stroke in "\\/"}
    found = {}
    for at, code in codes.items():
        value = cells.values[code]
        if isinstance(value, str) and len(value) < 300 and (column := declared.get(name_key(value))):
            found[at] = column
    return found


def _pivot_advice(cells: Cells) -> str:
    first = (cells.values[code] for code in cells.codes[:200].tolist())
    if any(isinstance(value, str) and name_key(value) in _COMPACT_PIVOT for value in first):
        return " This looks like a pivot table: copy it in Tabular Form, with Repeat All Item Labels."
    return ""


def _search(cells: Cells, table: Table) -> tuple[int, dict[int, int]] | None:
    """The first row that names the most columns. A lone title loses to a row with more in it."""
    best, best_score, start = None, (0, True), 0
    for _ in range(ROWS_SEARCHED):
        if start == len(cells.rows):
            break
        row = int(cells.rows[start])
        codes = cells.row(row)
        start += len(codes)
        named = {column.name for column in declared_in(cells, codes, table).values()}
        if (score := (len(named), len(codes) > 1)) > best_score:
            best, best_score = row, score
        if len(named) == len(table.columns):
            break
    return _with_merges(cells, best, table) if best else None


def _with_merges(cells: Cells, row: int, table: Table) -> tuple[int, dict[int, int]]:
    """Headings merged down over two rows stand in the lower one, beside the headings of a matrix."""
    codes = cells.row(row)
    tall = {area.left: area.bottom for area in cells.merges if area.top == row and area.left in codes}
    bottom = max(tall.get(at, row) for at in declared_in(cells, codes, table))
    return bottom, cells.row(bottom) | {at: codes[at] for at in tall if tall[at] >= bottom}


def _table_at(location: Location, row: int, matches: dict[int, Column]) -> ExcelTable | None:
    for excel_table in location.sheet.tables:
        if excel_table.area.top == row and any(excel_table.area.holds(row, at) for at in matches):
            return excel_table
    return None


def _span(codes: dict[int, int], matches: dict[int, Column], excel_table: ExcelTable | None) -> range:
    filled = set(codes)
    if excel_table:
        filled |= set(range(excel_table.area.left, excel_table.area.right + 1))
    runs: list[range] = []
    for at in sorted(filled):
        runs.append(range(runs.pop().start if runs and runs[-1].stop == at else at, at + 1))
    if excel_table:
        return next(run for run in runs if excel_table.area.left in run)
    return max(
        runs, key=lambda run: len({matches[at].name for at in run if at in matches}), default=range(1, 2)
    )


def _reach(matches: dict[int, Column], span: range, table: Table) -> range:
    """Headings past a blank column are ours too, up to one that repeats a key and so starts another table."""
    keys = [column for at, column in matches.items() if at in span and column in table.keys]
    again = [at for at, column in matches.items() if at not in span and column in keys]
    start = span.start if any(at < span.start for at in again) else 1
    return range(start, min((at for at in again if at > span.start), default=2**31))


def _is_under(area: Area, row: int, span: range) -> bool:
    return area.top > row and area.left < span.stop and area.right >= span.start


def _choose(
    cells: Cells, row: int, codes: dict[int, int], span: range, table: Table, faults: Faults
) -> dict[str, int]:
    """Of "Price" and "Price (last year)" the plain one is meant. Two that are equally plain are an error."""
    matches, chosen = declared_in(cells, codes, table), {}
    for column in table.columns:
        plain = {full_key(column.name + unit) for unit in ("", f"({column.unit})", f"[{column.unit}]")}
        ranks = {
            at: (at in span, full_key(text_of(cells.values[codes[at]])) in plain)
            for at, match in matches.items()
            if match is column
        }
        best = sorted(at for at, rank in ranks.items() if rank == max(ranks.values()))
        if len(best) > 1:
            first = cell_name(row, best[0])
            faults.error(f"The column {column.name} is also at {first}. Rename one of them.", row, best[1])
        if best:
            chosen[column.name] = best[0]
    return chosen


def _with_aliases(header: Header, table: Table, faults: Faults) -> Header:
    """An absent column of numbers is taken from the one heading that can mean nothing else, such as Max."""
    if any(key.name not in header.columns for key in table.keys if key.required):
        return header
    found = {}
    headings = {at: name_key(text_of(header.heading(at))[:300]) for at in header.others if at in header.span}
    for column in table.values:
        if isinstance(column, Number) and column.name not in header.columns:
            names = aliases(column)
            places = [at for at, key in headings.items() if key in names]
            beneath = header.beneath(places[0]) if len(places) == 1 else []
            if beneath and all(is_number(value) or is_unlimited(value) for value in beneath):
                found[column.name] = places[0]
    if not found:
        return header
    read = listed(f"{quoted(text_of(header.heading(at)))} is read as {name}" for name, at in found.items())
    advice = "Rename the heading to confirm it, or begin it with # if the column is your own."
    faults.warning(f"{read}. {advice}", header.row, min(found.values()))
    others = {at: code for at, code in header.others.items() if at not in found.values()}
    return replace(header, columns=header.columns | found, others=others)


def _check_optional_keys(header: Header, table: Table, faults: Faults) -> None:
    """Under another heading, such a key would take its default in every row."""
    for key in table.optional_keys:
        if key.name in header.columns or key is header.across:
            continue
        for at in list(header.others)[:_HEADINGS_CHECKED]:
            text = text_of(header.heading(at))
            is_key = header.across and at > max(header.columns.values(), default=0)
            if stands_for(text, key) and not is_own(text) and not is_key and header.beneath(at):
                message = (
                    f"The column {key.name} is missing. If it is {quoted(text)}, rename it. If that column "
                    "is your own, begin its heading with #."
                )
                faults.error(message, header.row, at)
                break


def _check_columns(header: Header, table: Table, faults: Faults) -> None:
    absent = [column for column in table.columns if column.name not in header.columns]
    if header.across or not absent:
        return
    for column in absent:
        if column.required:
            missing_column(header, column, faults)
    optional = [column.name for column in absent if not column.required and not column.is_left_out]
    # Without its main value, a table such as Demand says nothing, and its plan would be one of zeros.
    is_void = len(table.keys) > 1 and table.main in optional
    for at in list(header.others)[:_HEADINGS_CHECKED]:
        try:
            require_readable(header.heading(at) if at in header.span else None)
        except Misread as misread:
            faults.error(str(misread), header.row, at)
            continue
        if is_void and not is_own(text := text_of(header.heading(at))):
            meant = resembled(text, optional)
            if meant == table.main or (not meant and at in header.span and header.has_numbers(at)):
                message = f"The column {table.main} is missing. If it is {quoted(text)}, rename it."
                faults.error(message, header.row, at)
                return
    if is_void and not (table.optional and any(one.name in header.columns for one in table.other_values)):
        message = f"There is no column {table.main}, so it counts as empty in every row. Add it."
        faults.doubt(message, header.row, header.span.start)
