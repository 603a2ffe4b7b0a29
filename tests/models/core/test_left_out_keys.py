"""Keys that may be left out: an input without them means what it does with an invented name."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from planbook.models.catalogue import find_model
from planbook.models.core.digest import input_digest
from planbook.models.core.editing.address import Address
from planbook.models.core.editing.edits import Edit, apply_edits
from planbook.models.core.editing.where import wheres
from planbook.models.core.reading import as_frames
from planbook.models.read import read_frames
from tests.single import (
    DAIRY,
    EACH_MODEL,
    OBJECTIVES,
    OPTIONAL_KEYS,
    ROUND,
    SINGLE,
    WARD,
    emptied,
    left_out,
    objective_of,
    without,
)
from tests.sources import as_matrix, assert_error, assert_warning, read_rows, renamed


def read(name, tables):
    return read_rows(tables, find_model(name))


def clean(name, tables):
    reading = read(name, tables)
    assert reading.problems == []
    return reading.inputs


@cache
def named(name):
    return clean(name, SINGLE[name])


def contents(inputs):
    return {name: sorted(map(str, frame.to_numpy().tolist())) for name, frame in inputs.tables.items()}


@EACH_MODEL
@pytest.mark.parametrize("leave", [without, emptied])
def test_the_plan_is_that_of_the_input_with_invented_names(name, leave):
    inputs = clean(name, left_out(name, leave))
    assert objective_of(inputs) == pytest.approx(objective_of(named(name)))
    assert objective_of(inputs) == pytest.approx(OBJECTIVES[name])


@EACH_MODEL
@pytest.mark.parametrize("leave", [without, emptied])
def test_any_one_table_may_leave_a_key_out_and_means_the_name_in_the_others(name, leave):
    tried = 0
    for key in OPTIONAL_KEYS[name]:
        for table in (table for table, rows in SINGLE[name].items() if key in rows[0]):
            tables = SINGLE[name] | leave({table: SINGLE[name][table]}, key)
            assert contents(clean(name, tables)) == contents(named(name)), (key, table)
            tried += 1
    assert tried >= 2


@pytest.mark.parametrize("leave", [without, emptied])
@pytest.mark.parametrize(
    ("name", "keys", "table", "across"),
    [
        ("perishables", ["Hospital"], "Demand", "Period"),
        ("product-mix", ["Plant"], "Transport costs", "Zone"),
        ("product-mix", ["Zone"], "Transport costs", "Plant"),
        ("closed-loop", ["Item"], "Demand", "Period"),
        ("closed-loop", ["Period"], "Demand", "Item"),
        ("closed-loop", ["Period"], "Demand", "Site"),
    ],
)
def test_a_matrix_without_the_key_reads_as_the_long_table(leave, name, keys, table, across):
    tables = leave(SINGLE[name], *keys)
    rows = as_matrix(tables[table], tables[table][0].index(across))
    assert contents(clean(name, tables | {table: rows})) == contents(clean(name, tables))


def test_a_matrix_of_several_items_needs_no_period():
    items = [["Item", "Kind"], ["Milk", "product"], ["Jam", "product"]]
    tables = ROUND | {"Items": items, "Stocks": [["Site", "Item"]]}
    inputs = clean("closed-loop", tables | {"Demand": [["Site", "Jam", "Milk"], ["Shop", 2, 3]]})
    assert inputs["Demand"].to_numpy().tolist() == [["Shop", "Jam", 1, 2], ["Shop", "Milk", 1, 3]]


@pytest.mark.parametrize("rows", [None, [], [["Hospital", "Shipping cost"]]])
@pytest.mark.parametrize("demand", [WARD, without(WARD, "Hospital")])
def test_the_list_may_be_absent_or_empty(rows, demand):
    tables = {name: one for name, one in (demand | {"Hospitals": rows}).items() if one is not None}
    inputs = clean("perishables", tables)
    assert inputs["Hospitals"].to_numpy().tolist() == [["North" if demand is WARD else "", 0]]
    assert objective_of(inputs) == pytest.approx(305 - 0.5 * 70)
    assert inputs.place("Hospitals", 0, "Shipping cost").cell is None


@pytest.mark.parametrize("items", [None, [["Item", "Kind"]], [["Price"], [0]]])
def test_the_one_item_is_a_product(items):
    tables = {name: one for name, one in (left_out("closed-loop") | {"Items": items}).items() if one}
    assert clean("closed-loop", tables)["Items"].to_numpy().tolist() == [["", "product", 0]]


def test_an_item_with_a_row_and_a_name_still_needs_its_kind():
    reading = read("closed-loop", left_out("closed-loop") | {"Items": [["Item"], ["Milk"]]})
    assert_error(reading, "Items!A1", "The column Kind is missing")


@pytest.mark.parametrize("plants", [None, [["Plant", "Raw supply"]]])
def test_a_required_number_of_the_one_plant_is_asked_for(plants):
    tables = {name: one for name, one in (left_out("product-mix") | {"Plants": plants}).items() if one}
    place = "Plants!A1" if plants else "Plants"
    tables["Settings"] = [["Setting", "Value"], ["Model", "product-mix"], ["Format", 1]]
    assert_error(read("product-mix", tables), place, "needs no name, but it still needs its Raw supply")


def test_with_several_names_the_key_is_needed():
    hospitals = {"Hospitals": [["Hospital"], ["North"], ["South"]]}
    reading = read("perishables", without(WARD, "Hospital") | hospitals)
    assert_error(reading, "Demand!A1", "The column Hospital is missing", "only if there is one Hospital")
    assert_error(read("perishables", emptied(WARD, "Hospital") | hospitals), "Demand!B2", "Hospital is empty")


def test_several_rows_of_a_list_need_their_names():
    reading = read("perishables", WARD | {"Hospitals": [["Shipping cost"], [1], [2]]})
    assert_error(reading, "Hospitals!A1", "The column Hospital is missing")


def test_several_names_in_other_tables_need_their_list():
    tables = deepcopy(WARD)
    del tables["Hospitals"]
    tables["Demand"][2][1] = "South"
    assert_error(read("perishables", tables), "Hospitals", "is missing", "the other tables name several")


def test_several_zones_in_any_table_need_the_column_in_demand():
    tables = without(DAIRY, "Zone")
    costs = [["Product", "Plant", "Town", "Hills"], ["Milk", "Works", 1, 2]]
    assert_error(read("product-mix", tables | {"Transport costs": costs}), "Demand!A1", "Zone is missing")


@EACH_MODEL
def test_a_partly_empty_column_is_an_error(name):
    key, tables = OPTIONAL_KEYS[name][-1], deepcopy(SINGLE[name])
    at = tables["Demand"][0].index(key)
    tables["Demand"][1][at] = None
    assert_error(read(name, tables), f"Demand!{'ABC'[at]}2", f"{key} is empty")


@pytest.mark.parametrize(
    "other",
    [
        {"Periods": [["Period"], ["Mon"], ["Tue"]]},
        {"Supply": [["Site", "Period", "Supply"], ["Works", 2, 5]]},
        {"Supply": [["Site", 1, 2], ["Works", 5, 5]]},
    ],
)
def test_with_several_periods_the_period_is_needed(other):
    reading = read("closed-loop", left_out("closed-loop") | other)
    assert_error(reading, "Demand!A1", "The column Period is missing")


def test_the_one_listed_period_is_meant():
    inputs = clean("closed-loop", left_out("closed-loop") | {"Periods": [["Period"], ["Monday"]]})
    assert (inputs.periods, set(inputs["Demand"]["Period"])) == (("Monday",), {1})


def test_a_total_under_the_one_name_is_not_a_second_name():
    hospitals = [["Hospital", "Shipping cost"], ["North", 0.5], ["Total", 0.5]]
    inputs = clean("perishables", without(WARD, "Hospital") | {"Hospitals": hospitals})
    assert contents(inputs) == contents(named("perishables"))


@pytest.mark.parametrize(
    ("name", "table", "value"),
    [("closed-loop", "Demand", "Demand"), ("product-mix", "Transport costs", "Cost")],
)
def test_a_misnamed_value_is_not_taken_for_the_name_of_the_key(name, table, value):
    tables = renamed(left_out(name), value, "Qty", only=[table])
    assert_error(read(name, tables), f"{table}!B1", f'The column {value} is missing. If it is "Qty"')


def test_another_name_for_the_value_is_still_read_as_it():
    tables = renamed(left_out("product-mix"), "Cost", "Unit cost", only=["Transport costs"])
    reading = read("product-mix", tables)
    assert_warning(reading, "Transport costs!B1", '"Unit cost" is read as Cost')
    assert reading.inputs["Transport costs"]["Cost"].tolist() == [1, 2]


def test_a_misspelt_key_is_not_taken_as_left_out():
    tables = renamed(deepcopy(ROUND), "Period", "Perod")
    assert_error(read("closed-loop", tables), "Demand!C1", 'If it is "Perod", rename it')


@pytest.mark.parametrize("days", [("Mon", "Tue"), (1, 2)])
def test_a_key_under_another_heading_is_not_passed_over_in_silence(days):
    demand = [["Site", "Day", "Demand"], ["Shop", days[0], 4], ["Cafe", days[1], 6]]
    reading = read("closed-loop", left_out("closed-loop") | {"Demand": demand})
    assert_warning(reading, "Demand!B1", 'does not use "Day"', "is the Item or Period, rename it")


def test_rows_that_only_the_key_would_tell_apart_name_their_own_cells():
    demand = [[None, "Site", "Demand"], [None, "Shop", 4], [None, "Shop", 6]]
    reading = read("closed-loop", left_out("closed-loop") | {"Demand": demand})
    assert_error(reading, "Demand!B3", 'repeats the Site "Shop" of B2', "differ in Item or Period")


def test_a_rule_speaks_of_the_item_and_names_a_cell_of_the_table():
    supply = [[None, "Site", "Supply"], [None, "Shop", 5]]
    reading = read("closed-loop", left_out("closed-loop") | {"Supply": supply})
    assert_error(reading, "Supply!B2", '"Shop" is a customer and the item is a product')


@EACH_MODEL
def test_frames_read_alike_and_the_digest_is_that_of_the_meaning(name):
    inputs, model = clean(name, left_out(name)), find_model(name)
    frames = {table: pd.DataFrame(rows[1:], columns=rows[0]) for table, rows in left_out(name).items()}
    alike = [read_frames(model, given).inputs for given in (frames, as_frames(inputs))]
    alike.append(clean(name, left_out(name, emptied)))
    assert {input_digest(one) for one in alike} == {input_digest(inputs)} != {input_digest(named(name))}


def edited(inputs, table, where, column, value):
    return apply_edits(inputs, [Edit(Address(table, where, column), "set", value)])


def test_a_where_does_without_the_key():
    inputs = clean("product-mix", left_out("product-mix"))
    assert wheres(inputs, "Transport costs") == ["Product=Milk", "Product=Cheese"]
    assert wheres(inputs, "Plants") == [""]
    assert edited(inputs, "Plants", "", "", 90).inputs["Plants"]["Raw supply"].tolist() == [90]
    assert_error(edited(inputs, "Plants", "Plant=Works", "", 90), "", "the only one has no name")
    assert "That is at" not in edited(inputs, "Plants", "", "", -1).problems[0].message


def test_a_scenario_opens_a_lane_without_naming_the_keys_that_are_left_out():
    tables = left_out("product-mix")
    inputs = clean("product-mix", tables | {"Transport costs": tables["Transport costs"][:2]})
    opened = edited(inputs, "Transport costs", "Product=Cheese", "", 2).inputs
    assert contents(opened) == contents(clean("product-mix", tables))


def test_a_scenario_changes_the_row_of_a_list_that_is_absent():
    tables = left_out("perishables")
    del tables["Hospitals"]
    assert objective_of(edited(clean("perishables", tables), "Hospitals", "", "", 0.5).inputs) == 305


def test_one_argument_marks_another_key_in_every_table():
    model = find_model("perishables")
    suppliers, *others = model.inputs
    marked = replace(suppliers, keys=[replace(suppliers.keys[0], may_be_left_out=True)])
    model = replace(model, inputs=[marked, *others])
    assert "may be left out" in model.table("Capacities").column("Supplier").help
    reading = read_rows(without(WARD, "Supplier", "Hospital"), model)
    assert (reading.problems, objective_of(reading.inputs)) == ([], pytest.approx(305))


@EACH_MODEL
def test_format_1_may_leave_the_keys_out_too(name):
    tables = left_out(name)
    inputs = clean(name, tables | {"Settings": [*tables["Settings"], ["Format", 1]]})
    assert contents(inputs) == contents(clean(name, tables))
