"""For each rule, a plan that breaks it is rejected."""

import pytest

from planbook.models.perishables.check import check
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
        ({"opening": [(1, 3)]}, "The opening stock used"),
        ({"opening": [(1, 5)]}, "Unused of P"),
        ({"Shrinkage": 0.2}, "What is bought of P"),
        ({"Holding_cost": 2}, "Holding"),
    ],
)
def test_a_plan_for_other_data_is_rejected(change, fault):
    assert fault in "\n".join(check(inputs(**change), solved_plan(inputs())))


def test_expired_stock_is_rejected():
    plan = solved_plan(inputs())
    for name in ("Orders", "Deliveries", "Dispatch"):
        plan.tables[name]["Shelf life"] = plan.tables[name]["Shelf life"].replace(3, 2)
    assert check(inputs(prices=[("A", 2, 10)]), plan)[0] == "P delivered in period 3 has expired"


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "fault"),
    [
        ("Deliveries", 1, "Ordered", 2, "not yet bought"),
        ("Deliveries", 1, "Period", 9, "outside the plan"),
        ("Orders", 0, "Quantity", -1.0, "negative"),
        ("Orders", 0, "Quantity", float("nan"), "missing"),
        ("Orders", 0, "Cost", 1.0, "The cost of"),
        ("Stock plan", 0, "Closing", 1.0, "Closing of P"),
        ("Stock plan", 0, "Lost", 0.0, "Lost of P"),
        ("Dispatch", 0, "Hospital", "X", "did not ask"),
        ("Dispatch", 0, "Supplier", "B", "Deliveries lacks"),
    ],
)
def test_a_changed_cell_is_rejected(table, row, column, value, fault):
    plan = solved_plan(inputs())
    plan.tables[table].loc[row, column] = value
    assert fault in "\n".join(check(inputs(), plan))


def test_a_wrong_objective_or_shipping_figure_is_rejected():
    plan = solved_plan(inputs())
    plan.objective += 0.01
    plan.figures["Shipping"] = 1
    assert [fault.split(" is ")[0] for fault in check(inputs(), plan)] == [
        "The objective",
        "The figure Shipping",
    ]
