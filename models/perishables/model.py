"""The perishables model in arc form."""

from __future__ import annotations

import numpy as np
import pyomo.environ as pyo

from ..core.inputs import Inputs
from ..solver.engine import Tuning
from ..solver.program import Expression, total
from .arcs import FROM_STOCK, Network, build_network

TUNING = Tuning(branching="pseudocost", cuts=("mir",))


def build(inputs: Inputs) -> pyo.ConcreteModel:
    return state_model(build_network(inputs))


def state_model(network: Network) -> pyo.ConcreteModel:
    """The model, which keeps its network as `model.network`."""
    arcs = network.arcs
    product, supplier, ordered, period = (
        arcs[name].tolist() for name in ("product", "supplier", "ordered", "period")
    )
    bought = arcs["bought"].to_numpy()
    serving = arcs.groupby(["product", "period"]).indices
    buying = arcs.groupby(["product", "supplier", "ordered"]).indices
    purchases = [key for key in buying if key[1] != FROM_STOCK]
    from_stock = arcs[arcs["supplier"] == FROM_STOCK].groupby("lot").groups

    model = pyo.ConcreteModel("perishables")
    model.network = network
    model.arcs = pyo.RangeSet(0, len(arcs) - 1)
    model.needs = pyo.Set(
        dimen=2, initialize=[tuple(need) for need in np.argwhere(network.demand > 0).tolist()]
    )
    model.orders = pyo.Set(dimen=2, initialize=sorted({(int(key[1]), int(key[2])) for key in purchases}))
    model.limited = pyo.Set(
        dimen=3, initialize=[tuple(map(int, key)) for key in purchases if network.capacity[key[:2]] < np.inf]
    )
    model.lots = pyo.Set(initialize=[int(lot) for lot in from_stock])
    model.deliver = pyo.Var(model.arcs, within=pyo.NonNegativeReals, initialize=0)
    model.order = pyo.Var(model.orders, within=pyo.Binary, initialize=0)
    deliver = list(model.deliver.values())

    def drawn(chosen: np.ndarray) -> Expression:
        return total([deliver[arc] for arc in chosen], bought[chosen].tolist())

    @model.Constraint(model.needs, doc="Demand is met exactly, in its period")
    def demand(model: pyo.ConcreteModel, product: int, period: int) -> Expression:
        arriving = total(deliver[arc] for arc in serving.get((product, period), ()))
        return arriving == float(network.demand[product, period])

    @model.Constraint(model.arcs, doc="Only an order that is placed and paid for can serve a demand")
    def order_placed(model: pyo.ConcreteModel, arc: int) -> Expression:
        if supplier[arc] == FROM_STOCK:
            return pyo.Constraint.Skip
        most = float(network.demand[product[arc], period[arc]])
        return total([deliver[arc], model.order[supplier[arc], ordered[arc]]], [1, -most]) <= 0

    @model.Constraint(model.limited, doc="A period's purchases of a product fit the supplier's capacity")
    def capacity(model: pyo.ConcreteModel, product: int, supplier: int, ordered: int) -> Expression:
        most = float(network.capacity[product, supplier])
        return drawn(buying[product, supplier, ordered]) <= most * model.order[supplier, ordered]

    @model.Constraint(model.lots, doc="No more opening stock is used than there is")
    def opening_stock(model: pyo.ConcreteModel, lot: int) -> Expression:
        return drawn(from_stock[lot].to_numpy()) <= float(network.opening[lot])

    order_costs = [float(network.order_cost[supplier]) for supplier, _ in model.orders]
    model.total_cost = pyo.Objective(
        expr=total([*deliver, *model.order.values()], [*arcs["cost"].tolist(), *order_costs])
        + network.shipping
    )
    return model
