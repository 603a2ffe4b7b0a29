"""Replays which lot serves which period, and which hospital."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ...core.audit import Audit
from ...core.inputs import Inputs
from .records import NO_PERIOD, LotKey, numbered, of_products, paid_for, rows_of

_DELIVERY = ("Product", "Supplier", "Ordered", "Arrives", "Shelf life", "Period")
# The units delivered, by those columns.
Delivered = dict[tuple[Any, ...], float]


def check_deliveries(
    inputs: Inputs, deliveries: pd.DataFrame, bought: dict[LotKey, float], audit: Audit
) -> Delivered:
    """Each delivery comes from a lot that has arrived, has not expired, and is large enough."""
    deliveries = numbered(inputs, deliveries)
    keep = 1 - of_products(inputs, "Shrinkage", deliveries["Product"], inputs.settings["Shrinkage"])
    with np.errstate(all="ignore"):
        needed = deliveries["Quantity"] / keep ** (deliveries["Period"] - deliveries["Arrives"]).to_numpy()
    delivered: Delivered = defaultdict(float)
    drawn: dict[Any, float] = defaultdict(float)
    for row in rows_of(deliveries.assign(Needed=needed), *_DELIVERY, "Quantity", "Needed"):
        product, _, ordered, arrives, life, period = row[:6]
        what = f"{product} delivered in period {period}"
        if audit.require(max(ordered, arrives) <= period, f"{what} has not yet arrived"):
            audit.require(period - arrives < life, f"{what} has expired")
            drawn[row[:5]] += row[7]
        delivered[row[:6]] += row[6]

    sizes = defaultdict(float, bought)
    for product, source, arrives, life, quantity in rows_of(
        paid_for(inputs), "Product", "Supplier", "Arrives", "Shelf life", "Quantity"
    ):
        sizes[product, source, NO_PERIOD, arrives, life] += quantity
    for lot, taken in drawn.items():
        product, source, _, arrives, life = lot
        what = (
            f"What is used of {product} from {source} with shelf life {life:g}, there from period {arrives},"
        )
        audit.at_most(taken, sizes[lot], what)
    return delivered


def check_dispatch(inputs: Inputs, dispatch: pd.DataFrame, delivered: Delivered, audit: Audit) -> None:
    received: dict[tuple[Any, ...], float] = defaultdict(float)
    sent: Delivered = defaultdict(float)
    for row in rows_of(numbered(inputs, dispatch), *_DELIVERY, "Hospital", "Quantity"):
        received[row[0], row[6], row[5]] += row[7]
        sent[row[:6]] += row[7]
    demand = inputs["Demand"]
    keys = list(rows_of(demand, "Product", "Hospital", "Period"))
    is_firm = np.isnan(of_products(inputs, "Shortage cost", demand["Product"], np.nan))
    audit.each_between(
        [received.pop(key, 0.0) for key in keys],
        np.where(is_firm, demand["Demand"], 0.0),
        demand["Demand"],
        lambda at: "What {1} receives of {0} in period {2}".format(*keys[at]),
    )
    audit.require(not received, "Dispatch sends goods to a hospital that did not ask for them")
    for key, quantity in delivered.items():
        what = f"What is dispatched of {key[0]} from {key[1]} in period {key[5]}"
        audit.equal(sent.pop(key, 0.0), quantity, what)
    audit.require(not sent, "Dispatch sends goods that Deliveries lacks")
