"""From the units on the arcs to the perishables model's tables, figures and charts."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask
from ..core.chart import Chart, Series
from ..core.inputs import Inputs
from ..core.matching import first_in_first_out
from ..core.result import Plan
from ..core.rows import ABSENT
from ..solver.compiled import Solved
from .network import FROM_STOCK, SURPLUS, UNMET, ArcNetwork
from .stock import NOISE, StockMovements, movements_of
from .tables import ON_ORDER, OPENING_STOCK
from .waste import waste_warnings

_MOST_CHARTED = 6


def report(inputs: Inputs, network: ArcNetwork, solved: Solved) -> Plan:
    return plan_of(inputs, network, solved["deliver"])


def is_used(network: ArcNetwork, delivered: Floats) -> Mask:
    """The arcs that carry more than the solver's rounding."""
    needed = network.arcs["most"].to_numpy()
    return (delivered > NOISE * needed) & (needed > 0)


def plan_of(inputs: Inputs, network: ArcNetwork, delivered: Floats) -> Plan:
    """The plan that has these units on the network's arcs."""
    used = network.arcs.assign(delivered=delivered, drawn=delivered * network.arcs["bought"])
    used = used[is_used(network, delivered)]
    used = used.sort_values(["period", "product", "arrives", "ordered", "supplier", "life"])
    purchases, stock = _purchases(network, used[used["supplier"] != FROM_STOCK]), movements_of(network, used)
    served = used[(used["period"] != SURPLUS) & (used["lot"] != UNMET)].reset_index(drop=True)
    orders, deliveries = _orders(inputs, network, purchases), _deliveries(inputs, network, served)
    tables = {"Orders": orders, "Deliveries": deliveries, "Stock plan": _stock_plan(inputs, network, stock)}
    if inputs.settings["Dispatch list"]:
        tables["Dispatch"] = _dispatch(inputs, network, served, deliveries)
    tables["Lots"] = _lots(inputs, network, stock.lots)

    placed, keeping = purchases[["supplier", "ordered"]].drop_duplicates(), network.keeping
    costs = {
        "Purchases": float(orders["Cost"].sum()),
        "Order costs": float(network.selling.order_cost[placed["supplier"], placed["ordered"]].sum()),
        "Holding": float(stock.closing.sum(axis=1) @ keeping.holding),
        "Shipping": network.shipping,
    }
    shortages = {"Shortage costs": float(stock.short.sum(axis=1) @ np.nan_to_num(keeping.shortage_cost))}
    counts = {"Orders": len(placed), "Units lost": float(stock.lost.sum())}
    units = {"Units short": float(stock.short.sum()), "Units expired": float(stock.expired.sum())}
    shown = costs if np.isnan(keeping.shortage_cost).all() else costs | shortages
    return Plan(
        objective=sum(shown.values()),
        tables=tables,
        figures={**costs, **counts, **shortages, **units},
        charts=[
            Chart("Where the cost goes", "bar", list(shown), [Series("Cost", list(shown.values()))]),
            _purchases_chart(inputs, network, purchases),
            *_safety_chart(inputs, network, stock),
        ],
        problems=list(waste_warnings(inputs, network, used, stock)),
    )


def _named(names: list[str] | tuple[object, ...], positions: pd.Series | np.ndarray) -> np.ndarray:
    return np.array(names, dtype=object)[positions]


def _label(inputs: Inputs, periods: pd.Series) -> pd.Series:
    """Empty for ABSENT, and for the end of the plan."""
    return pd.Series(_named((*inputs.periods, None), periods), dtype=object)


def _purchases(network: ArcNetwork, bought: pd.DataFrame) -> pd.DataFrame:
    """A row for each row of Prices and period, without the rounding of its sum over the arcs."""
    purchases = bought.groupby(["ordered", "supplier", "product", "life"], as_index=False).agg(
        drawn=("drawn", "sum"), **{name: (name, "first") for name in ("price", "lot", "tier", "arrives")}
    )
    quantity, pack = purchases["drawn"].to_numpy(), network.pack[purchases["lot"]]
    packs = np.round(quantity / np.where(pack > 0, pack, np.nan))
    starts = np.append(network.tiers["start"].to_numpy(float), 0.0)[purchases["tier"]]
    for exact in (network.least[purchases["lot"]], starts, packs * pack):
        quantity = np.where(np.isclose(quantity, exact, rtol=1e-7, atol=0), exact, quantity)
    discount = np.append(network.tiers["discount"].to_numpy(float), 0.0)[purchases["tier"]]
    return purchases.assign(drawn=quantity, packs=packs, discount=discount)


def _orders(inputs: Inputs, network: ArcNetwork, purchases: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Period": _named(inputs.periods, purchases["ordered"]),
            "Supplier": _named(network.suppliers, purchases["supplier"]),
            "Product": _named(network.products, purchases["product"]),
            "Shelf life": purchases["life"],
            "Quantity": purchases["drawn"],
            "Price": purchases["price"],
            "Cost": purchases["drawn"] * purchases["price"],
            "Arrives": _named(inputs.periods, purchases["arrives"]),
            "Packs": purchases["packs"],
            "Discount": purchases["discount"],
        }
    )


