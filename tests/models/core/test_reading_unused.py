"""Every typed number is used, or is the user's own, or is reported."""

import random
import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from planbook.addin.files.making import make_workbook
from planbook.addin.files.source import load_sheets
from planbook.models.catalogue import MODEL_NAMES, find_model
from planbook.models.core.a1 import Area
from planbook.models.core.problem import Doubt
from planbook.models.core.reading import ExcelTable, RawSheet, as_frames
from planbook.models.core.reading.cells import Cells
from planbook.models.read import read_frames, read_sheets
from tests.sources import (
    as_matrix,
    assert_clean,
    assert_error,
    assert_same,
    assert_warning,
    clean_rows,
    example_rows,
    read_rows,
    renamed,
    with_heading,
)

STRAY = 424_242


@pytest.fixture
def tables():
    return clean_rows()


def with_column(rows, heading, value):
    return [[*rows[0], heading], *([*row, value] for row in rows[1:])]


def read_with(tables, name, area=None, formulas=(), has_totals=False):
    """One of the tables is an Excel Table, or has formulas in some areas."""
    places = [place for one in formulas for place in Area.parse(one).positions()]
    cells = Cells.from_rows(tables[name], 1, 1, formulas=places)
    excel_tables = [ExcelTable(name, Area.parse(area), has_totals)] if area else []
    others = [RawSheet.from_rows(other, rows) for other, rows in tables.items() if other != name]
    return read_sheets([*others, RawSheet(name, lambda _: cells, tables=excel_tables)])


def with_stray(sheet, row, column, value):
    old = sheet.cells()
    cells = Cells.coded(
        [*old.rows, row], [*old.columns, column], [*old.codes, len(old.values)], [*old.values, value]
    )
    return replace(sheet, load=lambda _: replace(cells, merges=old.merges), top=None)


@pytest.mark.parametrize("form", ["workbook", "plain"])
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_a_stray_number_anywhere_on_an_input_sheet_is_used_or_reported(model, form, tmp_path):
    if form == "workbook":
        make_workbook(find_model(model), tmp_path / "plan.xlsx")
        sheets = load_sheets(tmp_path / "plan.xlsx")
    else:
        sheets = [RawSheet.from_rows(name, rows, top=3, left=3) for name, rows in example_rows(model).items()]
    assert read_sheets(sheets).problems == []
    chance, names = (
        random.Random(model),
        ["Settings", *(table.name for table in find_model(model).all_inputs)],
    )
    for sheet in [sheet for sheet in sheets if sheet.name in names] * 4:
        cells = sheet.cells()
        near = Area(1, 1, int(cells.rows.max()) + 3, int(cells.columns.max()) + 3)
        empty = [place for place in near.positions() if cells.value(*place) is None]
        row, column = chance.choice([*empty, *[(90_000, 700), (2, 700), (90_000, 1)] * 2])
        stray = with_stray(sheet, row, column, chance.choice([STRAY, str(STRAY)]))
        reading = read_sheets([stray if one is sheet else one for one in sheets])
        frames = as_frames(reading.inputs).values() if reading.inputs else []
        is_used = any(str(STRAY) in str(frame.values.tolist()) for frame in frames)
        is_used |= any(str(STRAY) in problem.message for problem in reading.problems)
        said = [f"{one.cell} {one.message}" for one in reading.problems if one.sheet == sheet.name]
        areas = [
            Area.parse(name) for text in said for name in re.findall(r"\b[A-Z]+\d+(?::[A-Z]+\d+)?", text)
        ]
        # A number in a new row or column of the table has that row or column refused.
        has_failed = reading.inputs is None or reading.scenario_errors
        is_refused = has_failed and any(row == one.top or column == one.left for one in areas)
        assert is_used or is_refused or any(one.holds(row, column) for one in areas), (
            sheet.name,
            row,
            column,
        )


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_each_table_has_one_warning_for_all_its_unused_columns(model):
    clean, tables = example_rows(model), example_rows(model)
    filled = [name for name, rows in tables.items() if len(rows) > 1]
    for name in filled:
        for heading, value in (("Lead", 3), ("Who", "Ann"), ("Due", date(2026, 5, 1)), ("# Mine", 4)):
            tables[name] = with_column(tables[name], heading, value)
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
    for reading in (read_rows(tables), read_frames(find_model(model), frames)):
        assert_same(reading, clean)
        assert [problem.sheet for problem in reading.problems] == filled
        for problem in reading.problems:
            assert re.findall('"(.*?)"', problem.message) == ["Lead", "Due"]


@pytest.mark.parametrize("value", ["12,5", "€ 3", "5%", "3 days", "31/01/2026", "2026-01-31 12:30:00"])
def test_numbers_and_dates_count_also_as_text(tables, value):
    tables["Prices"] = with_column(tables["Prices"], "Since", value)
    assert_warning(read_rows(tables), "Prices!E1", '"Since" (E2:E')


