"""Putting new data into a workbook's input tables, in memory, and proving it by reading them back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ...models.core.declaration import PERIODS, Table
from ...models.core.digest import spelt_rows
from ...models.core.inputs import Inputs, Reading
from ...models.core.problem import Place, Problem, Refused
from ...models.core.reading import Position, RawSheet, as_frames, locate_table
from ...models.core.reading.finding import find_location
from ...models.core.reading.settings import SETTINGS
from ...models.read import read_sheets
from ...templates.input_sheets import input_sheet
from ..files.source import load_sheets
from ..files.writing import refusing_damage
from ..xlsx.merging import merge
from ..xlsx.merging.book import Book
from .layout import lay_out
from .table import replace_rows


@dataclass(frozen=True)
class Fed:
    """`content` is None where the workbook is to stay as it is. `notes` are warnings about the change."""

    content: bytes | None = field(repr=False)
    reading: Reading
    notes: list[Problem] = field(default_factory=list)


def feed_workbook(
    path: Path, content: bytes, sheets: list[RawSheet], own: Reading, inputs: Inputs, tables: Sequence[Table]
) -> Fed:
    """The workbook with these `tables` as `inputs` has them. `sheets` and `own` are what it holds now.

    Raises Refused rather than overwrite anything else, or give a workbook that reads as other inputs.
    """
    inputs = inputs.as_typed
    model, frames = inputs.model.as_of(inputs.format), as_frames(inputs)
    held = as_frames(own.inputs) if own.inputs else None
    stale = [
        table
        for table in (model.table(one.name) for one in tables)
        if held is None or not _same(held[table.name], frames[table.name], locate_table(sheets, table))
    ]
    if not stale:
        return Fed(None, own)
    notes: list[Problem] = []
    # Periods comes last, because its old labels are needed to find the other tables' old headings.
    for table in sorted(stale, key=lambda one: one.name == PERIODS.name):
        with refusing_damage(path):
            book = Book(path, content)
            notes += _feed_table(book, sheets, table, inputs, frames[table.name], own.problems)
            book.values.strings.save()
            book.recalculate_on_load()
            content = book.parts.to_bytes()
        # The next table may be on the same sheet.
        sheets = load_sheets(path, content)
    reading = read_sheets(sheets, inputs.model)
    if reading.inputs is None:
        reason = "The fed data was not written, because it could not be read back from its place."
        raise Refused(reason, *reading.problems)
    found = as_frames(reading.inputs)
    for name, frame in frames.items():
        position = None if name == SETTINGS.name else locate_table(sheets, model.table(name))
        if not _same(found[name], frame, position):
            message = (
                f"The fed data was not written, because {name} would then read as something else. Give it a "
                "column for each of its keys, and keep other cells away from its edges."
            )
            raise Refused(Problem.error(message, Place(position.sheet if position else name)))
    return Fed(content, reading, notes)


def _same(one: pd.DataFrame, other: pd.DataFrame, position: Position | None) -> bool:
    """A matrix cannot keep the order of a long table's rows."""
    if one.equals(other):
        return True
    order = sorted if position and position.across else list
    return len(one) == len(other) and order(spelt_rows(one)) == order(spelt_rows(other))


def _feed_table(
    book: Book,
    sheets: list[RawSheet],
    table: Table,
    inputs: Inputs,
    frame: pd.DataFrame,
    faults: list[Problem],
) -> list[Problem]:
    model = inputs.model.as_of(inputs.format)
    location, position = find_location(sheets, table), locate_table(sheets, table)
    if location and position:
        others = (other for other in (SETTINGS, *model.all_inputs) if other.name != table.name)
        neighbours = [found.area for other in others if (found := locate_table([location.sheet], other))]
        rows = lay_out(table, frame, inputs, location.sheet, position, neighbours, faults)
        return replace_rows(book, rows)
    if location and len(location.sheet.cells().codes):
        reason = Problem.error(
            f"The fed data has no place, because the header of {table.name} cannot be read. Mend it, or "
            "delete the sheet to have a new one made.",
            Place(location.sheet.name),
        )
        raise Refused(reason, *(problem for problem in faults if problem.sheet == location.sheet.name))
    sheet = input_sheet(model, table, inputs)
    # Drop-downs expect the other tables where a workbook of ours has them, which this one may not be.
    sheet.validations = [check for check in sheet.validations if "!" not in check.formula1]
    return merge.add(book, [sheet])
