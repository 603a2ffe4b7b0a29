"""Units that a heading, a setting or a title states."""

import pytest

from planbook.models.catalogue import MODEL_NAMES, find_model
from planbook.models.core.columns import Number
from planbook.models.core.problem import Doubt
from planbook.models.core.reading import Percent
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


def with_unit(model, table, column, unit):
    tables = example_rows(model)
    if table == "Settings":
        return renamed(tables, column, f"{column} ({unit})", [table])
    return with_heading(tables, table, column, f"{column} ({unit})")


def with_setting(model, name, value):
    tables = example_rows(model)
    tables["Settings"] = [row for row in tables["Settings"] if row[0] in ("Setting", "Model")] + [
        [name, value]
    ]
    return read_rows(tables)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_declared_unit_may_be_stated_and_no_column_may_be_in_thousands(model):
    tables, declared = example_rows(model), find_model(model)
    named = [("Settings", column) for column in declared.settings]
    named += [(table.name, column) for table in declared.inputs for column in table.columns]
    stated = example_rows(model)
    for table, column in named:
        if column.unit:
            renamed(stated, column.name, f"{column.name} [{column.unit}]", [table])
        if isinstance(column, Number) and table != "Settings" and len(tables[table]) > 1:
            [problem] = read_rows(with_unit(model, table, column.name, "thousands")).problems
            assert (type(problem), problem.sheet) == (Doubt, table)
    assert read_rows(stated).problems == []


@pytest.mark.parametrize(
    ("model", "table", "column", "fitting", "others"),
    [
        (
            "perishables",
            "Demand",
            "Demand",
            "uds|kg|2026|units/period",
            "'000|k|miles|dozens|x1000|€|%|pallets",
        ),
        ("perishables", "Prices", "Price", "€|EUR/unit|$ per kg|ex VAT", "cents|k€|kEUR|M$|per 100"),
        ("perishables", "Prices", "Shelf life", "periodos", "days|días|weeks|months"),
        ("perishables", "Settings", "Holding cost", "€/unit/period", "€/unit/year|%"),
        ("distribution", "Origins", "Supply", "t|hl|t/month", "millones|000 t"),
        ("product-mix", "Demand", "Deviation", "units", "%"),
        ("uo2-supply", "Consumption", "Tonnes", "t|tU|toneladas", "kg|kg U|t UO2"),
        ("uo2-supply", "Settings", "Transit", "semanas|wks", "days"),
        ("uo2-supply", "Settings", "Conversion rate", "t/week", "t/day"),
        ("closed-loop", "Fleets", "Distance cost", "€/km|$ per mile", "cents/km"),
        ("batch-plant", "Settings", "Horizon", "h|horas", "days|min"),
        ("batch-plant", "Recipes", "Fixed time", "hrs", "minutes"),
        ("batch-plant", "Equipment", "Max size", "L|m3|m", "1000 L"),
    ],
)
def test_a_unit_gets_a_warning_unless_it_fits_and_nothing_is_converted(model, table, column, fitting, others):
    for unit in fitting.split("|"):
        assert read_rows(with_unit(model, table, column, unit)).problems == [], unit
    for unit in others.split("|"):
        reading = read_rows(with_unit(model, table, column, unit))
        assert_same(reading, example_rows(model))
        assert [f'converted for "{unit}"' in problem.message for problem in reading.problems] == [True], unit


@pytest.mark.parametrize(
    ("one", "same", "other"),
    [("kg", "kilos", "t"), ("litres", "l", "ml"), ("per week", "weekly", "per day")],
)
def test_two_columns_of_one_quantity_must_state_the_same_unit(one, same, other):
    tables = with_unit("product-mix", "Production", "Maximum", one)
    assert read_rows(with_heading(tables, "Demand", "Demand", f"Demand ({same})")).problems == []
    tables = with_heading(tables, "Demand", f"Demand ({same})", f"Demand ({other})")
    assert_warning(read_rows(tables), "Production!E1", "Demand!C1", "one unit")


def test_two_currencies_are_named_and_a_unit_of_the_user_s_own_holds_if_it_is_repeated():
    tables = with_unit("perishables", "Suppliers", "Order cost", "€")
    assert_warning(
        read_rows(with_heading(tables, "Prices", "Price", "Price (USD)")), "Prices!D1", "Suppliers!B1"
    )
    tables = with_unit("perishables", "Demand", "Demand", "boxes")
    assert read_rows(with_heading(tables, "Prices", "Price", "Price (per box)")).problems == []


