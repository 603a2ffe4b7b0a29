"""Which lanes to try first, and the size of each amount."""

from __future__ import annotations

import numpy as np

from ..core.inputs import Inputs
from ..solver.compiled import Compiled
from ..solver.sifting import Hints, cheapest_lanes, lane_ranks
from ..solver.units import usual_size
from .network import LaneNetwork


def hints(inputs: Inputs, network: LaneNetwork, compiled: Compiled) -> Hints:
    """From the cheapest lanes outwards."""
    rank, outbound = np.zeros(len(compiled.variables)), network.outbound
    for name, lanes in network.lanes.items():
        rank[compiled.positions(name)] = lane_ranks(lanes.cost, lanes.start, lanes.end)
    units = np.full(len(rank), _usual_raw_amount(inputs))
    for name in ("outbound", "direct", "short", "product_stock", "market_stock"):
        units[compiled.positions(name)] *= inputs.settings["Conversion"]
    first = cheapest_lanes(outbound.cost, outbound.end)
    return Hints(
        rank, units, (compiled.positions("outbound")[first], compiled.rows("demand")[outbound.end[first]])
    )


def _usual_raw_amount(inputs: Inputs) -> float:
    conversion, plants, markets = inputs.settings["Conversion"], inputs["Plants"], inputs["Markets"]
    product = np.concatenate([plants["Product stock"], markets["Stock"], markets["Demand"]])
    others = usual_size(
        np.concatenate([inputs["Origins"]["Supply"], plants["Raw stock"], product / conversion])
    )
    return usual_size(markets["Demand"] / conversion, otherwise=others)
