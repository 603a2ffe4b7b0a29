"""The sheets of the later tables, and what becomes of the user's own that have their names."""

from __future__ import annotations

from dataclasses import replace

from ...models.core.declaration import SENSITIVITY, Model, Table
from ...models.core.names import quoted
from ...models.core.problem import Place, Problem, Refused
from ...models.core.reading import RawSheet, locate_table
from ...models.core.reading.finding import find_location, is_set_aside
from ...templates.input_sheets import input_sheet
from ...templates.later import is_later, later_last
from ...templates.sheet import Sheet
from ...templates.table_sheet import table_sheet
from .. import marks, naming
from ..xlsx.merging import merge
from ..xlsx.merging.book import Book
from ..xlsx.merging.ownership import result_tabs
from ..xlsx.package import Tab
from .draft import Draft, UpgradeStep
from .drop_downs import relocated
from .report import Item
from .start_list import list_on_start


def add_sheets(step: UpgradeStep, draft: Draft, model: Model, previous: int) -> None:
    """Input sheets go after ours, and results that every plan has before Sensitivity."""
    book = step.book
    tables = [one for one in later_last(model.inputs) if _is_lacking(draft, one, previous)]
    inputs = [_blank_sheet(draft, model, table, [one.name for one in tables]) for table in tables]
    later = [one for one in model.results if is_later(one) and one.name not in result_tabs(book)]
    results = [table_sheet(one, None) for one in later if not one.optional]
    last = result_tabs(book).get(SENSITIVITY.name) or _tab_after(book, marks.RESULT)
    for sheets, before in ((inputs, _tab_after(book, marks.INPUT)), (results, last)):
        old = list(book.tabs)
        # What it says of names that are taken is said here, with what that means for the input.
        if sheets:
            merge.add(book, sheets, before)
        tabs = (tab for tab in book.tabs if tab not in old)
        step.added += [
            Item("sheet", one.name, one.name, tab.name) for one, tab in zip(sheets, tabs, strict=True)
        ]
    for table, item in zip(tables, step.added, strict=False):
        step.problems += _passed_over(draft, table, item.sheet)
    step.problems += [
        warning for one in later if one.since > previous for warning in _result_clash(step, one)
    ]
    if step.added:
        list_on_start(book, model, {item.name: item.sheet for item in step.added})


def _is_lacking(draft: Draft, table: Table, previous: int) -> bool:
    """A sheet that has only the name of a table that is new to the workbook is the user's own.

    Any other is meant as the table, and a new one would be read in its place.
    """
    if not is_later(table) or draft.position(table):
        return False
    if any(sheet.made_as == table.name for sheet in draft.sheets if is_set_aside(sheet, table)):
        return False
    claimants = _claimants(draft, table)
    if table.since > previous:
        return not any(sheet.made_as == table.name or locate_table([sheet], table) for sheet in claimants)
    return not claimants


def _claimants(draft: Draft, table: Table) -> list[RawSheet]:
    def claims(sheet: RawSheet) -> bool:
        try:
            return find_location([sheet], table) is not None
        except Refused:
            return True

    return list(filter(claims, draft.sheets))


def _blank_sheet(draft: Draft, model: Model, table: Table, arriving: list[str]) -> Sheet:
    sheet = input_sheet(model, table, draft.reading.inputs)
    return replace(sheet, validations=[relocated(one, model, draft, arriving) for one in sheet.validations])


def _tab_after(book: Book, mark: str) -> Tab | None:
    """The one that follows the last of our sheets with this mark."""
    last = max((book.tabs.index(tab) for tab, _ in book.marked(mark)), default=len(book.tabs))
    return next(iter(book.tabs[last + 1 :]), None)


def _passed_over(draft: Draft, table: Table, ours: str) -> list[Problem]:
    return [
        Problem.warning(
            f"What you have on {quoted(sheet.name)} has the name of the new table {table.name}, but not its "
            f"columns. It is kept, and is not read. Planbook's table is on the sheet {quoted(ours)}.",
            Place(sheet.name),
        )
        for sheet in _claimants(draft, table)
    ]


def _result_clash(step: UpgradeStep, table: Table) -> list[Problem]:
    """Said now, so that the sheet of a later solve is no surprise."""
    ours = next((item.sheet for item in step.added if item.name == table.name), None)
    if ours is None:
        others = [tab.name for tab in step.book.tabs]
        number = naming.free_number(
            table.name, [naming.table_name(table.name)], others, step.book.taken_names()
        )
        ours = naming.sheet_name(table.name, number)
    if ours == table.name:
        return []
    return [
        Problem.warning(
            f"The workbook has a sheet, a table or a name of its own like {quoted(table.name)}, which is "
            f"kept. A solve writes that result to the sheet {quoted(ours)}."
        )
    ]
