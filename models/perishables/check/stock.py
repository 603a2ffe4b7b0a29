"""Replays the stock of each product by its last usable period, against Lots and Stock plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Positions
from ...core.audit import Audit
from ...core.inputs import Inputs
from ...core.result import Plan
from ..tables import OPENING_STOCK
from .records import NO_PERIOD, numbered, of_products, paid_for

STOCK_COLUMNS = [
    "Opening",
    "Bought",
    "Received",
    "Delivered",
    "Short",
    "Expired",
    "Unused",
    "Lost",
    "Closing",
]
# Amounts, and the code of each one's product, last usable period and period.
Entries = tuple[Floats, Positions]


@dataclass(frozen=True)
class StockGrid:
    """The products and periods of the replay. A last usable period of `periods + 1` is beyond the plan."""

    products: pd.Index
    periods: int

    @property
    def _shape(self) -> tuple[int, int, int]:
        return len(self.products), self.periods + 2, self.periods + 2

    def entries(self, table: pd.DataFrame, column: str, last: ArrayLike, period: ArrayLike) -> Entries:
        """The same lot's code in the next period is 1 more."""
        last = np.clip(np.asarray(last, dtype=float), 0, self.periods + 1).astype(np.int64)
        places = self.products.get_indexer(table["Product"]), last, np.asarray(period, dtype=np.int64)
        return table[column].to_numpy(dtype=float), np.ravel_multi_index(places, self._shape)

    def decoded(self, codes: Positions) -> tuple[Positions, ...]:
        return np.unravel_index(codes, self._shape)

    def summed(self, amounts: Floats, codes: Positions) -> Floats:
        """By product and period."""
        product, _, period = self.decoded(codes)
        sums = np.bincount(product * self.periods + period - 1, amounts, len(self.products) * self.periods)
        return sums.reshape(len(self.products), self.periods).astype(float)

    def column(self, table: pd.DataFrame, name: str) -> Floats:
        return self.summed(*self.entries(table, name, 0, table["Period"]))

    def named(self, what: str) -> Callable[[int], str]:
        return lambda at: f"{what} of {self.products[at // self.periods]} in period {at % self.periods + 1}"


def check_stock(inputs: Inputs, plan: Plan, audit: Audit) -> dict[str, float]:
    """The figures of stock and shortage."""
    tables = {name: numbered(inputs, plan.tables[name]) for name in ("Orders", "Deliveries", "Lots")}
    stock, demand = numbered(inputs, plan.tables["Stock plan"]), inputs["Demand"]
    named = [*tables.values(), stock, demand, paid_for(inputs), inputs["Products"]]
    products = pd.Index(
        [name for table in named for name in table["Product"].unique()], dtype=object
    ).unique()
    grid = StockGrid(products, len(inputs.periods))
    floor = _safety_floor(inputs, grid)
    _check_rows(inputs, grid, stock, tables["Orders"], floor, audit)
    stated = {name: grid.column(stock, name) for name in STOCK_COLUMNS}
    _check_lots(inputs, grid, tables, stated, audit)

    def by_product(column: str, default: float) -> Floats:
        return of_products(inputs, column, products, default)[:, None]

    needed, delivered = grid.column(demand, "Demand"), grid.column(tables["Deliveries"], "Quantity")
    shortage_cost = by_product("Shortage cost", np.nan)
    least = np.where(np.isnan(shortage_cost), needed, 0.0)
    audit.each_between(delivered, least, needed, grid.named("What is delivered"))
    audit.each_equal(stated["Short"], needed - delivered, grid.named("Short"), np.maximum(needed, 1.0))
    closing = stated["Closing"]
    audit.each_between(closing, floor, np.inf, grid.named("Against Safety stock, Closing"))
    audit.each_between(
        (by_product("Space", 1.0) * closing).sum(axis=0),
        -np.inf,
        inputs.settings["Storage capacity"],
        lambda at: f"Against Storage capacity, the space taken in period {at + 1}",
    )
    return {
        "Holding": float((by_product("Holding cost", inputs.settings["Holding cost"]) * closing).sum()),
        "Shortage costs": float((np.nan_to_num(shortage_cost) * stated["Short"]).sum()),
        **{f"Units {name.lower()}": float(stated[name].sum()) for name in ("Lost", "Short", "Expired")},
    }


def _safety_floor(inputs: Inputs, grid: StockGrid) -> Floats:
    prices = inputs["Prices"]
    lead_time = prices["Supplier"].map(inputs["Suppliers"].set_index("Supplier")["Lead time"]).astype(float)
    shortest = lead_time.groupby(prices["Product"]).min().reindex(grid.products, fill_value=np.inf)
    applies = np.arange(grid.periods) >= shortest.to_numpy()[:, None]
    return np.where(applies, of_products(inputs, "Safety stock", grid.products, 0.0)[:, None], 0.0)


