"""Bounds on every amount that some optimal plan keeps, for the big Ms.

Among the optimal plans, take one that moves and processes least. Goods that end in a store there cannot be
left where they came from, so something forces them along or pays for them, and each such cause has a size.
Nothing here depends on the early shares, and the bounds with Withdraw all supply also hold without it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.inputs import Inputs
from ..core.rows import column_values, totals
from ..limits.limit import Limit
from ..limits.matrix import LimitRows
from ..limits.reading import read_limits
from .lanes import OpenLanes


@dataclass(frozen=True)
class FlowBounds:
    """The first three are by lane, and the others by plant. They are finite where there are origins."""

    inbound: Floats
    outbound: Floats
    direct: Floats
    received: Floats
    processed: Floats
    sent: Floats


def flow_bounds(
    inputs: Inputs, lanes: Sequence[OpenLanes], needed: Floats, watches_mid_period: bool
) -> FlowBounds:
    """`lanes` are the inbound, outbound and direct ones."""
    inbound, outbound, direct = lanes
    conversion, withdraws = inputs.settings["Conversion"], inputs.settings["Withdraw all supply"]
    count, has_origins, limits = len(inputs["Plants"]), len(inputs["Origins"]) > 0, read_limits(inputs)

    def origins(column: str) -> Floats:
        return column_values(inputs, "Origins", column)

    def plants(column: str) -> Floats:
        return column_values(inputs, "Plants", column)

    def markets(column: str) -> Floats:
        return column_values(inputs, "Markets", column)

    def limited(one: OpenLanes) -> tuple[Floats, Floats]:
        own = [limit for limit in limits if limit.table == one.kind]
        return _limited(own, one.ends(inputs) if own else pd.DataFrame(index=one.row), one.rates, has_origins)

    (asked_in, _), (asked_out, allowed_out), (asked_direct, _) = map(limited, lanes)
    on_processing = [limit for limit in limits if limit.table == "Processing"]
    asked, allowed = _limited(on_processing, inputs["Plants"][["Plant"]], {"Processed": 1.0}, has_origins)

    # What no plan exceeds.
    supply, raw, product = origins("Supply")[inbound.start], plants("Raw stock"), plants("Product stock")
    reachable = totals(inbound.end, supply, count) if has_origins else np.full(count, np.inf)
    capacity = np.minimum(np.minimum(plants("Capacity"), allowed), raw + reachable)
    room = np.maximum(markets("Demand") - markets("Stock") + markets("Capacity"), 0.0)
    lane_room = np.minimum(room[outbound.end], allowed_out)

    # What one more unit costs on its way to each store.
    shipping = origins("Price") - origins("Holding cost")
    arriving = shipping[inbound.start] + inbound.cost
    cheapest = np.full(count, np.inf if has_origins else 0.0)
    np.minimum.at(cheapest, inbound.end, arriving)
    making = (cheapest + plants("Processing cost")) / conversion
    delivering = outbound.cost + markets("Holding cost")[outbound.end]
    holding = plants("Product holding cost")

    # The mid-period stock may need, or be cheaper with, any amount of raw material.
    forced_in = supply if withdraws or watches_mid_period else np.minimum(asked_in, supply)
    forced = np.maximum(np.maximum(plants("Minimum"), asked), raw + totals(inbound.end, forced_in, count))
    wanted = np.maximum(needed[outbound.end], asked_out)
    taken = np.minimum(np.where(making[outbound.start] + delivering < 0, np.inf, wanted), lane_room)
    kept = np.where(making + holding < 0, plants("Product capacity"), 0.0)
    processed = np.maximum(forced, (totals(outbound.start, taken, count) + kept) / conversion)
    outlets = totals(outbound.start, lane_room, count) + plants("Product capacity")
    processed = np.minimum(np.minimum(processed, capacity), outlets / conversion)

    available = product + conversion * processed
    may_stay = np.isinf(plants("Product capacity"))[outbound.start] & (holding[outbound.start] <= delivering)
    pushed = np.where(may_stay, wanted, np.maximum(taken, (product + conversion * forced)[outbound.start]))
    most_out = np.minimum(pushed, np.minimum(lane_room, available[outbound.start]))

    stored = np.where(arriving + plants("Raw holding cost")[inbound.end] < 0, supply, forced_in)
    received = np.maximum(totals(inbound.end, stored, count), processed)
    received = np.minimum(np.minimum(received, reachable), processed + plants("Raw capacity"))

    pays = shipping[direct.start] + direct.cost + markets("Holding cost")[direct.end] < 0
    most_direct = np.minimum(
        np.where(pays | withdraws, np.inf, asked_direct),
        np.minimum(origins("Supply")[direct.start], room[direct.end]),
    )
    return FlowBounds(
        np.minimum(supply, received[inbound.end]),
        np.maximum(most_out, needed[outbound.end]),
        np.maximum(most_direct, needed[direct.end]),
        received,
        processed,
        np.minimum(available, totals(outbound.start, most_out, count)),
    )


def _limited(
    limits: Sequence[Limit], keys: pd.DataFrame, rates: Mapping[str, ArrayLike], supply_bounds_all: bool
) -> tuple[Floats, Floats]:
    """By amount: the most that Limits can ask of it, and the most that they allow where that matters."""
    asked, allowed = np.zeros(len(keys)), np.full(len(keys), np.inf)
    if supply_bounds_all:  # A Maximum for each lane takes long to list.
        limits = [one for one in limits if one.has_minimum or np.any(np.less(rates[one.column], 0))]
    if not limits:
        return asked, allowed
    rows = LimitRows.of(limits, keys, rates)
    entries = rows.matrix.tocoo()
    row, rate = entries.row, entries.data
    # A rebate offsets the other lanes of its total, so either side may need any amount.
    mixed = np.isin(row, row[rate < 0])
    helps = np.isfinite(np.where(rate > 0, rows.minimum[row], rows.maximum[row]))
    np.maximum.at(asked, entries.col[helps], np.where(mixed, np.inf, rows.minimum[row] / rate)[helps])
    np.minimum.at(allowed, entries.col[~mixed], np.maximum(rows.maximum[row] / rate, 0.0)[~mixed])
    return asked, allowed
