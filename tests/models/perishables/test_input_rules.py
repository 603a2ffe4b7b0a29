"""Input that cannot be planned is an error, and a cell that can have no effect gets a warning."""

import pytest

from planbook.models.perishables.arcs import build_network
from planbook.models.perishables.input_rules import arc_count
from tests.models.perishables.networks import buying, frame
from tests.models.safety.peer import problems_of, result_of
from tests.reference.perishables_purchasing import purchasing
from tests.support import inputs_of

CAPPED = {"capacities": [("A", 20)]}
CLOSED = ("no", None, None)
REWARDING_WASTE = [
    {"offer": {"Pack size": 2}},
    {"offer": {"Minimum quantity": 2}},
    {"supplier": {"Minimum order value": 2}},
    {"product": {"Safety stock": 2}},
    {"discounts": [(2, 0.1)]},
    {"Unused_stock": "keep"},
]


def problems(tables=None, **changes):
    return problems_of("perishables", buying([5, 5], **changes) | (tables or {}))


def only(found, start, words=""):
    (problem,) = found
    return problem.startswith(start) and words in problem


@pytest.mark.parametrize(
    ("changes", "start", "words"),
    [
        ({"discounts": [(50, 0.05), (10, 0.1)]}, "error Discounts!D2", "the 10% that applies from 10 units"),
        ({"product": {"Product": "p 1"}}, "warning Products!A2", "is in no other table"),
        ({"product": {"Space": 2}}, "warning Products!B2", "without a Storage capacity"),
        ({"product": {"Shortage cost": 0}}, "warning Products!B2", "may go unmet for free"),
        ({"discounts": [(5, 0.1), (9, 0.2)], "prices": [("B", 3, 10)]}, "warning Discounts!B2", "has no row"),
        ({"discounts": [(20, 0.1), (21, 0.2)], **CAPPED}, "warning Discounts!C3", "at most 20"),
        ({"offer": {"Pack size": 21}, **CAPPED}, "warning Prices!E2", "at least 21 units"),
        ({"offer": {"Minimum quantity": 21}, **CAPPED}, "warning Prices!E2", "at least 21 units"),
        (
            {"offer": {"Pack size": 8, "Minimum quantity": 17}, **CAPPED},
            "warning Prices!F2",
            "least 24 units",
        ),
        ({"supplier": {"Minimum order value": 201}, **CAPPED}, "warning Suppliers!C2", "at most 200"),
        ({"supplier": {"Lead time": 2}}, "warning Suppliers!C2", "which has 2 periods"),
        (
            {"supplier": {"Lead time": 1}, "calendar": [(1, *CLOSED)]},
            "warning Supplier calendar!C2",
            "not Open",
        ),
    ],
)
def test_a_problem_names_its_cell(changes, start, words):
    assert only(problems(**changes), start, words)


@pytest.mark.parametrize(
    "changes",
    [
        {"discounts": [(10, 0.1), (20, 0.1)], **CAPPED},
        {"product": {"Space": 2}, "Storage_capacity": 9},
        {"offer": {"Pack size": 0.1, "Minimum quantity": 20}, **CAPPED},
        {"offer": {"Pack size": 5}, "discounts": [(10, 0.1)], "capacities": [("A", 0)]},
        {"supplier": {"Minimum order value": 300}, "calendar": [(1, "yes", None, 1.5)], **CAPPED},
        {"supplier": {"Lead time": 1}, "calendar": [(2, *CLOSED)]},
        {"prices": [("A", 3, -1)], "Holding_cost": -1, "supplier": {"Lead time": 1}},
    ],
)
def test_input_that_only_just_has_an_effect_gets_no_warning(changes):
    assert problems(**changes) == []


@pytest.mark.parametrize("rule", REWARDING_WASTE)
def test_a_negative_cost_is_refused_where_it_would_reward_waste(rule):
    assert only(problems(prices=[("A", 3, -1)], **rule), "error Prices!D2: Price cannot be negative")
    assert only(problems(Holding_cost=-1, **rule), "error Settings!B", "Holding cost cannot be negative")


def test_a_misspelt_product_is_offered_its_name():
    named = {name: table.replace("P", "Saline") for name, table in buying([5]).items() if name != "Settings"}
    assert only(
        problems(named | {"Products": frame("Product", ("Salin",))}), "warning Products!A2", '"Saline"?'
    )
    coming = frame("Product, Period, Quantity", ("Salin", 1, 5))
    assert only(problems(named | {"On order": coming}), "warning On order!A2", 'Did you mean "Saline"?')


def test_demand_may_be_met_from_on_order_alone_but_has_no_safety_stock_then():
    tables = buying([5, 5], on_order=[(1, 2, 10)], product={"Safety stock": 3})
    tables["Prices"]["Product"] = "Q"
    result = result_of("perishables", tables)
    assert result.objective == 0
    assert only(list(map(str, result.problems)), "Products!B2: This Safety stock has no effect")


def test_a_product_with_only_a_shortage_cost_goes_short_with_a_warning():
    tables = buying([5, 5], product={"Shortage cost": 3})
    tables["Prices"]["Product"] = "Q"
    assert only(problems_of("perishables", tables), "warning Demand!A2", "all of its demand goes unmet")
    assert result_of("perishables", tables).objective == 30


def test_a_supplier_cannot_be_called_on_order_while_that_table_has_rows():
    suppliers = {"Suppliers": frame("Supplier", ("A",), ("on order",))}
    assert problems(suppliers) == []
    assert only(problems(suppliers, on_order=[(1, 2, 3)]), "error Suppliers!A3", "Rename this supplier")


def test_the_size_limit_counts_the_tiers_of_discounts():
    long = {"demand": [1] * 2000, "prices": [("A", "unlimited", 10)]}
    assert problems_of("perishables", buying(**long)) == []
    tiered = buying(**long, discounts=[(10, 0.1), (20, 0.2)])
    assert only(problems_of("perishables", tiered), "error Demand", "The model is too large")


@pytest.mark.parametrize("seed", range(4))
def test_the_size_that_is_limited_is_near_that_of_the_network(seed):
    inputs = inputs_of("perishables", purchasing(seed, (12, 4, 12)))
    assert arc_count(inputs) == pytest.approx(len(build_network(inputs).arcs), rel=0.3)


def test_stock_that_is_kept_cannot_stand_for_no_limit():
    endless = [("unlimited", 1e30)]
    assert only(problems(opening=endless, Unused_stock="keep"), "", "Type the real quantity")
    assert not any("real quantity" in problem for problem in problems(opening=endless))
