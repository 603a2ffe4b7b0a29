"""The sheet of one result table."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import pandas as pd

from ..models.core.columns import Column, Number, Text
from ..models.core.declaration import Table
from ..models.core.inputs import Inputs
from . import theme
from .grids import GridColumn, cell_values, grid_column, header_text, matrix_columns, place_table
from .number_formats import result_format
from .page import (
    HELP_ROW,
    NOTE_ROW,
    STATUS_ROW,
    add_line,
    moment_text,
    titled_sheet,
)
from .sheet import Cell, Patch, Sheet, Value

NOT_SOLVED = "Not solved yet."


def table_sheet(table: Table, frame: pd.DataFrame | None, status: str = NOT_SOLVED, note: str = "") -> Sheet:
    """`status` is one short line on where the rows come from, and `note` a remark on what they hold."""
    sheet = titled_sheet(table.name, theme.RESULT_TAB, result=True)
    if frame is not None and frame.empty:
        note = note or "This table has no rows in this plan."
    columns = result_columns(table, frame)
    declared = {column.name for column in table.columns}
    frozen = sum(column.header in declared for column in columns) if table.matrix else 0
    place_table(sheet, columns, theme.RESULT_HEADER, frozen, table.keys)
    add_line(sheet, HELP_ROW, table.help)
    add_status(sheet, status)
    add_line(sheet, NOTE_ROW, note, replace(theme.HELP, italic=True, colour=theme.NAVY))
    return sheet


def add_status(sheet: Sheet, status: str) -> None:
    """The line that `out_of_date_patch` later replaces."""
    sheet.cells.append(Cell(STATUS_ROW, 1, status, theme.SMALL))
    sheet.heights[STATUS_ROW] = 17


def solved_status(solved_at: datetime) -> str:
    return f"From the solve of {moment_text(solved_at)}. Each solve rewrites this sheet."


def out_of_date_patch(name: str, solved_at: datetime) -> Patch:
    text = f"Out of date: the solve of {moment_text(solved_at)} gave no plan. See Summary."
    return Patch(name, [Cell(STATUS_ROW, 1, text, theme.ALERT)])


def result_columns(table: Table, frame: pd.DataFrame | None) -> list[GridColumn]:
    """The frame's columns in its own order. Those that are not declared are shown by what they hold."""
    if frame is None or frame.columns.empty:
        return [grid_column(column, [], result_format) for column in table.columns or [Text(table.name)]]
    declared = {column.name: column for column in table.columns}
    headers = [header_text(name) for name in frame.columns]
    values = [cell_values(series) for _, series in frame.items()]
    kinds = [
        declared.get(header) or _inferred(header, one) for header, one in zip(headers, values, strict=True)
    ]
    across = [
        position
        for position, kind in enumerate(kinds)
        if table.matrix and kind.name not in declared and isinstance(kind, Number)
    ]
    body = matrix_columns(
        Number(""), [headers[at] for at in across], [values[at] for at in across], result_format
    )
    laid = dict(zip(across, body, strict=True))
    return [laid.get(at) or grid_column(kind, values[at], result_format) for at, kind in enumerate(kinds)]


def _inferred(header: str, values: list[Value]) -> Column:
    types = set(map(type, values)) - {type(None)}
    return Number(header) if not types or types & {int, float} else Text(header)


def is_due(result: Table, inputs: Inputs | None) -> bool:
    """Whether the input table that it needs has rows. In a blank workbook any table may get some."""
    return not (inputs and result.needs) or len(inputs[result.needs]) > 0
