"""Each purchasing rule gives the value worked out on paper, and the check refuses a plan made without it."""

import pytest

from tests.models.perishables.networks import buying, frame
from tests.models.safety.peer import checked_plan, faults_of
from tests.reference.perishables_lots import optimum
from tests.support import inputs_of

TWO = {"prices": [("A", 3, 10), ("B", 1, 30)]}
KEEP = {"Unused_stock": "keep"}
# The input without the rule, the rule, the least cost with it, and what the check says of the plan without.
RULES = {
    "lead time": (
        {"demand": [5, 5], **TWO},
        {"supplier": {"Lead time": 1}},
        5 * 30 + 5 * 10,
        "The period of arrival of P from A with shelf life 3 in period 1 is 1, but should be 2",
    ),
    "shelf life counts from arrival": (
        {"demand": [0, 5, 5], "prices": [("A", 2, 10)], "order_cost": 100},
        {"supplier": {"Lead time": 1}},
        100 + 100,
        "in period 2 is 2, but should be 3",
    ),
    "pack size": ({"demand": [13]}, {"offer": {"Pack size": 6}}, 180, "is not a whole number of packs"),
    "another pack size": (
        {"demand": [13], "offer": {"Pack size": 5}},
        {"offer": {"Pack size": 6}},
        180,
        "In whole packs, P from A with shelf life 3 in period 1 is 15, but should be 18",
    ),
    "minimum quantity": (
        {"demand": [5, 0, 0, 2], **TWO},
        {"offer": {"Minimum quantity": 8}},
        8 * 10 + 2 * 30,
        "Against Minimum quantity, P from A",
    ),
    "minimum order value is at list prices": (
        {"demand": [5], "discounts": [(0, 0.5)], "calendar": [(1, "yes", None, 2)]},
        {"supplier": {"Minimum order value": 160}},
        8 * 10,
        "Against Minimum order value, the order to A in period 1 is 100, below its limit of 160",
    ),
    "the highest discount reached applies to all": (
        {"demand": [25]},
        {"discounts": [(10, 0.1), (20, 0.2), (90, 0.3)]},
        25 * 8,
        "The Discount on what A sells of P in period 1 is 0, but should be 0.2",
    ),
    "a discount needs its quantity": (
        {"demand": [18], "discounts": [(15, 0.2)]},
        {"discounts": [(20, 0.2)]},
        20 * 8,
        "is 0.2, but should be 0",
    ),
    "a discount counts all shelf lives": (
        {"demand": [10, 10], "prices": [("A", 1, 10), ("A", 2, 12)], "order_cost": 100},
        {"discounts": [(20, 0.5)]},
        100 + 10 * 5 + 10 * 6,
        "is 0, but should be 0.5",
    ),
    "closed supplier": (
        {"demand": [0, 5], "Holding_cost": 1},
        {"calendar": [(2, "no", None, None)]},
        50 + 5,
        "There is an order to A in period 2, when the supplier is not Open",
    ),
    "order cost by period": (
        {"demand": [5], "order_cost": 100},
        {"calendar": [(1, "yes", 0, None)]},
        50,
        "The figure Order costs is 100, but should be 0",
    ),
    "price factor of the period of ordering": (
        {"demand": [0, 5], "supplier": {"Lead time": 1}},
        {"calendar": [(1, "yes", None, 1.5), (2, "yes", None, 0.1)]},
        75,
        "The price of P from A with shelf life 3 in period 1 is 10, but should be 15",
    ),
    "on order ages from its arrival": (
        {"demand": [1, 2, 3, 4], "on_order": [(2, 3, 20)]},
        {"on_order": [(2, 2, 20)]},
        10 + 40,
        "What is used of P from On order with shelf life 3, there from period 2, is 9, above its limit of 0",
    ),
    "keep holds stock until it expires": (
        {"demand": [2, 2, 2], "opening": [(3, 10)], "Holding_cost": 1},
        KEEP,
        8 + 6,
        "with nothing thrown away",
    ),
    "keep pays holding and shrinks in the last period": (
        {"demand": [2], "offer": {"Pack size": 10}, "Holding_cost": 1, "Shrinkage": 0.25},
        KEEP,
        100 + 6,
        "with nothing thrown away",
    ),
    "safety stock": (
        {"demand": [5, 5], "Holding_cost": 1},
        {"product": {"Safety stock": 4}},
        140 + 4 + 4,
        "Against Safety stock, Closing of P in period 1 is 0, below its limit of 4",
    ),
    "safety stock starts after the lead time": (
        {"demand": [0, 5], "Holding_cost": 1, "supplier": {"Lead time": 1}},
        {"product": {"Safety stock": 4}},
        90 + 4,
        "Against Safety stock, Closing of P in period 2",
    ),
    "what expires is no safety stock": (
        {"demand": [0, 0, 1], "prices": [("A", 2, 10)]},
        {"product": {"Safety stock": 4}},
        3 * 40,
        "Against Safety stock, Closing of P in period 3",
    ),
    "storage capacity": (
        {"demand": [5, 5], "order_cost": 500, "product": {"Space": 2}, **TWO},
        {"Storage_capacity": 9},
        100 + 2 * 500,
        "Against Storage capacity, the space taken in period 1 is 10, above its limit of 9",
    ),
    "a product's own holding cost": (
        {"demand": [5, 5], "order_cost": 100, "Holding_cost": 1},
        {"product": {"Holding cost": 3}},
        200 + 15,
        "The figure Holding is 5, but should be 15",
    ),
    "a product's own shrinkage": (
        {"demand": [5, 5], "order_cost": 100},
        {"product": {"Shrinkage": 0.5}},
        100 + 150,
        "What is used of P from A with shelf life 3, there from period 1, is 15, above its limit of 10",
    ),
    "shortage cost": (
        {"demand": [5], "capacities": [("A", 3)], "product": {"Shortage cost": 20}},
        {"product": {"Shortage cost": 25}},
        30 + 2 * 25,
        "The figure Shortage costs is 40, but should be 50",
    ),
    "without a shortage cost, demand is met": (
        {"demand": [5], "product": {"Shortage cost": 4}},
        {"product": {}},
        50,
        "What is delivered of P in period 1 is 0, but should be 5",
    ),
    "demand may go short while there is stock": (
        {"demand": [5], "opening": [(2, 5)], "capacities": [("A", 0)], "product": {"Shortage cost": 7}},
        {"product": {"Shortage cost": 7, "Safety stock": 3}},
        3 * 7,
        "Against Safety stock",
    ),
}


