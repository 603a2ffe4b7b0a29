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
from ..core.rows import ABSENT, rows_in, taken
from ..limits.limit import Limit, groups_in
from ..limits.parsing import parse_limits
from .tables import lanes_are_free

_LINE, _NEED, _RESOURCE = ["Product", "Plant"], ["Product", "Zone"], ["Resource", "Plant"]
_ROUNDING = 1e-12


def unlimited_profits(inputs: Inputs) -> Iterator[Problem]:
    """An error for each such row of Production."""
    production, plants = inputs["Production"], inputs["Plants"]
    has_supply = taken(plants["Raw supply"], rows_in(plants, production, ["Plant"])) < np.inf
    is_free = (production["Maximum"].to_numpy() == np.inf) & ~(has_supply & (production["Raw per unit"] > 0))
    if not is_free.any():
        return
    parsed = list(parse_limits(inputs))
    if has_errors(one for one in parsed if isinstance(one, Problem)):
        return
    gaining = _gaining(inputs, is_free.to_numpy()[:, None] & ~_held_by_resources(inputs))
    caps = [one for one in parsed if isinstance(one, Limit) and one.maximum < np.inf]
    is_capped = np.zeros(len(gaining), dtype=bool)
    for group in groups_in(gaining, caps):
        is_capped[group.members] = True
    for lane in gaining[~is_capped].drop_duplicates("line").sort_values("line").itertuples():
        if lane.is_stocked:
            fault = "earns more in stock than it costs"
            way_out = "a Storage capacity in each zone. Or lower Stock value"
        else:
            fault, way_out = "sells for more than it costs, in any amount", "a number for its Demand"
        where = f" at {quoted(lane.Plant)}" if len(plants) > 1 else ""
        when = f" in period {inputs.periods[lane.Period - 1]}" if len(inputs.periods) > 1 else ""
        raw, resource = (
            "a Raw per unit, " * bool(has_supply[lane.line]),
            "a resource in Usage, " * (inputs.format != 1),
        )
        yield Problem.error(
            f"Profit has no limit: {quoted(lane.Product)} {fault}, and nothing limits its output{where}{when}. "
            f"Give it {raw}{resource}a Maximum, or {way_out}.",
            inputs.place("Production", lane.line, "Raw per unit" if raw else "Maximum"),
        )


def _by_period(inputs: Inputs, usual: Floats, table: str, column: str, listing: str) -> Floats:
    """A value for each row of `listing` and each period, from the table's filled cells or else the usual."""
    filled = inputs[table].dropna(subset=column)
    rows = rows_in(inputs[listing], filled, [key.name for key in inputs.model.table(listing).keys])
    values, known = np.tile(usual[:, None], len(inputs.periods)), rows != ABSENT
    values[rows[known], filled["Period"].to_numpy()[known] - 1] = filled[column].to_numpy()[known]
    return values


def _held_by_resources(inputs: Inputs) -> Mask:
    """For each row of Production and period: it uses a scarce resource by the unit, or cannot be set up."""
    production, resources = inputs["Production"], inputs["Resources"]
    pairs = production.assign(line=production.index).merge(inputs["Usage"], on="Product")
    pairs = pairs.assign(row=rows_in(resources, pairs, _RESOURCE)).query("row >= 0")
    available = _by_period(
        inputs, resources["Available"].to_numpy(), "Availability", "Available", "Resources"
    )
    forced = pairs["Per unit"] * pairs["Minimum"] + pairs["Per setup"] * (pairs["Minimum"] > 0)
    needed = forced.groupby(pairs["row"]).transform("sum") - forced + pairs["Per setup"]
    needed = needed.where(pairs["Per unit"] == 0, np.inf).where(pairs["Per unit"] + pairs["Per setup"] > 0, 0)
    held = np.zeros((len(production), len(inputs.periods)), dtype=bool)
    lacks = needed.to_numpy()[:, None] > available[pairs["row"].to_numpy()] * (1 + _ROUNDING)
    np.logical_or.at(held, pairs["line"].to_numpy(), lacks)
    return held


def _earnings(inputs: Inputs) -> tuple[Floats, Floats]:
    """For each row of Demand and period, what any further unit earns: by a sale, and by staying in stock.

    Both are after holding, and minus infinity where there is no room for it.
    """
    demand, products, settings = inputs["Demand"], inputs["Products"], inputs.settings
    price = taken(products["Price"], rows_in(products, demand, ["Product"]))
    wanted = _by_period(inputs, demand["Demand"].to_numpy(), "Forecast", "Demand", "Demand")
    is_endless = (wanted == np.inf) & (not settings["Meet all demand"])
    sale = np.where(is_endless, _by_period(inputs, price, "Forecast", "Price", "Demand"), -np.inf)
    holding = np.where(demand["Storage capacity"] == np.inf, demand["Holding cost"], np.inf)
    for period in reversed(range(len(inputs.periods) - 1)):
        sale[:, period] = np.maximum(sale[:, period], sale[:, period + 1] - holding)
    share = float(settings["Meet all demand"]) if settings["Stock value"] is None else settings["Stock value"]
    return sale, share * price[:, None] - holding[:, None] * np.arange(len(inputs.periods), 0, -1)


def _gaining(inputs: Inputs, is_free: Mask) -> pd.DataFrame:
    """The lanes and periods in which a free row of Production gains on any further unit."""
    production, demand = inputs["Production"], inputs["Demand"]
    lanes = production[_LINE].assign(line=production.index)[is_free.any(axis=1)]
    needs = demand[_NEED].assign(need=demand.index)
    if lanes_are_free(inputs):
        lanes = lanes.merge(needs).assign(Cost=0.0)
    else:
        lanes = lanes.merge(inputs["Transport costs"].dropna(subset="Cost")).merge(needs)
    line, need, carriage = (lanes[name].to_numpy() for name in ("line", "need", "Cost"))
    making = production["Cost"].to_numpy()[line]
    spent = (making + carriage + _ROUNDING * (np.abs(making) + np.abs(carriage)))[:, None]
    sale, stock = (one[need] * np.where(one[need] > 0, 1 - _ROUNDING, 1) for one in _earnings(inputs))
    lane, period = np.nonzero(is_free[line] & (np.maximum(sale, stock) > spent))
    is_stocked = (sale <= spent)[lane, period]
    return lanes.iloc[lane].assign(Period=period + 1, is_stocked=is_stocked).reset_index(drop=True)
