"""What the input says of each product, supplier and discount, as arrays with the defaults filled in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs
from ..core.rows import ABSENT, taken
from .tables import CALENDAR

# A tier ends this share short of the next one's From quantity, at which that one's Discount is due.
TIER_MARGIN = 1e-6


@dataclass(frozen=True, eq=False)
class Keeping:
    """By product. `row` is that in Products, or ABSENT, and `shortage_cost` NaN where demand must be met.

    `floor` is the Safety stock by product and period. With `keeps`, nothing is thrown away.
    """

    row: Positions
    holding: Floats
    shrinkage: Floats
    shortage_cost: Floats
    space: Floats
    floor: Floats
    storage: float
    keeps: bool

    @property
    def guarded(self) -> Mask:
        """The products whose Safety stock holds in some period."""
        return np.asarray(self.floor.any(axis=1))

    @property
    def bulky(self) -> Mask:
        """The products that count against a Storage capacity."""
        return (self.space > 0) & (self.storage < np.inf)

    def surviving(self, product: Positions, age: Positions) -> Floats:
        """The share of a lot that is left after so many carry-overs."""
        return np.asarray(self._by_age()[product, age])

    def held(self, product: Positions, age: Positions) -> Floats:
        """The holding that a unit pays, as it shrinks, for so many carry-overs from its arrival."""
        return np.asarray(self.holding[product] * (np.cumsum(self._by_age(), axis=1) - 1)[product, age])

    def _by_age(self) -> Floats:
        return np.asarray((1 - self.shrinkage)[:, None] ** np.arange(self.floor.shape[1] + 1))


@dataclass(frozen=True, eq=False)
class Selling:
    """By supplier, or by supplier and the period of ordering. An order is `possible` if it would arrive."""

    lead_time: Positions
    least_value: Floats
    order_cost: Floats
    price_factor: Floats
    possible: Mask


def selling_of(inputs: Inputs) -> Selling:
    suppliers, calendar, periods = inputs["Suppliers"], inputs[CALENDAR], len(inputs.periods)
    lead_time = np.minimum(suppliers["Lead time"].to_numpy(), periods).astype(np.intp)
    at = pd.Index(suppliers["Supplier"]).get_indexer(calendar["Supplier"]), calendar["Period"].to_numpy() - 1
    order_cost = np.repeat(suppliers["Order cost"].to_numpy()[:, None], periods, axis=1)
    order_cost[at] = np.where(calendar["Order cost"].isna(), order_cost[at], calendar["Order cost"])
    price_factor, possible = np.ones_like(order_cost), np.arange(periods) + lead_time[:, None] < periods
    price_factor[at] = calendar["Price factor"]
    possible[at] &= calendar["Open"].to_numpy(dtype=bool)
    return Selling(lead_time, suppliers["Minimum order value"].to_numpy(), order_cost, price_factor, possible)


def first_floor(inputs: Inputs) -> pd.Series:
    """By each product in Prices: the first period, from 0, in which its Safety stock holds."""
    lead_time = inputs["Suppliers"].set_index("Supplier")["Lead time"]
    return inputs["Prices"]["Supplier"].map(lead_time).groupby(inputs["Prices"]["Product"]).min()


def keeping_of(inputs: Inputs, products: pd.Index) -> Keeping:
    table, settings = inputs["Products"], inputs.settings
    row = pd.Index(table["Product"]).get_indexer(products)

    def column(name: str, default: float) -> Floats:
        values = taken(table[name], row)
        return np.where(np.isnan(values), default, values)

    floored = np.arange(len(inputs.periods)) >= first_floor(inputs).reindex(products).to_numpy(float)[:, None]
    return Keeping(
        row=row,
        holding=column("Holding cost", settings["Holding cost"]),
        shrinkage=column("Shrinkage", settings["Shrinkage"]),
        shortage_cost=column("Shortage cost", np.nan),
        space=column("Space", 1.0),
        floor=column("Safety stock", 0.0)[:, None] * floored,
        storage=settings["Storage capacity"],
        keeps=settings["Unused stock"] == "keep",
    )


def tiers_of(inputs: Inputs) -> pd.DataFrame:
    """The ranges of quantity that share a Discount, with one at the list price below the first From quantity.

    `row` and `next_row` are the rows of Discounts at which a tier starts and ends, or ABSENT.
    """
    keys = ["Product", "Supplier"]
    tiers = inputs["Discounts"].rename(columns={"From quantity": "start", "Discount": "discount"})
    tiers = tiers.assign(row=tiers.index)
    undiscounted = tiers[keys].drop_duplicates().assign(start=0.0, discount=0.0, row=ABSENT)
    tiers = pd.concat([tiers, undiscounted]).drop_duplicates([*keys, "start"])
    tiers = tiers.sort_values([*keys, "start"], ignore_index=True)
    following = tiers.groupby(keys)[["start", "row"]].shift(-1)
    return tiers.assign(
        end=following["start"].fillna(np.inf) * (1 - TIER_MARGIN),
        next_row=following["row"].fillna(ABSENT).astype(int),
    )