def _check_rows(
    inputs: Inputs, grid: StockGrid, stock: pd.DataFrame, orders: pd.DataFrame, floor: Floats, audit: Audit
) -> None:
    is_due = np.asarray(floor.any(axis=1))
    for table in (inputs["Demand"], paid_for(inputs), orders):
        is_due |= grid.products.isin(table["Product"].unique())
    # A Safety stock may have its rows even where its floor would start after the plan.
    may_stand = is_due | (of_products(inputs, "Safety stock", grid.products, 0.0) > 0)
    rows = grid.column(stock.assign(Rows=1.0), "Rows")
    audit.each_between(
        rows, is_due[:, None], may_stand[:, None], grid.named("In Stock plan, the count of rows")
    )


def _movements(
    inputs: Inputs, grid: StockGrid, tables: dict[str, pd.DataFrame], keep: Floats
) -> dict[str, Entries]:
    """What enters and leaves the lots. Owed is the closing stock that later deliveries rely on."""

    def of_lots(table: pd.DataFrame, period: str) -> Entries:
        last = table["Arrives"] + table["Shelf life"].astype(float) - 1
        return grid.entries(table, "Quantity", last, table[period])

    lots, deliveries, given = tables["Lots"], tables["Deliveries"], paid_for(inputs)
    last = lots["Last usable period"].replace(NO_PERIOD, grid.periods + 1)
    closing, at = grid.entries(lots, "Closing", last, lots["Period"])
    is_carried, is_opening = lots["Period"].to_numpy() < grid.periods, given["Supplier"] == OPENING_STOCK
    opening, first = of_lots(given[is_opening], "Arrives")

    delivered, served = of_lots(deliveries, "Period")
    ages = np.maximum(deliveries["Period"] - deliveries["Arrives"], 0).to_numpy()
    row = np.repeat(np.arange(len(ages)), ages)
    early = np.arange(len(row)) - np.repeat(np.cumsum(ages) - ages, ages)
    with np.errstate(all="ignore"):
        owed = delivered[row] / keep[grid.decoded(served)[0][row]] ** early
    return {
        "Opening": (np.append(opening, closing[is_carried]), np.append(first, at[is_carried] + 1)),
        "Bought": of_lots(tables["Orders"], "Arrives"),
        "Received": of_lots(given[~is_opening], "Arrives"),
        "Delivered": (delivered, served),
        "Closing": (closing, at),
        "Owed": (owed, served[row] - early - 1),
    }


def _check_lots(
    inputs: Inputs, grid: StockGrid, tables: dict[str, pd.DataFrame], stated: dict[str, Floats], audit: Audit
) -> None:
    """Each period starts from the Closing that Lots states, so rounding is not carried on."""
    lots, keys = tables["Lots"], ["Product", "Period", "Last usable period"]
    audit.require(not lots.duplicated(keys).any(), "Lots has two rows for one lot and period")
    shrinkage = of_products(inputs, "Shrinkage", grid.products, inputs.settings["Shrinkage"])
    movements = _movements(inputs, grid, tables, 1 - shrinkage)
    codes = np.unique(np.concatenate([at for _, at in movements.values()]))
    flow = {
        name: np.bincount(np.searchsorted(codes, at), amounts, len(codes)).astype(float)
        for name, (amounts, at) in movements.items()
    }
    product, last, period = grid.decoded(codes)
    # An endless opening stock would hide any fault, so only what is bought and delivered sets the scale.
    turnover = grid.summed(flow["Bought"] + flow["Delivered"], codes)
    largest = np.maximum.accumulate(np.maximum(turnover, 1.0), axis=1)
    scale = largest[product, period - 1]

    def named(what: str) -> Callable[[int], str]:
        def name(at: int) -> str:
            usable = "beyond the plan" if last[at] > grid.periods else f"until period {last[at]}"
            return f"In period {period[at]}, {what} of {grid.products[product[at]]} that is usable {usable}"

        return name

    is_kept, expires = inputs.settings["Unused stock"] == "keep", last <= period
    flow["Lost"] = flow["Closing"] * (shrinkage / (1 - shrinkage))[product]
    there = flow["Opening"] + flow["Bought"] + flow["Received"]
    taken = flow["Delivered"] + flow["Lost"] + flow["Closing"]
    audit.each_between(flow["Closing"], flow["Owed"], np.inf, named("for later deliveries, Closing"), scale)
    audit.each_between(flow["Closing"], 0.0, np.where(expires, 0.0, np.inf), named("after expiry, Closing"))
    audit.each_between(taken, -np.inf, there, named("what is delivered, lost and carried"), scale)
    if is_kept:
        least = np.where(expires, 0.0, there)
        audit.each_between(
            taken, least, np.inf, named("with nothing thrown away, what is accounted for"), scale
        )

    for name in ("Opening", "Bought", "Received", "Delivered", "Lost", "Closing"):
        audit.each_equal(stated[name], grid.summed(flow[name], codes), grid.named(name), largest)
    for name, leaves in (("Expired", expires & is_kept), ("Unused", not is_kept)):
        left, size = (
            grid.summed(np.where(leaves, amounts, 0.0), codes) for amounts in (there - taken, there)
        )
        audit.each_equal(stated[name], left, grid.named(name), np.maximum(largest, size))
