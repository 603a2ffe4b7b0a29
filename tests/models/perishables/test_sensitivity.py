"""Sensitivity with the purchasing rules, against solving again with the plan's decisions."""

import pytest

from planbook.models.solver.compiled import Compiled
from planbook.models.solver.opening import open_engine
from tests.models.analysis.answers import edited, inside, search_or_none, sensitivity
from tests.models.perishables.networks import buying
from tests.reference.perishables_purchasing import purchasing
from tests.support import inputs_of, searched, whole_model


def best_as_planned(inputs, first, plan):
    """The optimum with the orders, packs, rows and tiers that the plan's Orders show, or None."""
    model = whole_model(inputs)
    network, orders = model.instance.data, plan.tables["Orders"]
    lots = first["Prices"][["Product", "Supplier", "Shelf life"]].reset_index(names="lot")
    orders = orders.merge(lots.astype({"Shelf life": float}), on=["Product", "Supplier", "Shelf life"])
    assert len(orders) == len(plan.tables["Orders"])
    bought = {(row.lot, row.Period - 1): row.Quantity for row in orders.itertuples()}
    placed = {(row.Supplier, row.Period - 1) for row in orders.itertuples()}
    for (supplier, period), variable in model.order.items():
        has_terms = (
            network.selling.order_cost[supplier, period]
            or first["Suppliers"]["Minimum order value"][supplier]
        )
        variable.fix(int((network.suppliers[supplier], period) in placed or not has_terms))
    for (lot, period), variable in model.packs.items():
        variable.fix(round(bought.get((lot, period), 0) / network.pack[lot]))
    for line, variable in model.buys.items():
        variable.fix(int(line in bought))
    sums = orders.groupby(["Product", "Supplier", "Period"])["Quantity"].sum()
    for (at, period), variable in model.in_tier.items():
        tier, steps = network.tiers.iloc[at], first["Discounts"]
        steps = steps[(steps["Product"] == tier["Product"]) & (steps["Supplier"] == tier["Supplier"])]
        quantity = sums.get((tier["Product"], tier["Supplier"], period + 1), 0) * (1 + 1e-8)
        reached = steps["From quantity"][steps["From quantity"] <= quantity]
        is_open = model.order[network.suppliers.index(tier["Supplier"]), period].value
        variable.fix(is_open * int(tier["row"] == (reached.idxmax() if len(reached) else -1)))
    # These rows cut off plans that are no optimum of the changed input, such as one with a spare pack.
    for link in (*model.order_placed.values(), *model.line_bought.values()):
        if link.body.args[-1].args[1].value:
            link.deactivate()
    return open_engine(Compiled(model).program, "highs").solve_lp(60).objective


def assert_rows(inputs, search, solver="glpk"):
    table = sensitivity(inputs, search, solver).table
    base = best_as_planned(inputs, inputs, search.plan)
    assert base == pytest.approx(search.plan.objective)
    for row in table.drop(table.index[table["Column"] == "Demand"][3:]).itertuples():

        def best(value, row=row):
            return best_as_planned(edited(inputs, [row], [value]), inputs, search.plan)

        for value in {inside(row, 0.999), inside(row, -0.999)} - {row.Value}:
            change = row.Marginal * (value - row.Value)
            assert best(value) == pytest.approx(base + change, rel=1e-7, abs=1e-6), (row, value)
        if row.To == row.Value:
            assert "infeasible" in row.Note and best(row.Value + 0.01) is None, row
    return table


@pytest.mark.parametrize("seed", range(3))
def test_a_change_within_the_range_gives_the_marginal(seed):
    draws = (inputs_of("perishables", purchasing(draw)) for draw in range(100 * seed, 100 * seed + 100))
    inputs, search = next((one, search) for one in draws if (search := search_or_none(one)))
    assert_rows(inputs, search, ("glpk", "highs")[seed % 2])


CASES = {
    "Safety stock": (buying([10], product={"Safety stock": 5}, Holding_cost=1), 11, 0, None),
    "Storage capacity": (
        buying([10, 10], calendar=[(2, "yes", None, 1.5)], Storage_capacity=4),
        *(-5, 0, 10),
    ),
    "Minimum order value": (buying([10], supplier={"Minimum order value": 150}), 1, 100, None),
    "Minimum quantity": (buying([10], offer={"Minimum quantity": 15}), 10, 10, None),
    "From quantity": (buying([10], discounts=[(12, 0.5), (40, 0.6)]), 5, 10, 40),
    "Quantity": (buying([10], on_order=[(1, 3, 25)], Holding_cost=2, Unused_stock="keep"), 2, 10, None),
}


@pytest.mark.parametrize("column", CASES)
def test_a_limit_that_binds_has_the_marginal_worked_out_by_hand(column):
    tables, *expected = CASES[column]
    inputs = inputs_of("perishables", tables)
    table = assert_rows(inputs, searched(inputs))
    row = table[table["Column"] == column].iloc[0]
    expected = [float("nan") if one is None else one for one in expected]
    assert list(row[["Marginal", "From", "To"]]) == pytest.approx(expected, rel=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("rules", "fixed"),
    [
        ({"order_cost": 5}, "the orders that have an Order cost"),
        (
            {"supplier": {"Minimum order value": 5}},
            "the orders that have an Order cost or a Minimum order value",
        ),
        ({"offer": {"Pack size": 4}, "discounts": [(8, 0.1)]}, "the numbers of packs and the Discounts"),
        ({"offer": {"Minimum quantity": 4}}, "the choice of rows that have a Minimum quantity"),
    ],
)
def test_the_note_says_what_is_fixed(rules, fixed):
    inputs = inputs_of("perishables", buying([10], **rules))
    assert sensitivity(inputs, searched(inputs)).note.endswith(
        f"It holds with {fixed} fixed as in this plan."
    )