def test_formulas_are_the_user_s_own_but_a_number_typed_among_them_is_not(tables):
    tables["Suppliers"] = with_column(with_column(tables["Suppliers"], "Twice", 2.0), 2026.0, 5.0)
    assert_clean(read_with(tables, "Suppliers", formulas=["C2:D4"]))
    assert_warning(
        read_with(tables, "Suppliers", formulas=["C2:C3", "D2:D4"]), "Suppliers!C1", '"Twice" (C4)'
    )


def test_beside_a_typed_matrix_formulas_are_the_user_s_own_and_numbers_are_named(tables):
    tables["Demand"] = with_column(as_matrix(tables["Demand"]), "Growth", 0.1)
    assert_clean(read_with(tables, "Demand", formulas=["O2:O5"]))
    assert_warning(read_rows(tables), "Demand!O1", '"Growth" (O2:O5)')
    tables = example_rows("distribution")
    tables["Outbound costs"] = with_column(as_matrix(tables["Outbound costs"]), "Cheapest", 90.0)
    assert read_with(tables, "Outbound costs", formulas=["F2:F4"]).problems == []
    assert_error(read_rows(tables), "Outbound costs!F1", "is not in Markets")


def test_formulas_are_named_where_the_table_lacks_what_they_are_headed_as():
    tables = with_heading(example_rows("product-mix"), "Production", "Cost", "Costs")
    assert_warning(read_with(tables, "Production", formulas=["F2:F7"]), "Production!F1", "meant to be Cost")


def test_a_hash_marks_what_is_under_it_or_beside_it_and_a_title_may_have_a_date(tables):
    tables["Suppliers"] = [
        ["# Exchange rate", 1.1],
        ["Printed", date(2026, 5, 1)],
        [None, None, None, None, "#Working"],
        *([*row, None, None, 7.0] for row in tables["Suppliers"]),
    ]
    tables["Settings"].append(["# Old shrinkage", 0.5])
    assert_clean(read_rows(tables))


def test_a_hash_above_the_header_or_among_entries_marks_nothing_else(tables):
    rows = with_column(tables.pop("Suppliers"), "Order", 5.0)
    rows[1][2] = "#12"
    tables["Suppliers"] = [[None, None, "# From the ledger"], *rows]
    assert_warning(read_rows(tables), "Suppliers!C2", '"Order" (C4:C5)')


@pytest.mark.parametrize(
    ("model", "table", "column", "heading"),
    [
        ("product-mix", "Production", "Minimum", "Min"),
        ("product-mix", "Production", "Maximum", "MAX."),
        ("product-mix", "Production", "Maximum", "Máximo"),
        ("product-mix", "Production", "Cost", "Unit cost (€)"),
        ("product-mix", "Production", "Cost", "Sum of Cost"),
        ("perishables", "Demand", "Demand", "Suma de Demand"),
        ("perishables", "Prices", "Price", "Price per unit"),
        ("closed-loop", "Stocks", "Maximum", "Max"),
        ("batch-plant", "Equipment", "Max size", "Maximum size"),
    ],
)
def test_a_heading_that_can_mean_one_column_only_is_read_as_it_and_named(model, table, column, heading):
    reading = read_rows(with_heading(example_rows(model), table, column, heading))
    assert_same(reading, example_rows(model))
    assert [f'"{heading}" is read as {column}' in problem.message for problem in reading.problems] == [True]


def test_such_a_heading_is_not_read_beside_the_column_itself():
    tables = example_rows("product-mix")
    tables["Production"] = with_column(tables["Production"], "Max", 1.0)
    reading = read_rows(tables)
    assert_same(reading, example_rows("product-mix"))
    assert_warning(reading, "Production!J1", 'does not use "Max"')


@pytest.mark.parametrize(
    ("model", "table", "column", "heading"),
    [
        ("product-mix", "Production", "Maximum", "Tope"),
        ("distribution", "Plants", "Capacity", "Throughput"),
        ("uo2-supply", "Stocks", "Safety stock", "Buffer"),
        ("closed-loop", "Fleets", "Trip cost", "Cost"),
        ("batch-plant", "Equipment", "Max size", None),
    ],
)
def test_numbers_under_another_heading_are_named_with_the_column_that_is_absent(
    model, table, column, heading
):
    [problem] = [
        problem
        for problem in read_rows(with_heading(example_rows(model), table, column, heading)).problems
        if "does not use" in problem.message
    ]
    assert (type(problem), problem.sheet, column in problem.message) == (Doubt, table, True)


@pytest.mark.parametrize("formulas", [[], ["P2:P5"]])
def test_a_period_past_a_blank_column_is_read_or_beside_an_excel_table_named(tables, formulas):
    tables["Demand"] = with_column(with_column(as_matrix(tables["Demand"]), None, None), "13", 40.0)
    assert len(read_rows(tables).inputs.periods) == 13
    assert_warning(
        read_with(tables, "Demand", "A1:N5", formulas), "Demand!P1", '"13" (P2:P5)', "blank column"
    )


@pytest.mark.parametrize("area", [None, "A1:D25"])
def test_a_second_block_beside_the_first_is_named(tables, area):
    header, *rows = tables["Demand"]
    tables["Demand"] = [
        [*one, None, *other] for one, other in zip([header, *rows[:24]], [header, *rows[24:]], strict=True)
    ]
    assert_warning(
        read_with(tables, "Demand", area), "Demand!F1", '"Demand" (I2:I25)', "second header starts at F1"
    )


