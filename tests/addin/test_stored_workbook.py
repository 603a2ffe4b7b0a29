"""A workbook that was solved and compared under Format 1 keeps working."""

import shutil
from pathlib import Path

import openpyxl

from planbook.addin import solve_workbook
from planbook.addin.cli import main
from tests.workbooks import excel_repairs


def test_it_solves_and_compares_into_the_sheets_that_it_has(tmp_path):
    book = Path(shutil.copy(Path(__file__).with_name("format-1.xlsx"), tmp_path))
    sheets = openpyxl.load_workbook(book).sheetnames
    result = solve_workbook(book)
    assert (result.objective, result.problems, result.output) == (14400, [], str(book))
    assert main(["compare", str(book)]) == 0
    after = openpyxl.load_workbook(book).sheetnames
    assert after[: len(sheets)] == sheets
    assert not [name for name in after if "(plan" in name]
    assert excel_repairs(book) == []
