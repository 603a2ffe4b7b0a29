"""`planbook upgrade` on the real models."""

import json
import re
import shutil
import subprocess
import sys

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName

from planbook.addin import solve_workbook
from planbook.addin.cli import main
from planbook.addin.files import replace
from planbook.addin.files.making import make_workbook
from planbook.addin.files.source import read_source
from planbook.addin.files.writing import add_sheets, create_workbook
from planbook.addin.xlsx.merging.start_buttons import workbook_with_buttons
from planbook.models.catalogue import MODEL_NAMES, find_model
from planbook.models.core.declaration import FORMAT
from planbook.models.core.digest import spelt_rows
from tests.addin.excel.plans import result_cells
from tests.addin.upgrade.earlier import FORMAT_1, format_1_sheets, hand_made, places, stored_copy, upgraded
from tests.described import cells, editing, messages
from tests.sources import add_table, edit_parts
from tests.support import SHARED
from tests.workbooks import INDEX_PARTS, audit, defined_names, parts_of, recalculated, sheet_parts

CAP = [["Name", "Table", "Where", "Maximum"], ["None from 2", "Orders", "Supplier=Supplier 2", 0]]


@pytest.fixture
def book(tmp_path):
    return stored_copy(tmp_path)


def run(capsys, path):
    code = main(["upgrade", str(path), "--json"])
    return code, json.loads(capsys.readouterr().out)


def refusal(capsys, path):
    before = path.read_bytes() if path.is_file() else None
    code, report = run(capsys, path)
    assert (code, report["status"], report["output"]) == (2, "invalid", None)
    assert before is None or path.read_bytes() == before
    return "\n".join(f"{one['sheet']}!{one['cell']}: {one['message']}" for one in report["problems"])


def format_cell(opened):
    return next(row[1] for row in opened["Settings"].iter_rows() if row[0].value == "Format")


def links_on_start(path):
    return [cell.value for cell in openpyxl.load_workbook(path)["Start"]["A"] if cell.hyperlink]


def assert_only_inputs_changed(before, after):
    """Start and the sheets that gain a name are rewritten. Every other part stays, byte for byte."""
    names = defined_names(before)
    ours = {part for name, part in sheet_parts(before).items() if ("_planbook_input", name) in names}
    changed = {name for name in before.keys() - INDEX_PARTS if after.get(name) != before[name]}
    assert {name for name in changed - ours if "/tables/" not in name} == set()
    assert names.items() <= defined_names(after).items()


def test_the_stored_workbook_gives_the_same_plan_before_and_after(book, tmp_path):
    earlier = shutil.copy(book, tmp_path / "earlier.xlsx")
    report = upgraded(book)
    assert (report.status, report.now_read, report.problems) == ("upgraded", [], [])
    added = result_cells(book).items() - result_cells(FORMAT_1).items()
    assert result_cells(FORMAT_1).items() <= result_cells(book).items()
    assert {sheet for (sheet, _), _ in added} == {"Lots"}
    assert_only_inputs_changed(parts_of(FORMAT_1), parts_of(book))
    assert audit(book) - audit(FORMAT_1) == set()
    assert read_source(book).format == FORMAT
    for path in (earlier, book):
        result = solve_workbook(path)
        assert (result.objective, result.problems) == (14400, [])
    assert result_cells(book) == result_cells(earlier)


