"""Limits on plans that can be worked out by hand: the plan, Limits used, the check and the answers."""

from dataclasses import replace

import pandas as pd
import pytest

from planbook.models import solve
from planbook.models.core.digest import input_digest
from planbook.models.limits.check import check_limits
from planbook.models.scenarios.compare import compare_reading
from planbook.models.scenarios.comparison import comparison_frame
from tests.models.analysis.answers import DRAWS, repaired, repairs_of, search_or_none
from tests.models.analysis.test_sensitivity_ranges import assert_every_row
from tests.models.limits.drawing import PAPERS, limitable_in, limited, nearest_bound, random_limits, with_rows
from tests.models.perishables.networks import small
from tests.models.safety.peer import checked_plan, result_of
from tests.models.scenarios.what_if import read, wine
from tests.models.uo2_supply.programmes import supply
from tests.support import faults_in, inputs_of

# Without limits, all 60 units come from A, for 600.
WARD = small([10, 20, 30], [("A", 3, 10), ("B", 1, 14)])


def ward(*rows):
    return limited(WARD, *({"Table": "Orders"} | row for row in rows))


@pytest.mark.parametrize(
    ("limit", "cost"),
    [
        ({"Where": "Supplier=A", "Maximum": 45}, 660),
        ({"Where": "Supplier=A", "Maximum": 0}, 840),
        ({"Where": "Supplier=B", "Column": "Cost", "Minimum": 140}, 640),
        ({"Where": "Supplier=B; Period=2", "Minimum": 5, "Maximum": 5}, 620),
        ({"Where": "Supplier=A", "For each": "Period", "Maximum": 15}, 660),
        ({"Where": "Shelf life=3", "Column": "Cost", "Maximum": 500}, 640),
        ({"Where": " supplier = a ", "For each": "period;", "Column": "quantity", "Maximum": "15"}, 660),
        ({"Minimum": 70}, 700),
        ({"Maximum": 1e15}, 600),
    ],
)
def test_a_limit_costs_what_the_dearer_plan_does(limit, cost):
    assert result_of("perishables", ward(limit)).objective == pytest.approx(cost)


def test_limits_used_has_each_total_and_its_slack():
    result = result_of(
        "perishables",
        ward(
            {"Name": "Van", "Where": "Supplier=A", "For each": "Period", "Maximum": 15},
            {"Name": "Contract", "Where": "Supplier=B", "Column": "Cost", "Minimum": 200, "Maximum": 500},
        ),
    )
    assert result.tables["Limits used"].astype(object).fillna("").to_numpy().tolist() == [
        *(["Van", f"Period={period}", 15, "", 15, 0] for period in (1, 2, 3)),
        ["Contract", "", 210, 200, 500, 10],
    ]


def test_without_limits_there_is_no_table_of_them():
    assert "Limits used" not in result_of("perishables", WARD).tables


@pytest.mark.parametrize("name", PAPERS)
def test_the_check_refuses_a_total_on_either_side_of_its_limit(name):
    inputs, plan = next(
        (inputs, plan)
        for inputs in map(DRAWS[name], range(100))
        if (plan := checked_plan(inputs))
        and all(len(plan.tables[one.table]) for one in limitable_in(inputs, plan))
    )
    for table in limitable_in(inputs, plan):
        for column in table.columns:
            amounts, key = plan.tables[table.table], table.keys[0]
            total, largest = amounts[column].sum(), amounts.groupby(key)[column].sum().max()
            limit = {"Table": table.table, "Column": column}
            assert not faults_in(with_rows(inputs, limit | {"Minimum": total, "Maximum": total}), plan)
            for broken in (
                {"Maximum": 0.999 * total},
                {"Minimum": 1.001 * total},
                {"For each": key, "Maximum": 0.999 * largest},
            ):
                faults = faults_in(with_rows(inputs, limit | broken), plan)
                assert faults and all('limit "L1"' in fault for fault in faults), (table, broken)


def test_the_check_counts_a_row_that_the_plan_leaves_out_as_0():
    plan = checked_plan(inputs_of("perishables", WARD))
    assert faults_in(inputs_of("perishables", ward({"Where": "Supplier=B", "Minimum": 1})), plan)
    orders = plan.tables["Orders"]
    assert faults_in(
        inputs_of("perishables", ward({"Minimum": 1})),
        replace(plan, tables=plan.tables | {"Orders": orders[:0]}),
    )


def test_the_check_passes_a_solver_s_rounding_under_a_maximum_of_0_and_no_more():
    inputs = inputs_of("perishables", ward({"Where": "Supplier=B", "Maximum": 0}))
    plan = checked_plan(inputs)

    def faults_with(quantity):
        orders = plan.tables["Orders"]
        orders = pd.concat([orders, orders[:1].assign(Supplier="B", Quantity=quantity)])
        return check_limits(inputs, replace(plan, tables={"Orders": orders}))

    assert not faults_with(1e-14) and faults_with(1e-6)


