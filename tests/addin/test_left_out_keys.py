"""Inputs without the keys that may be left out, through files, feeds and results."""

import threading

import openpyxl
import pytest

from planbook.addin import solve_workbook
from planbook.addin.cli import main
from planbook.addin.feeds.reading import read_fed
from planbook.addin.feeds.sources import CsvFeed
from planbook.addin.feeds.writing import feed_workbook
from planbook.addin.files.making import make_workbook
from planbook.addin.files.source import load_sheets, read_source
from planbook.models.catalogue import find_model
from planbook.models.core.digest import input_digest
from planbook.models.core.problem import Refused
from planbook.models.read import read_sheets
from planbook.templates.page import HEADER_ROW
from tests.single import EACH_MODEL, OBJECTIVES, OPTIONAL_KEYS, SINGLE, WARD, emptied, left_out, without
from tests.sources import book_of, csv_text, save_folder, saved
from tests.workbooks import excel_repairs


def rows_of(path, sheet, first=1):
    return [list(row) for row in openpyxl.load_workbook(path)[sheet].iter_rows(first, values_only=True)]


def fill_in(sheet, header, rows):
    """Type a long table's rows into a blank sheet, which may be a matrix by period."""
    places = {cell.value: cell.column for cell in sheet[HEADER_ROW]}
    for number, row in enumerate(rows, HEADER_ROW + 1):
        cells = dict(zip(header, row, strict=True))
        if "1" in places:
            cells[str(cells.pop("Period", 1))] = cells.pop("Demand")
        for heading, value in cells.items():
            sheet.cell(number, places[heading], value)


@EACH_MODEL
def test_a_blank_workbook_solves_with_those_columns_empty(name, tmp_path):
    make_workbook(find_model(name), path := tmp_path / "plan.xlsx", blank=True)
    book, tables = openpyxl.load_workbook(path), left_out(name)
    settings = dict(tables.pop("Settings"))
    for label, value, *_ in book["Settings"].iter_rows(HEADER_ROW + 1):
        value.value = settings.get(label.value, value.value)
    for table, (header, *rows) in tables.items():
        if table != "Items":
            fill_in(book[table], header, rows)
    book.save(path)
    for _ in range(2):
        result = solve_workbook(path)
        assert (result.status, result.objective, result.problems) == ("optimal", OBJECTIVES[name], [])
    assert excel_repairs(path) == []
    key, table = {"perishables": ("Hospital", "Dispatch"), "product-mix": ("Zone", "Deliveries")}.get(
        name, ("Item", "Loads")
    )
    header, *rows = rows_of(path, table, HEADER_ROW)
    assert header == [column.name for column in find_model(name).table(table).columns]
    assert rows and not any(row[header.index(key)] for row in rows)


@EACH_MODEL
def test_a_folder_solves_and_exports_as_with_invented_names(name, tmp_path):
    models = []
    for folder, tables in ((tmp_path / "named", SINGLE[name]), (tmp_path / "bare", left_out(name))):
        assert main(["export", str(save_folder(folder, tables)), str(folder.with_suffix(".lp"))]) == 0
        models.append(folder.with_suffix(".lp").read_bytes())
    assert models[0] == models[1]
    result = solve_workbook(tmp_path / "bare", output=tmp_path / "out")
    assert (result.status, result.objective, result.problems) == ("optimal", OBJECTIVES[name], [])
    assert not result.tables["Sensitivity"]["Where"].str.contains(f"{OPTIONAL_KEYS[name][0]}=").any()
    assert all(label != "" for chart in result.charts for label in chart.categories)


@EACH_MODEL
def test_a_workbook_made_from_such_a_source_reads_as_it(name, tmp_path):
    folder = save_folder(tmp_path / "bare", left_out(name))
    make_workbook(find_model(name), path := tmp_path / "plan.xlsx", source=folder)
    reading = read_source(path)
    assert (reading.problems, input_digest(reading.inputs)) == ([], input_digest(read_source(folder).inputs))


def test_a_limit_for_each_unnamed_plant_holds(tmp_path):
    limits = [["Name", "Table", "For each", "Maximum"], ["Line", "Output", "Product; Plant", 40]]
    result = solve_workbook(save_folder(tmp_path / "bare", left_out("product-mix") | {"Limits": limits}))
    assert result.objective == pytest.approx(40 * 3 + 15 * 11)
    assert result.tables["Limits used"]["For each"].tolist() == ["Product=Milk", "Product=Cheese"]


