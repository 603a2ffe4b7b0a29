"""The production plan in a blank workbook, and in one of Format 1."""

import openpyxl
import pytest

from planbook.addin import solve_workbook
from planbook.addin.files.making import make_workbook
from planbook.addin.upgrade.workbook import upgrade_workbook
from planbook.models.product_mix import MODEL
from planbook.templates.page import HEADER_ROW
from tests.sources import book_of, saved

FORMAT_1 = {
    "Settings": [["Setting", "Value"], ["Model", "product-mix"], ["Format", 1]],
    "Products": [["Product", "Price"], ["A", 10]],
    "Plants": [["Plant", "Raw supply"], ["P", 105]],
    "Demand": [["Product", "Zone", "Demand"], ["A", "Z", 100]],
    "Transport costs": [["Product", "Plant", "Zone", "Cost"], ["A", "P", "Z", 1]],
}


@pytest.mark.parametrize(("heading", "later"), [("Setup cost", 105 * 9 - 200), ("# Setup cost", 105 * 9)])
def test_an_own_setup_cost_is_read_only_after_an_upgrade_and_stock_keeps_its_value(heading, later, tmp_path):
    production = [["Product", "Plant", "Raw per unit", heading], ["A", "P", 1, 200]]
    path = saved(book_of(FORMAT_1 | {"Production": production}), tmp_path)
    before, is_read = solve_workbook(path), heading == "Setup cost"
    assert before.objective == 105 * 9
    assert ["planbook upgrade" in one.message for one in before.problems] == [True] * is_read
    report = upgrade_workbook(path)
    assert [item.name for item in report.now_read] == [heading] * is_read
    assert any("may differ" in one.message for one in report.problems) == is_read
    assert solve_workbook(path).objective == later


def test_a_blank_workbook_takes_a_textbook_mix(tmp_path):
    make_workbook(MODEL, path := tmp_path / "mix.xlsx", blank=True)
    book = openpyxl.load_workbook(path)
    for name, row in {
        "Products": {"Product": "A", "Price": 10},
        "Production": {"Product": "A"},
        "Demand": {"Product": "A", "Demand": "unlimited"},
        "Resources": {"Resource": "Oven", "Available": 30},
        "Usage": {"Product": "A", "Resource": "Oven", "Per unit": 2},
    }.items():
        for heading in book[name][HEADER_ROW]:
            heading.offset(row=1).value = row.get(heading.value)
    (setting,) = (cell for cell in book["Settings"]["A"] if cell.value == "Meet all demand")
    setting.offset(column=1).value = "no"
    book.save(path)
    result = solve_workbook(path)
    assert (result.status, result.objective, result.problems) == ("optimal", 150, [])
