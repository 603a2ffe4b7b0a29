"""Columns of values as cells: their types, styles and widths. Inputs and results share this."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from math import isinf

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..models.core.columns import NO_LIMIT, Column, Date, Number, Period
from . import theme
from .measure import line_count, text_width, widest, wrapped_height
from .number_formats import DATE, NumberFormat
from .page import HEADER_ROW, UNITS_ROW
from .sheet import Cell, Grid, Sheet, Style, Value, distinct_headers
from .wording import UNLIMITED, yes_no

ChooseFormat = Callable[[Number, ArrayLike], NumberFormat]

_WIDEST_TEXT = 60
_WIDEST_HEADER = 26
# The indents, and the filter button that Excel draws over the right end of a header.
_HEADER_MARGIN = 5
_VALUE_MARGIN = 3.5


@dataclass(frozen=True)
class GridColumn:
    """One column, ready to be placed. `caption` stands in small print above its header.

    `header_style` takes the place of the one that the other headers have.
    """

    header: str
    values: Sequence[Value]
    style: Style
    width: float
    caption: str = ""
    header_style: Style | None = None


def cell_value(value: object) -> Value:
    """A value from a DataFrame, as a type that a cell can hold."""
    if isinstance(value, str):
        return str(value)
    if value is None or value is pd.NA or value != value:
        return None
    if isinstance(value, bool | np.bool_):
        return yes_no(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        if isinf(value):
            return UNLIMITED if value > 0 else f"minus {UNLIMITED}"
        return float(value)
    if isinstance(value, datetime):
        moment = datetime.combine(value.date(), value.time())
        return moment.date() if moment.time() == time() else moment
    return value if isinstance(value, date) else str(value)


def cell_values(series: pd.Series) -> list[Value]:
    """`cell_value` for a whole column."""
    values = series.tolist()
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        for position in np.flatnonzero(~np.isfinite(series.to_numpy())).tolist():
            values[position] = cell_value(values[position])
        return values
    return [value if type(value) is str else cell_value(value) for value in values]


def input_values(column: Column, series: pd.Series) -> list[Value]:
    """An input column's cells. Where an empty cell means no limit, that is how it is written.

    A key keeps the word, since it names the row.
    """
    values = cell_values(series)
    if column.default != NO_LIMIT or column.empty == UNLIMITED:
        return values
    return [None if value == UNLIMITED else value for value in values]


def is_default(column: Column, values: Iterable[Value]) -> bool:
    """Whether a column with these cells could as well be left out."""
    return set(values) <= {None, cell_value(column.default)}


def header_text(label: object) -> str:
    """A name, a number or a date as the text of a header."""
    value = cell_value(label)
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)


def grid_column(column: Column, values: Sequence[Value], choose: ChooseFormat) -> GridColumn:
    if isinstance(column, Number):
        numbers = [value for value in values if isinstance(value, int | float)]
        shown = choose(column, numbers)
        texts = widest(value for value in values if isinstance(value, str))
        style = replace(theme.ROW, number_format=shown.code, horizontal="right", indent=2)
        return GridColumn(column.name, values, style, max(shown.width, texts), column.unit)
    distinct = dict.fromkeys(values)
    style = theme.ROW
    if isinstance(column, Date) or any(isinstance(value, date) for value in distinct):
        if any(isinstance(value, int | float) for value in distinct):
            # Under a date format, a period called 3 would show as a day in 1900.
            values = [header_text(value) if isinstance(value, date) else value for value in values]
        else:
            style = replace(style, number_format=DATE)
    width = widest(str(value) for value in distinct if value is not None)
    if isinstance(column, Date | Period) and style.number_format == DATE:
        width = max(width, len(DATE) + 1)
    if width > _WIDEST_TEXT:
        style, width = replace(style, wrap=True), _WIDEST_TEXT
    return GridColumn(column.name, values, style, width, column.unit)


def matrix_columns(
    column: Number, headers: Sequence[str], values: Sequence[Sequence[Value]], choose: ChooseFormat
) -> list[GridColumn]:
    """Columns of one quantity, which share a format and a width."""
    whole = grid_column(column, [value for one in values for value in one], choose)
    return [
        GridColumn(header, one, whole.style, whole.width) for header, one in zip(headers, values, strict=True)
    ]


def _table_name(name: str) -> str:
    return re.sub(r"\W", "_", name)


def _wraps(column: GridColumn) -> bool:
    return text_width(column.header) > max(_WIDEST_HEADER, column.width)


def _body_styles(columns: Sequence[GridColumn]) -> list[Style]:
    """LibreOffice drops the right indent of a cell that differs from the one before only in format or check.

    So neighbouring columns get different shades of black, which no eye can tell apart.
    """
    return [
        replace(column.style, colour=f"{position % 8:06X}")
        if column.style.horizontal == "right"
        else column.style
        for position, column in enumerate(columns)
    ]


def add_grid(sheet: Sheet, name: str | None, columns: Sequence[GridColumn], header: Style, top: int) -> None:
    """Add a grid from the first column, with the widths and heights that show all of it."""
    headers = distinct_headers(column.header[:240] or "Column" for column in columns)
    rows = list(zip(*(column.values for column in columns), strict=True))
    header_styles = [
        replace(
            column.header_style or header,
            horizontal=column.style.horizontal,
            indent=column.style.indent,
            wrap=_wraps(column),
        )
        for column in columns
    ]
    sheet.grids.append(
        Grid(top, 1, headers, rows, header_styles, _body_styles(columns), name and _table_name(name))
    )
    sheet.heights[top] = 21
    for position, column in enumerate(columns, 1):
        heading = _WIDEST_HEADER if _wraps(column) else text_width(column.header)
        content = max(column.width, *(text_width(line, 9) for line in column.caption.split("\n")))
        needed = round(max(heading * 1.05 + _HEADER_MARGIN, content + _VALUE_MARGIN), 1)
        width = sheet.widths[position] = max(sheet.widths.get(position, 0), needed)
        if _wraps(column):
            sheet.heights[top] = max(sheet.heights[top], wrapped_height(column.header, heading + 2))
        if column.style.wrap:
            size = column.style.size
            texts = (text for text in set(column.values) if line_count(str(text), width, size) > 1)
            heights = {text: wrapped_height(str(text), width, size) for text in texts}
            for row, text in enumerate(column.values, top + 1):
                if text in heights:
                    sheet.heights[row] = max(sheet.heights.get(row, 0), heights[text])


def place_table(
    sheet: Sheet,
    columns: Sequence[GridColumn],
    header: Style,
    frozen_columns: int = 0,
    keys: Sequence[Column] = (),
) -> None:
    """Put the sheet's Excel Table in its usual place, below its captions, and keep its header in view."""
    add_grid(sheet, sheet.name, columns, header, HEADER_ROW)
    sheet.grids[-1] = replace(sheet.grids[-1], keys=[key.name for key in keys])
    lines = 0
    for position, column in enumerate(columns, 1):
        if column.caption:
            style = replace(
                theme.SMALL,
                horizontal=column.style.horizontal,
                indent=column.style.indent,
                vertical=None,
                wrap="\n" in column.caption,
            )
            sheet.cells.append(Cell(UNITS_ROW, position, column.caption, style))
            lines = max(lines, column.caption.count("\n") + 1)
    sheet.heights[UNITS_ROW] = 12 * lines + 3
    # Frozen columns that fill the window would leave nothing to scroll.
    too_wide = sum(sheet.widths[position + 1] for position in range(frozen_columns)) > 80
    sheet.freeze = (HEADER_ROW, 0 if too_wide else frozen_columns)
