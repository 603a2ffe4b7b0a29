"""Sites, single sources, direct lanes and shortages: the right value on paper, and a wrong plan refused."""

import pytest

from tests.models.distribution.depots import depots, limit, supplied
from tests.models.safety.peer import checked_plan, faults_of, frame
from tests.support import inputs_of

SMALL = {"Capacity": 60}


def plan_of(tables):
    return checked_plan(inputs_of("distribution", tables))


def cost(tables):
    return pytest.approx(plan_of(tables).objective)


def test_without_origins_a_plant_has_all_that_it_needs():
    assert cost(depots(near=SMALL)) == 60 + 40 * 3
    assert cost(depots(near=SMALL | {"Processing_cost": 0.25}, Conversion=0.5)) == 60 * 0.25 + 30 + 70 * 3


def test_a_price_is_paid_on_what_is_shipped_and_is_no_part_of_a_lane_s_cost():
    plan = plan_of(supplied({"Supply": 150, "Price": 2}, 2, near=SMALL, Withdraw_all_supply="no"))
    assert (plan.objective, plan.figures["Purchases"], plan.figures["Direct transport"]) == (340, 200, 80)
    assert plan.tables["Direct"].to_numpy().tolist() == [["O", "M", 40, 80]]
    assert plan.tables["Inbound"].to_numpy().tolist() == [["O", "Near", 60, 0]]


def test_a_direct_lane_has_no_conversion():
    plan = plan_of(supplied({"Supply": 130}, 5, Conversion=0.5))
    assert plan.objective == pytest.approx(30 + 70 * 5)
    assert (plan.tables["Origin stock"]["Shipped"][0], plan.tables["Market stock"]["Received"][0]) == (
        130,
        100,
    )


@pytest.mark.parametrize(
    ("fixed", "total", "is_open"), [(199, 299, ["yes", "no"]), (201, 300, ["no", "yes"])]
)
def test_a_plant_opens_where_its_fixed_cost_pays(fixed, total, is_open):
    plan = plan_of(depots(near={"Fixed_cost": fixed}))
    assert (plan.objective, plan.tables["Processing"]["Open"].tolist()) == (total, is_open)
    assert (plan.figures["Fixed costs"], plan.figures["Open plants"]) == (fixed * (is_open[0] == "yes"), 1)


def test_an_open_plant_processes_its_minimum_and_a_closed_one_nothing():
    assert cost(depots(near={"Minimum": 150, "Processing_cost": 1})) == 150 + 100
    assert cost(depots(near={"Minimum": 250, "Processing_cost": 1})) == 300


def test_a_closed_plant_keeps_its_stocks_and_pays_for_them():
    stocks = {"Product_stock": 100, "Product_holding_cost": 0.5, "Raw_stock": 10, "Raw_holding_cost": 2}
    plan = plan_of(supplied(near=stocks | {"Fixed_cost": 1000}))
    assert plan.objective == 300 + 50 + 20
    assert plan.tables["Processing"][["Raw closing", "Product closing"]].iloc[0].tolist() == [10, 100]


def test_at_most_max_open_plants_are_open():
    assert cost(depots(near=SMALL, Max_open_plants=2)) == 60 + 40 * 3
    assert cost(depots(near=SMALL, Max_open_plants=1)) == 300
    assert cost(supplied(direct=7, Max_open_plants=0)) == 700
    assert plan_of(depots(near=SMALL, far=SMALL, Max_open_plants=1)) is None


def test_demand_goes_short_where_that_is_cheaper():
    plan = plan_of(depots(near=SMALL, market={"Stock": 10, "Shortage_cost": 2}))
    assert (plan.objective, plan.figures["Shortage costs"]) == (60 + 30 * 2, 60)
    assert plan.tables["Market stock"][["Received", "Closing", "Short"]].iloc[0].tolist() == [60, 0, 30]


def test_no_more_than_the_demand_goes_short():
    market = {"Stock": 10, "Capacity": 500, "Holding_cost": -0.75, "Shortage_cost": 0.5}
    assert cost(depots(market=market)) == 100 * 0.5 - 10 * 0.75


def test_a_single_source_market_has_one_lane():
    single = {"near": SMALL, "market": {"Single_source": "yes"}}
    assert cost(depots(**single)) == 300
    assert cost(supplied(direct=2, **single)) == 200
    assert cost(depots(near=SMALL, market={"Single_source": "yes", "Shortage_cost": 4})) == 60 + 40 * 4