def test_a_limit_typed_into_the_added_sheet_is_obeyed(book):
    assert "Supplier 2" in set(solve_workbook(book).tables["Orders"]["Supplier"])
    upgraded(book)
    with editing(book) as opened:
        for column, value in zip("ABCG", CAP[1], strict=True):
            opened["Limits"][f"{column}7"] = value
    result = solve_workbook(book)
    assert (result.status, result.problems) == ("optimal", [])
    assert "Supplier 2" not in set(result.tables["Orders"]["Supplier"])
    assert cells(book, "Limits used")["A7"] == "None from 2"


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_model_gets_the_sheets_of_a_new_workbook_and_keeps_its_macros(name, tmp_path):
    model, path, new = find_model(name), tmp_path / "book.xlsm", tmp_path / "new.xlsx"
    create_workbook(path, format_1_sheets(model), build=workbook_with_buttons)
    make_workbook(model, new)
    before, reading = parts_of(path), read_source(path)
    assert reading.format == 1 and "xl/vbaProject.bin" in before
    upgraded(path)
    assert_only_inputs_changed(before, parts_of(path))
    assert b"legacyDrawing" in parts_of(path)[sheet_parts(before)["Start"]]
    assert links_on_start(path) == links_on_start(new)
    assert list(sheet_parts(parts_of(path))) == list(sheet_parts(parts_of(new)))
    after = read_source(path)
    assert (after.format, after.problems) == (FORMAT, reading.problems)
    for table, frame in reading.inputs.tables.items():
        assert spelt_rows(after.inputs[table]) == spelt_rows(frame)


@pytest.mark.shared
@pytest.mark.parametrize(
    "original", sorted((SHARED / "workbooks").glob("*.xls?")) or [None], ids=lambda path: path and path.name
)
def test_a_workbook_that_excel_saved_keeps_every_part_of_its_own(original, tmp_path, capsys):
    path = shutil.copyfile(original, tmp_path / original.name)
    add_sheets(path, format_1_sheets(find_model("perishables")))
    before = parts_of(path)
    assert run(capsys, path)[1]["status"] == "upgraded"
    assert_only_inputs_changed(before, parts_of(path))


@pytest.mark.libreoffice
def test_formulas_charts_notes_and_names_still_work_in_libreoffice(book):
    with editing(book) as opened:
        mine, settings = opened.create_sheet("Mine"), opened["Settings"]
        mine.append(["=SUM(Orders[Cost])", "=Settings!B9*10", "=Rate*100", "=Settings!E8"])
        opened.defined_names["Rate"] = DefinedName("Rate", attr_text="Settings!$B$8")
        settings["E8"], settings["B9"].comment = "=B8+B9", Comment("From finance", "Ana")
        chart = BarChart()
        chart.add_data(Reference(settings, 2, 8, 2, 9))
        settings.add_chart(chart, "G2")
    before = parts_of(book)
    upgraded(book)
    assert_only_inputs_changed(before, parts_of(book))
    opened = openpyxl.load_workbook(shown := recalculated(book))
    assert list(cells(shown, "Mine", stored=True).values()) == pytest.approx([7920, 1, 1, 0.11])
    assert (opened["Settings"]["B9"].comment.text, len(opened["Settings"]._charts)) == ("From finance", 1)
    assert read_source(shown).problems == []


@pytest.mark.libreoffice
def test_a_workbook_that_libreoffice_saved_is_upgraded_like_any(book):
    path = recalculated(book)
    assert upgraded(path).problems == []
    links = links_on_start(path)
    assert links.index("Scenarios") < links.index("Limits") < links.index("Summary")
    assert solve_workbook(path).objective == 14400


@pytest.mark.parametrize("step", ["os.fsync", "pathlib.Path.replace"])
def test_a_killed_upgrade_leaves_the_workbook_whole_and_the_next_one_works(book, step, monkeypatch):
    script = (
        "import os, pathlib, sys; from planbook.addin.cli import main;"
        f"{step} = lambda *_: os._exit(9); main(['upgrade', sys.argv[1]])"
    )
    assert subprocess.run([sys.executable, "-c", script, book], check=False).returncode == 9
    assert book.read_bytes() == FORMAT_1.read_bytes()
    monkeypatch.setattr(replace, "_LOCK_SECONDS", 0.1)
    assert upgraded(book).status == "upgraded"


