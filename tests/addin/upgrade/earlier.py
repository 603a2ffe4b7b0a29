"""Workbooks of Format 1, and a model that has gained every kind of name since."""

import shutil
from dataclasses import replace

import openpyxl

from planbook.addin.files.source import read_source
from planbook.addin.upgrade.workbook import upgrade_workbook
from planbook.models.catalogue import find_model
from planbook.models.core.columns import NO_LIMIT, Choice, Label, Money, Number, Period, Whole
from planbook.models.core.declaration import Table
from planbook.templates.catalogue import find_example
from planbook.templates.workbook import new_workbook
from tests.sources import book_of, clean_rows, saved
from tests.support import ROOT
from tests.workbooks import excel_repairs

FORMAT_1 = ROOT / "tests" / "addin" / "format-1.xlsx"

_SUPPLIER = Label("Supplier", refers_to="Suppliers")
_COLUMNS = {
    "Suppliers": [
        Whole("Delay", "Periods from order to arrival.", default=0, at_least=0, unit="periods", since=2),
        Money("Rebate", "Paid back.", default=0.0, at_least=0, since=2),
    ],
    "Hospitals": [Label("Courier", default=None, refers_to="Suppliers", domain="Supplier", since=2)],
    "Demand": [Number("Urgency", default=1.0, since=2)],
}
# The names are not those of any real rule, and those that the real model has gained are left out.
_FIRST = find_model("perishables").as_of(1)
LATER = replace(
    _FIRST,
    settings=[
        Money("Petty cash", "The most to spend.", default=NO_LIMIT, at_least=0, since=2),
        Choice("Season", default="dry", options=("dry", "wet"), since=2),
        *_FIRST.settings,
    ],
    inputs=[
        Table(
            "Closures",
            "When a supplier is shut.",
            keys=[_SUPPLIER, Period("Period")],
            values=[Number("Hours", default=0.0), Number("Fine", default=0.0)],
            optional=True,
            since=2,
        ),
        *(replace(one, values=[*_COLUMNS.get(one.name, ()), *one.values]) for one in _FIRST.inputs),
    ],
    rules=[],
    advice=(),
    results=[
        *(one for one in _FIRST.results if one.since == 1),
        Table("Fines", "", keys=[_SUPPLIER], since=2),
    ],
)


def stored_copy(folder):
    return shutil.copy(FORMAT_1, folder / "book.xlsx")


def format_1_sheets(model):
    """The sheets of a model's first example, with only the names of Format 1."""
    inputs = read_source(find_example(model).folder).inputs
    earlier = replace(model.as_of(1), results=[one for one in model.results if one.since == 1])
    sheets = new_workbook(earlier, inputs)
    (row,) = (at for at, line in enumerate(sheets[1].grids[0].rows, 7) if line[0] == "Format")
    sheets[1].cells = [
        replace(one, value=1) if (one.row, one.column) == (row, 2) else one for one in sheets[1].cells
    ]
    return sheets


def hand_made(folder, change=lambda book: None, **tables):
    """Plain ranges from A1, as a planner would type them."""
    rows = clean_rows() | tables
    rows["Settings"] = [*(row for row in rows["Settings"] if row[0] != "Format"), ["Format", 1]]
    book = book_of(rows)
    change(book)
    return saved(book, folder)


def upgraded(path, model=None):
    """The report, once the file is proved sound, and a second upgrade to leave it alone."""
    report = upgrade_workbook(path, model)
    assert excel_repairs(path) == []
    once = path.read_bytes(), path.stat().st_mtime_ns
    again = upgrade_workbook(path, model)
    assert (again.status, again.added, again.now_read) == ("unchanged", [], [])
    assert (path.read_bytes(), path.stat().st_mtime_ns) == once
    return report


def places(items):
    return {item.name: str(item.place) for item in items}


def checks_of(path, sheet):
    """Each check, by its first cell."""
    checks = openpyxl.load_workbook(path)[sheet].data_validations.dataValidation
    return {str(check.sqref).partition(":")[0]: check for check in checks}