def plan_for(tables):
    return checked_plan(inputs_of("perishables", tables))


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_gives_the_value_worked_out_by_hand(rule):
    base, change, cost, _ = RULES[rule]
    tables = buying(**base | change)
    assert plan_for(tables).objective == pytest.approx(cost)
    assert optimum(inputs_of("perishables", tables)) == pytest.approx(cost)


@pytest.mark.parametrize("rule", RULES)
def test_a_plan_that_breaks_a_rule_is_rejected(rule):
    base, change, _, fault = RULES[rule]
    assert fault in faults_of("perishables", buying(**base | change), plan_for(buying(**base)))


def test_an_order_that_would_arrive_after_the_plan_is_rejected():
    plan = plan_for(buying([5]))
    plan.tables["Orders"]["Arrives"] = 2
    late = buying([5], supplier={"Lead time": 1})
    assert faults_of("perishables", late, plan) == "Orders has a period outside the plan"


@pytest.mark.parametrize(
    ("start", "with_discount", "without"),
    [(100 * (1 + 1e-10), True, False), (100 * (1 + 5e-7), True, True), (100 * (1 + 2e-6), False, True)],
)
def test_only_rounding_leaves_a_choice_of_discount(start, with_discount, without):
    tables = buying([100], discounts=[(start, 0.1)])
    plans = plan_for(buying([100], discounts=[(50, 0.1)])), plan_for(buying([100]))
    assert [not faults_of("perishables", tables, plan) for plan in plans] == [with_discount, without]


def test_a_minimum_on_cost_cannot_decline_a_discount():
    tables = buying([10], offer={"Pack size": 10}, discounts=[(10, 0.4)])
    tables["Limits"] = frame("Name, Table, Column, Minimum", ("Contract", "Orders", "Cost", 100))
    assert plan_for(tables).objective == pytest.approx(20 * 6)


@pytest.mark.parametrize(("unused", "column"), [("keep", "Expired"), ("discard", "Unused")])
def test_what_expires_is_expired_or_unused(unused, column):
    plan = plan_for(buying([2, 2], opening=[(1, 10)], Unused_stock=unused))
    assert plan.tables["Stock plan"][column].tolist() == [8, 0]
    assert plan.figures["Units expired"] == (8 if unused == "keep" else 0)


def test_lots_has_no_last_usable_period_for_what_outlasts_the_plan():
    plan = plan_for(buying([0, 0], opening=[(2, 1), (3, 2), ("unlimited", 4)], **KEEP))
    lots = plan.tables["Lots"][["Period", "Last usable period", "Closing"]].to_numpy().tolist()
    assert sorted(lots, key=str) == [[1, 2, 1], [1, None, 6], [2, None, 6]]


def test_a_shortage_pays_shipping_and_gives_no_hospital_more_than_its_demand():
    tables = buying([], capacities=[("A", 6)], product={"Shortage cost": 20}, Dispatch_list="yes")
    tables["Hospitals"] = frame("Hospital, Shipping cost", ("H", 1), ("K", 2))
    tables["Demand"] = frame("Product, Hospital, Period, Demand", ("P", "H", 1, 4), ("P", "K", 1, 4))
    plan = plan_for(tables)
    assert plan.objective == pytest.approx(60 + 2 * 20 + 4 + 8)
    plan.tables["Dispatch"]["Hospital"] = "K"
    assert (
        faults_of("perishables", tables, plan)
        == "What K receives of P in period 1 is 6, above its limit of 4"
    )


def test_all_demand_goes_short_where_nothing_can_arrive():
    assert plan_for(buying([5], supplier={"Lead time": 1}, product={"Shortage cost": 3})).objective == 15


def test_a_supplier_may_be_called_on_order_while_that_table_is_empty():
    tables = buying([5, 5], order_cost=100, Dispatch_list="yes")
    for name in ("Suppliers", "Prices"):
        tables[name] = tables[name].replace("A", "On order")
    assert plan_for(tables).objective == pytest.approx(200)


def test_a_product_with_only_a_safety_stock_is_bought_and_listed():
    tables = buying([5], product={"Product": "Q", "Safety stock": 3})
    tables["Prices"] = frame("Product, Supplier, Price", ("P", "A", 10), ("Q", "A", 2))
    plan = plan_for(tables)
    assert (plan.objective, plan.tables["Stock plan"]["Product"].tolist()) == (56, ["P", "Q"])
