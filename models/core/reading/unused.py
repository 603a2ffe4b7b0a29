"""The one warning of a table that names what the plan did not use, and says what it may be meant as."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..a1 import Area, cell_name, joined
from ..columns import Number
from ..names import listed, name_key, quoted
from .accounting import Unused
from .advising import Adviser
from .aliases import resembled, stands_for
from .faults import Faults
from .header import declared_in
from .index_column import index_rows
from .keys import Keys
from .table import Block
from .values import is_number, text_of

_MOST_NAMED = 100


@dataclass(frozen=True)
class UnusedColumn:
    """The cells of one column, under the heading that the header's row has for them, if any."""

    area: Area
    heading: str


def unused_warning(unused: Unused, keys: Keys, adviser: Adviser, faults: Faults) -> None:
    """Adds nothing where all is accounted for."""
    block = unused.block
    headings = {at: text_of(block.header.heading(at)) for at in unused.headings}
    later = {
        at: column.name
        for at, heading in headings.items()
        if (column := adviser.later_column(block.table.name, heading)) and block.header.beneath(at)
    }
    columns = _columns(unused, keys, set(later))
    if not columns:
        return
    others = [one for one in columns if one.area.left not in later]
    hints = list(dict.fromkeys(hint for advise in _ADVICE for hint in advise(block, others, keys)))
    named = [f"{quoted(one.heading)} ({one.area.address()})" for one in columns if one.heading]
    named += [area.address() for area in joined(one.area for one in columns if not one.heading)]
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED:,} more columns"]
    message = " ".join(
        [
            f"The plan does not use {listed(named)}, which {'is' if len(named) == 1 else 'are'} not read as "
            f"part of {block.table.name}.",
            *([adviser.too_new(list(dict.fromkeys(later.values())))] if later else []),
            *[*hints, *_other_places(block, others, adviser)][:5],
            "To keep cells as your own, give them a heading that begins with #.",
        ]
    )
    first = min(columns, key=lambda one: not one.heading)
    report = faults.doubt if hints else faults.warning
    report(message, block.header.row if first.heading else first.area.top, first.area.left)


def _other_places(block: Block, columns: list[UnusedColumn], adviser: Adviser) -> list[str]:
    """The sentences on what Limits can do for these columns, and those on other tables and models."""
    table, headings = block.table.name, [one.heading for one in columns if one.heading]
    keys = [key.name for key in block.table.typed_keys if key.name in block.header.columns]
    return [
        *(text for heading in headings for text in adviser.in_limits(table, heading, keys)),
        *(text for heading in headings for text in adviser.elsewhere(table, heading)),
    ]


def _columns(unused: Unused, keys: Keys, later: set[int]) -> list[UnusedColumn]:
    """Those with typed numbers, and whatever stands under a heading that this or a `later` Format reads."""
    block, header = unused.block, unused.block.header
    columns = []
    suspects = later | {at for at in unused.headings if _is_missed(block, at, keys) or _may_be_key(block, at)}
    suspects |= set(_second_header(block)) & set(unused.headings)
    order = np.argsort(unused.columns, kind="stable")
    places, starts = np.unique(unused.columns[order], return_index=True)
    typed = dict(zip(places.tolist(), np.split(unused.rows[order], starts[1:]), strict=False))
    for at in sorted({*typed, *suspects}):
        rows = typed[at] if at in typed else header.cells.column(at)[0]
        above, below = rows[rows < header.row], rows[rows > header.row]
        heading = text_of(header.heading(at)) if at in unused.headings else ""
        if heading and (len(below) or at in suspects):
            first, last = (below[0], below[-1]) if len(below) else (header.row, header.row)
            columns.append(UnusedColumn(Area(int(first), at, int(last), at), heading))
        else:
            below = rows[rows >= header.row]
            columns += [UnusedColumn(Area(int(below[0]), at, int(below[-1]), at), "")] if len(below) else []
        if len(above) and at in typed:
            columns.append(UnusedColumn(Area(int(above[0]), at, int(above[-1]), at), ""))
    return columns


def _absent(block: Block) -> list[str]:
    header = block.header
    return [] if header.across else [one.name for one in block.table.values if one.name not in header.columns]


def _is_missed(block: Block, column: int, keys: Keys) -> bool:
    """Whether a heading is for what the table lacks, so that even formulas under it may be input."""
    header, heading = block.header, block.header.heading(column)
    if header.across:
        if column in header.span or not keys.knows(block.table, header.across, heading):
            return False
        read = (text_of(header.heading(at)) for at in block.across)
        return text_of(heading) not in read and header.has_numbers(column)
    if absent := _absent(block):
        if resembled(text_of(heading), absent):
            return column in header.others or bool(header.beneath(column))
        return len(absent) == len(block.table.values) and column in header.span and header.has_numbers(column)
    return False