def test_a_single_source_market_takes_a_surplus_that_pays_or_is_asked_for():
    market = {"Single_source": "yes", "Capacity": 400}
    assert cost(depots(near={"Fixed_cost": 5}, market=market | {"Holding_cost": -2})) == 5 + 500 - 800
    assert cost(depots(market=market) | limit("Outbound", "Plant=Far", minimum=250)) == 750


def test_limits_cap_a_direct_lane():
    assert cost(supplied(direct=0.5) | limit("Direct", "Origin=O; Market=M", maximum=30)) == 15 + 70


def test_the_plan_without_coefficients_chooses_its_own_plants():
    tables = supplied(near={"Fixed_cost": 150, "Raw_capacity": 2}, far={"Fixed_cost": 10})
    tables["Early arrivals"] = frame("Origin, Plant, Coefficient", [("O", "Near", 0.7)])
    plan = plan_of(tables)
    assert (plan.objective, plan.figures["Price of safety"]) == (310, pytest.approx(310 - 250))


@pytest.mark.parametrize(
    ("solved", "checked", "fault"),
    [
        (depots(), depots(near=SMALL), "What is processed at Near is 100, above its limit of 60"),
        (depots(), supplied(), "Origin stock does not list the rows of Origins"),
        (supplied(), depots(), "The lane from O to Near is closed"),
        (supplied(), supplied({"Price": 2}), "The figure Purchases is 0, but should be 200"),
        (supplied(direct=0.5), supplied(), "The lane from O to M is closed"),
        (supplied(direct=0.5), supplied(direct=0.6), "The cost from O to M is 50, but should be 60"),
        (supplied(direct=0.5), supplied({"Supply": 90}, 0.5), "What stays at O is 0, but should be -10"),
        (supplied(direct=0.5), supplied(direct=0.5) | limit("Direct", maximum=30), '"Mine" is 100, above'),
        (depots(), depots(near={"Fixed_cost": 5}), "The figure Fixed costs is 0, but should be 5"),
        (depots(), depots(near={"Minimum": 101}), "the open plant Near is 100, below its limit of 101"),
        (depots(near=SMALL), depots(Max_open_plants=1), "2 plants are open, and Max open plants is 1"),
        (depots(market={"Shortage_cost": 0.5}), depots(), "What is short at M is 100, but should be 0"),
        (
            depots(market={"Shortage_cost": 0.5}),
            depots(market={"Shortage_cost": 0.5, "Demand": 90}),
            "What is short at M is 100, above its limit of 90",
        ),
        (
            depots(market={"Shortage_cost": 0.5}),
            depots(market={"Shortage_cost": 0.6}),
            "The figure Shortage costs is 50, but should be 60",
        ),
        (depots(near=SMALL), depots(market={"Single_source": "yes"}), "Single source market M is 2, above"),
        (
            supplied(direct=2, near=SMALL),
            supplied(direct=2, market={"Single_source": "yes"}),
            "Single source market M is 2, above",
        ),
    ],
)
def test_a_plan_that_breaks_a_rule_is_refused(solved, checked, fault):
    assert fault in faults_of("distribution", checked, plan_of(solved))


@pytest.mark.parametrize(
    ("table", "column", "value", "fault"),
    [
        ("Processing", "Open", "no", "What is received by the closed plant Near is 60"),
        ("Processing", "Open", "no", "What is processed by the closed plant Near is 60"),
        ("Processing", "Open", "no", "What is sent by the closed plant Near is 60"),
        ("Processing", "Open", None, "Open is not yes or no"),
        ("Processing", "Open", "yes", "The figure Open plants is 1, but should be 2"),
        ("Direct", "Quantity", -1.0, "The quantity from O to M"),
        ("Market stock", "Received", 60.0, "What is received at M is 60, but should be 100"),
        ("Market stock", "Short", -5.0, "What is short at M is -5"),
        ("Market stock", "Short", 5.0, "The closing stock of M is 0, but should be 5"),
        ("Origin stock", "Shipped", 60.0, "What is shipped from O is 60, but should be 100"),
    ],
)
def test_a_changed_cell_is_refused(table, column, value, fault):
    tables = supplied(direct=2, near=SMALL, market={"Shortage_cost": 50})
    plan = plan_of(tables)
    plan.tables[table][column] = value
    assert fault in faults_of("distribution", tables, plan)


def test_a_raw_stock_without_origins_is_refused():
    plan = plan_of(depots())
    plan.tables["Processing"]["Raw closing"] = 1.0
    assert "there are no origins" in faults_of("distribution", depots(), plan)
