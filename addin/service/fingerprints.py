"""Digests by which a later run knows that neither the inputs nor the plan in a workbook have changed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.metadata import version

import numpy as np

from ...models.core.inputs import Inputs
from ...models.core.options import Options
from ...models.core.reading import RawSheet
from ...models.core.result import Result
from ...templates.summary_sheet import STATUS_WORDS
from ..files.feeding import spelt, spelt_rows


@cache
def product_version() -> str:
    return version("planbook")


def input_digest(inputs: Inputs, options: Options) -> str:
    """Of the content alone: saving the workbook again, or moving a table, does not change it."""
    settings = {name: spelt(value) for name, value in inputs.settings.items()}
    digest = hashlib.sha256(repr((product_version(), options, settings, inputs.periods)).encode())
    for table in inputs.model.inputs:
        digest.update(repr((table.name, spelt_rows(inputs[table.name]))).encode())
    return digest.hexdigest()


def plan_marks(sheets: Sequence[RawSheet], result: Result) -> frozenset[str]:
    """What the result sheets must go on showing, out of all that they show just after a run.

    That is the status, the objective, every sheet, and every column of ours. The user may add to them.
    """
    headers = {str(header) for frame in result.tables.values() for header in frame.columns}
    columns = [mark for header, mark in _columns(sheets) if header in headers]
    names = [_mark(sheet.name) for sheet in sheets if sheet.is_result]
    return frozenset([_mark(STATUS_WORDS[result.status]), _mark(result.objective), *names, *columns])


def shows_plan(sheets: Sequence[RawSheet], marks: frozenset[str]) -> bool:
    shown = {mark for _, mark in _columns(sheets)}
    for sheet in (sheet for sheet in sheets if sheet.is_result):
        shown.add(_mark(sheet.name))
        # Summary is found by what it lacks, since a user may rename it.
        if not sheet.tables or sheet.name.startswith("Summary"):
            shown.update(map(_mark, sheet.cells().values))
    return marks <= shown


def _columns(sheets: Sequence[RawSheet]) -> Iterator[tuple[str, str]]:
    """The header and the mark of each column of the result tables, however it is sorted."""
    tables = [(sheet, table) for sheet in sheets if sheet.is_result for table in sheet.tables]
    for sheet, table in tables:
        cells, area = sheet.cells(), table.area
        texts = np.array([spelt(value, 10) for value in cells.values], dtype=object)
        for column, code in cells.row(area.top).items():
            if area.left <= column <= area.right:
                rows, codes = cells.column(column)
                body = texts[codes[(rows > area.top) & (rows <= area.bottom - table.has_totals)]]
                yield texts[code], _mark((table.name, texts[code], sorted(body)))


def _mark(value: object) -> str:
    return hashlib.sha256(spelt(value, 10).encode(errors="replace")).hexdigest()[:16]
