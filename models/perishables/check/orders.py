"""Replays the rules of buying: what is on offer, when, in what quantities and at what price."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from ...core.audit import TOLERANCE, Audit
from ...core.inputs import Inputs
from ..tables import CALENDAR
from .records import LotKey, numbered, rows_of

# This near a From quantity, only floating point has kept a quantity from reaching it.
_REACHED = 1 - 1e-9
_USUAL = True, math.nan, 1.0


def check_orders(
    inputs: Inputs, orders: pd.DataFrame, audit: Audit
) -> tuple[dict[LotKey, float], dict[str, float]]:
    """The units bought of each lot, and the figures of buying."""
    keys, orders = ("Product", "Supplier", "Shelf life"), numbered(inputs, orders)
    offers = {
        row[:3]: row[3:] for row in rows_of(inputs["Prices"], *keys, "Price", "Pack size", "Minimum quantity")
    }
    calendar = {
        row[:2]: row[2:]
        for row in rows_of(inputs[CALENDAR], "Supplier", "Period", "Open", "Order cost", "Price factor")
    }
    lead_time = dict(rows_of(inputs["Suppliers"], "Supplier", "Lead time"))
    audit.require(not orders.duplicated([*keys, "Period"]).any(), "Orders has two rows for one purchase")
    bought: dict[LotKey, float] = {}
    worth: dict[tuple[str, int], float] = defaultdict(float)
    purchases = 0.0
    for product, supplier, life, period, arrives, quantity, packs, discount, price, cost in rows_of(
        orders, *keys, "Period", "Arrives", "Quantity", "Packs", "Discount", "Price", "Cost"
    ):
        what = f"{product} from {supplier} with shelf life {life:g} in period {period}"
        if not audit.require((product, supplier, life) in offers, f"{what} is not on offer"):
            continue
        usual_price, pack_size, minimum = offers[product, supplier, life]
        listed = usual_price * calendar.get((supplier, period), _USUAL)[2]
        audit.equal(arrives, period + lead_time[supplier], f"The period of arrival of {what}")
        audit.equal(price, listed * (1 - discount), f"The price of {what}")
        audit.equal(cost, quantity * listed * (1 - discount), f"The cost of {what}")
        _check_packs(quantity, packs, pack_size, what, audit)
        if quantity > 0:
            audit.at_least(quantity, minimum, f"Against Minimum quantity, {what}", minimum)
            worth[supplier, period] += quantity * listed
        bought[product, supplier, period, arrives, life] = quantity
        purchases += quantity * listed * (1 - discount)
    _check_totals(inputs, orders, audit)
    fixed = _check_placed(inputs, worth, calendar, audit)
    return bought, {"Purchases": purchases, "Order costs": fixed, "Orders": len(worth)}


def _check_packs(quantity: float, packs: float, pack_size: float, what: str, audit: Audit) -> None:
    if math.isnan(pack_size):
        audit.require(pd.isna(packs), f"{what} has Packs, but no Pack size")
    elif audit.require(not pd.isna(packs) and packs % 1 == 0, f"{what} is not a whole number of packs"):
        audit.equal(quantity, packs * pack_size, f"In whole packs, {what}", pack_size)


def _check_totals(inputs: Inputs, orders: pd.DataFrame, audit: Audit) -> None:
    """Capacity and Discounts go by a product's quantity over all shelf lives."""
    capacities = {row[:2]: row[2] for row in rows_of(inputs["Capacities"], "Product", "Supplier", "Capacity")}
    steps = defaultdict(list)
    for row in sorted(rows_of(inputs["Discounts"], "Product", "Supplier", "From quantity", "Discount")):
        steps[row[:2]].append(row[2:])
    load: dict[tuple[Any, ...], float] = defaultdict(float)
    given = defaultdict(set)
    for row in rows_of(orders, "Product", "Supplier", "Period", "Quantity", "Discount"):
        load[row[:3]] += row[3]
        given[row[:3]].add(row[4])
    for (product, supplier, period), quantity in load.items():
        what = f"{supplier} sells of {product} in period {period}"
        audit.at_most(quantity, capacities.get((product, supplier), math.inf), f"What {what}")
        allowed = [0.0]
        for start, discount in steps.get((product, supplier), ()):
            if quantity >= start * _REACHED:
                allowed = [discount]
            elif quantity >= start * (1 - TOLERANCE):
                allowed.append(discount)
        stated = given[product, supplier, period]
        due = min(allowed, key=lambda one: abs(one - max(stated)))
        for discount in stated:
            audit.equal(discount, due, f"The Discount on what {what}")


def _check_placed(
    inputs: Inputs, worth: dict[tuple[str, int], float], calendar: dict[Any, Any], audit: Audit
) -> float:
    """The order costs. `worth` has each order's value at list prices."""
    terms = {
        row[0]: row[1:]
        for row in rows_of(inputs["Suppliers"], "Supplier", "Order cost", "Minimum order value")
    }
    fixed = 0.0
    for (supplier, period), value in worth.items():
        what = f"order to {supplier} in period {period}"
        usual_cost, minimum = terms[supplier]
        is_open, cost, _ = calendar.get((supplier, period), _USUAL)
        audit.require(is_open, f"There is an {what}, when the supplier is not Open")
        if minimum > 0:
            audit.at_least(value, minimum, f"Against Minimum order value, the {what}", minimum)
        fixed += usual_cost if math.isnan(cost) else cost
    return fixed
