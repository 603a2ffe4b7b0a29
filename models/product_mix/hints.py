"""Which lanes to try first, and the size of each amount."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..core.inputs import Inputs
from ..core.rows import members, rows_in
from ..solver.compiled import Compiled
from ..solver.sifting import Hints, cheapest_lanes, lane_ranks
from ..solver.units import usual_size
from .market import Demand, Market


def hints(inputs: Inputs, market: Market, compiled: Compiled) -> Hints:
    """Most outputs end at a limit, which evens out the plants' costs: transport decides the lanes."""
    lanes, delivered, rank = market.lanes, compiled.positions("delivered"), np.zeros(len(compiled.variables))
    periods = market.periods
    rank[delivered] = np.repeat(lane_ranks(lanes.cost, lanes.line, lanes.need), periods)
    line_units, need_units = _usual_amounts(inputs, market.demand)
    units = np.full(len(rank), usual_size(line_units * inputs["Production"]["Raw per unit"]))
    usual = {
        "output": line_units,
        "stock": need_units,
        "sold": need_units,
        "delivered": need_units[lanes.need],
    }
    for name in usual.keys() & compiled.spans.keys():
        units[compiled.positions(name)] = np.repeat(usual[name], periods)
    units[compiled.program.integer] = 1.0
    first = cheapest_lanes(lanes.cost, lanes.need)
    columns, rows = (market.each_period(one).ravel() for one in (first, lanes.need[first]))
    return Hints(rank, units, (delivered[columns], compiled.rows("demand")[rows]))


def _usual_amounts(inputs: Inputs, demand: Demand) -> tuple[Floats, Floats]:
    """A usual delivery for each row of Production and of Demand. Each product may have its own unit."""
    products, production = inputs["Products"], inputs["Production"]
    made, sold = (rows_in(products, table, ["Product"]) for table in (production, inputs["Demand"]))
    raw, per_unit = usual_size(inputs["Plants"]["Raw supply"]), production["Raw per unit"].to_numpy()
    target = demand.mean + demand.margin
    usual = np.array(
        [
            usual_size(target[needs], otherwise=raw / usual_size(per_unit[lines]))
            for lines, needs in zip(members(made, len(products)), members(sold, len(products)), strict=True)
        ]
    )
    return usual[made], usual[sold]