def test_a_limit_cannot_name_the_unnamed_plant(tmp_path):
    limits = [["Name", "Table", "Where", "Maximum"], ["Line", "Output", "Plant=Works", 40]]
    (error,) = read_source(save_folder(tmp_path, left_out("product-mix") | {"Limits": limits})).problems
    assert error.cell == "C2" and "the only one has no name" in error.message


def test_the_reason_for_no_plan_speaks_of_the_plant(tmp_path):
    tables = left_out("product-mix")
    tables["Production"] = [["Product", "Raw per unit", "Maximum"], ["Milk", 1, 30], ["Cheese", 4, 10]]
    result = solve_workbook(save_folder(tmp_path / "bare", tables))
    assert "rules. The plant must use its Raw supply of 100, and can use at most 70." in result.message
    assert result.repairs and all("Plant=" not in row["where"] for row in result.repairs)
    assert all(row["why"].startswith("The plant ") for row in result.repairs)


def fed(folder, tables, table, rows):
    """The table's rows after a feed, and the warnings."""
    path, file = saved(book_of(tables), folder), folder / "feed.csv"
    file.write_text(csv_text(rows), encoding="utf-8")
    sheets = load_sheets(path)
    own = read_sheets(sheets)
    wanted = read_fed(own.model, sheets, [CsvFeed(table, file)], threading.Event())
    done = feed_workbook(path, path.read_bytes(), sheets, own, wanted.inputs, [own.model.table(table)])
    path.write_bytes(done.content)
    return rows_of(path, table), [problem.message for problem in wanted.problems]


FEED = [["Product", "Period", "Demand"], ["Saline", 2, 7], ["Saline", 1, 8]]


@pytest.mark.parametrize("hospitals", [WARD["Hospitals"], [["Hospital"]]])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (without(WARD, "Hospital")["Demand"], FEED),
        (
            emptied(WARD, "Hospital")["Demand"],
            [WARD["Demand"][0], ["Saline", None, 2, 7], ["Saline", None, 1, 8]],
        ),
        ([["Product", 1, 2], ["Saline", 20, 50]], [["Product", 1, 2], ["Saline", 8, 7]]),
    ],
)
def test_a_feed_without_the_key_keeps_the_layout_and_adds_no_name(hospitals, before, after, tmp_path):
    assert fed(tmp_path, WARD | {"Hospitals": hospitals, "Demand": before}, "Demand", FEED) == (after, [])


def test_a_feed_that_lacks_a_key_which_the_workbook_has_says_so(tmp_path):
    assert fed(tmp_path, WARD, "Demand", FEED)[1] == [
        "The feed has no column Hospital, so all its rows are for one Hospital."
    ]


def test_a_note_stays_beside_the_one_row_of_a_fed_list(tmp_path):
    tables = left_out("perishables") | {"Hospitals": [["Shipping cost", "Note"], [1, "By van"]]}
    assert fed(tmp_path, tables, "Hospitals", [["Shipping cost"], [2]])[0][1] == [2, "By van"]


def test_a_feed_with_names_is_not_pressed_into_a_matrix_that_has_no_place_for_them(tmp_path):
    tables = WARD | {"Hospitals": [["Hospital"]], "Demand": [["Product", 1, 2], ["Saline", 1, 1]]}
    with pytest.raises(Refused, match="a column for each of its keys"):
        fed(tmp_path, tables, "Demand", WARD["Demand"])


def test_a_note_beside_a_result_follows_its_row_although_a_key_is_empty(tmp_path):
    path = saved(book_of(left_out("product-mix")), tmp_path)
    solve_workbook(path)
    book = openpyxl.load_workbook(path)
    book["Output"].cell(HEADER_ROW, 6, "Note")
    book["Output"].cell(HEADER_ROW + 1, 6, "Skimmed")
    for row, (product, raw, cost) in enumerate(left_out("product-mix")["Production"][:0:-1], 2):
        book["Production"][f"A{row}"], book["Production"][f"B{row}"] = product, raw
        book["Production"][f"C{row}"] = cost
    book.save(path)
    assert solve_workbook(path).objective == OBJECTIVES["product-mix"]
    notes = {row[0]: row[5] for row in rows_of(path, "Output", HEADER_ROW + 1)}
    assert notes == {"Cheese": None, "Milk": "Skimmed"}
