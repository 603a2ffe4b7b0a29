"""Telling whether two inputs are the same."""

from __future__ import annotations

import hashlib

import numpy as np
import pandas as pd

from .declaration import SCENARIOS
from .inputs import Inputs

# What survives in a spreadsheet program's file, and what tells any two floats apart.
SAVED_DIGITS, ALL_DIGITS = 15, 17


def input_digest(inputs: Inputs, *context: object, digits: int = SAVED_DIGITS) -> str:
    """Of every declared setting and table that a plan depends on, and of the `context`'s reprs.

    Saving the workbook again, moving a table or editing Scenarios does not change it.
    """
    settings = {name: spelt(value, digits) for name, value in inputs.settings.items()}
    digest = hashlib.sha256(repr((*context, settings, inputs.periods)).encode())
    for table in inputs.model.all_inputs:
        if table is not SCENARIOS:
            digest.update(repr((table.name, spelt_rows(inputs[table.name], digits))).encode())
    if inputs.typed:
        # Warnings and Sensitivity name the rows as they are typed.
        digest.update(input_digest(inputs.as_typed, digits=digits).encode())
    return digest.hexdigest()


def spelt(value: object, digits: int = SAVED_DIGITS) -> str:
    """A value as text, and a number to so many significant digits."""
    if isinstance(value, int | float):
        return f"{value + 0.0:.{digits}g}" if value == value else "None"
    return str(value)


def spelt_rows(frame: pd.DataFrame, digits: int = SAVED_DIGITS) -> list[tuple[str, ...]]:
    """The same for every cell. Each distinct value of a column is spelt only once."""
    columns = []
    for _, values in frame.items():
        index, distinct = pd.factorize(values)
        texts = [spelt(value, digits) for value in (*distinct.tolist(), None)]
        columns.append(np.array(texts, dtype=object)[index])
    return list(zip(*columns, strict=True))
