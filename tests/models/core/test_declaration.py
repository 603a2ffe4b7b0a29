"""What a declaration says of its main value, of the Format of each name, and of the horizon."""

from dataclasses import replace

import numpy as np
import pytest

from planbook.addin.feeds.writing import feed_workbook
from planbook.addin.files.source import load_sheets
from planbook.addin.files.writing import create_workbook
from planbook.models.catalogue import all_models, find_model
from planbook.models.core.columns import NO_LIMIT, Label, Number, Period, Whole, YesNo
from planbook.models.core.declaration import Table
from planbook.models.core.digest import input_digest
from planbook.models.core.editing.address import Address
from planbook.models.core.editing.edits import Edit, apply_edits
from planbook.models.core.problem import Refused
from planbook.models.core.reading import RawSheet, as_frames
from planbook.models.read import read_frames, read_sheets
from planbook.templates.workbook import new_workbook
from tests.sources import as_matrix, assert_error, assert_warning, book_of, read_rows, saved

PRICES = [["Product", "Supplier", "Shelf life", "Price"], ["Saline", "Acme", 1, 3], ["Saline", "Acme", 2, 4]]
DEMAND = [["Product", "Hospital", "Period", "Demand"], ["Saline", "North", 1, 20], ["Saline", "North", 3, 30]]
SHOP = {
    "Suppliers": [["Supplier"], ["Acme"]],
    "Hospitals": [["Hospital"], ["North"], ["South"]],
    "Prices": PRICES,
    "Demand": DEMAND,
}
COSTS = [["Origin", "Plant", "Cost"], ["Farm", "East", 1], ["Farm", "West", 2], ["Hill", "East", 3]]
NETWORK = {
    "Origins": [["Origin", "Supply"], ["Farm", 10], ["Hill", 10]],
    "Plants": [["Plant"], ["East"], ["West"]],
    "Markets": [["Market", "Demand"], ["Town", 5]],
    "Inbound costs": COSTS,
    "Outbound costs": [["Plant", "Market", "Cost"], ["East", "Town", 1], ["West", "Town", 1]],
}
MOST = Number("Most", default=NO_LIMIT, at_least=0)
CLOSURES = Table(
    "Closures", "", keys=[Label("Site"), Period("Period")], values=[Number("Hours")], main="Hours"
)


def extended(name, table=None, *columns, tables=(), settings=()):
    """A model with more in it. The new columns come before the main value, so that it is not the first."""
    model = find_model(name)
    inputs = [
        replace(one, values=[*columns, *one.values]) if one.name == table else one for one in model.inputs
    ]
    return replace(model, inputs=[*inputs, *tables], settings=[*model.settings, *settings])


def with_column(rows, *cells):
    return [[*row, cell] for row, cell in zip(rows, cells, strict=True)]


def inputs_of(tables, model):
    reading = read_rows(tables, model)
    assert reading.problems == []
    return reading.inputs


def rows_of(inputs, table):
    return sorted(inputs[table].fillna(-1).to_numpy().tolist())


def edited(inputs, table, where, column, change, value):
    return apply_edits(inputs, [Edit(Address(table, where, column), change, value)])


def fed(path, model, name, rows):
    """The inputs that a workbook holds after a feed."""
    content = path.read_bytes()
    sheets = load_sheets(path, content)
    wanted = read_sheets([*sheets, RawSheet.from_rows(name, rows, stands_for=name)], model).inputs
    done = feed_workbook(path, content, sheets, read_sheets(sheets, model), wanted, [model.table(name)])
    path.write_bytes(done.content)
    return done.reading.inputs


EACH_TABLE = pytest.mark.parametrize(
    ("name", "tables", "table"),
    [
        ("perishables", SHOP, "Prices"),
        ("perishables", SHOP, "Demand"),
        ("distribution", NETWORK, "Inbound costs"),
    ],
)


def test_every_table_with_one_value_names_it_as_the_main_one():
    for table in (table for model in all_models() for table in model.inputs):
        assert table.main or len(table.values) != 1, table.name
        assert table.matrix_value or not table.matrix, table.name


@EACH_TABLE
def test_a_matrix_reads_as_the_long_table_when_there_is_a_second_value(name, tables, table):
    model = extended(name, table, MOST)
    matrix = inputs_of(tables | {table: as_matrix(tables[table])}, model)
    assert rows_of(matrix, table) == rows_of(inputs_of(tables, model), table)
    assert set(matrix[table]["Most"]) == {NO_LIMIT}
    assert matrix.place(table, 1, model.table(table).main).cell[1:] == "2"


@EACH_TABLE
def test_a_second_value_beside_a_matrix_holds_for_its_row(name, tables, table):
    model, matrix = extended(name, table, MOST), as_matrix(tables[table])
    beside = with_column(matrix, "Most", *[7] * (len(matrix) - 1))
    long = with_column(tables[table], "Most", *[7] * (len(tables[table]) - 1))
    found, expected = (inputs_of(tables | {table: rows}, model) for rows in (beside, long))
    assert rows_of(found, table) == rows_of(expected, table)


