"""The network that the model is stated on: every way to meet a period's demand for a product."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.inputs import Inputs
from .tables import OPENING_STOCK

FROM_STOCK = -1
# Stock of which less than this share survives counts as expired: no solver could weigh it against the rest.
LEAST_SURVIVING = 1e-9


@dataclass(frozen=True)
class Network:
    """Products, suppliers and periods are positions from 0, and hospitals are pooled.

    `demand` is by product and period, and `capacity` by product and supplier. `arcs` has one row for each
    way to deliver a unit:

    product, period    the demand that it serves
    supplier, ordered  the order that it is bought in; FROM_STOCK and 0 for opening stock
    lot                its row of Prices, or of Opening stock
    life, price        that row's shelf life and price
    bought             the units to buy for each one delivered
    cost               price and holding for each unit delivered
    """

    products: list[str]
    suppliers: list[str]
    demand: NDArray[np.float64]
    capacity: NDArray[np.float64]
    order_cost: NDArray[np.float64]
    opening: NDArray[np.float64]
    shipping: float
    arcs: pd.DataFrame


def build_network(inputs: Inputs) -> Network:
    needs, stock, limits = inputs["Demand"], inputs[OPENING_STOCK], inputs["Capacities"]
    products = pd.Index([*needs["Product"].unique(), *stock["Product"]], dtype=object).unique()
    suppliers = pd.Index(inputs["Suppliers"]["Supplier"])
    demand = np.zeros((len(products), len(inputs.periods)))
    np.add.at(demand, (products.get_indexer(needs["Product"]), needs["Period"] - 1), needs["Demand"])
    capacity = np.full((len(products), len(suppliers)), np.inf)
    limits = limits[limits["Product"].isin(products)]
    limited = products.get_indexer(limits["Product"]), suppliers.get_indexer(limits["Supplier"])
    capacity[limited] = limits["Capacity"]

    prices = inputs["Prices"]
    offers = _lots(prices, products, suppliers.get_indexer(prices["Supplier"]), prices["Price"])
    offers = offers[capacity[offers["product"], offers["supplier"]] > 0]
    in_store = _lots(stock[stock["Quantity"] > 0], products, FROM_STOCK, 0.0)
    shipping_cost = inputs["Hospitals"].set_index("Hospital")["Shipping cost"]
    return Network(
        products=list(products),
        suppliers=list(suppliers),
        demand=demand,
        capacity=capacity,
        order_cost=inputs["Suppliers"]["Order cost"].to_numpy(),
        opening=stock["Quantity"].to_numpy(),
        shipping=float((needs["Demand"] * needs["Hospital"].map(shipping_cost).astype(float)).sum()),
        arcs=_arcs(
            offers, in_store, demand, 1 - inputs.settings["Shrinkage"], inputs.settings["Holding cost"]
        ),
    )


def _lots(table: pd.DataFrame, products: pd.Index, supplier: object, price: object) -> pd.DataFrame:
    lots = pd.DataFrame(
        {
            "product": products.get_indexer(table["Product"]),
            "supplier": supplier,
            "lot": table.index,
            "life": table["Shelf life"].astype(float),
            "price": price,
        },
        index=table.index,
    )
    return lots[lots["product"] >= 0]


def _arcs(
    offers: pd.DataFrame, in_store: pd.DataFrame, demand: NDArray[np.float64], keep: float, holding: float
) -> pd.DataFrame:
    periods = demand.shape[1]
    surviving = keep ** np.arange(periods)
    bought = 1 / surviving[surviving >= LEAST_SURVIVING]
    held = np.cumsum(bought) - bought

    def at_each_age(lots: pd.DataFrame) -> pd.DataFrame:
        ages = np.minimum(lots["life"].to_numpy(), len(bought)).astype(int)
        return _repeat(lots, ages, "age")

    # At each age, only the cheapest shelf life that lasts can be worth buying; of equals, the longest.
    cheapest = at_each_age(offers.sort_values(["price", "life"], ascending=[True, False]))
    cheapest = cheapest.drop_duplicates(["product", "supplier", "age"])
    purchases = _repeat(cheapest, periods - cheapest["age"].to_numpy(), "ordered")
    arcs = pd.concat([at_each_age(in_store).assign(ordered=0), purchases], ignore_index=True)
    arcs["period"] = arcs["ordered"] + arcs["age"]
    arcs = arcs[demand[arcs["product"], arcs["period"]] > 0]
    arcs = arcs.sort_values(["product", "supplier", "ordered", "period", "life"], ignore_index=True)
    age = arcs.pop("age").to_numpy()
    return arcs.assign(bought=bought[age], cost=arcs["price"] * bought[age] + holding * held[age])


def _repeat(rows: pd.DataFrame, times: NDArray[np.int64], counter: str) -> pd.DataFrame:
    """Each row so many times, with a new column that counts its copies from 0."""
    copies = rows.iloc[np.repeat(np.arange(len(rows)), times)].reset_index(drop=True)
    copies[counter] = np.arange(len(copies)) - np.repeat(np.cumsum(times) - times, times)
    return copies
