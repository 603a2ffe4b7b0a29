"""Finds users' references that covered a whole result table, and fall short now that it is longer.

Excel stretches such a range when a table grows. We may not, since it is in a part that is not ours.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from ....models.core.problem import Place, Problem
from ... import marks
from .book import Book, Tab
from .drawing import our_charts
from .markup import Box
from .placement import Placement
from .tables import Placed

_RANGE = rb"(\$?[A-Z]{1,3}\$?\d+:\$?[A-Z]{1,3}\$?\d+)"
_FORMULA = re.compile(rb"<(?:\w+:)?f(?: [^>/]*)?>([^<]+)")
_LOCAL_RANGE = re.compile(rb"(?<![!$\w])" + _RANGE)


def short_ranges(book: Book, placement: Placement) -> Iterator[Problem]:
    """Call it before anything is written."""
    for placed in placement.grids:
        if placed.old and 1 < len(placed.old.data_rows) < placed.height:
            found = {
                f"{box.spelt()} in {where}": None
                for where, box in _references(book, placement.tab)
                if _fell_short(box, placed)
            }
            if found:
                yield Problem.warning(
                    f"The table now ends in row {placed.body.bottom}, but these still end where it did: "
                    f"{'; '.join(list(found)[:5])}. Extend them, or refer to the table by name, as in "
                    f"{placed.name}[{placed.ours[-1]}], which follows its length.",
                    Place(placement.tab.name),
                )


def _fell_short(box: Box, placed: Placed) -> bool:
    rows = placed.old.data_rows if placed.old else range(0)
    return box.top <= rows.start and box.bottom == rows.stop - 1 and box.meets(placed.body)


def _references(book: Book, ours: Tab) -> Iterator[tuple[str, Box]]:
    for where, spelt in _spelt_references(book, ours):
        if box := Box.parse(spelt.decode()):
            yield where, box


def _spelt_references(book: Book, ours: Tab) -> Iterator[tuple[str, bytes]]:
    parts = book.parts
    name = re.escape(ours.name.replace("&", "&amp;").replace("'", "''").encode("utf-8", "replace"))
    # It starts with plain text, which makes the search through a long sheet quick.
    pattern = re.compile(name + rb"(?<![\w.]" + name + rb")(?:'|&apos;)?!" + _RANGE)
    results = [tab for tab, _ in book.marked(marks.RESULT)]
    for tab in (tab for tab in book.tabs if tab.part in parts):
        content = parts.archive.read(tab.part)
        found = pattern.findall(content)
        if tab == ours:
            found += _LOCAL_RANGE.findall(b" ".join(_FORMULA.findall(content)))
        yield from ((f'a formula on "{tab.name}"', one) for one in found)
        for drawing in parts.linked(tab.part, "drawing"):
            drawn = our_charts(parts, drawing).values() if tab in results else []
            for chart in (
                link for link in parts.links(drawing) if link.kind == "chart" and link.id not in drawn
            ):
                found = pattern.findall(parts.archive.read(chart.part)) if chart.part in parts else []
                yield from ((f'a chart on "{tab.name}"', one) for one in found)
    for defined, formula in book.all_names():
        if not defined.startswith((marks.PREFIX, "_xlnm._FilterDatabase")):
            found = pattern.findall(formula.replace("&", "&amp;").encode())
            yield from ((f"the name {defined.removeprefix('_xlnm.')}", one) for one in found)
    for cache in parts.linked(parts.workbook, "pivotCacheDefinition"):
        for source in parts.xml(cache).iterfind("{*}cacheSource/{*}worksheetSource"):
            if source.get("sheet") == ours.name:
                yield "a pivot table's source", source.get("ref", "").encode()
