"""How the production plan's input is read, refused and warned of."""

import pytest

from planbook.models.core.editing.address import Address
from planbook.models.core.editing.edits import Edit, apply_edits
from planbook.models.product_mix import input_rules
from tests.models.product_mix.ranges import product_range
from tests.models.product_mix.workshop import table, workshop
from tests.models.safety.peer import checked_plan, problems_of
from tests.support import inputs_of

MEET = {"Meet all demand": "yes", "Stock value": 0}
OVEN = {"Resources": "Resource,Available; Oven,120", "Usage": "Product,Resource,Per unit; A,Oven,1"}
ENDLESS = "Product,Demand; A,unlimited"
NAMED = {"Production": "Product,Plant,Cost; A,P,4", "Demand": "Product,Zone,Demand; A,Z,100"}


def profit(tables):
    plan = checked_plan(inputs_of("product-mix", tables))
    return plan and pytest.approx(plan.objective)


def assert_problem(tables, start, words):
    (problem,) = problems_of("product-mix", tables)
    assert problem.startswith(start) and words in problem, problem


@pytest.mark.parametrize(
    ("tables", "periods"),
    [
        ({}, (1,)),
        ({"Forecast": "Product,Period,Demand; A,3,5"}, (1, 2, 3)),
        ({"Forecast": "Product,1,2; A,5,6"}, (1, 2)),
        (
            OVEN | {"Forecast": "Product,1; A,5", "Availability": "Resource,Period,Available; Oven,2,5"},
            (1, 2),
        ),
        ({"Periods": "Period; May; June", "Forecast": "Product,May; A,5"}, ("May", "June")),
    ],
)
def test_the_horizon(tables, periods):
    assert inputs_of("product-mix", workshop(**tables)).periods == periods
    assert problems_of("product-mix", workshop(**tables)) == []


def test_an_empty_cell_of_a_forecast_matrix_is_the_usual_demand():
    assert profit(workshop(Forecast="Product,1,2,3; A,10,,0")) == 110 * 6


@pytest.mark.parametrize(
    ("settings", "tables", "start", "words"),
    [
        (MEET, {"Demand": ENDLESS}, "error Demand!B2", "set Meet all demand to no"),
        (MEET, {"Forecast": "Product,1,2; A,5,unlimited"}, "error Forecast!C2", "cannot all be met"),
        ({"Safety factor": 1}, {}, "error Settings!B3", "Meet all demand is no"),
        ({"Service level": 0.5}, {}, "error Settings!B3", "Meet all demand is no"),
        ({}, {"Demand": "Product,Demand; A"}, "error Demand!B2", "type unlimited"),
        (
            MEET,
            {"Products": "Product,Price; A,10; B,1", "Forecast": "Product,Period,Demand; B,1,5"},
            "error Forecast!A2",
            'Demand has no row for "B"',
        ),
        ({}, NAMED | {"Forecast": "Product,Zone,1; A,Y,5"}, "error Forecast!B2", '"Y" is not in Demand'),
        ({}, OVEN | {"Availability": "Resource,1; Ovn,5"}, "error Availability!A2", 'Did you mean "Oven"'),
        (MEET, {"Demand": "Product,Demand,Committed; A,9,5"}, "warning Demand!C2", "no effect"),
        ({}, {"Resources": OVEN["Resources"]}, "warning Resources!A2", 'No product uses "Oven"'),
        ({}, {"Usage": OVEN["Usage"]}, "warning Usage!B2", "not in Resources, so it limits nothing"),
        ({}, {"Plants": "Raw supply; 5"}, "warning Plants!A2", "uses this Raw supply"),
        ({}, {"Products": "Product,Price; A,10; B,1"}, "warning Products!A3", "Production has no row"),
        ({}, {"Production": "Product,Maximum,Batch size; A,5,6"}, "warning Production!C2", "at least 6"),
        ({}, {"Production": "Product,Maximum,Minimum run; A,5,6"}, "warning Production!C2", "at least 6"),
        ({}, {"Demand": "Product; A", "Forecast": "Product,1; A,0"}, "warning Forecast!B2", "0 or empty"),
        ({}, {"Products": "Product,Price,Labour; A,10,2"}, "warning Products!C1", "the table Resources"),
        ({}, NAMED | {"Transport_costs": "Product,Plant,Zone,Cost"}, "warning Transport", "for nothing"),
    ],
)
def test_a_mistake_names_its_cell(settings, tables, start, words):
    assert_problem(workshop(settings, **tables), start, words)


