"""The sheet of one input table, long or as a matrix."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ..models.core.a1 import LAST_ROW, Area
from ..models.core.columns import MOST_PERIODS, Column, Label, Number, Period, Text, Whole, takes_days
from ..models.core.declaration import LIMITS, PERIODS, SCENARIOS, Model, Table
from ..models.core.inputs import Inputs
from ..models.core.names import listed
from . import theme
from .grids import (
    GridColumn,
    cell_values,
    grid_column,
    header_text,
    input_values,
    is_default,
    matrix_columns,
    place_table,
)
from .later import is_later, later_last
from .limits_guide import LIMITS_WIDTHS, add_guide
from .number_formats import DATE, TEXT, input_format
from .page import HEADER_ROW, HELP_ROW, STATUS_ROW, UNITS_ROW, add_line, titled_sheet
from .sheet import Cell, Sheet, Value
from .validations import referred_position, validation_for
from .wording import when_empty

SPARE_ROWS = 5000

_STARTER_PERIODS = 12
_SPARE_COLUMNS = 100
_NAME_WIDTH = 16
_NUMBER_WIDTH = 12
_MATRIX_WIDTH = 7
_WIDTHS = {SCENARIOS.name: {"Scenario": 24.0, "Where": 44.0, "Column": 24.0}, LIMITS: LIMITS_WIDTHS}
_MOST_MATRIX_CELLS = 5_000_000


def input_sheet(model: Model, table: Table, inputs: Inputs | None) -> Sheet:
    """Blank without `inputs`. A declared matrix is laid out long where it would lose anything."""
    inputs = inputs and inputs.as_typed
    sheet = titled_sheet(table.name, theme.LATER_TAB if is_later(table) else theme.INPUT_TAB)
    matrix = _matrix(model, table, inputs)
    columns = matrix or _long(table, inputs)
    declared = table.keys[:-1] if matrix else later_last(table.columns)
    least = _WIDTHS.get(table.name, {})
    sheet.widths = {at: least[one.name] for at, one in enumerate(declared, 1) if one.name in least}
    header = theme.LATER_HEADER if is_later(table) else theme.INPUT_HEADER
    place_table(sheet, columns, header, frozen_columns=len(declared) if matrix else 0)

    bottom = min(LAST_ROW, HEADER_ROW + len(columns[0].values) + SPARE_ROWS)
    for position, one in enumerate(declared, 1):
        area = Area(HEADER_ROW + 1, position, bottom, position)
        sheet.validations.append(validation_for(model, table.name, one, area, has_named_periods(inputs)))
    hints = ["This table is optional: it may stay empty." if table.optional else ""]
    if table is SCENARIOS:
        hints.append(
            "Where is typed as Product=Milk; Zone=Zone 1. A Value such as 0.8..1.2 step 0.1 is a sweep."
        )
    if matrix and (value := table.matrix_value):
        across = table.keys[-1]
        area = Area(HEADER_ROW + 1, len(declared) + 1, bottom, len(columns) + _SPARE_COLUMNS)
        sheet.validations.append(validation_for(model, table.name, value, area))
        caption = f"{value.name}{f' ({value.unit})' if value.unit else ''} for each {across.name} →"
        sheet.cells.append(
            Cell(UNITS_ROW, area.left, caption, replace(theme.SMALL, bold=True, vertical=None))
        )
        sheet.heights[UNITS_ROW] = max(sheet.heights[UNITS_ROW], 15)
        hints.append(f"For another {across.name}, type its header after the last one.")
        if later := [one.name for one in table.other_values if is_later(one)]:
            hints.append(f"For {listed(later, 'or')}, insert a column with that header before the first.")
    add_line(sheet, HELP_ROW, table.help)
    sheet.heights[STATUS_ROW] = 3
    if table.name == LIMITS:
        add_guide(sheet, model, inputs)
    else:
        add_line(sheet, STATUS_ROW, " ".join(hints).strip(), theme.SMALL)
    _continue_downwards(sheet, columns)
    return sheet


def has_named_periods(inputs: Inputs | None) -> bool:
    return inputs is not None and len(inputs.tables.get(PERIODS.name, ())) > 0


def _continue_downwards(sheet: Sheet, columns: list[GridColumn]) -> None:
    """Rule and format the rows below the table like its own, but not the rows above it."""
    taken = {(cell.row, cell.column + offset) for cell in sheet.cells for offset in range(cell.span)}
    for position, column in enumerate(columns, 1):
        sheet.column_styles[position] = column.style
        sheet.cells += [
            Cell(row, position, None) for row in range(1, HEADER_ROW) if (row, position) not in taken
        ]


def _frame(table: Table, inputs: Inputs | None) -> pd.DataFrame:
    if inputs is None or table.name not in inputs.tables:
        return pd.DataFrame(columns=[column.name for column in table.columns])
    return inputs[table.name]


def _long(table: Table, inputs: Inputs | None) -> list[GridColumn]:
    frame = _frame(table, inputs)
    return [
        (later_column if is_later(column) else _column)(column, frame[column.name], inputs)
        for column in later_last(table.columns)
    ]


def later_column(column: Column, series: pd.Series, inputs: Inputs | None) -> GridColumn:
    """It stays empty where it would only repeat its default, so that the study's own numbers stand out."""
    laid = _column(column, series, inputs)
    values = [None] * len(laid.values) if is_default(column, laid.values) else laid.values
    caption = laid.caption if "empty:" in laid.caption else f"{laid.caption}\noptional".strip()
    return replace(laid, values=values, caption=caption, header_style=theme.LATER_HEADER)