def test_a_wrong_heading_is_still_an_error_with_a_second_value_to_its_right():
    rows = [["Origin", "East", "Wset", "Most"], ["Farm", 1, 2, 7]]
    reading = read_rows(NETWORK | {"Inbound costs": rows}, extended("distribution", "Inbound costs", MOST))
    assert_error(reading, "Inbound costs!C1", 'Did you mean "West"?')


def test_a_table_without_its_main_value_is_reported_whatever_else_it_has():
    rows = [["Product", "Hospital", "Period", "Most"], ["Saline", "North", 1, 20]]
    reading = read_rows(SHOP | {"Demand": rows}, extended("perishables", "Demand", MOST))
    assert "There is no column Demand" in reading.problems[0].message


@EACH_TABLE
def test_an_empty_column_in_a_scenario_means_the_main_value(name, tables, table):
    inputs = inputs_of(tables, model := extended(name, table, MOST))
    frame, main = edited(inputs, table, "", "", "multiply", 2).inputs[table], model.table(table).main
    assert frame[main].sum() == 2 * inputs[table][main].sum()
    assert set(frame["Most"]) == {NO_LIMIT}


def test_only_the_main_value_opens_or_closes_a_lane():
    others = MOST, Whole("Trucks", default=1), YesNo("Chilled", default=False)
    inputs = inputs_of(NETWORK, extended("distribution", "Inbound costs", *others))
    closed, open_lane = "Origin=Hill; Plant=West", "Origin=Farm; Plant=West"
    opened = edited(inputs, "Inbound costs", closed, "", "set", 9).inputs["Inbound costs"]
    assert opened.iloc[-1].tolist() == ["Hill", "West", NO_LIMIT, 1, False, 9]
    assert opened.dtypes.equals(inputs["Inbound costs"].dtypes)
    assert_error(edited(inputs, "Inbound costs", closed, "Most", "set", 9), "", "No row")
    assert len(edited(inputs, "Inbound costs", open_lane, "Most", "set", None).inputs["Inbound costs"]) == 3
    assert len(edited(inputs, "Inbound costs", open_lane, "", "set", None).inputs["Inbound costs"]) == 2


def test_a_second_value_can_be_changed_in_a_period_without_a_row():
    model = extended("perishables", "Demand", Number("Most", default=None))
    inputs = inputs_of(SHOP | {"Demand": with_column(DEMAND, "Most", 40, 50)}, model)
    changed = edited(inputs, "Demand", "Period=2", "Most", "set", 5).inputs
    assert ["Saline", "North", 2, 5, 0] in rows_of(changed, "Demand")
    assert edited(inputs, "Demand", "", "Most", "add", 1).inputs["Demand"]["Most"].sum() == 92


@pytest.mark.parametrize(("most", "headers"), [(None, ["1", "2", "3"]), (25, ["Period", "Most", "Demand"])])
def test_a_new_workbook_has_a_matrix_unless_that_would_lose_a_second_value(tmp_path, most, headers):
    model = extended("perishables", "Demand", MOST)
    inputs = inputs_of(SHOP | {"Demand": with_column(DEMAND, "Most", most, None)}, model)
    sheets = new_workbook(model, inputs)
    assert next(one for one in sheets if one.name == "Demand").grids[0].headers[2:] == headers
    create_workbook(tmp_path / "new.xlsx", sheets)
    again = read_sheets(load_sheets(tmp_path / "new.xlsx"), model).inputs
    assert rows_of(again, "Demand") == rows_of(inputs, "Demand")


def test_a_feed_fills_a_matrix_and_is_refused_where_a_second_value_has_no_place(tmp_path):
    model = extended("perishables", "Demand", MOST)
    path = saved(book_of(SHOP | {"Demand": as_matrix(DEMAND)}), tmp_path)
    more = [*DEMAND, ["Saline", "South", 2, 5]]
    assert fed(path, model, "Demand", more)["Demand"]["Demand"].sum() == 55
    with pytest.raises(Refused, match="no place for its Most"):
        fed(path, model, "Demand", with_column(more, "Most", 1, 1, 1))


def test_a_feed_fills_a_second_value_beside_a_matrix_if_each_row_has_one(tmp_path):
    model = extended("perishables", "Demand", MOST)
    path = saved(book_of(SHOP | {"Demand": with_column(as_matrix(DEMAND), "Most", 7)}), tmp_path)
    more = [*DEMAND, ["Saline", "South", 2, 5]]
    assert sorted(fed(path, model, "Demand", with_column(more, "Most", 8, 8, 9))["Demand"]["Most"]) == [
        8,
        8,
        9,
    ]
    with pytest.raises(Refused, match="no place for its Most"):
        fed(path, model, "Demand", with_column(more, "Most", 7, 8, 9))