def test_the_json_has_every_commands_keys_and_says_what_was_done(book, capsys):
    code, report = run(capsys, book)
    assert (code, report["status"], report["model"]) == (0, "upgraded", "perishables")
    assert (report["previous_format"], report["format"], report["output"]) == (1, FORMAT, str(book))
    limits = {"kind": "sheet", "table": "Limits", "name": "Limits", "sheet": "Limits", "cell": None}
    assert limits in report["added"]
    code, again = run(capsys, book)
    assert (code, again["status"], again["output"], again["added"]) == (0, "unchanged", None, [])
    assert run(capsys, book.with_name("absent.xlsx"))[1].keys() < report.keys()


def test_a_workbook_that_is_open_is_left_alone(book, capsys):
    book.with_name("~$book.xlsx").touch()
    assert "was not changed, because it is open in Excel" in refusal(capsys, book)


def test_what_is_no_workbook_of_ours_is_refused(tmp_path, capsys):
    assert "is a folder" in refusal(capsys, tmp_path)
    path = tmp_path / "book.xlsx"
    assert "There is no file" in refusal(capsys, path)
    path.write_bytes(FORMAT_1.read_bytes()[:9000])
    assert "is damaged" in refusal(capsys, path)
    openpyxl.Workbook().save(path)
    assert "Settings is missing" in refusal(capsys, path)


@pytest.mark.parametrize(
    ("typed", "words"),
    [(FORMAT + 1, "Upgrade Planbook"), ("=1", "is a formula"), ("one", '"one"')],
)
def test_a_format_that_cannot_be_raised_is_refused_at_its_cell(book, capsys, typed, words):
    with editing(book) as opened:
        format_cell(opened).value = typed
    (line,) = refusal(capsys, book).splitlines()
    assert line.startswith("Settings!B14: ") and words in line


def test_a_formula_with_a_stored_format_is_not_overwritten(book, capsys):
    part = sheet_parts(parts_of(book))["Settings"]
    edit_parts(
        book, lambda name, text: re.sub('(<c r="B14"[^>]*>)', r"\1<f>2-1</f>", text) if name == part else text
    )
    assert read_source(book).format == 1
    assert "is a formula" in refusal(capsys, book)


@pytest.mark.parametrize("has_row", [False, True])
def test_a_workbook_that_gives_no_format_gets_it_and_the_new_sheets(has_row, tmp_path):
    def without_format(book):
        sheet = book["Settings"]
        sheet.cell(sheet.max_row, 2).value = None
        if not has_row:
            sheet.delete_rows(sheet.max_row)

    path = hand_made(tmp_path, without_format)
    assert read_source(path).format is None
    assert upgraded(path).previous_format is None
    assert read_source(path).format == FORMAT and "Limits" in openpyxl.load_workbook(path).sheetnames


def test_an_input_that_has_errors_is_upgraded_all_the_same(book):
    with editing(book) as opened:
        opened["Demand"]["C7"] = "lots"
    assert "as it had before" in messages(upgraded(book))
    assert read_source(book).format == FORMAT


def test_a_users_limits_with_our_columns_are_listed_and_then_obeyed(tmp_path, capsys):
    path = hand_made(tmp_path, Limits=CAP)
    assert solve_workbook(path).objective == 14400
    assert main(["upgrade", str(path)]) == 0
    said = capsys.readouterr()
    listed = said.out.partition("read from now on")[2]
    assert "Limits!D1  the column Maximum of Limits" in listed and "the table Limits" in listed
    assert "changes Limits, so the next plan may differ" in said.err
    assert solve_workbook(path).objective > 14400


