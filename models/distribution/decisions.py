"""The whole numbers of the distribution model: which plants are open, and each market's single source."""

from __future__ import annotations

import numpy as np
import pyomo.environ as pyo

from ..core.arrays import Floats, Mask
from ..core.inputs import Inputs
from ..core.rows import members, totals
from ..solver.compiled import Solved
from ..solver.terms import Expression, big_m, parameter, total
from ..solver.units import usual_size
from .lanes import OpenLanes
from .network import LaneNetwork

# A row for each lane only tightens the relaxation, and beyond this many takes too long to state.
_MOST_LANE_ROWS = 20_000


def state_open_plants(model: pyo.ConcreteModel, inputs: Inputs, network: LaneNetwork) -> None:
    count, conversion = len(model.plants) * network.chooses_plants, inputs.settings["Conversion"]
    model.open = pyo.Var(range(count), within=pyo.Binary)
    most_open, lanes, most = inputs.settings["Max open plants"], network.outbound, network.most
    has_minimum = inputs["Plants"]["Minimum"].to_numpy() > 0
    minimum = parameter(model, inputs, "Plants", "Minimum", only=has_minimum)
    arriving, leaving = (members(ends, count) if count else [] for ends in (network.inbound.end, lanes.start))
    received, made, sent, needed = (
        _above_zero(one, network)
        for one in (most.received, conversion * most.processed, most.sent, network.needed)
    )

    @model.Constraint(range(count * network.has_origins), doc="A closed plant receives nothing")
    def plant_receives(model: pyo.ConcreteModel, plant: int) -> Expression:
        arrived = total(model.inbound[lane] for lane in arriving[plant].tolist())
        return arrived - received[plant] * model.open[plant] <= 0

    @model.Constraint(range(count), doc="A closed plant makes nothing")
    def plant_processes(model: pyo.ConcreteModel, plant: int) -> Expression:
        return conversion * model.processed[plant] - made[plant] * model.open[plant] <= 0

    @model.Constraint(range(count), doc="A closed plant sends nothing")
    def plant_sends(model: pyo.ConcreteModel, plant: int) -> Expression:
        left = total(model.outbound[lane] for lane in leaving[plant].tolist())
        return left - sent[plant] * model.open[plant] <= 0

    @model.Constraint(np.flatnonzero(has_minimum).tolist(), doc="An open plant processes its Minimum")
    def plant_minimum(model: pyo.ConcreteModel, plant: int) -> Expression:
        return model.processed[plant] - minimum[plant] * model.open[plant] >= 0

    @model.Constraint(range(int(most_open < count)), doc="At most Max open plants are open")
    def max_open(model: pyo.ConcreteModel, _: int) -> Expression:
        return total(model.open.values()) <= most_open

    linked = len(lanes) if count and len(lanes) <= _MOST_LANE_ROWS else 0
    may_exceed = lanes.most > network.needed[lanes.end]

    @model.Constraint(range(linked), doc="An open plant's lane brings what is needed, and what is stored")
    def lane_open(model: pyo.ConcreteModel, lane: int) -> Expression:
        plant, market = int(lanes.start[lane]), int(lanes.end[lane])
        terms = [model.outbound[lane], model.open[plant]]
        if may_exceed[lane]:
            return total([*terms, model.market_stock[market]], [1, -needed[market], -1]) <= 0
        return total(terms, [1, -needed[market]]) <= 0

    for rows in (model.plant_receives, model.plant_processes, model.plant_sends, model.lane_open):
        big_m(rows)


def state_single_sources(model: pyo.ConcreteModel, network: LaneNetwork) -> None:
    """The decisions are indexed by their lanes."""
    choices: dict[int, list[pyo.Var]] = {}

    def choose(lanes: OpenLanes, quantity: pyo.Var, decisions: str, rows: str) -> None:
        sourced = network.sourced(lanes).tolist()
        most = _above_zero(lanes.most, network) if sourced else []
        model.add_component(decisions, source := pyo.Var(sourced, within=pyo.Binary))
        chosen = pyo.Constraint(
            sourced,
            rule=lambda _, lane: total([quantity[lane], source[lane]], [1, -most[lane]]) <= 0,
            doc="A Single source market receives only on its chosen lane",
        )
        model.add_component(rows, chosen)
        big_m(chosen)
        for market, decision in zip(lanes.end[sourced].tolist(), source.values(), strict=True):
            choices.setdefault(market, []).append(decision)

    choose(network.outbound, model.outbound, "source", "lane_chosen")
    choose(network.direct, model.direct, "direct_source", "direct_chosen")

    @model.Constraint(sorted(choices), doc="A Single source market chooses at most one lane")
    def one_source(model: pyo.ConcreteModel, market: int) -> Expression:
        return total(choices[market]) <= 1


def _above_zero(most: Floats, network: LaneNetwork) -> list[float]:
    """With an M of 0 a row would lose its decision, and Sensitivity would take it for a limit."""
    return list(np.where(most > 0, most, usual_size(network.needed)).tolist())


def open_plants(inputs: Inputs, network: LaneNetwork, flows: Solved) -> Mask:
    """Those that do anything, or pay a Fixed cost."""
    count = len(inputs["Plants"])
    moved = totals(network.inbound.end, flows["inbound"], count) + flows["processed"]
    busy = moved + totals(network.outbound.start, flows["outbound"], count) > 0
    if not network.chooses_plants:
        return busy
    return np.asarray((flows["open"] > 0.5) & (busy | (inputs["Plants"]["Fixed cost"].to_numpy() > 0)))


def decisions_shown(network: LaneNetwork, flows: Solved) -> Floats:
    """The solution without the decisions that are free and unused, which no result table shows."""
    values, at = flows.values.copy(), flows.compiled.positions
    if network.chooses_plants:
        values[at("open")] = open_plants(flows.compiled.model.instance.inputs, network, flows)
    for decisions, name in (("source", "outbound"), ("direct_source", "direct")):
        values[at(decisions)] *= flows[name][network.sourced(network.lanes[name])] > 0
    return values


def decisions_named(network: LaneNetwork) -> str:
    names = ["the open plants"] * network.chooses_plants
    return " and ".join(names + ["the lane of each Single source market"] * bool(network.single.any()))
