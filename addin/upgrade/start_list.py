"""Adding sheets to the list on our Start sheet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...models.core.a1 import LAST_COLUMN, LAST_ROW, Area
from ...models.core.declaration import SENSITIVITY, Model
from ...templates.sheet import Sheet
from ...templates.start_sheet import SOURCE_HEADING, START, added_entries
from ...templates.summary_sheet import SUMMARY
from .. import marks, naming
from ..xlsx.elements import Element, child, children
from ..xlsx.merging import sheet_properties
from ..xlsx.merging.book import Book
from ..xlsx.merging.dependents import references
from ..xlsx.merging.sheets import write_cells
from ..xlsx.merging.users_work import stored_values
from ..xlsx.merging.worksheet import Worksheet
from ..xlsx.package import Tab
from .room import Room

_COLUMNS = 3


def list_on_start(book: Book, model: Model, sheets: Mapping[str, str]) -> None:
    """`sheets` has the real name of each. Inputs go before Summary, and results before Sensitivity.

    If rows that are not ours would have to move for that, they go below everything.
    """
    tab = next((tab for tab, name in book.marked(marks.INPUT) if name == START), None)
    if tab is None:
        return
    worksheet = Worksheet(book.parts, tab.part)
    links = _placed(worksheet, "hyperlinks", "hyperlink")
    listed = {naming.sheet_in(link.get("location", "")) for link, _ in links}
    if not (sheets := {name: real for name, real in sheets.items() if real not in listed}):
        return
    room = Room(book, tab, worksheet)
    row = _row_of(worksheet, SUMMARY)
    if row is not None and _is_ours_from(book, tab, worksheet, room, row):
        last = _row_of(worksheet, SENSITIVITY.name)
        results = {one.name: sheets[one.name] for one in model.results if last and one.name in sheets}
        inputs = {name: real for name, real in sheets.items() if name not in results}
        _move_down(worksheet, last or row, len(results))
        _move_down(worksheet, row, len(inputs))
        for top, some in ((row, inputs), ((last or row) + len(inputs), results)):
            _write(book, worksheet, added_entries(model, some, top, heading=False), some)
    else:
        areas = [*room.merges, *room.attached]
        ends = [
            *(row for row, _ in room.filled),
            *(area.bottom for area in areas if area.bottom < LAST_ROW - 99),
        ]
        _write(book, worksheet, added_entries(model, sheets, max(ends, default=0) + 2, heading=True), sheets)
    worksheet.save()


def _write(book: Book, worksheet: Worksheet, entries: Sheet, sheets: Mapping[str, str]) -> None:
    cells = [
        replace(cell, value=name, link=replace(cell.link, sheet=name))
        if cell.link and (name := sheets[cell.link.sheet])
        else cell
        for cell in entries.cells
    ]
    write_cells(book, worksheet, cells)
    sheet_properties.set_heights(worksheet, entries.heights)


def _placed(worksheet: Worksheet, group: str, name: str) -> list[tuple[Element, Area]]:
    elements = children(child(worksheet.root, group), name)
    return [(element, area) for element in elements if (area := Area.find(element.get("ref")))]


def _row_of(worksheet: Worksheet, name: str) -> int | None:
    """By the text of its link, which stays when the sheet is renamed."""
    stored = stored_values(worksheet)
    links = (area for _, area in _placed(worksheet, "hyperlinks", "hyperlink") if area.left == 1)
    return min((one.top for one in links if naming.is_sheet_of(str(stored(one.top, 1)), name)), default=None)


def _is_ours_from(book: Book, tab: Tab, worksheet: Worksheet, room: Room, top: int) -> bool:
    """Whether nothing of the user's is in these rows or refers to them."""
    rest, stored = Area(top, 1, LAST_ROW, LAST_COLUMN), stored_values(worksheet)
    linked = {area.top for _, area in _placed(worksheet, "hyperlinks", "hyperlink")}
    source = {row + down for row, _ in room.filled if stored(row, 1) == SOURCE_HEADING for down in (0, 1)}
    formats = (one.get("sqref", "") for one in children(worksheet.root, "conditionalFormatting"))
    areas = [
        *room.attached,
        *(area for _, area in references(book, tab)),
        *filter(None, map(Area.find, " ".join(formats).split())),
        *(area for area in room.merges if area.top < top),
    ]
    return not any(map(rest.meets, areas)) and all(
        row in linked | source and column <= _COLUMNS and worksheet.cells[row, column].formula is None
        for row, column in room.filled
        if row >= top
    )


def _move_down(worksheet: Worksheet, top: int, count: int) -> None:
    def moved(row: int) -> int:
        return row + count if row >= top else row

    worksheet.cells = {(moved(row), column): cell for (row, column), cell in worksheet.cells.items()}
    worksheet.rows = {moved(row): settings for row, settings in worksheet.rows.items()}
    for group, name in (("mergeCells", "mergeCell"), ("hyperlinks", "hyperlink")):
        for element, area in _placed(worksheet, group, name):
            if area.top >= top:
                element.set("ref", area.shifted(count, 0).address())
