from dataclasses import replace
from datetime import date

import pytest

from planbook.models.catalogue import all_models, find_model
from planbook.models.read import read_frames
from planbook.templates import theme
from planbook.templates.input_sheets import input_sheet
from planbook.templates.start_sheet import BUTTONS
from planbook.templates.workbook import new_workbook
from tests.addin.upgrade.earlier import LATER
from tests.support import example_tables
from tests.templates import showcase
from tests.templates.showcase import LONG_NAME, MODEL, named, values

MODELS = pytest.mark.parametrize("model", [*all_models(), MODEL], ids=lambda model: model.name)


def input_grid(model, table, inputs):
    return input_sheet(model, table, inputs).grids[0]


def check_at(sheet, row, column):
    (check,) = (
        check
        for check in sheet.validations
        if check.area.top <= row <= check.area.bottom and check.area.left <= column <= check.area.right
    )
    return check


def test_the_sheets_come_in_the_order_of_use_and_only_results_are_marked():
    sheets = new_workbook(find_model("perishables"), None)
    results = [sheet.name for sheet in sheets if sheet.result]
    assert [sheet.name for sheet in sheets[:3]] == ["Start", "Settings", "Suppliers"]
    assert results == [
        "Summary",
        "Orders",
        "Deliveries",
        "Stock plan",
        "Lots",
        "Sensitivity",
        "Problems",
        "Chart data",
    ]
    assert {(sheet.result, sheet.tab_colour) for sheet in sheets[1:]} == {
        (False, theme.INPUT_TAB),
        (False, theme.LATER_TAB),
        (True, theme.RESULT_TAB),
    }
    assert named(sheets, "Orders").tab_colour != named(sheets, "Demand").tab_colour
    assert named(sheets, "Opening stock").grids[0].name == "Opening_stock"


@MODELS
def test_start_links_to_every_other_sheet_and_leaves_room_for_the_buttons(model):
    start, *others = new_workbook(model, None)
    assert [cell.link.sheet for cell in start.cells if cell.link] == [sheet.name for sheet in others]
    assert not [cell for cell in start.cells if BUTTONS.top <= cell.row <= BUTTONS.bottom]


@MODELS
def test_names_and_prompts_keep_to_the_limits_of_excel(model):
    sheets = new_workbook(model, None)
    assert len({sheet.name.casefold() for sheet in sheets}) == len(sheets)
    for sheet in sheets:
        assert len(sheet.name) <= 31
        for check in sheet.validations:
            assert len(check.title) <= 32
            assert max(len(check.prompt), len(check.error), len(check.formula1)) <= 255


def test_settings_are_written_as_a_person_would_type_them():
    sheet = named(new_workbook(MODEL, showcase.inputs()), "Settings")
    assert {name: value for name, value, _ in sheet.grids[0].rows} == {
        "Model": "showcase",
        "Service level": 0.975,
        "Maximum load": None,
        "Weeks": 52,
        "Demand law": "normal",
        "Split deliveries": "yes",
        "First week": date(2031, 1, 6),
        "Time limit": 60,
        "Gap": 0.0001,
        "Solver": "glpk",
        "Format": 2,
    }
    assert next(cell for cell in sheet.cells if cell.value == 0.975).style.number_format.endswith("%")


def test_labels_stay_text_and_defaults_of_no_limit_or_not_given_stay_empty():
    sheet = named(new_workbook(MODEL, showcase.inputs()), "Sites")
    assert sheet.grids[0].rows[0] == ("007", "plant", 0.125, None, None, 0.016, "yes")
    assert sheet.grids[0].styles[0].number_format == sheet.column_styles[1].number_format == "@"
    assert values(sheet)[5, 4] == "units per period\nempty: no limit"


def test_a_matrix_has_a_column_for_every_period_and_tells_zero_from_no_row():
    demand = input_grid(MODEL, MODEL.table("Demand"), showcase.inputs())
    assert demand.headers == ["Site", "2031-01-01", "2031-02-01", "2031-03-01"]
    assert demand.rows == [("Madrid", None, None, 10), (LONG_NAME, 0.5, None, None)]
    lanes = input_grid(MODEL, MODEL.table("Lane costs"), showcase.inputs())
    assert lanes.headers == ["From", *showcase.SITES]
    assert lanes.rows == [("=1+1", 7, None, 2.5, None), ("007", None, None, None, 0)]