def test_a_demand_of_0_with_a_forecast_and_a_factor_of_0_without_all_demand_met_are_sound():
    tables = workshop({"Safety factor": 0}, Demand="Product,Demand; A,0", Forecast="Product,1; A,5")
    assert problems_of("product-mix", tables) == []


@pytest.mark.parametrize("costs", ["Product,Plant,Zone,Cost; A,P,Z", "Product,Plant,Z; A,P"])
def test_rows_without_costs_close_every_lane(costs):
    tables = workshop(**NAMED, Transport_costs=costs)
    assert_problem(tables, "warning Transport costs", "every lane is closed")
    assert profit(tables) == 0


def test_a_scenario_cannot_make_transport_free_or_close_the_other_lanes_by_accident():
    edit = Edit(Address("Transport costs", "Product=A; Plant=P; Zone=Z", ""), "set", None)
    inputs = inputs_of("product-mix", workshop(**NAMED, Transport_costs="Product,Plant,Z; A,P,1"))
    assert checked_plan(apply_edits(inputs, [edit]).inputs).objective == 0
    (problem,) = apply_edits(
        inputs_of("product-mix", workshop(**NAMED)), [Edit(edit.address, "set", 1)]
    ).problems
    assert problem.severity == "error" and "has no rows" in problem.message


def test_format_1_needs_what_it_needed_and_has_no_free_lanes():
    tables = product_range(lanes=[], Format=1)
    assert_problem(tables, "warning Transport costs", "every lane is closed")
    assert (profit(tables), profit(product_range(lanes=[]))) == (None, 1000)
    del tables["Transport costs"]
    assert_problem(tables, "error Transport costs", "is missing")
    assert_problem(product_range(plants=[("P",)], Format=1), "error Plants!B2", "Raw supply is empty")
    assert_problem(product_range(production=[("A", "P")], Format=1), "error Production!C2", "is empty")


@pytest.mark.parametrize(
    ("settings", "tables"),
    [
        ({}, {}),
        ({}, OVEN | {"Usage": "Product,Resource,Per setup; A,Oven,120"}),
        ({}, OVEN | {"Availability": "Resource,1,2; Oven,5,unlimited"}),
        ({}, {"Production": "Product,Cost,Raw per unit,Setup cost,Batch size; A,4,1,9999,7"}),
        ({}, {"Periods": "Period; 1; 2", "Limits": "Name,Table,Where,Maximum; L,Output,Period=1,5"}),
        ({}, {"Demand": "Product,Demand; A,5", "Forecast": "Product,1,2; A,5,unlimited"}),
        ({"Stock value": 0.5}, {"Demand": "Product,Demand; A,5"}),
    ],
)
def test_unlimited_profit_is_refused_and_names_the_product(settings, tables):
    assert_problem(workshop(settings, **{"Demand": ENDLESS} | tables), "error Production!", 'no limit: "A"')


@pytest.mark.parametrize(
    ("settings", "tables", "expected"),
    [
        ({}, OVEN, 720),
        ({}, OVEN | {"Usage": "Product,Resource,Per setup; A,Oven,121"}, 0),
        ({}, {"Production": "Product,Cost,Maximum; A,4,5"}, 30),
        ({}, {"Production": "Product,Cost,Setup cost; A,10,1"}, 0),
        ({}, {"Production": "Product,Cost,Raw per unit; A,4,2", "Plants": "Raw supply; 10"}, 30),
        ({}, {"Limits": "Name,Table,For each,Maximum; L,Deliveries,Period,5"}, 30),
        ({}, {"Transport_costs": "Product,Cost; A,6"}, 0),
        ({"Stock value": 0.5}, {"Demand": "Product,Demand,Storage capacity; A,5,7"}, 37),
        ({"Stock value": 0.5}, {"Demand": "Product,Demand,Holding cost; A,5,1"}, 30),
        (
            {},
            OVEN
            | {
                "Demand": "Product,Demand,Holding cost; A,0,6",
                "Forecast": "Product,2; A,unlimited",
                "Availability": "Resource,1; Oven,unlimited",
            },
            720,
        ),
    ],
)
def test_whatever_limits_profit_is_enough(settings, tables, expected):
    assert profit(workshop(settings, **{"Demand": ENDLESS} | tables)) == expected


def test_the_size_counts_periods_and_free_lanes(monkeypatch):
    monkeypatch.setattr(input_rules, "MOST_LANES", 3)
    tables = workshop(Demand="Product,Zone,Demand; A,Y,1; A,Z,1")
    assert problems_of("product-mix", tables) == []
    tables["Periods"] = table("Period; 1; 2")
    assert_problem(tables, "error Demand", "2 lanes × 2 periods, and the limit is 3")
