"""The check finds a plan that was tampered with, and a good plan under stricter rules."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import pytest

from planbook.models.closed_loop.check import check
from tests.models.closed_loop.networks import inputs_from
from tests.support import solved_plan

ROWS = {
    "Sites": [
        ("f", "plant", 0, 0),
        ("a", "customer", 30, 0),
        ("b", "customer", 30, 40),
        ("s", "source", 0, 5.5),
    ],
    "Items": [("k", "product", 10), ("l", "recyclable", 0), ("m", "material", 0)],
    "Recipes": [("k", "m", 2), ("l", "m", 1)],
    "Activities": [("s", "m", 5, 99, 7, 1), ("f", "k", 0, 99, 100, 2), ("f", "l", 0, 99, 1, 0)],
    "Stocks": [("a", "k", 1, 0, 9, 0.1), ("b", "k", 0, 0, 9, 0.1)],
    "Demand": [("a", "k", 1, 6), ("b", "k", 1, 4), ("a", "k", 2, 6), ("b", "k", 2, 4)],
    "Supply": [("b", "l", 1, 10)],
    "Fleets": [("inbound", 99, 3, 1, 1, None), ("outbound", 10, 0, 1, 2, None)],
    "Routes": [("r", 1, "f"), ("r", 2, "a"), ("r", 3, "b"), ("q", 1, "f"), ("q", 2, "s")],
}
SETTINGS = {"Closing stock": "free", "Truck load": "per leg"}


@cache
def solved():
    inputs = inputs_from(SETTINGS, **ROWS)
    plan = solved_plan(inputs)
    assert check(inputs, plan) == []
    return inputs, plan


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("Operations", "Quantity", 6.0, "left at s"),
        ("Operations", "Quantity", -1.0, "negative"),
        ("Operations", "Cost", 1.0, "The cost of m"),
        ("Operations", "Site", "a", "no activity"),
        ("Operations", "Period", 9, "unknown period"),
        ("Trips", "Route", "f > a", "No fleet can drive"),
        ("Trips", "Route", "f > s > s", "twice"),
        ("Trips", "Trucks", 0, "not whole"),
        ("Trips", "Distance", 1.0, "The distance"),
        ("Trips", "Cost", 1.0, "The cost of trip"),
        ("Loads", "Quantity", 1.0, "cannot be stored"),
        ("Loads", "Stop", 3, "at no stop"),
        ("Loads", "Item", "k", "may not be carried"),
        ("Loads", "Action", "drop", "wrong action"),
        ("Loads", "Trip", 9, "Trips lacks"),
        ("Stock plan", "Closing", 2.0, "The stock of k at a"),
        ("Stock plan", "Item", "l", "one row for each"),
    ],
)
def test_a_changed_result_is_found(table, column, value, words):
    inputs, plan = solved()
    plan = deepcopy(plan)
    plan.tables[table].loc[0, column] = value
    assert any(words in fault for fault in check(inputs, plan))


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "words"),
    [
        ("Activities", 0, "Minimum", 90, "below its limit"),
        ("Activities", 1, "Maximum", 10, "above its limit"),
        ("Stocks", 0, "Minimum", 1, "below its limit"),
        ("Stocks", 0, "Maximum", 5, "above its limit"),
        ("Demand", 3, "Demand", 5, "The stock of k at b"),
        ("Fleets", 1, "Capacity", 9, "The load"),
        ("Fleets", 1, "Max stops", 1, "number of stops"),
        ("Fleets", 1, "Vehicles", 1, "outbound trucks from f"),
        ("Routes", 1, "Stop", 4, "not in Routes"),
    ],
)
def test_a_plan_fails_under_a_tighter_table(table, row, column, value, words):
    inputs, plan = solved()
    changed = inputs[table].copy()
    changed.loc[row, column] = value
    assert any(
        words in fault for fault in check(replace(inputs, tables={**inputs.tables, table: changed}), plan)
    )


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("Closing stock", "equal", "over all customers"),
        ("Truck load", "sum", "The load"),
        ("Split deliveries", False, "trucks at a"),
        ("Limit before demand", True, "above its limit"),
        ("Round distances", True, "The distance"),
    ],
)
def test_a_plan_fails_under_a_stricter_setting(setting, value, words):
    inputs, plan = solved()
    faults = check(replace(inputs, settings={**inputs.settings, setting: value}), plan)
    assert any(words in fault for fault in faults)


def test_the_objective_and_every_figure_are_recomputed():
    inputs, plan = solved()
    assert check(inputs, replace(plan, objective=plan.objective - 1))
    for name, value in plan.figures.items():
        assert check(inputs, replace(plan, figures={**plan.figures, name: value - 1})), name