@pytest.mark.parametrize(
    ("model", "tables", "column", "suggested"),
    [
        ("perishables", ward({"Column": "Cost", "Maximum": 599}), "Maximum", 600),
        ("perishables", ward({"Column": "Cost", "Maximum": 1e-6}), "Maximum", 600),
        ("perishables", ward({"For each": "Period", "Maximum": 12}), "Maximum", 20),
        ("perishables", ward({"Where": "Supplier=B; Shelf life=3", "Minimum": 5}), "Minimum", 0),
        (
            "perishables",
            limited(small([1_234.5]), {"Table": "Orders", "Column": "Cost", "Maximum": 5_000}),
            "Maximum",
            12_345,
        ),
        # Shipments of 5 t would do, but for the least load of a truck.
        (
            "uo2-supply",
            limited(supply(Minimum_load=8), {"Table": "Shipments", "For each": "Week", "Maximum": 5}),
            "Maximum",
            8,
        ),
    ],
)
def test_repairs_names_the_limit_that_cannot_be_met_and_its_least_change(model, tables, column, suggested):
    result = result_of(model, tables, "infeasible")
    (repair,) = result.tables["Repairs"].itertuples()
    assert (repair.Table, repair.Where, repair.Column) == ("Limits", "Name=L1", column)
    assert repair.Suggested == suggested and 'The limit "L1"' in result.message


def test_repairs_leaves_a_limit_alone_that_is_not_at_fault():
    tables = limited(small([50], capacities=[("A", 40)]), {"Table": "Orders", "Maximum": 60})
    assert result_of("perishables", tables, "infeasible").tables["Repairs"]["Table"].tolist() == [
        "Capacities"
    ]


@pytest.mark.parametrize("name", PAPERS)
def test_a_repair_of_one_random_limit_is_the_least_that_the_paper_s_formulation_allows(name):
    compared = 0
    for seed in range(10):
        inputs, limits = random_limits(name, seed)
        if search_or_none(inputs):
            continue
        repairs = repairs_of(inputs)
        assert set(repairs["Table"]) == {"Limits"} and search_or_none(repaired(inputs, repairs))
        if len(repairs) == 1:
            (repair,) = repairs.itertuples()
            least = nearest_bound(inputs, limits, int(repair.Where.removeprefix("Name=L")) - 1, repair.Column)
            assert repair.Suggested == pytest.approx(least, rel=2e-5, abs=1e-6), seed
            compared += 1
    assert compared


def test_sensitivity_says_what_a_minimum_and_a_maximum_are_worth():
    for limit, expected in (
        ({"Where": "Supplier=A", "Maximum": 45}, ["Maximum", -4, 0, 60]),
        ({"Where": "Supplier=B", "Minimum": 15}, ["Minimum", 4, 0, 60]),
        ({"Where": "Supplier=A", "For each": "Period", "Maximum": 15}, ["Maximum", -12, 0, 20]),
    ):
        rows = result_of("perishables", ward(limit)).tables["Sensitivity"].query("Table == 'Limits'")
        assert rows[["Column", "Marginal", "From", "To"]].to_numpy().tolist() == [expected]


@pytest.mark.parametrize("name", PAPERS)
def test_the_marginal_of_a_random_limit_holds_over_its_range(name):
    found = (random_limits(name, seed)[0] for seed in range(100))
    assert_every_row(*next((one, search) for one in found if (search := search_or_none(one))))


def test_no_range_is_given_for_a_lane_whose_cost_counts_in_a_limit_that_is_reached():
    def lanes_shown(minimum):
        limit = {"Table": "Outbound", "Where": "Plant=Plant 1", "Column": "Cost", "Minimum": minimum}
        result = result_of("distribution", limited(wine(), limit))
        rows = result.tables["Sensitivity"].query("Table == 'Outbound costs'")
        return rows["Where"].str.contains("Plant 1").any(), "left out" in result.notes["Sensitivity"]

    spent = result_of("distribution", wine()).tables["Outbound"].query("Plant == 'Plant 1'")["Cost"].sum()
    assert (lanes_shown(spent - 1), lanes_shown(spent + 1)) == ((True, False), (False, True))


def test_a_scenario_changes_a_limit():
    rows = [
        ("Less", "Limits", "Name=L1", "Maximum", "multiply", 0.5),
        ("Lifted", "Limits", "Name=L1", "Maximum", "set", None),
        ("Other", "Limits", "Name=L1", "Where", "set", "Supplier=B"),
    ]
    reading = read(rows, ward({"Where": "Supplier=A", "Maximum": 40}), "perishables")
    table = comparison_frame(reading.model, compare_reading(reading))
    assert table["Objective"].tolist() == pytest.approx([680, 760, 600, 600])


def test_every_cell_of_a_limit_counts_as_a_change_of_input():
    limit = {"Where": "Supplier=A", "Maximum": 40}
    changes = [{}, {"Where": "Supplier=B"}, {"For each": "Period"}, {"Column": "Cost"}, {"Minimum": 1}]
    sources = [WARD, *(ward(limit | change) for change in [*changes, {"Maximum": 41}])]
    assert len({input_digest(inputs_of("perishables", one)) for one in sources}) == len(sources)


def test_where_takes_a_period_by_its_date():
    dates = pd.date_range("2027-01-01", periods=3, freq="MS")
    tables = ward(
        {"Where": "Supplier=B; Period=2027-02-01", "For each": "Period", "Maximum": 9},
        {"Where": "Supplier=B; Period=2027-02-01", "Minimum": 5},
    )
    tables |= {"Periods": pd.DataFrame({"Period": dates}), "Demand": WARD["Demand"].assign(Period=dates)}
    result = solve("perishables", tables)
    assert result.objective == pytest.approx(620), result.problems
    assert result.tables["Limits used"]["For each"][0] == "Period=2027-02-01"
