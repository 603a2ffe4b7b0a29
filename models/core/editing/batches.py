"""The typed rows behind a row that a model gets. There are several where batches add up to one lot."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..inputs import Inputs
from ..reading.first_period import added_up

_SHARED = "Other rows add {:,.12g} to the same lot."


def typed_changes(
    inputs: Inputs, table: str, row: int, column: str, old: float, new: float
) -> list[tuple[int, float, float]]:
    """The typed rows to change, each with its old and new value. Where one runs out, the next gives way."""
    if inputs.typed is None or table not in inputs.typed.rows:
        return [(row, old, new)]
    rows = np.flatnonzero(inputs.typed.rows[table] == row).tolist()
    if len(rows) == 1:
        return [(rows[0], old, new)]
    changes, left = [], new - old
    for at in rows:
        value = float(inputs.as_typed[table][column].iloc[at])
        if step := max(left, -value):
            changes.append((at, value, _tidy(value + step, max(old, new))))
        left = _tidy(left - step, max(old, new))
    return changes


def as_addressed(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of Sensitivity, in which a lot has only the part that the Where of its first batch names."""
    typed, rows = inputs.typed, rows.copy()
    for table in (one for one in inputs.model.inputs if one.adds_up and typed and one.name in typed.rows):
        assert typed
        by_key, _, key_of = added_up(table, typed.inputs[table.name])
        for at in rows.index[(rows["table"] == table.name) & (rows["column"] == table.main)]:
            own = by_key[table.main].iloc[key_of[typed.firsts[table.name][rows.at[at, "row"]]]]
            whole = rows.at[at, "Value"]
            if others := _tidy(whole - own, whole):
                rows.at[at, "Value"] = own
                rows.at[at, "From"] = np.fmax(_tidy(rows.at[at, "From"] - others, whole), 0.0)
                rows.at[at, "To"] -= others
                rows.at[at, "Note"] = f"{rows.at[at, 'Note'] or ''} {_SHARED.format(others)}".strip()
    return rows


def _tidy(number: float, size: float) -> float:
    """Without the rounding that sums of that size leave."""
    return float(round(number, 13 - len(str(int(size))))) + 0.0
