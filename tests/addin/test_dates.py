"""Dates and the names of Format 2 in real workbooks: made, upgraded, fed and refreshed."""

import shutil
from datetime import date, timedelta

import openpyxl
import pytest

from planbook.addin import solve_workbook
from planbook.addin.files.making import make_workbook
from planbook.addin.files.source import read_source
from planbook.models.catalogue import find_model
from planbook.models.core.digest import input_digest
from planbook.models.core.reading import as_frames, reader
from tests.addin.service.desk import Desk
from tests.addin.upgrade.earlier import FORMAT_1, upgraded
from tests.dated import LOT, ORDER, WEEKS, dated
from tests.sources import book_of, save_folder, saved
from tests.workbooks import excel_repairs

MODEL = find_model("perishables")
DAY = timedelta(1)
STOCK = [LOT, ["Saline", WEEKS[3], 4], ["Saline", WEEKS[3], 5]]


def workbook_of(folder, tables, name="book.xlsx"):
    save_folder(folder / "csv", tables)
    make_workbook(MODEL, folder / name, source=folder / "csv", force=True)
    return folder / name


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def cells(path, sheet):
    return [row for row in openpyxl.load_workbook(path)[sheet].iter_rows(values_only=True) if any(row)]


@pytest.mark.parametrize("more", [[], [["Saline", 2, 6], ["Saline", None, 7]]])
def test_a_workbook_made_from_a_source_keeps_its_history_dates_and_batches(tmp_path, more):
    coming = [ORDER, ["Saline", WEEKS[0] - DAY, WEEKS[3], 1], ["Saline", WEEKS[2], None, 2]]
    path = workbook_of(tmp_path, dated(WEEKS[1], Opening_stock=[*STOCK, *more], On_order=coming))
    inputs = read_source(path).inputs
    assert input_digest(inputs) == input_digest(read_source(tmp_path / "csv").inputs)
    assert len(as_frames(inputs)["Opening stock"]) == 2 + len(more)
    assert solve_workbook(path).status == "optimal"
    assert cells(path, "Summary")[1][0].startswith("The plan starts in period 2027-01-11.")
    assert excel_repairs(path) == []


def test_a_refresh_moves_on_with_today_and_a_feed_keeps_its_dates(tmp_path, monkeypatch):
    class Clock(date):
        day_now = WEEKS[0]

        @classmethod
        def today(cls):
            return cls.day_now

    monkeypatch.setattr(reader, "date", Clock)
    desk = Desk(tmp_path)
    workbook_of(tmp_path, dated("today", Opening_stock=STOCK), desk.workbook.name)
    desk.job('feeds."Opening stock" = { csv = "export-17.csv" }')
    desk.write("Product;Shelf life;Quantity\nSaline;19/01/2027;3\nSaline;19/01/2027;4\nSaline;;1\n")
    runs = []
    for Clock.day_now in WEEKS[0], WEEKS[0] + DAY, WEEKS[1], WEEKS[3] + 7 * DAY:
        runs.append((desk.refresh().status, desk.summary("B5")))
    assert runs == [("optimal", 184), ("unchanged", 184), ("optimal", 164), ("invalid", 164)]
    lots = [
        (getattr(life, "day", life), amount) for _, life, amount in cells(desk.workbook, "Opening stock")[-3:]
    ]
    assert lots == [(19, 3), (19, 4), ("unlimited", 1)]


def test_only_a_blank_workbook_keeps_unused_stock(tmp_path):
    def unused_stock(path):
        return next(row[1] for row in cells(path, "Settings") if row[0] == "Unused stock")

    make_workbook(MODEL, tmp_path / "blank.xlsx", blank=True)
    make_workbook(MODEL, tmp_path / "paper.xlsx", example="scenario-1")
    upgraded(shutil.copy(FORMAT_1, tmp_path / "old.xlsx"))
    found = [unused_stock(tmp_path / f"{name}.xlsx") for name in ("blank", "paper", "old")]
    assert found == ["keep", None, None]


@pytest.mark.parametrize("name", ["format-1.xlsx", "format-2.xlsx"])
def test_an_upgrade_adds_the_purchasing_names_and_changes_no_input(tmp_path, name):
    path = shutil.copy(FORMAT_1.with_name(name), tmp_path / name)
    before = read_source(path).inputs
    report = upgraded(path)
    assert {"Lead time", "Pack size", "First period", "Products", "On order"} <= {
        one.name for one in report.added
    }
    after = read_source(path).inputs
    assert (report.problems, after.settings) == ([], {**before.settings, "Format": 2})
    assert all(after[table].equals(frame) for table, frame in before.tables.items())


OWN = {"Lots": [("Lot", "Fridge"), ("A1", 2)], "Products": [("Name", "Colour"), ("Saline", "clear")]}


def small(folder):
    """Format 1, with a Lead time in days and two sheets of the user's own."""
    tables = dated(Suppliers=[["Supplier", "Lead time"], ["Acme", 1]], **OWN)
    tables["Settings"][-1] = ["Format", 1]
    return saved(book_of(tables), folder)


def test_the_user_s_own_lots_products_and_lead_time_survive_a_solve_and_an_upgrade(tmp_path):
    path = small(tmp_path)
    result = solve_workbook(path)
    assert result.objective == pytest.approx(200)
    assert sorted(one.sheet for one in result.problems if "Format 1" in one.message) == [
        "Products",
        "Suppliers",
    ]
    assert [one.name for one in upgraded(path).now_read] == ["Lead time"]
    assert solve_workbook(path).status == "infeasible"
    edit(path, lambda book: book["Suppliers"].__setitem__("B1", "# Lead time"))
    assert solve_workbook(path).objective == pytest.approx(200)
    assert {name: cells(path, name) for name in OWN} == OWN
    assert {"Lots (plan)", "Products (plan)"} <= set(openpyxl.load_workbook(path).sheetnames)
    assert excel_repairs(path) == []
