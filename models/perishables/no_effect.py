"""Warnings of cells in the perishables input that no plan can make use of."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ..core.inputs import Inputs, input_rule
from ..core.names import quoted, suggestion
from ..core.problem import Problem
from .tables import CALENDAR, ON_ORDER, OPENING_STOCK

# Finding the closest name is slow.
MOST_NAMED = 100
_ROUNDING = 1 + 1e-9


def supplied_products(inputs: Inputs) -> list[str]:
    return sorted(
        {name for table in ("Prices", OPENING_STOCK, ON_ORDER) for name in inputs[table]["Product"]}
    )


def _rows(inputs: Inputs, table: str, *columns: str) -> Iterator[tuple[int, tuple[Any, ...]]]:
    return enumerate(zip(*(inputs[table][column].tolist() for column in columns), strict=True))


def _capacities(inputs: Inputs) -> dict[tuple[str, str], float]:
    return {row[:2]: row[2] for _, row in _rows(inputs, "Capacities", "Product", "Supplier", "Capacity")}


@input_rule("Products", "Demand", "Prices", OPENING_STOCK, ON_ORDER)
def products_are_planned(inputs: Inputs) -> Iterator[Problem]:
    own = inputs["Products"]
    known = sorted({*supplied_products(inputs), *inputs["Demand"]["Product"].unique()})
    is_known = own["Product"].isin(known)
    for row, product in own["Product"][~is_known].head(MOST_NAMED).items():
        yield Problem.warning(
            f"{quoted(product)} is in no other table, so this row has no effect. "
            + suggestion(product, known, "Give it a price and a demand, or delete the row."),
            inputs.place("Products", row, "Product"),
        )
    is_priced = own["Product"].isin(inputs["Prices"]["Product"])
    for row, product in own["Product"][is_known & ~is_priced & (own["Safety stock"] > 0)].items():
        yield Problem.warning(
            f"This Safety stock has no effect, since {quoted(product)} cannot be bought. Give it a row in "
            "Prices.",
            inputs.place("Products", row, "Safety stock"),
        )


@input_rule(ON_ORDER, "Demand", "Prices")
def goods_on_order_are_known(inputs: Inputs) -> Iterator[Problem]:
    known = sorted({*inputs["Prices"]["Product"], *inputs["Demand"]["Product"].unique()})
    coming = inputs[ON_ORDER]["Product"]
    for row, product in coming[~coming.isin(known)].drop_duplicates().head(MOST_NAMED).items():
        yield Problem.warning(
            f"{quoted(product)} is not in Demand or Prices, so none of it is delivered. "
            + suggestion(product, known, "Give it a demand, or delete the row."),
            inputs.place(ON_ORDER, row, "Product"),
        )


@input_rule("Products")
def shortage_has_a_cost(inputs: Inputs) -> Iterator[Problem]:
    own = inputs["Products"]
    for row, product in own["Product"][own["Shortage cost"] == 0].items():
        yield Problem.warning(
            f"With a Shortage cost of 0, the demand for {quoted(product)} may go unmet for free. If it must "
            "be met, leave this cell empty.",
            inputs.place("Products", row, "Shortage cost"),
        )


@input_rule("Settings", "Products")
def space_has_a_capacity(inputs: Inputs) -> Iterator[Problem]:
    own = inputs["Products"]
    if inputs.settings["Storage capacity"] == math.inf:
        for row in own.index[own["Space"] != 1][:1]:
            yield Problem.warning(
                "Space has no effect without a Storage capacity. Give one in Settings.",
                inputs.place("Products", row, "Space"),
            )


@input_rule("Discounts", "Prices", "Capacities")
def discounts_can_be_reached(inputs: Inputs) -> Iterator[Problem]:
    sold, capacities = (
        {pair for _, pair in _rows(inputs, "Prices", "Product", "Supplier")},
        _capacities(inputs),
    )
    named = set()
    for row, (product, supplier, start) in _rows(inputs, "Discounts", "Product", "Supplier", "From quantity"):
        if (product, supplier) in named:
            continue
        if (product, supplier) not in sold:
            named.add((product, supplier))
            yield Problem.warning(
                f"This Discount has no effect: Prices has no row for {quoted(product)} from "
                f"{quoted(supplier)}. Add one, or name another supplier.",
                inputs.place("Discounts", row, "Supplier"),
            )
        # A Capacity of 0 is the usual way to rule an offer out.
        elif 0 < (most := capacities.get((product, supplier), math.inf)) < start / _ROUNDING:
            yield Problem.warning(
                f"This Discount cannot be reached: {quoted(supplier)} sells at most {most:,.10g} of "
                f"{quoted(product)} in a period. Check it against Capacities.",
                inputs.place("Discounts", row, "From quantity"),
            )


@input_rule("Prices", "Capacities")
def the_least_purchase_fits_the_capacity(inputs: Inputs) -> Iterator[Problem]:
    capacities = _capacities(inputs)
    for row, (product, supplier, pack, minimum) in _rows(
        inputs, "Prices", "Product", "Supplier", "Pack size", "Minimum quantity"
    ):
        least = pack * max(-(-minimum / _ROUNDING // pack), 1) if pack > 0 else minimum
        if 0 < (most := capacities.get((product, supplier), math.inf)) < least / _ROUNDING:
            yield Problem.warning(
                f"Nothing can be bought on this row: it takes at least {least:,.10g} units, and "
                f"{quoted(supplier)} sells at most {most:,.10g} of {quoted(product)} in a period. Check it "
                "against Capacities.",
                inputs.place("Prices", row, "Pack size" if pack >= minimum else "Minimum quantity"),
            )


@input_rule("Suppliers", "Prices", "Capacities", CALENDAR)
def the_least_order_fits_the_capacities(inputs: Inputs) -> Iterator[Problem]:
    capacities, worth = _capacities(inputs), defaultdict[str, float](float)
    for (product, supplier), price in (
        inputs["Prices"].groupby(["Product", "Supplier"])["Price"].max().items()
    ):
        worth[supplier] += price * capacities.get((product, supplier), math.inf) if price > 0 else 0.0
    factors = inputs[CALENDAR].groupby("Supplier")["Price factor"].max()
    for row, (supplier, minimum) in _rows(inputs, "Suppliers", "Supplier", "Minimum order value"):
        if 0 < (most := worth[supplier] * max(factors.get(supplier, 1.0), 1.0)) < minimum / _ROUNDING:
            yield Problem.warning(
                f"Nothing can be ordered from {quoted(supplier)}: all that it sells in a period is worth at "
                f"most {most:,.10g}. Check this Minimum order value against Capacities.",
                inputs.place("Suppliers", row, "Minimum order value"),
            )


@input_rule("Suppliers", CALENDAR, "Demand", "Periods")
def orders_can_arrive(inputs: Inputs) -> Iterator[Problem]:
    periods, closed = len(inputs.periods), defaultdict(list)
    for row, (supplier, period, is_open) in _rows(inputs, CALENDAR, "Supplier", "Period", "Open"):
        if not is_open:
            closed[supplier].append((row, period))
    for row, (supplier, lead_time) in _rows(inputs, "Suppliers", "Supplier", "Lead time"):
        missed = [at for at, period in closed[supplier] if period + lead_time <= periods]
        if lead_time >= periods > 0:
            yield Problem.warning(
                f"Nothing from {quoted(supplier)} can arrive within the plan, which has {periods:,} "
                f"period{'s' * (periods > 1)}. Lead time counts periods: check it, or plan further ahead.",
                inputs.place("Suppliers", row, "Lead time"),
            )
        elif missed and len(missed) == periods - lead_time:
            yield Problem.warning(
                f"Nothing can be ordered from {quoted(supplier)}: it is not Open in any period from which an "
                "order would arrive within the plan.",
                inputs.place(CALENDAR, missed[0], "Open"),
            )


NO_EFFECT_RULES = [
    products_are_planned,
    goods_on_order_are_known,
    shortage_has_a_cost,
    space_has_a_capacity,
    discounts_can_be_reached,
    the_least_purchase_fits_the_capacity,
    the_least_order_fits_the_capacities,
    orders_can_arrive,
]
