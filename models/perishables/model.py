"""The perishables model in arc form. An arc is its position among the network's arcs.

A lot's quantity and the stock of a product are sums over arcs, and each arc has its own link to the order
that it needs. That makes the relaxation far tighter than one in stock balances alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import mul
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs
from ..core.rows import ABSENT, rows_in, totals
from ..limits.model import Amounts
from ..solver.terms import Expression, big_m, parameter, total
from .conditions import TIER_MARGIN
from .network import FROM_STOCK, SURPLUS, UNMET, ArcNetwork, order_amounts
from .tables import ON_ORDER, OPENING_STOCK


@dataclass(frozen=True, eq=False)
class _Stating:
    """What the groups of rules share."""

    model: pyo.ConcreteModel
    inputs: Inputs
    network: ArcNetwork
    deliver: list[Any]

    @property
    def cells(self) -> Callable[..., NDArray[np.object_]]:
        return partial(parameter, self.model, self.inputs)

    def column(self, name: str) -> NDArray[Any]:
        return self.network.arcs[name].to_numpy()

    def arcs_by(self, among: Mask, *keys: str) -> dict[Any, Positions]:
        """The positions of those arcs, by the values of these columns."""
        chosen = np.flatnonzero(among)
        groups = self.network.arcs[list(keys)].iloc[chosen].groupby(list(keys)).indices
        return {
            tuple(map(int, key)) if len(keys) > 1 else int(key): chosen[rows] for key, rows in groups.items()
        }

    def sum(self, arcs: Positions, weights: Floats) -> Expression:
        return total([self.deliver[arc] for arc in arcs.tolist()], weights[arcs].tolist())

    def links(self, name: str, doc: str, arcs: Positions, key: str, decision: Callable[[int], Any]) -> None:
        """Arcs of one order and `key` that serve one demand carry at most that, and only with a decision."""
        keys = self.network.arcs[["product", "supplier", "ordered", "period", key]].to_numpy()[arcs]
        ranked = np.lexsort(keys.T[::-1])
        keys, members = keys[ranked], arcs[ranked].tolist()
        starts = np.flatnonzero(np.diff(keys, axis=0, prepend=-2).any(axis=1) | (keys[:, 3] == SURPLUS))
        ends, most = np.append(starts, len(keys)).tolist(), self.column("most").tolist()

        def rule(model: pyo.ConcreteModel, link: int) -> Expression:
            own = members[ends[link] : ends[link + 1]]
            variables = [*(self.deliver[arc] for arc in own), decision(own[0])]
            return total(variables, [1.0] * len(own) + [-(most[own[0]] or 1.0)]) <= 0

        self.model.add_component(name, pyo.Constraint(range(len(starts)), rule=rule, doc=doc))
        big_m(self.model.component(name))


def build(inputs: Inputs, network: ArcNetwork) -> pyo.ConcreteModel:
    """`order` is by supplier and period, and `deliver` by arc."""
    model = pyo.ConcreteModel("perishables")
    model.arcs = pyo.RangeSet(0, len(network.arcs) - 1)
    model.suppliers = pyo.RangeSet(0, len(network.suppliers) - 1)
    model.periods = pyo.RangeSet(0, network.demand.shape[1] - 1)
    model.deliver = pyo.Var(model.arcs, within=pyo.NonNegativeReals)
    model.order = pyo.Var(model.suppliers, model.periods, within=pyo.Binary)
    stating = _Stating(model, inputs, network, list(model.deliver.values()))
    for state in (_demand, _discounts, _orders, _quantities, _stock_in_hand, _store):
        state(stating)

    hospitals, asked = inputs["Hospitals"], inputs["Demand"]
    hospital = rows_in(hospitals, asked, ["Hospital"])
    shipped = stating.cells(
        "Demand", "Demand", totals(hospital, asked["Demand"].to_numpy(), len(hospitals)), hospital
    )
    model.total_cost = pyo.Objective(
        expr=total(
            [*stating.deliver, *model.order.values()],
            [*network.arcs["cost"].tolist(), *network.selling.order_cost.ravel().tolist()],
        )
        + sum(map(mul, hospitals["Shipping cost"].tolist(), shipped))
    )
    return model


def _demand(stating: _Stating) -> None:
    model, network, deliver = stating.model, stating.network, stating.deliver
    needed = stating.cells("Demand", "Demand", network.demand, network.need_of)
    needs = [divmod(need, network.demand.shape[1]) for need in np.unique(network.need_of).tolist()]
    serving = network.arcs.groupby(["product", "period"]).indices

    @model.Constraint(needs, doc="Demand is met in its period, or goes short at its Shortage cost")
    def demand(model: pyo.ConcreteModel, product: int, period: int) -> Expression:
        return total(deliver[arc] for arc in serving.get((product, period), ())) == needed[product, period]


def _discounts(stating: _Stating) -> None:
    """`in_tier` is by tier and period."""
    model, tiers, bought = stating.model, stating.network.tiers, stating.column("bought")
    tiered = stating.column("tier") != ABSENT
    buying = stating.arcs_by(tiered, "tier", "ordered")
    deals = stating.arcs_by(tiered, "product", "supplier", "ordered")
    steps, tier = stating.inputs["Discounts"], stating.column("tier")
    ranked = steps.sort_values("From quantity").groupby(["Product", "Supplier"])["From quantity"]
    # Past a neighbour, the tiers would be in another order.
    within = [(ranked.shift(side).sort_index() * (1 + side * TIER_MARGIN)).to_numpy() for side in (1, -1)]
    start = stating.cells("Discounts", "From quantity", only=steps["From quantity"] > 0, within=within)
    row, next_row = tiers["row"].tolist(), tiers["next_row"].tolist()
    model.in_tier = pyo.Var(list(buying), within=pyo.Binary)

    @model.Constraint(list(deals), doc="An order buys a product at one Discount")
    def one_tier(model: pyo.ConcreteModel, product: int, supplier: int, ordered: int) -> Expression:
        own = np.unique(tier[deals[product, supplier, ordered]]).tolist()
        return total(model.in_tier[one, ordered] for one in own) <= model.order[supplier, ordered]

    @model.Constraint([key for key in buying if row[key[0]] != ABSENT], doc="A Discount needs its quantity")
    def tier_start(model: pyo.ConcreteModel, tier: int, ordered: int) -> Expression:
        return stating.sum(buying[tier, ordered], bought) >= start[row[tier]] * model.in_tier[tier, ordered]

    @model.Constraint([key for key in buying if next_row[key[0]] != ABSENT], doc="The highest tier applies")
    def tier_end(model: pyo.ConcreteModel, tier: int, ordered: int) -> Expression:
        end = (1 - TIER_MARGIN) * start[next_row[tier]]
        return stating.sum(buying[tier, ordered], bought) <= end * model.in_tier[tier, ordered]


def _orders(stating: _Stating) -> None:
    model, network, bought = stating.model, stating.network, stating.column("bought")
    supplier, ordered, tier = (stating.column(name).tolist() for name in ("supplier", "ordered", "tier"))
    order, purchased = dict(model.order.items()), stating.column("supplier") != FROM_STOCK
    stating.links(
        "order_placed",
        "Only an order that is placed and paid for can supply anything",
        np.flatnonzero(purchased),
        "tier",
        lambda arc: (
            order[supplier[arc], ordered[arc]]
            if tier[arc] == ABSENT
            else model.in_tier[tier[arc], ordered[arc]]
        ),
    )
    most_sold = stating.cells("Capacities", "Capacity", network.capacity, network.capacity_of)
    buying = stating.arcs_by(purchased & (network.room < np.inf), "product", "supplier", "ordered")

    @model.Constraint(list(buying), doc="A period's purchases of a product fit the supplier's capacity")
    def capacity(model: pyo.ConcreteModel, product: int, supplier: int, ordered: int) -> Expression:
        drawn = stating.sum(buying[product, supplier, ordered], bought)
        return drawn <= most_sold[product, supplier] * order[supplier, ordered]

    has_minimum = network.selling.least_value > 0
    least_value = stating.cells("Suppliers", "Minimum order value", only=has_minimum)
    orders = stating.arcs_by(np.append(has_minimum, False)[supplier], "supplier", "ordered")
    worth = bought * stating.column("listed")

    @model.Constraint(list(orders), doc="An order is worth at least the Minimum order value, at list prices")
    def order_value(model: pyo.ConcreteModel, supplier: int, ordered: int) -> Expression:
        return (
            stating.sum(orders[supplier, ordered], worth) >= least_value[supplier] * order[supplier, ordered]
        )


def _quantities(stating: _Stating) -> None:
    """`packs` and `buys` are by row of Prices and period."""
    model, network, bought = stating.model, stating.network, stating.column("bought")
    packed = stating.arcs_by(network.of_purchases(network.pack) > 0, "lot", "ordered")
    model.packs = pyo.Var(list(packed), within=pyo.NonNegativeIntegers)

    @model.Constraint(list(packed), doc="What has a Pack size is bought in whole packs")
    def whole_packs(model: pyo.ConcreteModel, lot: int, ordered: int) -> Expression:
        return stating.sum(packed[lot, ordered], bought) == network.pack[lot] * model.packs[lot, ordered]

    above_a_pack = network.least > network.pack
    least = stating.cells("Prices", "Minimum quantity", only=above_a_pack)
    floored = network.of_purchases(above_a_pack) > 0
    lines = stating.arcs_by(floored, "lot", "ordered")
    model.buys = pyo.Var(list(lines), within=pyo.Binary)

    @model.Constraint(list(lines), doc="What is bought at all is at least the Minimum quantity")
    def minimum_quantity(model: pyo.ConcreteModel, lot: int, ordered: int) -> Expression:
        return stating.sum(lines[lot, ordered], bought) >= least[lot] * model.buys[lot, ordered]

    lot, ordered = stating.column("lot").tolist(), stating.column("ordered").tolist()
    stating.links(
        "line_bought",
        "Only a row of Prices that is bought can supply anything",
        np.flatnonzero(floored),
        "lot",
        lambda arc: model.buys[lot[arc], ordered[arc]],
    )


def _stock_in_hand(stating: _Stating) -> None:
    model, bought = stating.model, stating.column("bought")
    in_hand = np.append(stating.cells(OPENING_STOCK, "Quantity"), stating.cells(ON_ORDER, "Quantity"))
    lots = stating.arcs_by(
        (stating.column("supplier") == FROM_STOCK) & (stating.column("lot") != UNMET), "lot"
    )

    @model.Constraint(
        list(lots), doc="Opening stock and On order supply no more than there is, and none is lost"
    )
    def opening_stock(model: pyo.ConcreteModel, lot: int) -> Expression:
        drawn = stating.sum(lots[lot], bought)
        return drawn == in_hand[lot] if stating.network.keeping.keeps else drawn <= in_hand[lot]


def _store(stating: _Stating) -> None:
    """`closing` is by product and period, for the products whose stock has a limit."""
    model, keeping, bought = stating.model, stating.network.keeping, stating.column("bought")
    product, age = stating.column("product"), stating.column("leaves") - stating.column("arrives")
    followed = keeping.bulky | keeping.guarded
    carried = followed[product] & (age > 0)
    entering, leaving = (stating.arcs_by(carried, "product", name) for name in ("arrives", "leaves"))
    left, nothing = bought * keeping.surviving(product, age), np.zeros(0, np.intp)
    model.closing = pyo.Var(np.flatnonzero(followed).tolist(), model.periods, within=pyo.NonNegativeReals)

    @model.Constraint(model.closing.index_set(), doc="Closing is what survives of the stock that is carried")
    def stock_balance(model: pyo.ConcreteModel, product: int, period: int) -> Expression:
        opening = model.closing[product, period - 1] if period else 0.0
        arrived = stating.sum(entering.get((product, period), nothing), bought)
        gone = stating.sum(leaving.get((product, period), nothing), left)
        return opening + arrived - gone == model.closing[product, period] / (1 - keeping.shrinkage[product])

    guarded = np.isin(stating.inputs["Products"].index, keeping.row[keeping.guarded])
    safety = stating.cells("Products", "Safety stock", only=guarded)

    @model.Constraint(
        list(map(tuple, np.argwhere(keeping.floor).tolist())), doc="Closing is at least Safety stock"
    )
    def safety_stock(model: pyo.ConcreteModel, product: int, period: int) -> Expression:
        return model.closing[product, period] >= safety[keeping.row[product]]

    (room,), stored = stating.cells("Settings", "Storage capacity"), np.flatnonzero(keeping.bulky).tolist()

    @model.Constraint(list(model.periods) if stored else [], doc="Closing stock fits the Storage capacity")
    def storage(model: pyo.ConcreteModel, period: int) -> Expression:
        return total([model.closing[one, period] for one in stored], keeping.space[stored].tolist()) <= room


def amounts(inputs: Inputs, network: ArcNetwork, model: pyo.ConcreteModel) -> dict[str, Amounts]:
    purchases, keys, columns = order_amounts(inputs, network.arcs)
    return {"Orders": Amounts([model.deliver[arc] for arc in purchases.tolist()], keys, columns)}
