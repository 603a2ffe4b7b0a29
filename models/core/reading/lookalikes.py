"""Sheets and files that are not read though they may be meant to be, and the reverse."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..columns import Number
from ..declaration import LIMITS, PERIODS, Model, Table
from ..names import bracketed, full_key, is_own, listed, misspelt, name_key, quoted, words_of
from ..problem import Doubt, Place, Problem, Refused
from .advising import Adviser
from .cells import Cells, RawSheet, Value
from .finding import is_added, is_set_aside
from .header import declared_in
from .keys import Keys
from .later_tables import later_tables
from .settings import SETTINGS
from .source import OUR_SHEETS, Source
from .table import Block
from .units import StatedUnit, is_unit, misfit
from .values import text_of

_DISUSED = re.compile(
    r"\b(old|backup|bak|copy|previous|draft|archived?|obsolete|unused|ignored?|not (in )?used?"
    r"|antigu[oa]|viej[oa]|anterior|copia|borrador|obsolet[oa]|no usa(r|d[oa]))\b"
)
_ROWS_SEARCHED = 20
_OWN_HEADERS = (["Figure", "Value"], ["Severity", "Sheet", "Cell", "Message"])


def other_sheets(
    source: Source, model: Model, blocks: Sequence[Block], keys: Keys, adviser: Adviser
) -> Iterator[Problem]:
    """At most one warning for each sheet. Of those that are not read, only the first rows are looked at."""
    tables = [SETTINGS, *model.all_inputs]
    read = {location.sheet for location in source.locations.values()}
    filled = {block.table.name for block in blocks if len(block.rows)}
    # A table in error has had its say, and one that a feed gives has left its sheet behind.
    settled = {
        table.name
        for table in tables
        if source.faults[table.name].failed
        or (table.name in source.locations and source.locations[table.name].sheet.stands_for)
    }
    wanting = [table for table in tables if table.name not in filled | settled]
    displaced = [one for one in tables if one.name in filled - settled and _is_elsewhere(source, one)]
    misnamed = {
        sheet: table
        for table in tables
        if table.name not in source.locations
        for sheet in source.named_like(table, model)
    }
    for table in tables:
        if table.name in filled - settled:
            yield from _doubtful_name(source, table)
    later = list(later_tables(source.sheets, adviser))
    yield from (problem for _, problem in later if problem)
    read |= {sheet for sheet, _ in later}
    for sheet in source.sheets:
        if sheet in read or sheet.is_result or sheet.stands_for or is_own(sheet.name):
            continue
        if any(is_set_aside(sheet, table) for table in tables) or _is_result(sheet, model):
            continue
        if any(name_key(sheet.name) == name_key(name) for name in settled):
            continue
        rivals = [table for table in displaced if name_key(table.name) in full_key(sheet.name)]
        meant = misnamed.get(sheet) or _held(sheet, [*rivals, *wanting], model, keys)
        if meant and meant.name in settled:
            continue
        if meant:
            yield _not_read(source, sheet, meant)
        elif sheet.meant_as_table:
            message = (
                f"{quoted(sheet.name)} is not read, because it is not one of the tables of {model.name}: "
                f"{listed(table.name for table in tables)}. Rename it, or begin its name with # if it is "
                "your own."
            )
            yield Problem.warning(message, Place(sheet.name))


def _not_read(source: Source, sheet: RawSheet, table: Table) -> Problem:
    advice = f"If it is meant to be the table {table.name}, rename it."
    if location := source.locations.get(table.name):
        where = f"the Excel Table {location.excel_table.name} on " if location.excel_table else ""
        advice = (
            f"{table.name} is taken from {where}{quoted(location.sheet.name)}. If this one is meant, move "
            "its rows there, or delete the other."
        )
    message = f"{quoted(sheet.name)} is not read. {advice} If it is your own, begin its name with #."
    return Doubt.warning(message, Place(sheet.name))


def _is_elsewhere(source: Source, table: Table) -> bool:
    """Whether a table is read from a sheet that has another name."""
    sheet = source.locations[table.name].sheet
    return full_key(sheet.name) != full_key(table.name) and not is_added(sheet, table)


def _doubtful_name(source: Source, table: Table) -> Iterator[Problem]:
    """The sheet that is read says that it is old, or has more than a fitting unit in brackets."""
    if not _is_elsewhere(source, table):
        return
    name = source.locations[table.name].sheet.name
    note = bracketed(name) if name_key(name) == name_key(table.name) else ""
    main = table.column(table.main) if table.main else None
    if isinstance(main, Number) and is_unit(note) and not misfit(StatedUnit(main, name, note, Place()), None):
        note = ""
    if note or is_own(name) or _DISUSED.search(" ".join(words_of(name))):
        message = (
            f"{quoted(name)} is read as the table {table.name}, whatever else its name says. If that is "
            f"right, call it {table.name}. If not, delete it, or move it out of the input."
        )
        yield Doubt.warning(message, Place(source.faults[table.name].sheet))


def _is_result(sheet: RawSheet, model: Model) -> bool:
    """Whether it is one of our own sheets or result files, which may have lost their marks or have none."""
    results = {name_key(table.name): table for table in model.all_results}
    key = name_key(sheet.name)
    if key not in results and key not in map(name_key, OUR_SHEETS):
        return False
    if not sheet.meant_as_table:
        return True
    cells = _top(sheet, [])
    headings = [text_of(cells.values[code]) for code in cells.row(1).values()]
    if table := results.get(key):
        declared = [column.name for column in table.columns]
        return bool(headings) and set(headings[: len(table.keys) if table.matrix else None]) <= set(declared)
    return headings in _OWN_HEADERS or headings[:1] == ["Scenario"]


def _held(sheet: RawSheet, candidates: Sequence[Table], model: Model, keys: Keys) -> Table | None:
    """The table whose header a sheet has, over some rows, unless that is more like another table's."""
    if not candidates:
        return None
    cells = _top(sheet, [column.name for table in candidates for column in table.columns])
    rows = np.unique(cells.rows).tolist()
    for row in rows[:-1][:_ROWS_SEARCHED]:
        codes = cells.row(row)
        headings = [cells.values[code] for code in codes.values()]
        for table in candidates:
            names = {column.name for column in declared_in(cells, codes, table).values()}
            if _is_header(sheet, table, names, len(codes)) or _is_alike(sheet, table, names, headings, keys):
                others = (other for other in (*model.all_inputs, *model.all_results) if other is not table)
                if not any(_is_more_like(sheet, cells, codes, other, len(names), table) for other in others):
                    return table
    return None


