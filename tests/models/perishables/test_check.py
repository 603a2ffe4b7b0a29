"""For each rule, a plan that breaks it is rejected."""

import pytest

from planbook.models.perishables.check import check
from planbook.models.perishables.tables import FIGURES
from tests.models.perishables.networks import small
from tests.support import inputs_of, solved_plan

BASE = {
    "demand": [10, 10, 10],
    "prices": [("A", 3, 10)],
    "order_cost": 500,
    "capacities": [("A", 100)],
    "opening": [(1, 4)],
    "Shrinkage": 0.1,
    "Holding_cost": 1,
    "Dispatch_list": "yes",
}


def inputs(**changes):
    return inputs_of("perishables", small(**BASE | changes))


def test_the_solver_s_plan_passes():
    assert check(inputs(), solved_plan(inputs())) == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"demand": [10, 11, 10]}, "What is delivered of P in period 2"),
        ({"demand": [10, 9, 10]}, "What is delivered of P in period 2"),
        ({"capacities": [("A", 20)]}, "What A sells"),
        ({"prices": [("A", 3, 11)]}, "The price of"),
        ({"prices": [("B", 3, 10)], "capacities": []}, "not on offer"),
        ({"order_cost": 501}, "Order costs"),
        ({"opening": [(1, 3)]}, "What is used of P from Opening stock"),
        ({"opening": [(1, 5)]}, "Unused of P"),
        ({"Shrinkage": 0.2}, "What is used of P from A"),
        ({"Holding_cost": 2}, "Holding"),
    ],
)
def test_a_plan_for_other_data_is_rejected(change, fault):
    assert fault in "\n".join(check(inputs(**change), solved_plan(inputs())))


def test_expired_stock_is_rejected():
    plan = solved_plan(inputs())
    for name in ("Orders", "Deliveries", "Dispatch"):
        plan.tables[name]["Shelf life"] = plan.tables[name]["Shelf life"].replace(3, 2)
    assert "P delivered in period 3 has expired" in check(inputs(prices=[("A", 2, 10)]), plan)


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "fault"),
    [
        ("Deliveries", 1, "Ordered", 2, "not yet arrived"),
        ("Deliveries", 1, "Period", 9, "outside the plan"),
        ("Orders", 0, "Quantity", -1.0, "negative"),
        ("Orders", 0, "Quantity", float("nan"), "missing"),
        ("Orders", 0, "Cost", 1.0, "The cost of"),
        ("Stock plan", 0, "Closing", 1.0, "Closing of P"),
        ("Stock plan", 0, "Lost", 0.0, "Lost of P"),
        ("Stock plan", 0, "Opening", 5.0, "Opening of P"),
        ("Stock plan", 0, "Bought", 5.0, "Bought of P"),
        ("Stock plan", 0, "Received", 5.0, "Received of P"),
        ("Stock plan", 0, "Delivered", 5.0, "Delivered of P"),
        ("Stock plan", 0, "Short", 5.0, "Short of P"),
        ("Stock plan", 0, "Expired", 5.0, "Expired of P"),
        ("Stock plan", 0, "Unused", 5.0, "Unused of P"),
        ("Stock plan", 0, "Period", 2, "the count of rows of P in period 1 is 0"),
        ("Orders", 0, "Arrives", 2, "The period of arrival"),
        ("Orders", 0, "Packs", 3, "has Packs, but no Pack size"),
        ("Orders", 0, "Discount", 0.1, "The Discount on what A sells"),
        ("Deliveries", 0, "Ordered", 9, "outside the plan"),
        ("Deliveries", 2, "Arrives", 2, "there from period 2, is 10, above its limit of 0"),
        ("Lots", 0, "Closing", 30.0, "what is delivered, lost and carried of P"),
        ("Lots", 0, "Closing", 15.0, "for later deliveries, Closing of P"),
        ("Lots", 0, "Last usable period", 1, "after expiry, Closing of P"),
        ("Lots", 0, "Last usable period", None, "usable beyond the plan"),
        ("Lots", 0, "Period", 2, "Lots has two rows"),
        ("Dispatch", 0, "Hospital", "X", "did not ask"),
        ("Dispatch", 0, "Supplier", "B", "Deliveries lacks"),
    ],
)
def test_a_changed_cell_is_rejected(table, row, column, value, fault):
    plan = solved_plan(inputs())
    plan.tables[table].loc[row, column] = value
    assert fault in "\n".join(check(inputs(), plan))


@pytest.mark.parametrize("table", ["Orders", "Deliveries", "Stock plan", "Dispatch", "Lots"])
def test_a_missing_table_is_rejected(table):
    plan = solved_plan(inputs())
    del plan.tables[table]
    assert check(inputs(), plan) == [f"{table} is missing"]


@pytest.mark.parametrize("figure", [figure.name for figure in FIGURES])
def test_every_figure_is_replayed(figure):
    plan = solved_plan(inputs())
    plan.figures[figure] += 1
    assert [fault.split(" is ")[0] for fault in check(inputs(), plan)] == [f"The figure {figure}"]


@pytest.mark.parametrize("life", [2, "unlimited"])
def test_an_endless_opening_stock_hides_no_fault(life):
    endless = inputs(opening=[(life, 1e30)])
    plan = solved_plan(endless)
    assert check(endless, plan) == []
    plan.tables["Lots"].loc[0, "Closing"] -= 0.01
    assert "for later deliveries, Closing of P" in check(endless, plan)[0]


def test_a_wrong_objective_or_shipping_figure_is_rejected():
    plan = solved_plan(inputs())
    plan.objective += 0.01
    plan.figures["Shipping"] = 1
    assert [fault.split(" is ")[0] for fault in check(inputs(), plan)] == [
        "The objective",
        "The figure Shipping",
    ]