def test_a_second_block_of_names_alone_is_named(tables):
    tables["Hospitals"] = [["Hospital", None, "Hospital"], ["Hospital 1", None, "Hospital 3"], ["Hospital 2"]]
    assert_warning(read_rows(tables), "Hospitals!C1", "second header")


def test_two_tables_on_one_sheet_account_for_it_together_also_when_one_is_fed(tables):
    suppliers, hospitals = tables.pop("Suppliers"), tables.pop("Hospitals")
    both = [ExcelTable("Suppliers", Area.parse("A1:B4")), ExcelTable("Hospitals", Area.parse("A6:B8"))]
    others = [RawSheet.from_rows(name, rows) for name, rows in tables.items()]
    data = RawSheet.from_rows("Data", [*suppliers, [], *hospitals], tables=both)
    assert_clean(read_sheets([*others, data]))
    assert_clean(read_sheets([*others, data, RawSheet.from_rows("Feed", hospitals, stands_for="Hospitals")]))
    assert_warning(read_sheets([*others, with_stray(data, 8, 4, 5.0)]), "Data!D8", "part of Hospitals")


@pytest.mark.parametrize("heading", [None, "Unnamed: 0", "index"])
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_the_index_of_a_data_frame_is_no_part_of_the_table(model, heading):
    tables = {
        name: [[heading, *header], *([2 * number, *row] for number, row in enumerate(rows))]
        for name, (header, *rows) in example_rows(model).items()
    }
    reading = read_rows(tables)
    assert_same(reading, example_rows(model))
    assert reading.problems == []


def test_an_index_that_counts_the_titles_too_is_not_taken_for_a_period(tables):
    rows = [["Title"], [], *as_matrix(tables["Demand"])]
    tables["Demand"] = [[None, "Unnamed: 0"], *([number, *row] for number, row in enumerate(rows))]
    assert_clean(read_rows(tables))


@pytest.mark.parametrize("zone", ["ROW", "NO", "Zona Media", "Total Norte", "#3", "Notes"])
def test_a_heading_that_another_table_has_as_a_key_is_one(zone):
    clean = renamed(example_rows("product-mix"), "Zone 3", zone)
    reading = read_rows(clean | {"Transport costs": as_matrix(clean["Transport costs"])})
    assert_same(reading, clean)
    assert reading.problems == []


def test_a_matrix_s_typed_total_is_accounted_for_only_if_it_is_the_sum(tables):
    header, *rows = as_matrix(tables["Demand"])
    tables["Demand"] = [
        [*header[:8], "H1 Total", *header[8:], "H2 Total", "Total"],
        *([*row[:8], sum(row[2:8]), *row[8:], sum(row[8:]), sum(row[2:])] for row in rows),
    ]
    assert_clean(read_rows(tables))
    tables["Demand"][2][-1] += 1
    assert_warning(read_rows(tables), "Demand!Q1", '"Total" (Q2:Q5)')


def test_data_typed_over_an_excel_table_s_totals_row_is_read_with_a_warning(tables):
    assert_clean(read_with(tables, "Suppliers", "A1:B4", has_totals=True), ["Suppliers!A4"])


@pytest.mark.parametrize(
    ("row", "formulas"), [(["Product 1", "Hospital 1", 13.0, 9.0], ["D50"]), (["Total", None, None, 9.0], [])]
)
def test_other_numbers_typed_in_a_totals_row_are_named(tables, row, formulas):
    tables["Demand"].append(row)
    reading = read_with(tables, "Demand", "A1:D50", formulas, has_totals=True)
    assert_same(reading, clean_rows())
    assert ["Row 50 is the Excel Table's totals row" in problem.message for problem in reading.problems] == [
        True
    ]


def test_formulas_that_all_hold_zero_say_to_recalculate(tables):
    tables["Hospitals"][1][1] = tables["Hospitals"][2][1] = 0.0
    assert read_rows(tables).problems == []
    assert_warning(read_with(tables, "Hospitals", formulas=["B2:B3"]), "Hospitals!B2", "Ctrl+Shift+F9")
    tables["Hospitals"][2][1] = 4.0
    assert read_with(tables, "Hospitals", formulas=["B2:B3"]).problems == []


@pytest.mark.parametrize(
    ("model", "table", "column"),
    [
        ("perishables", "Demand", "Demand"),
        ("distribution", "Markets", "Demand"),
        ("product-mix", "Demand", "Demand"),
        ("uo2-supply", "Consumption", "Tonnes"),
        ("closed-loop", "Demand", "Demand"),
        ("batch-plant", "Products", "Demand"),
    ],
)
def test_demand_that_is_zero_throughout_gets_a_warning(model, table, column):
    tables = example_rows(model)
    at = tables[table][0].index(column)
    for row in tables[table][1:]:
        row[at] = 0
    assert_warning(read_rows(tables), f"{table}!{Area.cell(2, at + 1).address()}", "0 or empty in every row")
