"""What makes the Limits sheet usable without the manual: an example, each table's keys, and drop-downs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..models.core.a1 import Area, column_letters
from ..models.core.columns import Period, Whole
from ..models.core.declaration import Limitable, Model
from ..models.core.editing.where import value_text, write_where
from ..models.core.inputs import Inputs
from ..models.core.names import listed
from ..models.limits.tables import LIMITS_USED
from . import theme
from .measure import wrapped_height
from .page import NOTE_ROW, STATUS_ROW
from .sheet import Cell, Sheet, Style, Validation
from .table_sheet import is_due

LIMITS_WIDTHS = {"Name": 24.0, "Where": 44.0, "For each": 20.0}

_UNSEEN = Style(number_format=";;;")
_LONGEST_NAME = 30
_SOME_AMOUNT = 500
_ANY_VALUE = "X"


def add_guide(sheet: Sheet, model: Model, inputs: Inputs | None) -> None:
    """Once the table and its checks are on the sheet."""
    first = next(one for one in model.limitable if is_due(model.table(one.table), inputs))
    alike: dict[str, list[str]] = {}
    for one in model.limitable:
        alike.setdefault(listed(one.keys), []).append(one.table)
    keys = "; ".join(f"{names} in {listed(tables)}" for names, tables in alike.items())
    text = (
        f"{_example(model, first, inputs)}\n"
        f"Keys for Where and For each: {keys}. Put ; between several.\n"
        f"This table is optional: it may stay empty. After a solve, {LIMITS_USED.name} shows each total."
    )
    span = len(sheet.grids[0].headers)
    sheet.cells.append(Cell(STATUS_ROW, 1, text, theme.GUIDE, span))
    sheet.heights[STATUS_ROW] = wrapped_height(text, sum(sheet.widths.values()), theme.GUIDE.size) + 4
    _fit_drop_downs(sheet, model)


def _example(model: Model, limitable: Limitable, inputs: Inputs | None) -> str:
    """Where names a thing such as a supplier, if the table has such a key, and For each another key."""
    declared = model.table(limitable.table)
    key = max(limitable.keys, key=lambda key: not isinstance(declared.column(key), Period | Whole))
    each = next((other for other in limitable.keys if other != key), None)
    column = limitable.columns[-1]
    value = _some_value(model, key, inputs)
    cells = {
        "Name": "My cap",
        "Table": limitable.table,
        "Where": write_where([(key, value)]),
        "For each": each,
        "Column": column,
        "Maximum": _SOME_AMOUNT,
    }
    typed = ", ".join(f"{heading} “{cell}”" for heading, cell in cells.items() if cell)
    whose = value if value.startswith(key) else f"{key} {value}"
    return (
        f"Example: {typed}. This keeps the {column} of {whose} at {_SOME_AMOUNT} or less"
        f"{f' for each {each}' if each else ''}."
    )


def _some_value(model: Model, key: str, inputs: Inputs | None) -> str:
    """One that the input has, so that the example can be typed as it stands."""
    if inputs is None:
        return _ANY_VALUE
    texts = (
        value_text(inputs, table.column(key), value)
        for table in model.listing(key)
        for value in inputs[table.name][key].head(1).tolist()
    )
    return next((text for text in texts if 0 < len(text) <= _LONGEST_NAME and text.isprintable()), _ANY_VALUE)


def _fit_drop_downs(sheet: Sheet, model: Model) -> None:
    """Column and For each offer what the row's Table has. For each takes several keys too, so any text."""
    places = {header: position for position, header in enumerate(sheet.grids[0].headers, 1)}
    checks = {check.area.left: check for check in sheet.validations}
    unseen: list[str] = []
    column, each = checks[places["Column"]], checks[places["For each"]]
    columns = {one.table: list(one.columns) for one in model.limitable}
    keys = {one.table: list(one.keys) for one in model.limitable}
    checks[column.area.left] = replace(
        _by_table(column, places["Table"], columns, unseen),
        error="This Table has no such column to add up. Choose one from the list.",
    )
    checks[each.area.left] = replace(_by_table(each, places["Table"], keys, unseen), error="", strict=False)
    sheet.validations = list(checks.values())
    sheet.cells += [Cell(NOTE_ROW, position, word, _UNSEEN) for position, word in enumerate(unseen, 1)]


def _by_table(
    check: Validation, table_column: int, options: Mapping[str, list[str]], unseen: list[str]
) -> Validation:
    """A formula can only choose between lists that are in cells, so `unseen` gains those that differ.

    They go above the header, where deleting or sorting rows of the table cannot reach them.
    """
    usual, *others = options.values()
    if all(other == usual for other in others):
        return replace(check, kind="list", formula1=f'"{",".join(usual)}"')
    formula = _cells_of(usual, unseen)
    chosen = f"${column_letters(table_column)}{check.area.top}"
    for table, words in options.items():
        if words != usual:
            formula = f'IF({chosen}="{table}",{_cells_of(words, unseen)},{formula})'
    # Only a warning, so that the column can still be filled in if those cells are ever cleared.
    return replace(check, kind="list", formula1=formula, strict=False)


def _cells_of(words: list[str], unseen: list[str]) -> str:
    """Where the words stand side by side. A list shares what cells it can with those before it."""
    start = next(
        at for at in range(len(unseen) + 1) if unseen[at : at + len(words)] == words[: len(unseen) - at]
    )
    unseen[start : start + len(words)] = words
    return Area(NOTE_ROW, start + 1, NOTE_ROW, start + len(words)).address("$")
