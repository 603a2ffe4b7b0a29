"""What Repairs may change in a perishables input, and the words for it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..analysis.wording import CAPACITY, DEMAND, RULE, STOCK, SUPPLY, Bracket, Remedy, Wording, limit_brackets
from ..core.declaration import LIMITS
from ..core.inputs import Inputs
from .arcs import build_network
from .network import FROM_STOCK, SURPLUS, UNMET, ArcNetwork
from .reasons import clashes
from .tables import CALENDAR, ON_ORDER, OPENING_STOCK

_MOST_ARCS_REPAIRED_WHOLE, _MOST_ARCS_BRANCHED_ON = 20_000, 1_000
# Each cell costs a trial solve or more.
_MOST_TRIED_OF_A_COLUMN = 12

_SAFETY = Remedy(CAPACITY, "{Product} has a Safety stock of {value}, but it would have to be {needed}.")
_STORAGE = Remedy(CAPACITY, "The store has room for {value}, but would need room for {needed}.")
_ORDER_VALUE = Remedy(RULE, "{Supplier} takes orders worth {value} or more, but would take one of {needed}.")
_QUANTITY = Remedy(RULE, "{Supplier} sells at least {value} of {Product} at a time, but would sell {needed}.")
_DISCOUNT = Remedy(RULE, "{Supplier} discounts {Product} from {value} units, but would do so from {needed}.")
_LEAD_TIME = Remedy(RULE, "{Supplier} has a Lead time of {value}, but it would have to be {needed}.")
_PACK = Remedy(RULE, "{Supplier} sells {Product} in packs of {value}, but would sell packs of {needed}.")
_OPEN = Remedy(RULE, "{Supplier} takes no orders in period {Period}, but would take one. 1 stands for yes.")

WORDINGS = [
    Wording(
        "Capacities",
        "Capacity",
        more=Remedy(CAPACITY, "{Supplier} sells {value} of {Product} in a period, but would sell {needed}."),
    ),
    Wording(
        "Demand",
        "Demand",
        less=Remedy(
            DEMAND, "{Hospital} needs {value} of {Product} in period {Period}, but can get only {needed}."
        ),
    ),
    Wording(
        OPENING_STOCK,
        "Quantity",
        more=Remedy(
            STOCK, "There is an opening stock of {value} of {Product}, but {needed} would be needed."
        ),
        less=Remedy(STOCK, "There is an opening stock of {value} of {Product}, but room for only {needed}."),
    ),
    Wording(
        ON_ORDER,
        "Quantity",
        more=Remedy(
            SUPPLY, "{value} of {Product} is on order for period {Period}, but {needed} would be needed."
        ),
        less=Remedy(
            SUPPLY, "{value} of {Product} is on order for period {Period}, but there is room for {needed}."
        ),
    ),
    Wording("Products", "Safety stock", less=_SAFETY),
    Wording("Settings", "Storage capacity", more=_STORAGE),
    Wording("Suppliers", "Minimum order value", less=_ORDER_VALUE),
    Wording("Prices", "Minimum quantity", less=_QUANTITY),
    Wording("Discounts", "From quantity", less=_DISCOUNT),
]


def trial_cells(inputs: Inputs) -> list[Bracket]:
    network = build_network(inputs)
    found = list(clashes(inputs, network))
    late = [clash.product for clash in found if clash.product is not None]
    needed = network.keeping.guarded | (np.isnan(network.keeping.shortage_cost) & network.demand.any(axis=1))
    products = [network.products[at] for at in late or np.flatnonzero(needed)]
    return [*([] if found else _budgets(inputs, network)), *_terms(inputs, products)]


def _budgets(inputs: Inputs, network: ArcNetwork) -> list[Bracket]:
    """The Maximums of Limits, which packs and minimums may take far above what an LP asks for."""
    if len(network.arcs) <= _MOST_ARCS_BRANCHED_ON or not network.has_order_rules:
        return []
    arcs = network.arcs
    ample = float((arcs["most"] * arcs["bought"]) @ arcs["listed"].clip(lower=1.0))
    maximums = [one for one in limit_brackets(inputs, ample) if one.column == "Maximum"]
    return [replace(one, remedy=replace(one.remedy, extra_digits=0), turn="first") for one in maximums]


def _terms(inputs: Inputs, products: list[str]) -> list[Bracket]:
    """The Lead times, closed periods and packs on which these products are sold."""
    suppliers, calendar, prices = inputs["Suppliers"], inputs[CALENDAR], inputs["Prices"]
    offers = prices[prices["Product"].isin(products)]
    slow = suppliers[(suppliers["Lead time"] > 0) & suppliers["Supplier"].isin(offers["Supplier"])]
    closed = calendar[~calendar["Open"].astype(bool) & calendar["Supplier"].isin(offers["Supplier"])]
    # The earliest periods and the largest packs are the likeliest to be in the way.
    earliest = closed.sort_values("Period", kind="stable")
    largest = offers[offers["Pack size"] > 1].sort_values("Pack size", ascending=False, kind="stable")
    columns = [
        ("Suppliers", slow, "Lead time", 0, _LEAD_TIME),
        (CALENDAR, earliest, "Open", 1, _OPEN),
        ("Prices", largest, "Pack size", 1, _PACK),
    ]
    return [
        Bracket(table, row, column, far, remedy, turn="last", in_units=True)
        for table, rows, column, far, remedy in columns
        for row in rows.index[:_MOST_TRIED_OF_A_COLUMN].tolist()
    ]


def scarce_products(inputs: Inputs, network: ArcNetwork) -> ArcNetwork:
    """A large network without the products that have a plan of their own, whatever the others do."""
    if len(network.arcs) <= _MOST_ARCS_REPAIRED_WHOLE or len(inputs[LIMITS]):
        return network
    keeping, columns = network.keeping, ["product", "supplier", "period", "lot", "arrives", "leaves"]
    product, supplier, period, lot, arrives, leaves = network.arcs[columns].to_numpy().T
    bulky, in_hand = keeping.bulky[product], (supplier == FROM_STOCK) & (lot != UNMET)
    leaves_over = network.of_purchases(network.pack + network.least) > 0
    takes_room = bulky & ((leaves > arrives) | (keeping.keeps & leaves_over))
    easy = np.isinf(network.room) & (period != SURPLUS) & ~takes_room
    served = network.demand == 0
    served[product[easy], period[easy]] = True
    plenty = served.all(axis=1) & ~keeping.guarded
    # Any product may be what brings an order up to its Minimum order value.
    filling = np.append(network.selling.least_value > 0, False)[supplier]
    plenty[product[filling | (in_hand & bulky & keeping.keeps)]] = False
    return replace(network.only(~plenty[product]), demand=network.demand * ~plenty[:, None])
