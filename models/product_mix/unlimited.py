"""Finding the products whose profit has no limit.

Every rule adds up amounts at rates of at least 0, so no amount can make room for another. Profit is then
unlimited only where one more unit on some lane, in some period, gains something and meets no limit at all.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask
from ..core.inputs import Inputs
from ..core.names import quoted
from ..core.problem import Problem, has_errors
from ..core.rows import rows_in, totals
from ..limits.limit import Limit, groups_in
from ..limits.parsing import parse_limits
from .market import Demand, Resources, lane_keys, read_demand, read_lanes, read_resources

_ROUNDING = 1e-12


def unlimited_profits(inputs: Inputs) -> Iterator[Problem]:
    """An error for each such row of Production."""
    production, plants = inputs["Production"], inputs["Plants"]
    has_supply = plants["Raw supply"].to_numpy()[rows_in(plants, production, ["Plant"])] < np.inf
    needs_raw = has_supply & (production["Raw per unit"].to_numpy() > 0)
    is_free = (production["Maximum"].to_numpy() == np.inf) & ~needs_raw
    if not is_free.any():
        return
    parsed = list(parse_limits(inputs))
    if has_errors(one for one in parsed if isinstance(one, Problem)):
        return
    gaining = _gaining(inputs, is_free[:, None] & ~_held_by(read_resources(inputs), inputs))
    is_capped = np.zeros(len(gaining), dtype=bool)
    for group in groups_in(
        gaining, [one for one in parsed if isinstance(one, Limit) and one.maximum < np.inf]
    ):
        is_capped[group.members] = True
    for lane in gaining[~is_capped].drop_duplicates("line").itertuples():
        fault, way_out = "sells for more than it costs, in any amount", "a number for its Demand"
        if lane.is_stocked:
            fault = "earns more in stock than it costs"
            way_out = "a Storage capacity in each zone. Or lower Stock value"
        where = f" at {quoted(lane.Plant)}" if len(plants) > 1 else ""
        where += f" in period {inputs.label(lane.Period)}" if len(inputs.periods) > 1 else ""
        raw = "a Raw per unit, " if has_supply[lane.line] else ""
        resource = "a Per unit of a limited resource, " if inputs.format != 1 else ""
        yield Problem.error(
            f"Profit has no limit: {quoted(lane.Product)} {fault}, and nothing limits its output{where}. "
            f"Give it {raw}{resource}a Maximum, or {way_out}.",
            inputs.place("Production", lane.line, "Raw per unit" if raw else "Maximum"),
        )


def _held_by(resources: Resources, inputs: Inputs) -> Mask:
    """For each row of Production and period: it uses a limited resource by the unit, or cannot be set up."""
    least, available = inputs["Production"]["Minimum"].to_numpy(), resources.available.values
    forced = resources.per_unit * least[resources.line] + resources.per_setup * (least[resources.line] > 0)
    others = totals(resources.pool, forced, len(available))[resources.pool] - forced
    needed = np.where(resources.per_setup > 0, others + resources.per_setup, 0)
    needed[resources.per_unit > 0] = np.inf
    held = np.zeros((len(least), len(inputs.periods)), dtype=bool)
    np.logical_or.at(held, resources.line, needed[:, None] > available[resources.pool] * (1 + _ROUNDING))
    return held


def _earnings(demand: Demand, inputs: Inputs) -> tuple[Floats, Floats]:
    """For each row of Demand and period, what any further unit earns: by a sale, and by staying in stock.

    Both are after holding, and minus infinity where there is no room for it.
    """
    zones, periods = inputs["Demand"], len(inputs.periods)
    is_endless = (demand.mean == np.inf) & (not inputs.settings["Meet all demand"])
    sale = np.where(is_endless, demand.period_price, -np.inf)
    holding = np.where(zones["Storage capacity"] == np.inf, zones["Holding cost"], np.inf)
    for period in reversed(range(periods - 1)):
        sale[:, period] = np.maximum(sale[:, period], sale[:, period + 1] - holding)
    return sale, demand.stock_price[:, None] - holding[:, None] * np.arange(periods, 0, -1)


def _gaining(inputs: Inputs, is_free: Mask) -> pd.DataFrame:
    """The lanes and periods in which a free row of Production gains on any further unit."""
    lanes, demand = read_lanes(inputs), read_demand(inputs)
    making = inputs["Production"]["Cost"].to_numpy()[lanes.line]
    noise = _ROUNDING * (np.abs(making) + np.abs(lanes.cost) + np.abs(demand.price[lanes.need]))
    spent = (making + lanes.cost + noise)[:, None]
    sale, stock = (one[lanes.need] > spent for one in _earnings(demand, inputs))
    lane, period = np.nonzero(is_free[lanes.line] & (sale | stock))
    keys = lane_keys(inputs, lanes).iloc[lane].reset_index(drop=True)
    return keys.assign(Period=period + 1, line=lanes.line[lane], is_stocked=~sale[lane, period])
