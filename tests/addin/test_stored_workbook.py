"""A workbook that was solved and compared under each Format keeps working."""

import shutil
from pathlib import Path

import openpyxl
import pytest

from planbook.addin import solve_workbook
from planbook.addin.cli import main
from planbook.addin.files.source import read_source
from tests.described import cells
from tests.workbooks import excel_repairs, parts_of, sheet_parts


def stored(version, folder):
    return Path(shutil.copy(Path(__file__).with_name(f"format-{version}.xlsx"), folder))


@pytest.mark.parametrize(("version", "objective"), [(1, 14400), (2, pytest.approx(14769.74, rel=1e-4))])
def test_it_solves_and_compares_into_the_sheets_that_it_has_and_keeps_its_format(
    tmp_path, version, objective
):
    book = stored(version, tmp_path)
    sheets = openpyxl.load_workbook(book).sheetnames
    result = solve_workbook(book)
    assert (result.objective, result.problems, result.output) == (objective, [], str(book))
    assert main(["compare", str(book)]) == 0
    after = openpyxl.load_workbook(book).sheetnames
    assert [name for name in after if name != "Lots"] == sheets
    assert read_source(book).format == version
    assert excel_repairs(book) == []


def test_sheets_of_the_users_with_the_names_of_format_2_are_left_alone(tmp_path):
    book = openpyxl.load_workbook(Path(__file__).with_name("format-1.xlsx"))
    rows = [("Name", "Table", "Maximum"), ("Nothing at all", "Orders", 0)]
    for name in ("Limits", "Limits used"):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "plan.xlsx")
    result = solve_workbook(path)
    assert (result.objective, "Limits used" in result.tables) == (14400, False)
    (warning,) = result.problems
    assert warning.sheet == "Limits" and "planbook upgrade" in warning.message
    after = openpyxl.load_workbook(path)
    assert {name: list(after[name].values) for name in after.sheetnames if "Limits" in name} == {
        "Limits": rows,
        "Limits used": rows,
    }


def test_the_limits_of_format_2_are_obeyed_and_the_users_work_stays(tmp_path):
    book = stored(2, tmp_path)
    before = parts_of(book)
    orders = solve_workbook(book).tables["Orders"]
    assert orders.loc[orders["Supplier"] == "Supplier 1", "Cost"].sum() >= 1000 - 1e-6
    assert orders.groupby("Period")["Cost"].sum().max() <= 1500 + 1e-6
    assert {"Contract", "Budget", "Promised"} < set(cells(book, "Limits used").values())
    own = [sheet_parts(before)["Report"], "xl/charts/chart1.xml"]
    assert b"Orders[Cost]" in before[own[0]] and b"Report" in before[own[1]]
    assert [parts_of(book)[part] for part in own] == [before[part] for part in own]
