"""DataFrames as a source, and Inputs turned back into the tables that a user would type."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..columns import UNNAMED, Column, Number, Period, Whole, YesNo
from ..inputs import Inputs
from ..names import name_key
from ..problem import Refused
from .cells import MOST_CELLS, Cells, RawSheet, too_many_cells
from .settings import SETTINGS


def as_frames(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """Settings and every table, long and in the source's Format. `read_frames` gives the same inputs."""
    inputs, model = inputs.as_typed, inputs.model.as_of(inputs.format)
    names = [column.name for column in model.all_settings]
    values = [_typed(column, inputs.settings[column.name], inputs) for column in model.all_settings]
    frames = {SETTINGS.name: pd.DataFrame({"Setting": names, "Value": values}, dtype=object)}
    for table in model.all_inputs:
        columns = {
            column.name: _typed_column(column, inputs[table.name][column.name], inputs)
            for column in table.columns
        }
        frames[table.name] = pd.DataFrame(columns)
    return frames


def _typed(column: Column, value: Any, inputs: Inputs) -> object:
    if value is None or value != value or value == UNNAMED:
        return None
    if isinstance(column, Period):
        return inputs.label(value)
    if isinstance(column, YesNo):
        return "yes" if value else "no"
    if value == math.inf:
        return "unlimited"
    return int(value) if isinstance(column, Whole) and not isinstance(value, date) else value


def _typed_column(column: Column, values: pd.Series, inputs: Inputs) -> pd.Series:
    if isinstance(column, Number) and values.dtype != object and not np.isinf(values).any():
        if not isinstance(column, Whole) or values.dtype == np.int64:
            return values.copy()
    elif not isinstance(column, Number | Period | YesNo) and not column.may_be_left_out:
        return values.copy()
    index, distinct = pd.factorize(values)
    typed = np.array([*(_typed(column, value, inputs) for value in distinct.tolist()), None], dtype=object)
    return pd.Series(typed[index], dtype=object)


def frame_sheet(name: str, given: object) -> RawSheet:
    """A DataFrame, or for Settings a dict, as a sheet with its header in row 1."""

    def load(_: Sequence[str]) -> Cells:
        return _cells(_frame(name, given))

    return RawSheet(name, load, top=load, meant_as_table=True)


def _frame(name: str, given: Any) -> pd.DataFrame:
    if name_key(name) == name_key(SETTINGS.name) and isinstance(given, Mapping | pd.Series):
        pairs = dict(given.items())
        if {name_key(str(key)) for key in pairs} - {"help"} != {"setting", "value"}:
            return pd.DataFrame({"Setting": list(pairs), "Value": list(pairs.values())}, dtype=object)
    try:
        frame = given if isinstance(given, pd.DataFrame) else pd.DataFrame(given)
        named = [
            level
            for level, label in enumerate(frame.index.names)
            if label is not None and label not in list(frame.columns)
        ]
        return frame.reset_index(level=named) if named else frame
    except (TypeError, ValueError) as error:
        raise Refused(f"{name} must be a DataFrame, or a dict of columns of equal length: {error}") from None


def _cells(frame: pd.DataFrame) -> Cells:
    if frame.size > MOST_CELLS and frame.count().sum() > MOST_CELLS:
        raise too_many_cells()
    # After unstack() a heading is ("Demand", 3), and an index level that was reset is ("Product", "").
    raw: list[object] = [
        next((part for part in reversed(label) if part != ""), None) if isinstance(label, tuple) else label
        for label in frame.columns
    ]
    height, width = len(frame) + 1, len(raw)
    codes = np.empty((height, width), dtype=np.int32)
    codes[0] = np.arange(width)
    for at in range(width):
        index, distinct = _factorized(frame.iloc[:, at])
        codes[1:, at] = np.where(index < 0, len(distinct), index) + len(raw)
        raw += [*distinct, None]
    rows, columns = np.indices(codes.shape, dtype=np.int32) + 1
    return Cells.coded(rows.ravel(), columns.ravel(), codes.ravel(), raw)


def _factorized(values: pd.Series) -> tuple[np.ndarray, list[Any]]:
    if values.dtype != object:
        index, distinct = pd.factorize(values)
        return index, list(distinct.to_numpy() if values.dtype == np.float32 else distinct)
    # pandas would take True for 1, and fail on a list.
    column = Cells.from_rows([values.where(values.notna(), None).tolist()], 1, 0)
    index = np.zeros(len(values), dtype=np.int32)
    index[column.columns] = column.codes
    return index, column.values
