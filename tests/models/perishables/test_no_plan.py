"""A purchasing rule that leaves no plan is explained, and repaired as a buyer would."""

import pytest

from planbook.models.perishables import remedies
from planbook.models.perishables.arcs import build_network
from planbook.models.perishables.reasons import why_infeasible
from tests.models.analysis.answers import repaired, repairs_of
from tests.models.perishables.networks import buying, frame
from tests.reference.perishables_lots import optimum
from tests.reference.perishables_purchasing import purchasing
from tests.support import inputs_of

KEEP = {"Unused_stock": "keep"}
# The input, what its reason says, and its repairs.
CLASHES = {
    "lead time": (
        buying([10, 10, 10, 10], supplier={"Lead time": 3}, opening=[(4, 20)]),
        'Period 3 needs 10 of "P", but stock in hand covers none of it. "A" has a Lead time of 3 and cannot '
        "deliver before period 4. Add what is on its way to On order, or give the product a Shortage cost.",
        [("Lead time", 2)],
    ),
    "too little on order": (
        buying([10, 10], supplier={"Lead time": 1}, on_order=[(1, 2, 9)]),
        "covers only 9.",
        [("Quantity", 10)],
    ),
    "closed": (buying([10, 10], calendar=[(1, "no", None, None)]), "not Open in period 1,", [("Open", 1)]),
    "pack": (
        buying([10], offer={"Pack size": 50}, capacities=[("A", 40)]),
        '"A" has a Pack size of 50, but a Capacity of only 40.',
        [("Capacity", 50)],
    ),
    "minimum quantity": (
        buying([10], offer={"Minimum quantity": 50}, capacities=[("A", 40)]),
        '"A" has a Minimum quantity of 50, but a Capacity of only 40.',
        [("Capacity", 50)],
    ),
    "minimum in packs": (
        buying([10], offer={"Minimum quantity": 30, "Pack size": 25}, capacities=[("A", 40)]),
        "a Minimum quantity of 30 and a Pack size of 25, but a Capacity of only 40.",
        [("Capacity", 50)],
    ),
    "order value": (
        buying([10], supplier={"Minimum order value": 5000}, capacities=[("A", 40)]),
        "Minimum order value of 5,000, but an order within its Capacities is worth at most 400.",
        [("Minimum order value", 400)],
    ),
    "safety stock that expires": (
        buying([10], prices=[("A", 1, 10)], product={"Safety stock": 5}),
        '"A" sells it with a Shelf life of 1',
        [("Safety stock", 0)],
    ),
    "safety stock that is late": (
        buying([10, 10], product={"Safety stock": 5}, opening=[(3, 13)], calendar=[(1, "no", None, None)]),
        "at the end of period 1 stock in hand covers only 3.",
        [("Safety stock", 3)],
    ),
    "safety stock without room": (
        buying([10], product={"Safety stock": 20, "Space": 2}, Storage_capacity=30),
        'at least 40 is needed for Safety stock: 40 for "P".',
        [("Safety stock", 15)],
    ),
    "kept stock without room": (
        buying([10, 10], opening=[(3, 50)], Storage_capacity=30, **KEEP),
        "at least 40 is needed for stock in hand that must be kept",
        [("Storage capacity", 40)],
    ),
    "a pack without room": (
        buying([10], offer={"Pack size": 50}, Storage_capacity=30, **KEEP),
        "",
        [("Storage capacity", 40)],
    ),
    "two clashes": (
        buying([10, 10], supplier={"Lead time": 1}, product={"Safety stock": 20}, Storage_capacity=15),
        "Lead time of 1",
        [("Safety stock", 15), ("Lead time", 0)],
    ),
    "a promise that arrives too late": (
        buying([0, 10], supplier={"Lead time": 1})
        | {"Limits": frame("Name, Table, Where, Minimum", ("Promised", "Orders", "Period=2", 5))},
        "an order in period 2 would arrive after the plan ends.",
        [("Minimum", 0)],
    ),
}


@pytest.mark.parametrize("clash", CLASHES)
def test_a_clash_is_explained_and_repaired(clash):
    tables, says, changes = CLASHES[clash]
    inputs = inputs_of("perishables", tables)
    assert optimum(inputs) is None
    assert says in why_infeasible(inputs, build_network(inputs))
    repairs = repairs_of(inputs)
    assert list(zip(repairs["Column"], repairs["Suggested"], strict=True)) == changes
    assert optimum(repaired(inputs, repairs)) is not None


def test_a_smaller_pack_is_a_whole_number():
    inputs = inputs_of("perishables", buying([10], offer={"Pack size": 5000}, capacities=[("A", 10)]))
    ((column, size),) = repairs_of(inputs)[["Column", "Suggested"]].to_numpy()
    assert column == "Pack size" and size in (1, 2, 5, 10)


@pytest.mark.parametrize(
    "tables",
    [
        buying([10, 8.1], supplier={"Lead time": 2}, opening=[(2, 19)], Shrinkage=0.1),
        buying([10, 10], supplier={"Lead time": 2}, opening=[(2, 10), (1, 10)]),
        buying([0.3], offer={"Pack size": 0.1, "Minimum quantity": 0.3}, capacities=[("A", 0.3)]),
        buying(
            [10], supplier={"Minimum order value": 600}, capacities=[("A", 40)], calendar=[(1, "yes", 0, 1.5)]
        ),
        buying([10, 10], opening=[(1, 50), (3, 40)], Storage_capacity=30, **KEEP),
    ],
)
def test_what_is_just_enough_gets_no_reason(tables):
    inputs = inputs_of("perishables", tables)
    assert optimum(inputs) is not None
    assert not why_infeasible(inputs, build_network(inputs))


def test_a_reason_is_a_proof():
    draws = [inputs_of("perishables", purchasing(seed)) for seed in range(60)]
    explained = [inputs for inputs in draws if why_infeasible(inputs, build_network(inputs))]
    assert len(explained) > 3 and all(optimum(inputs) is None for inputs in explained)


@pytest.mark.parametrize(
    ("rules", "is_scarce"),
    [
        ({}, False),
        ({"offer": {"Pack size": 50}, "Storage_capacity": 5}, False),
        ({"supplier": {"Lead time": 1}, "product": {"Shortage cost": 50}}, False),
        ({"supplier": {"Lead time": 1}}, True),
        ({"supplier": {"Minimum order value": 5}}, True),
        ({"product": {"Safety stock": 5}}, True),
        ({"offer": {"Pack size": 50}, "Storage_capacity": 5, **KEEP}, True),
        ({"opening": [(3, 50)], "Storage_capacity": 5, **KEEP}, True),
        ({"calendar": [(2, "no", None, None)], "Storage_capacity": 5}, True),
    ],
)
def test_a_large_input_is_repaired_without_the_products_that_cannot_clash(monkeypatch, rules, is_scarce):
    monkeypatch.setattr(remedies, "_MOST_ARCS_REPAIRED_WHOLE", 0)
    inputs = inputs_of("perishables", buying([10, 10], **rules))
    assert remedies.scarce_products(inputs, build_network(inputs)).demand.any() == is_scarce