def _is_header(sheet: RawSheet, table: Table, names: set[str], width: int) -> bool:
    keys = [key.name for key in table.keys]
    if table.name == PERIODS.name:
        return bool(names) and width == 1
    if table.matrix and names == set(keys[:-1]) and width > len(names):
        return len(names) > 1 or _shares_a_word(sheet, table)
    required = {column.name for column in table.keys or table.columns if column.required}
    if table.matrix_value and names >= set(keys[:-1]) and _shares_a_word(sheet, table):
        return width > len(names) or names > required | {key.name for key in table.optional_keys}
    if table.name == LIMITS:  # Any list has a Name.
        required.add("Table")
    return (
        names >= required and 2 * len(names) >= width and (names > set(keys) or _shares_a_word(sheet, table))
    )


def _is_alike(sheet: RawSheet, table: Table, names: set[str], headings: list[Value], keys: Keys) -> bool:
    """Whether it is the table in other words under a name like its own, or its matrix with known keys."""
    if len(headings) == len(table.columns) > 1 and _shares_a_word(sheet, table):
        return bool(misspelt(text_of(headings[0]), [table.columns[0].name]))
    if not table.matrix_value or names != {key.name for key in table.keys[:-1]}:
        return False
    return 2 * sum(keys.is_named(table.keys[-1], one) for one in headings) > len(headings) - len(names)


def _is_more_like(
    sheet: RawSheet, cells: Cells, codes: dict[int, int], other: Table, count: int, table: Table
) -> bool:
    if name_key(table.name) in full_key(sheet.name):
        return False
    found = len(declared_in(cells, codes, other))
    return found > max(count, 1) or (found == count and name_key(other.name) in full_key(sheet.name))


def _shares_a_word(sheet: RawSheet, table: Table) -> bool:
    stems = [{word[:5] for word in words_of(name) if len(word) > 3} for name in (sheet.name, table.name)]
    return bool(stems[0] & stems[1])


def _top(sheet: RawSheet, headers: Sequence[str]) -> Cells:
    """No cells, where it cannot be read: it is not ours, so that is no fault."""
    try:
        return sheet.top(headers) if sheet.top else Cells.from_rows([], 1, 1)
    except Refused:
        return Cells.from_rows([], 1, 1)