def _absent_keys(block: Block) -> list[str]:
    return [name for name in block.left_out if name not in block.header.columns]


def _may_be_key(block: Block, column: int) -> bool:
    """Whether a column before the amounts differs by row, in a table that leaves a key out."""
    if not _absent_keys(block) or column not in block.header.span or column > max(block.columns):
        return False
    cells = block.header.cells
    codes = cells.at(block.rows, column)
    if cells.is_formula(block.rows, column).all() or len(index_rows(block.header, column)):
        return False
    return bool(codes.all()) and len({cells.values[code] for code in np.unique(codes)}) > 1


def _second_header(block: Block) -> list[int]:
    """The columns of another block beside the table, with all of the same headings."""
    header = block.header
    again = declared_in(
        header.cells, {at: code for at, code in header.codes.items() if at not in header.span}, block.table
    )
    again = {at: column for at, column in again.items() if at not in block.columns and header.beneath(at)}
    if not {column.name for column in again.values()} >= set(header.columns):
        return []
    rows = {at: header.cells.column(at)[0] for at in again}
    return [at for at in again if not header.cells.is_formula(rows[at][rows[at] > header.row], at).all()]


def _second_block(block: Block, columns: list[UnusedColumn], _: Keys) -> Iterator[str]:
    for at in [at for at in _second_header(block) if any(one.area.left == at for one in columns)][:1]:
        where = cell_name(block.header.row, at)
        yield f"A second header starts at {where}. If its rows are meant, move them under the first."


def _apart(block: Block, columns: list[UnusedColumn], keys: Keys) -> Iterator[str]:
    header, absent = block.header, {name_key(name) for name in _absent(block)}
    for one in columns if not _second_header(block) else ():
        is_key = header.across and one.heading and keys.knows(block.table, header.across, one.heading)
        if one.area.left not in header.span and (is_key or name_key(one.heading) in absent):
            yield f"A blank column parts {quoted(one.heading)} from the table. If it is meant, move it in."
            return


def _misnamed(block: Block, columns: list[UnusedColumn], _: Keys) -> Iterator[str]:
    header, absent = block.header, _absent(block)
    unexplained = False
    for one in columns:
        meant = resembled(one.heading, absent) if one.heading else None
        if meant and name_key(meant) != name_key(one.heading):
            yield f"If {quoted(one.heading)} is meant to be {meant}, rename it."
        elif not meant and one.area.left not in block.columns and one.area.bottom > header.row:
            is_near = header.span.start <= one.area.left <= header.span.stop
            last = header.cells.value(one.area.bottom, one.area.left)
            unexplained |= is_near and (is_number(last) or block.table.adds_up)
    keys = [key.name for key in block.table.optional_keys if key is not header.across]
    numbers = [name for name in keys if name not in header.columns]
    numbers += [name for name in absent if isinstance(block.table.column(name), Number)]
    if unexplained and numbers:
        yield f"There is no column {listed(numbers, 'or')}: if that is what you mean, use that heading."
    elif unexplained and header.across and any(one.area.left == header.span.stop for one in columns):
        yield f"If it is for another {header.across.name}, type its heading above it."


def _renamed_key(block: Block, columns: list[UnusedColumn], _: Keys) -> Iterator[str]:
    for one in [one for one in columns if one.heading and _may_be_key(block, one.area.left)][:1]:
        absent = _absent_keys(block)
        yield (
            f"All rows are taken to be for one {listed(absent)}: if {quoted(one.heading)} is the "
            f"{listed(absent, 'or')}, rename it."
        )


def _beside_empty_key(block: Block, columns: list[UnusedColumn], _: Keys) -> Iterator[str]:
    for key in (key for key in block.table.optional_keys if key.name in block.header.columns):
        if not block.header.cells.at(block.rows, block.header.columns[key.name]).all():
            for one in (one for one in columns if one.heading and stands_for(one.heading, key)):
                yield f"An empty {key.name} is {key.empty}: if {quoted(one.heading)} gives it, move it there."


def _in_totals_row(block: Block, columns: list[UnusedColumn], _: Keys) -> Iterator[str]:
    table = block.header.excel_table
    if table and table.has_totals and any(one.area.top == table.area.bottom for one in columns):
        yield f"Row {table.area.bottom} is the Excel Table's totals row: move any data to a row above it."


# Each gives sentences on what the unused columns may be meant as, and how to have them read.
_ADVICE: tuple[Callable[[Block, list[UnusedColumn], Keys], Iterator[str]], ...] = (
    _second_block,
    _apart,
    _misnamed,
    _renamed_key,
    _beside_empty_key,
    _in_totals_row,
)
