"""What the live and the file solve are compared by."""

from datetime import datetime

import openpyxl
from openpyxl.utils.datetime import to_excel

from planbook.addin import marks
from tests.workbooks import defined_names, parts_of

_CLOCK = ("From the solve of", "Compared on")
_SOLVED_AT_AND_SECONDS = ("H8", "H9")


def result_cells(path):
    """Every value on the result sheets, but for those that depend on the clock."""
    book = openpyxl.load_workbook(path)
    return {
        (sheet, cell.coordinate): _comparable(cell.value)
        for name, sheet in defined_names(parts_of(path))
        if name == marks.RESULT
        for row in book[sheet].iter_rows()
        for cell in row
        if cell.value not in (None, "")
        and not str(cell.value).startswith(_CLOCK)
        and not (sheet == "Summary" and cell.coordinate in _SOLVED_AT_AND_SECONDS)
    }


def result_tables(path):
    return {
        name: (sheet.title, ref)
        for sheet in openpyxl.load_workbook(path)
        for name, ref in sheet.tables.items()
    }


def our_marks(path):
    names = defined_names(parts_of(path))
    return {key: text.replace("'", "") for key, text in names.items() if key[0].startswith(marks.PREFIX)}


def _comparable(value):
    value = to_excel(value) if isinstance(value, datetime) else value
    return float(f"{value:.12g}") if isinstance(value, int | float) else value
