"""The distribution model. Origins, plants and markets are indexed by their rows in the input, from 0."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..core.inputs import Inputs
from ..core.rows import members
from ..limits.model import Amounts
from ..solver.terms import Expression, mutable, parameter, total
from .decisions import state_open_plants, state_single_sources
from .network import LaneNetwork


def build(inputs: Inputs, network: LaneNetwork) -> pyo.ConcreteModel:
    """Its Params `arrival` and `processing` are the early shares, by inbound lane and by plant."""
    model = pyo.ConcreteModel("distribution")
    cells = partial(parameter, model, inputs)
    origins, plants, markets = (inputs[name].to_dict("list") for name in ("Origins", "Plants", "Markets"))
    if network.has_origins:
        supplied, raw_capacity = cells("Origins", "Supply"), cells("Plants", "Raw capacity")
        opening_raw = cells("Plants", "Raw stock")
    else:
        supplied = raw_capacity = opening_raw = np.zeros(len(plants["Plant"]), dtype=object)
    opening_product, demanded = cells("Plants", "Product stock"), cells("Markets", "Demand")
    missing = demanded - cells("Markets", "Stock")
    watched = network.watches_mid_period
    model.arrival, model.processing = (
        mutable(dict(enumerate(shares.coefficient.tolist() * watched)))
        for shares in (network.arrival, network.processing)
    )
    model.origins = pyo.RangeSet(0, len(origins["Origin"]) - 1)
    model.plants = pyo.RangeSet(0, len(plants["Plant"]) - 1)
    model.supplied_plants = pyo.RangeSet(0, len(model.plants) * network.has_origins - 1)
    model.watched_plants = pyo.RangeSet(0, len(model.plants) * watched - 1)
    model.markets = pyo.RangeSet(0, len(markets["Market"]) - 1)

    def up_to(index: pyo.RangeSet | list[int], limits: Expression, doc: str) -> pyo.Var:
        return pyo.Var(index, bounds=lambda _, row: (0, limits[row]), doc=doc)

    model.inbound = pyo.Var(range(len(network.inbound)), bounds=(0, None))
    model.outbound = pyo.Var(range(len(network.outbound)), bounds=(0, None))
    model.direct = pyo.Var(range(len(network.direct)), bounds=(0, None))
    model.origin_stock = pyo.Var(
        model.origins,
        bounds=(0, 0 if inputs.settings["Withdraw all supply"] else None),
        doc="What stays at an origin, which is nothing when all supply is withdrawn",
    )
    model.processed = up_to(
        model.plants, cells("Plants", "Capacity"), "What a plant processes fits its Capacity"
    )
    model.raw_stock = up_to(model.plants, raw_capacity, "The closing raw stock fits its store")
    model.mid_period = up_to(model.watched_plants, raw_capacity, "So does the raw stock halfway")
    model.product_stock = up_to(
        model.plants, cells("Plants", "Product capacity"), "The closing product fits its store"
    )
    model.market_stock = up_to(
        model.markets, cells("Markets", "Capacity"), "A market's closing stock fits its store"
    )
    model.short = up_to(network.may_be_short.tolist(), demanded, "No more than the Demand goes unmet")

    inbound, outbound, direct = (list(model.component(name).values()) for name in network.lanes)
    collecting = members(network.inbound.start, len(model.origins))
    arriving = members(network.inbound.end, len(model.plants))
    leaving = members(network.outbound.start, len(model.plants))
    serving = members(network.outbound.end, len(model.markets))
    sending_direct = members(network.direct.start, len(model.origins))
    serving_direct = members(network.direct.end, len(model.markets))

    def flow(variables: list[pyo.Var], lanes: Expression, weights: list[float] | None = None) -> Expression:
        return total((variables[lane] for lane in lanes.tolist()), weights)

    @model.Constraint(model.origins, doc="An origin's Supply is shipped, or stays")
    def supply(model: pyo.ConcreteModel, origin: int) -> Expression:
        shipped = flow(inbound, collecting[origin]) + flow(direct, sending_direct[origin])
        return shipped + model.origin_stock[origin] == supplied[origin]

    @model.Constraint(model.supplied_plants, doc="A plant's raw material is processed, or stays")
    def raw_balance(model: pyo.ConcreteModel, plant: int) -> Expression:
        used = model.raw_stock[plant] + model.processed[plant]
        return used - flow(inbound, arriving[plant]) == opening_raw[plant]

    @model.Constraint(model.watched_plants, doc="The same halfway, with the early shares of both")
    def mid_period_balance(model: pyo.ConcreteModel, plant: int) -> Expression:
        lanes = arriving[plant]
        used = model.mid_period[plant] + model.processing[plant] * model.processed[plant]
        arrived = flow(inbound, lanes, [model.arrival[lane] for lane in lanes.tolist()])
        return used - arrived == opening_raw[plant]

    @model.Constraint(model.plants, doc="Product that a plant has or makes is sent out, or stays")
    def product_balance(model: pyo.ConcreteModel, plant: int) -> Expression:
        made = inputs.settings["Conversion"] * model.processed[plant]
        sent = flow(outbound, leaving[plant])
        return sent + model.product_stock[plant] - made == opening_product[plant]

    @model.Constraint(model.markets, doc="A market's Demand is met from Stock and arrivals, or is short")
    def demand(model: pyo.ConcreteModel, market: int) -> Expression:
        met = flow(outbound, serving[market])
        if len(serving_direct[market]):
            met += flow(direct, serving_direct[market])
        if market in model.short:
            met += model.short[market]
        return met - model.market_stock[market] == missing[market]

    state_open_plants(model, inputs, network)
    state_single_sources(model, network)

    raw_holding = [cost / 2 if watched else cost for cost in plants["Raw holding cost"]]
    price = np.array(origins["Price"])
    priced = [
        (model.inbound, (network.inbound.cost + price[network.inbound.start]).tolist()),
        (model.direct, (network.direct.cost + price[network.direct.start]).tolist()),
        (model.outbound, network.outbound.cost.tolist()),
        (model.processed, plants["Processing cost"]),
        (model.origin_stock, origins["Holding cost"]),
        (model.raw_stock, raw_holding),
        (model.mid_period, raw_holding if watched else []),
        (model.product_stock, plants["Product holding cost"]),
        (model.market_stock, markets["Holding cost"]),
        (model.short, [markets["Shortage cost"][market] for market in model.short]),
        (model.open, plants["Fixed cost"] if network.chooses_plants else []),
    ]
    model.total_cost = pyo.Objective(expr=sum(total(part.values(), costs) for part, costs in priced))
    return model


def without_coefficients(network: LaneNetwork, model: pyo.ConcreteModel) -> list[tuple[Any, float]]:
    """The shares that differ in the plan without safety coefficients."""
    return [
        (member, share)
        for param, shares in ((model.arrival, network.arrival), (model.processing, network.processing))
        for member, share in zip(param.values(), shares.baseline.tolist(), strict=False)
        if member.value != share
    ]


def amounts(inputs: Inputs, network: LaneNetwork, model: pyo.ConcreteModel) -> dict[str, Amounts]:
    moved = {
        lanes.kind: Amounts(list(model.component(name).values()), lanes.ends(inputs), lanes.rates)
        for name, lanes in network.lanes.items()
    }
    processed = Amounts(list(model.processed.values()), inputs["Plants"][["Plant"]], {"Processed": 1.0})
    return moved | {"Processing": processed}
