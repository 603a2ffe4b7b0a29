"""The workbook without sheets that new workbooks are grafted into."""

from __future__ import annotations

import io
from pathlib import Path

from .book import Book
from .parts import children


def empty_book(macro_enabled: bool) -> Book:
    from openpyxl import Workbook  # Slow to import, and a solve does not need it.

    base = io.BytesIO()
    Workbook().save(base)
    book = Book(Path("new.xlsx"), base.getvalue())
    parts = book.parts
    # The properties hold the time and the library's version, and would make equal workbooks differ.
    for source, kinds in (("", ("core-properties", "extended-properties")), (parts.workbook, ("worksheet",))):
        for link in parts.links(source):
            if link.kind in kinds:
                parts.unlink(source, link.id)
                parts.remove(link.part)
    del children(book.root, "sheets")[0][:]
    book.tabs.clear()
    book.set_macro_enabled(macro_enabled)
    return book