@pytest.mark.parametrize(
    ("label", "fitting", "other"), [("2026-{:02}-01", "months", "days"), ("Week {}", "weeks", "months")]
)
def test_the_periods_labels_show_which_unit_of_time_fits(label, fitting, other):
    for unit, count in ((fitting, 0), (other, 1)):
        tables = with_heading(clean_rows(), "Prices", "Shelf life", f"Shelf life ({unit})")
        tables["Periods"] = [["Period"], *([label.format(number)] for number in range(1, 13))]
        for row in tables["Demand"][1:]:
            row[2] = label.format(int(row[2]))
        assert len(read_rows(tables).problems) == count


@pytest.mark.parametrize(
    ("model", "name", "value", "meant"),
    [
        ("perishables", "Time limit (minutes)", 2, 120),
        ("perishables", "Time limit (h)", "0,5", 1800),
        ("perishables", "Shrinkage (%)", 2, 0.02),
        ("perishables", "Shrinkage (%)", 0, 0),
        ("perishables", "Shrinkage (%)", "0.5%", 0.005),
        ("perishables", "Shrinkage (%)", Percent(0.005), 0.005),
        ("product-mix", "Stock value (por ciento)", 80, 0.8),
        ("product-mix", "Service level (%)", 95, 0.95),
        ("product-mix", "Service level (%)", 0.95, 0.95),
    ],
)
def test_a_setting_is_converted_where_its_unit_leaves_one_reading(model, name, value, meant):
    reading = with_setting(model, name, value)
    assert (reading.problems, reading.inputs.settings[name.partition(" (")[0]]) == ([], meant)


@pytest.mark.parametrize("name", ["Shrinkage (%)", "Gap [per cent]", "Gap (percent)"])
def test_a_share_that_could_be_meant_either_way_gives_both_readings(name):
    assert_error(with_setting("perishables", name, 0.5), "", "0.5% or 50%")


def test_a_key_across_a_matrix_may_have_its_unit():
    tables = example_rows("distribution")
    header, *rows = as_matrix(tables["Outbound costs"])
    for unit, count in (("€/t", 0), ("k€", 1)):
        tables["Outbound costs"] = [[header[0], *(f"{name} ({unit})" for name in header[1:])], *rows]
        reading = read_rows(tables)
        assert_same(reading, example_rows("distribution"))
        assert len(reading.problems) == count


@pytest.mark.parametrize(
    "title", ["Figures in thousands", "Demanda (miles de unidades)", "Units '000", "Sales €000"]
)
def test_a_title_that_states_a_scale_is_named(title):
    tables = clean_rows()
    tables["Demand"] = [[title], *as_matrix(tables["Demand"])]
    assert_warning(read_rows(tables), "Demand!A1", "nothing is converted")
    tables["Demand"][0] = ["Budget of €12,000 for thousands of patients, within 50 miles"]
    assert_clean(read_rows(tables))


def test_a_column_of_units_goes_with_the_main_value_or_with_each_setting():
    tables = clean_rows()
    tables["Demand"] = [[*row, "box of 10" if n else "Unit"] for n, row in enumerate(tables["Demand"])]
    tables["Settings"] = [
        [*row, unit] for row, unit in zip(tables["Settings"], ["Unit", None, None, "€"], strict=True)
    ]
    assert_clean(read_rows(tables))
    tables["Demand"][3][-1], tables["Settings"][2][-1] = "thousands", "%"
    assert_clean(read_rows(tables), ["Settings!C3", "Demand!E4"])


def test_a_matrix_may_have_a_row_of_units():
    tables = clean_rows()
    tables["Demand"] = as_matrix(tables["Demand"])
    tables["Demand"].insert(1, [None, None, *["units"] * 12])
    assert_clean(read_rows(tables), ["Demand!A2"])


def test_a_row_of_units_and_a_scenario_s_column_are_checked_too():
    tables = clean_rows()
    tables["Prices"].insert(1, [None, None, "periods", "cents"])
    tables["Scenarios"] = [
        ["Scenario", "Table", "Column", "Change", "Value"],
        ["Loss", "Settings", "Shrinkage (%)", "set", 0.5],
        ["Less", "Settings", "Shrinkage (%)", "set", "0.5%"],
    ]
    doubts = [f"{one.sheet}!{one.cell}" for one in read_rows(tables).problems if isinstance(one, Doubt)]
    assert doubts == ["Prices!D2", "Scenarios!C2"]