def _deliveries(inputs: Inputs, network: ArcNetwork, served: pd.DataFrame) -> pd.DataFrame:
    stocked = served["supplier"] == FROM_STOCK
    source = served["supplier"].mask(stocked, len(network.suppliers))
    source += stocked & (served["lot"] >= len(inputs[OPENING_STOCK]))
    return pd.DataFrame(
        {
            "Period": _named(inputs.periods, served["period"]),
            "Product": _named(network.products, served["product"]),
            "Supplier": _named([*network.suppliers, OPENING_STOCK, ON_ORDER], source),
            "Ordered": _label(inputs, served["ordered"].mask(stocked, ABSENT)),
            "Shelf life": served["life"],
            "Quantity": served["delivered"],
            "Arrives": _named(inputs.periods, served["arrives"]),
        }
    )


def _stock_plan(inputs: Inputs, network: ArcNetwork, stock: StockMovements) -> pd.DataFrame:
    products, periods = network.demand.shape
    columns = {
        "Opening": stock.opening,
        "Bought": stock.bought,
        "Delivered": np.where(stock.short < (1 - NOISE) * network.demand, network.demand - stock.short, 0.0),
        "Lost": stock.lost,
        "Unused": stock.unused,
        "Closing": stock.closing,
        "Received": stock.received,
        "Short": stock.short,
        "Expired": stock.expired,
    }
    table = pd.DataFrame(
        {
            "Product": _named(network.products, np.repeat(np.arange(products), periods)),
            "Period": _named(inputs.periods, np.tile(np.arange(periods), products)),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )
    listed = network.keeping.guarded | (stock.bought.sum(axis=1) > 0)
    listed[network.need_of // max(periods, 1)] = listed[network.stocked["product"]] = True
    return table[listed.repeat(periods)]


def _lots(inputs: Inputs, network: ArcNetwork, lots: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Product": _named(network.products, lots["product"]),
            "Period": _named(inputs.periods, lots["period"]),
            "Last usable period": _label(inputs, lots["last"]),
            "Closing": lots["closing"],
        }
    )


def _dispatch(
    inputs: Inputs, network: ArcNetwork, served: pd.DataFrame, deliveries: pd.DataFrame
) -> pd.DataFrame:
    """Where some of a demand goes unmet, each hospital gets the same share of its own."""
    demand = inputs["Demand"]
    rank = pd.Index(inputs["Hospitals"]["Hospital"]).get_indexer(demand["Hospital"])
    demand = demand.iloc[np.argsort(rank, kind="stable")]
    waiting = demand.groupby(["Product", "Period"]).indices
    needed, arriving = demand["Demand"].to_numpy(), served["delivered"].to_numpy()
    sources, receivers, quantities = [], [], []
    for (period, product), lots in sorted(served.groupby(["period", "product"]).indices.items()):
        needs = waiting[network.products[product], period + 1]
        share = arriving[lots].sum() / network.demand[product, period]
        shares = needed[needs] * (share if share < 1 - 1e-9 else 1.0)
        for lot, need, quantity in first_in_first_out(arriving[lots].tolist(), shares.tolist()):
            sources.append(lots[lot])
            receivers.append(needs[need])
            quantities.append(quantity)
    dispatch = deliveries.iloc[sources].assign(
        Quantity=np.array(quantities, dtype=float), Hospital=demand["Hospital"].to_numpy()[receivers]
    )
    return dispatch[[column.name for column in inputs.model.table("Dispatch").columns]]


def _purchases_chart(inputs: Inputs, network: ArcNetwork, purchases: pd.DataFrame) -> Chart:
    units = np.zeros((len(network.suppliers), len(inputs.periods)))
    np.add.at(units, (purchases["supplier"], purchases["ordered"]), purchases["drawn"])
    series = [
        Series(name, row.tolist()) for name, row in zip(network.suppliers, units, strict=True) if row.any()
    ]
    return Chart("Purchases by supplier", "stacked column", inputs.periods, series, "Period", "Units bought")


def _safety_chart(inputs: Inputs, network: ArcNetwork, stock: StockMovements) -> Iterator[Chart]:
    """Each product as a share of its own Safety stock: in a total, one would hide the lack of another."""
    guarded = np.flatnonzero(network.keeping.guarded)
    if not len(guarded):
        return
    cover = stock.closing[guarded] / network.keeping.floor[guarded].max(axis=1, keepdims=True)
    lowest = np.sort(np.argsort(cover.mean(axis=1), kind="stable")[:_MOST_CHARTED])
    series = [Series(network.products[guarded[one]], cover[one].tolist()) for one in lowest]
    series.append(Series("Safety stock", [1.0] * len(inputs.periods), line=True))
    title = "Closing stock against safety stock"
    if len(lowest) < len(guarded):
        title += f" (lowest {len(lowest)} of {len(guarded):,} products)"
    yield Chart(title, "column", inputs.periods, series, "Period", "Share of safety stock", percent=True)