@pytest.mark.parametrize("sheet", ["Limits", "Mine"])
def test_a_users_limits_that_would_be_errors_stop_it_and_the_advice_works(tmp_path, capsys, sheet):
    rows = [CAP[0], ["Seats", "Canteen", None, 40]]
    path = hand_made(tmp_path, lambda book: add_table(book[sheet], "Limits", "A1:D2"), **{sheet: rows})
    said = refusal(capsys, path)
    assert f"{sheet}!B2: " in said
    assert ("begin the sheet's name with #" if sheet == "Limits" else "rename the Excel Table Limits") in said
    with editing(path) as opened:
        if sheet == "Limits":
            opened[sheet].title = "# Limits"
        else:
            table = opened[sheet].tables["Limits"]
            table.name = table.displayName = "Seats"
    assert upgraded(path).now_read == []
    assert solve_workbook(path).objective == 14400


@pytest.mark.parametrize("sheet", ["Limits", "Mine"])
def test_a_users_own_limits_with_other_columns_are_kept_and_never_read(book, sheet):
    with editing(book) as opened:
        for row in (["Name", "Maximum"], ["Credit card", 900]):
            (opened[sheet] if sheet in opened else opened.create_sheet(sheet)).append(row)
        add_table(opened[sheet], "Limits", "A1:B2")
        opened.create_sheet("Limits used")["A1"] = "Mine too"
    own = cells(book, sheet)
    report = upgraded(book)
    assert (places(report.added)["Limits"], report.now_read) == ("Limits (plan)", [])
    assert f'{sheet}: What you have on "{sheet}"' in messages(report)
    assert 'to the sheet "Limits used (plan)"' in messages(report)
    assert "Limits (plan)" in links_on_start(book)
    assert read_source(book).inputs["Limits"].empty
    assert set(read_source(book).problems) <= set(report.problems)
    with editing(book) as opened:
        for column, value in zip("ABCG", CAP[1], strict=True):
            opened["Limits (plan)"][f"{column}7"] = value
    assert solve_workbook(book).objective > 14400
    assert (cells(book, sheet), cells(book, "Limits used")) == (own, {"A1": "Mine too"})
    assert cells(book, "Limits used (plan)")["A7"] == "None from 2"


def test_a_workbook_of_the_latest_format_gets_back_a_sheet_that_it_lacks(tmp_path):
    make_workbook(find_model("perishables"), path := tmp_path / "book.xlsx")
    assert upgraded(path).status == "unchanged"
    links = links_on_start(path)
    with editing(path) as opened:
        del opened["Limits"]
    report = upgraded(path)
    assert (report.previous_format, places(report.added)) == (FORMAT, {"Limits": "Limits"})
    assert links_on_start(path) == links


@pytest.mark.parametrize("version", [1, FORMAT])
def test_our_own_sheet_with_a_spoilt_header_is_never_hidden_behind_a_new_one(tmp_path, capsys, version):
    make_workbook(find_model("perishables"), path := tmp_path / "book.xlsx")
    with editing(path) as opened:
        format_cell(opened).value = version
        opened["Limits"]["B6"] = opened["Limits"].tables["Limits"].tableColumns[1].name = "Sheet"
    before = path.read_bytes()
    assert run(capsys, path)[1]["status"] == ("invalid" if version == 1 else "unchanged")
    assert path.read_bytes() == before


def test_a_sheet_of_ours_that_was_set_aside_is_not_added_again(tmp_path):
    make_workbook(find_model("perishables"), path := tmp_path / "book.xlsx")
    with editing(path) as opened:
        opened["Limits"].title = "Limits (not used)"
    assert upgraded(path).status == "unchanged"


@pytest.mark.parametrize(
    ("sheet", "cell", "typed"),
    [("Start", "E22", "My note"), ("Start", "A40", "Mine"), ("Summary", "K1", "=Start!A22")],
)
def test_no_row_of_start_moves_where_the_user_has_built_on_it(book, sheet, cell, typed):
    with editing(book) as opened:
        opened[sheet][cell] = typed
    before = cells(book, "Start")
    upgraded(book)
    assert before.items() < cells(book, "Start").items()
    assert "Limits" in links_on_start(book)[links_on_start(book).index("Chart data") :]
