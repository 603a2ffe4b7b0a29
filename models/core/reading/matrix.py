"""Which of a matrix's headings are keys, and which columns are the user's own."""

from __future__ import annotations

import re
from dataclasses import replace

from ..columns import Column, Number
from ..declaration import Table
from ..names import bracketed, is_own, misspelt, name_key, unbracketed
from .cells import ErrorValue, Uncalculated, Value
from .dates import is_month
from .faults import Faults
from .header import Header, missing_column
from .index_column import index_rows
from .keys import Keys
from .totals import is_summary
from .units import is_unit
from .values import Misread, is_unlimited, text_of

_OWN = re.compile(
    r"notes?|notas?|comments?|comentarios?|remarks?|observaciones|description|descripcion|check|annual|anual"
    r"|id|sku|code|codigo|ref|units?|unidad(es)?|min|max|no\.?|index|row"
)


def without_units(header: Header, table: Table, keys: Keys) -> Header:
    """A heading such as "Plant 1 (€/t)" is the key before its unit, unless a key has that whole name."""
    assert header.across
    values, others = list[Value](), dict(header.others)
    for at in header.others:
        heading = header.heading(at)
        if isinstance(heading, str) and is_unit(bracketed(heading)):
            bare = unbracketed(heading)
            if (
                bare
                and not keys.knows(table, header.across, heading)
                and keys.knows(table, header.across, bare)
            ):
                others[at] = len(header.cells.values) + len(values)
                values.append(bare)
    if not values:
        return header
    return replace(header, cells=replace(header.cells, values=[*header.cells.values, *values]), others=others)


def key_columns(header: Header, table: Table, keys: Keys, faults: Faults) -> list[int]:
    """The columns to read. A wrong key over numbers is among them, so that it is reported as an error."""
    assert header.across and table.matrix_value
    headings = {at: header.cells.values[header.others[at]] for at in sorted(header.others)}
    convert = keys.converter(table, header.across, list(headings.values()), None)
    checked = keys.is_checked(header.across)
    down = [header.columns[key.name] for key in table.keys if key.name in header.columns] or [0]
    known, unknown = [], dict[int, Misread | None]()
    for at, heading in headings.items():
        if at < min(down) and _is_index(header, at):
            continue
        try:
            if checked:
                convert(heading)
        except Misread as misread:
            unknown[at] = misread
            continue
        if checked or keys.is_named(header.across, heading):
            known.append(at)
        else:
            unknown[at] = None
    others = [
        at
        for at, misread in unknown.items()
        if at in header.span and _stands_as_key(header, at, misread, max(down), known)
    ]
    pair = header.across, table.matrix_value
    if not known and _is_long_table(header, pair, max(down), [text_of(headings[at]) for at in others]):
        for column in (column for column in pair if column not in table.optional_keys):
            missing_column(header, column, faults)
        return []
    chosen = sorted([*known, *others])
    _check_unheaded(header, max(down), chosen, faults)
    return chosen


def _stands_as_key(
    header: Header, column: int, misread: Misread | None, last_key: int, known: list[int]
) -> bool:
    """Whether a heading that no other table has is meant as a key, like those in the `known` columns."""
    heading = header.heading(column)
    if isinstance(heading, ErrorValue | Uncalculated):
        return bool(header.beneath(column))
    if column < last_key or is_own(heading) or not _has_amounts(header, column):
        return False
    if misread and misread.suggestion(0.8):
        return True
    text = text_of(heading)
    if is_summary(text) or _OWN.fullmatch(name_key(text)):
        return False
    if not misread or not known or re.search("[0-9]", text) or is_month(text) or misread.suggestion():
        return True
    # Among numbered keys a word is none, and its typed numbers are reported as unused.
    if misread.kind != "unknown" and (column > max(known) or not _is_calculated(header, column)):
        return False
    return not _is_calculated(header, column) or _is_calculated(header, known[0])


def _is_index(header: Header, column: int) -> bool:
    """The number that pandas's index has in the header's row is no key."""
    rows = index_rows(header, column)
    return len(rows) > 2 and header.row in rows


def _is_calculated(header: Header, column: int) -> bool:
    rows = header.cells.column(column)[0]
    rows = rows[rows > header.row]
    return bool(len(rows) and header.cells.is_formula(rows, column).all())


def _is_long_table(header: Header, pair: tuple[Column, Column], last_key: int, headings: list[str]) -> bool:
    """Whether a table with no known key across it is rather a long one, with this `pair` misnamed."""
    if not headings:
        return bool(header.beneath(last_key))
    words = [text for text in headings if not re.search("[0-9]", text)]
    is_pair = isinstance(header.across, Number) and len(words) == len(headings) <= 2
    return is_pair or any(misspelt(text, [column.name for column in pair]) for text in words)


def _has_amounts(header: Header, column: int) -> bool:
    return header.has_numbers(column) or any(
        isinstance(value, ErrorValue | Uncalculated) or is_unlimited(value)
        for value in header.beneath(column)
    )


def _check_unheaded(header: Header, last_key: int, chosen: list[int], faults: Faults) -> None:
    assert header.across
    for at in range(last_key + 1, max(chosen, default=0)):
        if at not in header.others and at not in header.columns.values() and header.has_numbers(at):
            message = f"This column has numbers but no {header.across.name} above them, so it cannot be read."
            faults.error(f"{message} Type its heading, or clear it.", header.row, at)
            return
