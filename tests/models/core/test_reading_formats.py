"""A source is read with the names of its own Format. A later name changes nothing, and is reported."""

from dataclasses import replace

import pandas as pd
import pytest

from planbook.addin.files.source import read_source
from planbook.models.catalogue import find_model
from planbook.models.core.columns import YesNo
from planbook.models.core.declaration import FORMAT
from planbook.models.core.digest import input_digest
from planbook.models.read import read_frames
from tests.single import WARD, objective_of
from tests.sources import add_table, assert_error, assert_warning, book_of, read_book, read_rows, save_folder

_MODEL = find_model("perishables")
_SUPPLIERS, *_OTHERS = _MODEL.inputs
_NEW = [YesNo("Open", default=True, since=2)]
LATER = replace(
    _MODEL,
    inputs=[replace(_SUPPLIERS, values=[*_SUPPLIERS.values, *_NEW]), *_OTHERS],
)
# With at most 50 in an order it takes two, which cost 50 more and save 10 of holding.
LIMITS = [["Name", "Table", "For each", "Maximum"], ["Van", "Orders", "Period", 50]]
COMMAND, SETTING = 'run "planbook upgrade WORKBOOK"', "set Format to 2 in Settings"


def in_format(number, *settings, **tables):
    given = [] if number is None else [["Format", number]]
    return WARD | {"Settings": [*WARD["Settings"], *given, *settings]} | tables


def assert_unchanged(reading):
    assert input_digest(reading.inputs) == input_digest(read_rows(in_format(1), reading.model).inputs)


@pytest.mark.parametrize(("number", "objective"), [(1, 305), (2, 345), (None, 345)])
def test_limits_holds_from_format_2_and_without_a_format(number, objective):
    reading = read_rows(in_format(number, Limits=LIMITS))
    assert (objective_of(reading.inputs), len(reading.problems)) == (pytest.approx(objective), number == 1)


def test_a_format_above_the_latest_is_refused():
    assert_error(read_rows(in_format(FORMAT + 1)), "Settings!B5", f"reads up to Format {FORMAT}")


def test_each_kind_of_source_is_told_its_own_way_to_upgrade(tmp_path):
    tables = in_format(1, Limits=LIMITS)
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
    assert_warning(read_book(book_of(tables), tmp_path), "Limits", "not in Format 1", COMMAND)
    assert_warning(read_source(save_folder(tmp_path / "csv", tables)), "limits", "not in Format 1", SETTING)
    assert_warning(read_frames(_MODEL, frames), "Limits", "not in Format 1", SETTING)


@pytest.mark.parametrize("rows", [[["Speed limits"], ["A1", "#N/A"]], [["Name", "Name", "Table"], [1, 2, 3]]])
def test_a_users_own_sheet_with_a_later_name_is_no_error(rows):
    reading = read_rows(in_format(1, Limits=rows))
    assert_warning(reading, "Limits", "If it is your own")
    assert_unchanged(reading)


@pytest.mark.parametrize(
    "sheets", [{"Limits": []}, {"Limits": LIMITS[:1]}, {"#Limits": LIMITS}, {"Limits used": LIMITS[::-1]}]
)
def test_a_later_table_that_is_blank_or_set_aside_gets_no_warning(sheets):
    assert read_rows(in_format(1, **sheets)).problems == []


def test_a_later_table_is_found_as_an_excel_table_far_down_another_sheet(tmp_path):
    book = book_of(in_format(1, Rules=[*[["Note"]] * 300, *LIMITS]))
    add_table(book["Rules"], "Limits", "A301:D302")
    assert_warning(read_book(book, tmp_path), "Rules", 'does not use "Limits"', COMMAND)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Lead time", 14), ("lead_time (days)", "soon"), ("Open", "no")]
)
def test_a_later_column_is_reported_whatever_it_holds(heading, cell):
    reading = read_rows(
        in_format(1, Suppliers=[["Supplier", "Order cost", heading], ["Acme", 50, cell]]), LATER
    )
    assert_warning(reading, "Suppliers!C1", f'does not use "{heading}"', "is not in Format 1", COMMAND)
    assert_unchanged(reading)


def test_a_later_column_or_setting_that_is_empty_gets_no_warning():
    suppliers = [["Supplier", "Order cost", "Lead time"], ["Acme", 50]]
    assert read_rows(in_format(1, ["Storage capacity"], Suppliers=suppliers), LATER).problems == []


def test_a_later_setting_is_reported_and_keeps_its_default():
    reading = read_rows(in_format(1, ["Storage capacity (pallets)", 5]), LATER)
    assert_warning(reading, "Settings!A6", "Storage capacity is not in Format 1", COMMAND)
    assert_unchanged(reading)
    assert read_rows(in_format(2, ["Storage capacity", 5]), LATER).inputs.settings["Storage capacity"] == 5


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [("Limits", "Maximum", "B2"), ("Suppliers", "Lead time", "C2"), ("Settings", "Storage capacity", "C2")],
)
def test_a_scenario_cannot_reach_a_later_name(table, column, cell):
    scenarios = [["Scenario", "Table", "Column", "Change", "Value"], ["New", table, column, "set", 1]]
    (error,) = read_rows(in_format(1, Scenarios=scenarios), LATER).scenario_errors
    assert (
        error.cell == cell and "is not in Format 1" in error.message and "planbook upgrade" in error.message
    )
    assert read_rows(in_format(2, Scenarios=scenarios, Limits=LIMITS), LATER).scenario_errors == []


def test_a_scenario_is_not_offered_a_later_name():
    scenarios = [["Scenario", "Table", "Column", "Change", "Value"], ["New", "Suppliers", "Zzz", "set", 1]]
    (error,) = read_rows(in_format(1, Scenarios=scenarios), LATER).scenario_errors
    assert error.message.endswith("Choose Order cost.")
