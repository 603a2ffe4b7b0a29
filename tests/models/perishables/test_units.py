"""The plan does not depend on the units of quantity and money, nor on costs typed to forbid something."""

import pandas as pd
import pytest

from planbook.models.perishables.arcs import build_network
from planbook.models.perishables.check import check
from planbook.models.perishables.search.knapsacks import as_placed, pack
from planbook.models.perishables.search.products import ProductLp
from tests.models.perishables.networks import frame, hard, small
from tests.support import inputs_of, solved_plan


def optimum(tables):
    inputs = inputs_of("perishables", tables)
    plan = solved_plan(inputs)
    assert check(inputs, plan) == []
    return plan.objective


@pytest.mark.parametrize(
    ("quantity", "money"), [(1e6, 1), (1e-5, 1), (1, 1e6), (1, 1e-6), (1e4, 1e-7), (1e8, 1e3)]
)
def test_other_units_give_the_same_optimum(quantity, money):
    tables = hard(2, 3, 6)
    expected = optimum(tables) * quantity * money
    tables["Demand"]["Demand"] *= quantity
    tables["Capacities"]["Capacity"] *= quantity
    tables["Suppliers"]["Order cost"] *= quantity * money
    tables["Prices"]["Price"] *= money
    tables["Hospitals"]["Shipping cost"] *= money
    tables["Settings"]["Holding cost"] *= money
    assert optimum(tables) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("size", [(2, 3, 6), (16, 3, 8)])
@pytest.mark.parametrize(("order_cost", "price"), [(1e14, 1), (0, 1e12)])
def test_a_forbidden_supplier_changes_nothing(size, order_cost, price):
    tables = hard(*size)
    expected = optimum(tables)
    offers = [(product, "X", 3, price) for product in tables["Prices"]["Product"].unique()]
    tables["Prices"] = pd.concat([tables["Prices"], frame("Product, Supplier, Shelf life, Price", *offers)])
    tables["Suppliers"] = pd.concat([tables["Suppliers"], frame("Supplier, Order cost", ("X", order_cost))])
    assert optimum(tables) == pytest.approx(expected, rel=1e-6)


def test_a_prohibitive_price_is_paid_in_full_and_as_little_as_possible_when_there_is_no_choice():
    tables = small([5, 5, 9], [("A", 3, 1), ("B", 1, 1e9), ("B", 2, 2e9)], capacities=[("A", 6)])
    assert optimum(tables) == pytest.approx(18 + 1e9, rel=1e-12)


@pytest.mark.parametrize("demand", [9, 8])
def test_a_product_s_own_lp_also_pays_a_prohibitive_price_only_when_it_must(demand):
    prices = [("A", 1, 1), ("A", 3, 1.001), ("B", 3, 1e12)]
    packed = pack(
        build_network(inputs_of("perishables", small([5, 5, demand], prices, capacities=[("A", 6)])))
    )
    cost = ProductLp(packed, 0).cost(as_placed(packed.useful))
    assert cost == pytest.approx(18.002 + (demand - 8) * 1e12, rel=1e-9)
