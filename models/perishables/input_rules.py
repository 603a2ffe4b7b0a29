"""Checks of the perishables input that span tables."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.inputs import Inputs, input_rule, not_all_zero
from ..core.names import quoted, suggestion
from ..core.problem import Problem
from .no_effect import MOST_NAMED, NO_EFFECT_RULES, supplied_products
from .tables import ON_ORDER, OPENING_STOCK

MOST_ARCS = 5_000_000
# Beside more than this, a double no longer holds one unit.
_MOST_KEPT = 1e15


@input_rule("Demand", "Prices", OPENING_STOCK, ON_ORDER, "Products")
def demanded_products_exist(inputs: Inputs) -> Iterator[Problem]:
    known, demand, own = supplied_products(inputs), inputs["Demand"], inputs["Products"]
    may_go_short = set(own["Product"][own["Shortage cost"].notna()])
    unknown = demand["Product"][~demand["Product"].isin(known) & (demand["Demand"] > 0)].drop_duplicates()
    is_allowed = unknown.isin(may_go_short)
    for row, product in unknown[~is_allowed].head(MOST_NAMED).items():
        yield Problem.error(
            f"{quoted(product)} is not in Prices. {suggestion(product, known, 'Give it a price.')}",
            inputs.place("Demand", row, "Product"),
        )
    for row, product in unknown[is_allowed].head(MOST_NAMED).items():
        yield Problem.warning(
            f"{quoted(product)} is not in Prices, Opening stock or On order, so all of its demand goes unmet "
            f"at its Shortage cost. {suggestion(product, known, 'To buy it, give it a price.')}",
            inputs.place("Demand", row, "Product"),
        )


@input_rule("Suppliers", ON_ORDER)
def no_supplier_has_the_name_of_a_stock_table(inputs: Inputs) -> Iterator[Problem]:
    taken = {OPENING_STOCK: "in store"} | ({ON_ORDER: "on its way"} if len(inputs[ON_ORDER]) else {})
    for row, supplier in inputs["Suppliers"]["Supplier"].items():
        for name, where in taken.items():
            if supplier.casefold() == name.casefold():
                yield Problem.error(
                    f'The results use "{name}" for what is already {where}. Rename this supplier.',
                    inputs.place("Suppliers", row, "Supplier"),
                )


@input_rule("Discounts")
def discounts_do_not_fall(inputs: Inputs) -> Iterator[Problem]:
    steps = inputs["Discounts"].sort_values("From quantity")
    before = steps.groupby(["Product", "Supplier"])[["From quantity", "Discount"]].shift()
    for row in sorted(steps.index[steps["Discount"] < before["Discount"]]):
        quantity, discount = before.loc[row]
        yield Problem.error(
            f"This Discount is less than the {100 * discount:.10g}% that applies from {quantity:,.10g} "
            "units. A Discount cannot fall as the quantity rises: give the whole share off the list price.",
            inputs.place("Discounts", row, "Discount"),
        )


@input_rule("Settings", "Suppliers", "Prices", "Products", "Discounts")
def waste_earns_nothing(inputs: Inputs) -> Iterator[Problem]:
    """These rules let a plan buy or hold what it never delivers, which a negative cost would reward."""
    columns = {
        "Pack size": "Prices",
        "Minimum quantity": "Prices",
        "Minimum order value": "Suppliers",
        "Safety stock": "Products",
    }
    used = [f"a {column}" for column, table in columns.items() if (inputs[table][column] > 0).any()]
    used += ["Discounts"] * (len(inputs["Discounts"]) > 0)
    used += ["Unused stock keep"] * (inputs.settings["Unused stock"] == "keep")
    if not used:
        return
    prices = inputs["Prices"]
    negative = [("Holding cost", inputs.setting_place("Holding cost"))] * (
        inputs.settings["Holding cost"] < 0
    )
    negative += [("Price", inputs.place("Prices", row, "Price")) for row in prices.index[prices["Price"] < 0]]
    for name, place in negative:
        yield Problem.error(
            f"{name} cannot be negative in a plan with {used[0]}: buying only to throw away could then pay "
            "without end. Use 0 or more.",
            place,
        )


@input_rule("Settings", OPENING_STOCK, ON_ORDER)
def kept_stock_is_not_endless(inputs: Inputs) -> Iterator[Problem]:
    for table in (OPENING_STOCK, ON_ORDER) if inputs.settings["Unused stock"] == "keep" else ():
        for row in inputs[table].index[inputs[table]["Quantity"] > _MOST_KEPT]:
            yield Problem.error(
                "With Unused stock keep, all of this Quantity stays in store, so it cannot stand for no "
                "limit. Type the real quantity, or set Unused stock to discard.",
                inputs.place(table, row, "Quantity"),
            )


def arc_count(inputs: Inputs) -> int:
    """About how many ways there are to buy a product in one period for another, or for safety stock."""
    periods, own = len(inputs.periods), inputs["Products"]
    offers = inputs["Prices"].merge(inputs["Suppliers"], on="Supplier")
    # Without terms of its own, a row shares its arcs with the supplier's other shelf lives.
    has_terms = (offers[["Pack size", "Minimum quantity", "Minimum order value"]] > 0).any(axis=1)
    longest = offers[~has_terms].groupby(["Product", "Supplier"])["Shelf life"].idxmax()
    is_guarded = offers["Product"].isin(own["Product"][own["Safety stock"] > 0])
    steps = inputs["Discounts"][inputs["Discounts"]["From quantity"] > 0].value_counts(
        ["Product", "Supplier"]
    )
    tiers = 1 + offers.join(steps, on=["Product", "Supplier"])["count"].fillna(0)
    span = (periods - offers["Lead time"]).clip(lower=0)
    life = offers["Shelf life"].clip(upper=span)
    by_age = life * span - life * (life - 1) / 2
    deliveries = by_age * (has_terms | offers.index.isin(longest))
    surplus = span * (has_terms | is_guarded | (tiers > 1))
    if inputs.settings["Unused stock"] == "discard":
        surplus = surplus.where(~is_guarded, by_age)
    coming = inputs[ON_ORDER]
    received = coming["Shelf life"].clip(upper=periods + 1 - coming["Period"]).sum()
    return int(((deliveries + surplus) * tiers).sum() + received)


@input_rule("Settings", "Demand", "Prices", "Periods", "Suppliers", "Products", "Discounts", ON_ORDER)
def model_is_not_too_large(inputs: Inputs) -> Iterator[Problem]:
    if (arcs := arc_count(inputs)) > MOST_ARCS:
        yield Problem.error(
            f"The model is too large: it has {arcs:,} ways to buy a product in one period for another, and "
            f"the limit is {MOST_ARCS:,}. Plan fewer products or periods at a time.",
            inputs.place("Demand"),
        )


RULES = [
    not_all_zero("Demand", "Demand"),
    demanded_products_exist,
    no_supplier_has_the_name_of_a_stock_table,
    discounts_do_not_fall,
    waste_earns_nothing,
    kept_stock_is_not_endless,
    model_is_not_too_large,
    *NO_EFFECT_RULES,
]