LATER = extended(
    "perishables",
    "Prices",
    Whole("Transit time", default=0, since=2),
    tables=[replace(CLOSURES, since=2)],
    settings=[Number("Budget", default=NO_LIMIT, since=2)],
)
# In Format 1, the column and the sheet are the user's own.
WITH_LATER_NAMES = SHOP | {
    "Prices": with_column(PRICES, "Transit time", 2, 5),
    "Closures": [["Site", "Period", "Hours"], ["Dock", 2, 8]],
}
FORMAT_1 = {"Settings": [["Setting", "Value"], ["Format", 1]]}


def test_a_model_as_of_an_earlier_format_lacks_the_later_names():
    assert LATER.as_of(1) == find_model("perishables").as_of(1)
    assert LATER.as_of(2) == LATER


def test_a_source_of_an_earlier_format_gets_defaults_for_the_later_names():
    reading = read_rows(WITH_LATER_NAMES | FORMAT_1, LATER)
    assert [(one.severity, one.sheet) for one in reading.problems] == [
        ("warning", "Prices"),
        ("warning", "Closures"),
    ]
    inputs = reading.inputs
    latest = inputs_of(WITH_LATER_NAMES, LATER)
    assert (inputs["Prices"]["Transit time"].tolist(), len(inputs["Closures"])) == ([0, 0], 0)
    assert (latest["Prices"]["Transit time"].tolist(), len(latest["Closures"])) == ([2, 5], 1)
    assert (inputs.model, inputs.settings["Budget"]) == (LATER, np.inf)
    for name, frame in latest.tables.items():
        assert inputs[name].dtypes.equals(frame.dtypes)
    assert input_digest(read_frames(LATER, as_frames(inputs)).inputs) == input_digest(inputs)


def test_a_limit_by_a_later_column_does_not_hold_in_an_earlier_format():
    model = extended(
        "perishables", "Prices", Number("Least", default=0.0, not_above="Most"), replace(MOST, since=2)
    )
    rows = with_column(with_column(PRICES, "Least", 5, 5), "Most", 1, 9)
    assert_warning(read_rows(SHOP | FORMAT_1 | {"Prices": rows}, model), "Prices!F1", 'does not use "Most"')
    assert_error(read_rows(SHOP | {"Prices": rows}, model), "Prices!E2", "must not be above Most")


def test_a_feed_leaves_a_column_of_the_users_that_has_a_later_name(tmp_path):
    path = saved(book_of(WITH_LATER_NAMES | FORMAT_1), tmp_path)
    fed(path, LATER, "Prices", [PRICES[0], ["Saline", "Acme", 2, 6], ["Saline", "Acme", 1, 5]])
    sheets = [sheet for sheet in load_sheets(path) if sheet.name != "Settings"]
    assert read_sheets(sheets, LATER).inputs["Prices"]["Transit time"].tolist() == [5, 2]


@pytest.mark.parametrize(
    "declare",
    [
        lambda: replace(CLOSURES, main="Days"),
        lambda: replace(CLOSURES, values=[replace(MOST, since=2)], main="Most"),
        lambda: extended("perishables", "Prices", Number("Most", since=2)),
        lambda: extended("perishables", settings=[Number("Budget", since=2)]),
    ],
)
def test_a_declaration_that_an_earlier_source_could_not_meet_is_refused(declare):
    with pytest.raises(ValueError, match=r"main value|needs a default"):
        declare()


def test_only_a_table_that_sets_the_horizon_makes_the_plan_longer():
    closures = [["Site", "Period", "Hours"], ["Dock", 3, 8], ["Dock", 5, 8]]
    setting = extended("perishables", tables=[replace(CLOSURES, sets_horizon=True)])
    assert inputs_of(SHOP | {"Closures": closures}, setting).periods == (1, 2, 3, 4, 5)
    model = extended("perishables", tables=[CLOSURES])
    assert inputs_of(SHOP | {"Closures": closures[:2]}, model).periods == (1, 2, 3)
    for rows, cell in ((closures, "B3"), (as_matrix(closures), "C1")):
        reading = read_rows(SHOP | {"Closures": rows}, model)
        assert_error(reading, f"Closures!{cell}", "Period 5", "last period, which is 3", "Demand")


def test_listed_periods_are_the_horizon_of_every_table():
    periods = {"Periods": [["Period"], *([number] for number in range(1, 6))]}
    closures = {"Closures": [["Site", "Period", "Hours"], ["Dock", 5, 8]]}
    assert len(inputs_of(SHOP | periods | closures, extended("perishables", tables=[CLOSURES])).periods) == 5


def test_the_digest_follows_every_declared_table_but_scenarios():
    def digest(**tables):
        return input_digest(inputs_of(WITH_LATER_NAMES | tables, LATER))

    scenarios = [["Scenario", "Table", "Change", "Value"], ["Busy", "Demand", "multiply", 2]]
    assert digest(Scenarios=scenarios) == digest()
    assert digest(Closures=[["Site", "Period", "Hours"], ["Dock", 2, 9]]) != digest()
    assert digest(Settings=[["Setting", "Value"], ["Budget", 5]]) != digest()
