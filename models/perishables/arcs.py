"""Building the network's arcs from valid tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs
from ..core.rows import ABSENT, totals
from ..limits.limit import Limit, groups_in
from ..limits.reading import read_limits
from .conditions import first_floor, keeping_of, selling_of, tiers_of
from .network import FROM_STOCK, SURPLUS, UNMET, ArcNetwork, limit_rows, repeat_rows
from .tables import ON_ORDER, OPENING_STOCK

# Stock of which less than this share survives counts as expired: no solver could weigh it against the rest.
LEAST_SURVIVING = 1e-9
_SORTED_BY = ["product", "supplier", "ordered", "period", "tier", "life"]
_COLUMNS = [*_SORTED_BY, "lot", "arrives", "leaves", "listed", "price", "bought", "cost", "most"]


def build_network(inputs: Inputs) -> ArcNetwork:
    limits = read_limits(inputs)
    promised = _on_offer(inputs["Prices"], [one for one in limits if one.has_minimum])
    network = _without_arcs(inputs, promised)
    offers = _offers(inputs, network, limits, promised)
    stocked = network.stocked.assign(supplier=FROM_STOCK, ordered=0, tier=ABSENT, listed=0.0, price=0.0)
    arcs = _deliveries(network, offers, stocked)
    kinds = [
        arcs,
        _shortages(network),
        _stock_surplus(network, stocked),
        _bought_surplus(inputs, network, offers, limits, arcs),
    ]
    arcs = pd.concat([arcs[_COLUMNS], *(one[_COLUMNS] for one in kinds[1:] if len(one))])
    return replace(network, arcs=arcs.sort_values(_SORTED_BY, ignore_index=True))


def _without_arcs(inputs: Inputs, promised: Mask) -> ArcNetwork:
    needs, prices, limits, own = (inputs[name] for name in ("Demand", "Prices", "Capacities", "Products"))
    stock = [inputs[OPENING_STOCK].assign(Period=1), inputs[ON_ORDER]]
    held = {name: np.concatenate([one[name].to_numpy() for one in stock]) for name in stock[1]}
    floored = (own["Safety stock"] > 0) & (own["Product"].map(first_floor(inputs)) < len(inputs.periods))
    # Anything that a supplier sells may be bought to reach its Minimum order value.
    filling = prices["Supplier"].map(inputs["Suppliers"].set_index("Supplier")["Minimum order value"]) > 0
    bought = [*own["Product"][floored], *prices["Product"][promised | filling]]
    products = pd.Index([*needs["Product"].unique(), *held["Product"], *bought], dtype=object).unique()
    suppliers = pd.Index(inputs["Suppliers"]["Supplier"])
    shape = len(products), len(inputs.periods)
    need_of = products.get_indexer(needs["Product"]) * shape[1] + needs["Period"].to_numpy() - 1
    capacity = np.full((len(products), len(suppliers)), np.inf)
    product = products.get_indexer(limits["Product"])
    capacity_of = np.where(
        product < 0, ABSENT, product * len(suppliers) + suppliers.get_indexer(limits["Supplier"])
    )
    capacity.flat[capacity_of[product >= 0]] = limits["Capacity"][product >= 0]
    shipping_cost = inputs["Hospitals"].set_index("Hospital")["Shipping cost"]
    return ArcNetwork(
        products=list(products),
        suppliers=list(suppliers),
        demand=totals(need_of, needs["Demand"].to_numpy(), shape[0] * shape[1]).reshape(shape),
        capacity=capacity,
        need_of=need_of,
        capacity_of=capacity_of,
        keeping=keeping_of(inputs, products),
        selling=selling_of(inputs),
        stocked=pd.DataFrame(
            {
                "product": products.get_indexer(held["Product"]),
                "lot": np.arange(len(held["Product"])),
                "arrives": held["Period"].astype(np.intp) - 1,
                "life": held["Shelf life"].astype(float),
                "quantity": held["Quantity"].astype(float),
                "on_order": np.arange(len(held["Product"])) >= len(stock[0]),
            }
        ),
        pack=prices["Pack size"].fillna(0.0).to_numpy(),
        least=prices["Minimum quantity"].to_numpy(),
        tiers=tiers_of(inputs),
        shipping=float((needs["Demand"] * needs["Hospital"].map(shipping_cost).astype(float)).sum()),
        arcs=pd.DataFrame(),
    )


def _on_offer(prices: pd.DataFrame, limits: Sequence[Limit]) -> Mask:
    """The rows of Prices that some limit picks, in any period and with any shelf life."""
    picked, keys = np.zeros(len(prices), dtype=bool), ("Product", "Supplier")
    loose = [replace(one, where={k: one.where[k] for k in keys if k in one.where}, each=()) for one in limits]
    for group in groups_in(prices, loose):
        picked[group.members] = True
    return picked


def _offers(inputs: Inputs, network: ArcNetwork, limits: Sequence[Limit], promised: Mask) -> pd.DataFrame:
    """Each row of Prices in each of its tiers. Those with the same `apart` can stand in for each other."""
    # Such limits may make a dearer shelf life the better buy, as a Minimum order value may.
    choosy = [
        one
        for one in limits
        if "Shelf life" in (*one.where, *one.each) or (one.has_minimum and one.column == "Cost")
    ]
    prices = inputs["Prices"]
    supplier = pd.Index(network.suppliers).get_indexer(prices["Supplier"])
    forced = (network.pack > 0) | (network.least > 0) | (network.selling.least_value[supplier] > 0)
    offers = prices[["Product", "Supplier"]].assign(
        product=pd.Index(network.products, dtype=object).get_indexer(prices["Product"]),
        supplier=supplier,
        lot=prices.index,
        life=prices["Shelf life"].astype(float),
        listed=prices["Price"],
        apart=np.where(forced | _on_offer(prices, choosy), prices.index, ABSENT),
        forced=forced,
        promised=promised,
    )
    tiers = network.tiers[["Product", "Supplier", "start", "discount"]].reset_index(names="tier")
    offers = offers[offers["product"] >= 0].merge(tiers, "left", ["Product", "Supplier"])
    offers = offers.drop(columns=["Product", "Supplier"]).fillna(
        {"tier": ABSENT, "start": 0.0, "discount": 0.0}
    )
    return offers.astype({"tier": np.intp, "start": float, "discount": float})


def _ordered(network: ArcNetwork, offers: pd.DataFrame, age: Positions | int) -> pd.DataFrame:
    """Each offer in each period in which it can be ordered, and reach this age within the plan."""
    selling = network.selling
    last = network.demand.shape[1] - age - selling.lead_time[offers["supplier"]]
    lots = repeat_rows(offers, np.maximum(last, 0), "ordered")
    lots = lots[selling.possible[lots["supplier"], lots["ordered"]]]
    listed = lots["listed"] * selling.price_factor[lots["supplier"], lots["ordered"]]
    arrives = lots["ordered"] + selling.lead_time[lots["supplier"]]
    return lots.assign(arrives=arrives, listed=listed, price=listed * (1 - lots["discount"]))


def _ages(network: ArcNetwork, lots: pd.DataFrame, end: int) -> Positions:
    """How many ages, from 0 and below `end`, each lot can reach."""
    surviving = (1 - network.keeping.shrinkage)[:, None] ** np.arange(end)
    lasting = (surviving >= LEAST_SURVIVING).sum(axis=1)
    return np.minimum(lots["life"].to_numpy(), lasting[lots["product"]]).astype(np.intp)


def _deliveries(network: ArcNetwork, offers: pd.DataFrame, stocked: pd.DataFrame) -> pd.DataFrame:
    keeping, periods = network.keeping, network.demand.shape[1]
    # At each age, only the cheapest shelf life that lasts can be worth buying; of equals, the longest.
    offers = offers.sort_values(["listed", "life"], ascending=[True, False])
    cheapest = repeat_rows(offers, _ages(network, offers, periods), "age")
    cheapest = cheapest.drop_duplicates(["product", "supplier", "tier", "age", "apart"])
    cheapest = cheapest.drop(columns=["apart", "forced", "promised", "start"])
    purchases = _ordered(network, cheapest, cheapest["age"].to_numpy()).drop(columns="discount")
    ages = np.minimum(_ages(network, stocked, periods), periods - stocked["arrives"].to_numpy())
    arcs = pd.concat(
        [repeat_rows(stocked, ages, "age").drop(columns=["quantity", "on_order"]), purchases],
        ignore_index=True,
    )
    arcs["period"] = arcs["leaves"] = arcs["arrives"] + arcs["age"]
    arcs = arcs[_listed(network)[arcs["product"], arcs["period"]]]
    product, age = arcs["product"].to_numpy(), arcs["age"].to_numpy()
    bought = 1 / keeping.surviving(product, age)
    cost = (arcs["price"] + keeping.held(product, age)) * bought
    return arcs.assign(bought=bought, cost=cost, most=network.demand[product, arcs["period"]])


def _listed(network: ArcNetwork) -> Mask:
    """By product and period: whether Demand has a row, though it may hold 0."""
    return (np.bincount(network.need_of, minlength=network.demand.size) > 0).reshape(network.demand.shape)


def _shortages(network: ArcNetwork) -> pd.DataFrame:
    cost = network.keeping.shortage_cost
    product, period = np.nonzero(_listed(network) & ~np.isnan(cost)[:, None])
    arcs = pd.DataFrame({"product": product, "period": period, "arrives": period, "leaves": period})
    arcs = arcs.assign(
        supplier=FROM_STOCK, ordered=0, lot=UNMET, tier=ABSENT, life=1.0, listed=0.0, price=0.0
    )
    return arcs.assign(bought=1.0, cost=cost[product], most=network.demand[product, period])


def _surplus(network: ArcNetwork, lots: pd.DataFrame) -> pd.DataFrame:
    """The ways for a unit of each lot to go undelivered. `guards` is how many such units Safety stock takes.

    Unless it must be kept, it is thrown away on arrival, or after it has served as safety stock.
    """
    keeping, periods = network.keeping, network.demand.shape[1]
    guarding = np.minimum(_ages(network, lots, periods + 1), periods + 1 - lots["arrives"].to_numpy()) - 1
    lots = lots.assign(guarding=guarding * keeping.guarded[lots["product"]])
    if keeping.keeps:
        arcs = lots.assign(age=np.minimum(lots["life"] - 1, periods - lots["arrives"]).astype(np.intp))
    else:
        arcs = repeat_rows(lots, lots["guarding"].to_numpy() + 1, "age")
    product, age = arcs["product"].to_numpy(), arcs["age"].to_numpy()
    guarding = np.minimum(age, arcs["guarding"].to_numpy())
    floor = keeping.floor[product, arcs["arrives"] + guarding - 1] * (guarding > 0)
    return arcs.assign(
        period=SURPLUS,
        leaves=arcs["arrives"] + age,
        bought=1.0,
        cost=arcs["price"] + keeping.held(product, age),
        guards=floor / keeping.surviving(product, guarding),
    )


def _stock_surplus(network: ArcNetwork, stocked: pd.DataFrame) -> pd.DataFrame:
    """What is thrown away on arrival needs no arc."""
    arcs = _surplus(network, stocked)
    if network.keeping.keeps:
        return arcs.assign(most=arcs["quantity"])
    return arcs.assign(most=np.minimum(arcs["guards"], arcs["quantity"]))[arcs["guards"] > 0]


def _bought_surplus(
    inputs: Inputs,
    network: ArcNetwork,
    offers: pd.DataFrame,
    limits: Sequence[Limit],
    deliveries: pd.DataFrame,
) -> pd.DataFrame:
    """With more than `most` of it, a pack less would keep every rule. A rebate on it would have no end."""
    guarded = network.keeping.guarded[offers["product"]]
    wanted = offers["forced"] | offers["promised"] | (offers["start"] > 0) | guarded
    arcs = _surplus(network, _ordered(network, offers[wanted & (offers["listed"] >= 0)], 0))
    rows = limit_rows(inputs, [one for one in limits if one.has_minimum], arcs)
    rebates = -float((deliveries["price"].clip(upper=0) * deliveries["bought"]) @ deliveries["most"])
    entries, promise = rows.matrix.tocoo(), np.zeros(len(arcs))
    np.maximum.at(promise, entries.col, (rows.minimum[entries.row] + rebates) / entries.data)
    filling = network.selling.least_value[arcs["supplier"]] / np.where(arcs["listed"], arcs["listed"], np.inf)
    least: Floats = np.maximum.reduce(
        [promise, filling, network.least[arcs["lot"]], arcs["start"].to_numpy()]
    )
    spare = network.keeping.keeps | (arcs["age"].to_numpy() == 0)
    most = np.maximum(least * spare, arcs["guards"]) + network.pack[arcs["lot"]] * spare
    # A Minimum of 0 keeps its arcs, to show Sensitivity what raising it is worth.
    return arcs.assign(most=most)[(most > 0) | (spare & np.isin(np.arange(len(arcs)), entries.col))]