def test_a_matrix_whose_headers_would_be_ambiguous_is_laid_out_long():
    inputs = showcase.inputs(sites=["a", "b", "cost", "d"])
    assert input_grid(MODEL, MODEL.table("Lane costs"), inputs).headers == ["From", "To", "Cost"]


def test_a_blank_matrix_starts_with_twelve_periods_or_else_is_long():
    assert input_grid(MODEL, MODEL.table("Demand"), None).headers == ["Site", *map(str, range(1, 13))]
    assert input_grid(MODEL, MODEL.table("Lane costs"), None).headers == ["From", "To", "Cost"]


def test_a_long_table_shows_the_labels_of_periods():
    grid = input_grid(MODEL, MODEL.table("Supply"), showcase.inputs(periods=("Jan", "Feb", "Mar")))
    assert grid.rows == [("Madrid", "Feb", 4)]


def test_a_numbered_period_among_dates_is_not_formatted_as_a_date():
    grid = input_grid(MODEL, MODEL.table("Periods"), showcase.inputs(periods=(1, 2, date(2031, 1, 1))))
    assert grid.rows == [(1,), (2,), ("2031-01-01",)]
    assert grid.styles[0].number_format == "General"


def test_checks_follow_the_declarations_far_below_the_last_row():
    prices = named(new_workbook(find_model("perishables"), None), "Prices")
    supplier, life, price = (check_at(prices, 3000, column) for column in (2, 3, 4))
    assert (supplier.kind, supplier.strict) == ("list", False)
    assert supplier.formula1.startswith("OFFSET('Suppliers'!$A$6,1,0,")
    assert life.formula1 == 'IF(ISNUMBER(C7),AND(C7>=1,C7=INT(C7)),LOWER(TRIM(C7))="unlimited")'
    assert (price.kind, price.formula1) == ("custom", "IF(ISNUMBER(D7),TRUE,FALSE)")
    order_cost = check_at(named(new_workbook(find_model("perishables"), None), "Suppliers"), 3000, 2)
    assert (order_cost.kind, order_cost.operator, order_cost.formula1) == (
        "decimal",
        "greaterThanOrEqual",
        "0",
    )
    assert price.prompt == "The price of one unit bought, even where it comes in packs. Per unit."


def test_periods_get_a_drop_down_only_when_they_have_names():
    inputs = showcase.inputs()
    numbered = replace(inputs, tables={**inputs.tables, "Periods": inputs["Periods"][:0]}, periods=(1, 2, 3))
    assert "'Periods'!" in check_at(named(new_workbook(MODEL, inputs), "Supply"), 7, 2).formula1
    assert check_at(named(new_workbook(MODEL, numbered), "Supply"), 7, 2).kind == "none"


def test_what_the_study_lacks_stands_last_and_looks_optional():
    tables = example_tables("perishables", "scenario-1")
    tables["Settings"] = {"Shrinkage": 0.01, "Season": "wet"}
    tables = {table.name: tables[table.name] for table in LATER.as_of(1).inputs} | {
        "Settings": tables["Settings"]
    }
    tables["Suppliers"] = tables["Suppliers"][["Supplier", "Order cost"]].assign(Rebate=[0, 5, 0])
    sheets = new_workbook(LATER, read_frames(LATER, tables).inputs)
    inputs = [sheet for sheet in sheets[1:] if not sheet.result]
    assert [sheet.name for sheet in inputs if sheet.tab_colour == theme.LATER_TAB] == [inputs[-1].name]
    suppliers = named(sheets, "Suppliers").grids[0]
    assert suppliers.headers == ["Supplier", "Order cost", "Delay", "Rebate"]
    assert [style.fill == theme.LATER_HEADER.fill for style in suppliers.header_styles] == [
        False,
        False,
        True,
        True,
    ]
    assert [row[2:] for row in suppliers.rows] == [(None, 0), (None, 5), (None, 0)]
    assert values(named(sheets, "Suppliers"))[5, 3] == "periods\noptional"
    assert "For Urgency, insert a column" in values(named(sheets, "Demand"))[3, 1]
    settings = named(sheets, "Settings").grids[0].rows
    assert [row[:2] for row in settings[4:7]] == [("Petty cash", None), ("Season", "wet"), ("Time limit", 60)]
    assert [row[0] for row in settings if row[2].startswith("Optional.")] == ["Petty cash", "Season"]