def _column(column: Column, series: pd.Series, inputs: Inputs | None) -> GridColumn:
    values = input_values(column, series)
    if isinstance(column, Period) and inputs is not None:
        values = [inputs.label(value) if isinstance(value, int | float | date) else None for value in values]

    laid = grid_column(column, values, input_format)
    if isinstance(column, Whole) and takes_days(column):
        laid = _with_expiry_dates(laid)
    if isinstance(column, Label | Text):
        laid = replace(laid, style=replace(laid.style, number_format=TEXT))
    empty = when_empty(column) if column.default != 0 or column.empty else ""
    width = _NAME_WIDTH if isinstance(column, Label | Text) else _NUMBER_WIDTH
    # A longer meaning would widen the column for its own sake; the prompt has it.
    caption = [laid.caption, f"empty: {empty}" if 0 < len(empty) <= 24 else ""]
    return replace(laid, width=max(laid.width, width), caption="\n".join(filter(None, caption)))


def _with_expiry_dates(laid: GridColumn) -> GridColumn:
    """Only in a General cell does a typed date show as a date, and a typed number as a number."""
    values, kinds = laid.values, {type(value) for value in laid.values}
    code = DATE if date in kinds and not kinds & {int, float} else "General"
    if code != DATE:
        values = [header_text(value) if isinstance(value, date) else value for value in values]
    style = replace(laid.style, number_format=code)
    return replace(laid, values=values, style=style, caption=f"{laid.caption}, or expiry date")


def _matrix(model: Model, table: Table, inputs: Inputs | None) -> list[GridColumn] | None:
    """The table with its last key across, or None where that would not read back as the same table."""
    value, frame = table.matrix_value, _frame(table, inputs)
    if not table.matrix or not isinstance(value, Number):
        return None
    if not all(is_default(other, cell_values(frame[other.name])) for other in table.other_values):
        return None
    *down, across = table.keys
    labels, headers = _across(model, across, frame[across.name], inputs)
    names = [header.casefold() for header in (*headers, *(column.name for column in table.columns))]
    if not 0 < len(headers) <= MOST_PERIODS or not all(headers):
        return None
    if len(set(names)) < len(names) or max(map(len, names)) > 200 or frame[value.name].isna().any():
        return None
    row_keys = frame[[key.name for key in down]]
    rows = row_keys.drop_duplicates()
    if len(rows) * len(headers) > _MOST_MATRIX_CELLS:
        return None
    numbers = np.full((len(rows), len(headers)), np.nan)
    row_of = row_keys.groupby(list(row_keys), sort=False, dropna=False).ngroup().to_numpy(dtype=int)
    numbers[row_of, pd.Index(labels).get_indexer(frame[across.name])] = frame[value.name].to_numpy(
        dtype=float
    )
    cells = [cell_values(pd.Series(one)) for one in numbers.T]
    body = matrix_columns(value, headers, cells, input_format)
    return [
        *(_column(key, rows[key.name], inputs) for key in down),
        *(replace(column, width=max(column.width, _MATRIX_WIDTH)) for column in body),
    ]


def _across(
    model: Model, key: Column, used: pd.Series, inputs: Inputs | None
) -> tuple[list[Value], list[str]]:
    """A matrix's columns, as the model knows them and as headers. Unused ones are there to be filled in."""
    labels: list[Value] = list(dict.fromkeys(used.tolist()))
    if isinstance(key, Period):
        periods = inputs.periods if inputs and inputs.periods else range(1, _STARTER_PERIODS + 1)
        return list(range(1, len(periods) + 1)), [header_text(period) for period in periods]
    if isinstance(key, Whole):
        last = used.max() if labels else _STARTER_PERIODS
        if last <= MOST_PERIODS:
            labels = sorted({*used.tolist(), *range(max(1, int(key.at_least or 1)), int(last) + 1)})
    elif isinstance(key, Label) and key.refers_to and inputs is not None:
        referred = model.table(key.refers_to)
        if position := referred_position(model, key):
            known = inputs[referred.name][referred.keys[position - 1].name].tolist()
            labels = list(dict.fromkeys([*known, *labels]))
    return labels, [header_text(label) for label in labels]
