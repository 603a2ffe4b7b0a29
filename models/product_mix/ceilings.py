"""The most that a plant need make of a product in a period: the big M of its setup.

Some best plan keeps to these, with the safety margins or without, and with Use all raw material or without.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs
from ..core.names import called
from ..core.problem import Problem
from ..core.rows import rows_in
from ..limits.matrix import LimitRows
from ..limits.reading import read_limits
from .market import LINE, Market, in_each_period, lane_keys

_ROUNDING = 1e-12


def output_ceilings(inputs: Inputs, market: Market) -> Floats:
    """By row of Production and period. It is infinite exactly where more output always earns more."""
    production, lanes = inputs["Production"], market.lanes
    least_out, most_out = _limits(inputs, "Output", production[LINE], market.periods)
    least_sent, most_sent = _limits(inputs, "Deliveries", lane_keys(inputs, lanes), market.periods)
    room = market.demand.mean + inputs["Demand"]["Storage capacity"].to_numpy()[:, None]
    most_sent = np.minimum(most_sent, room[lanes.need])

    def by_line(sent: Floats) -> Floats:
        return _reduced(np.add, 0.0, lanes.line, sent, len(production))

    possible = np.minimum(np.minimum(_capacity(inputs, market), most_out), by_line(most_sent))
    # Beyond this, one batch less breaks no rule and loses nothing, unless raw material must be used up.
    useful = by_line(np.minimum(np.maximum(_worth_sending(inputs, market), least_sent), most_sent))
    asked = np.maximum(production["Minimum"], production["Minimum run"]).to_numpy()[:, None]
    useful = np.maximum(np.maximum(useful, least_out), asked)
    useful[must_use_raw(inputs)] = np.inf
    size, whole = production["Batch size"].to_numpy()[market.has_batches, None], market.has_batches
    useful[whole] = size * np.ceil(useful[whole] / size)
    possible[whole] = size * np.floor(possible[whole] / size * (1 + 1e-9))
    return np.minimum(possible, useful)


def must_use_raw(inputs: Inputs) -> Mask:
    """The rows of Production that take raw material of which their plant may leave none."""
    takes = inputs["Production"]["Raw per unit"].to_numpy() > 0
    return np.asarray(takes & np.isfinite(_raw_supply(inputs)) & inputs.settings["Use all raw material"])


def unlimited_profit(inputs: Inputs, market: Market) -> Iterator[Problem]:
    """An error for each row of Production that earns without limit."""
    if np.isfinite(_capacity(inputs, market)).all():
        return
    production = inputs["Production"]
    for row in np.flatnonzero(np.isinf(output_ceilings(inputs, market)).any(axis=1)).tolist():
        product, plant = production.loc[row, LINE]
        needs = market.lanes.need[market.lanes.line == row]
        if np.isinf(market.demand.mean[needs]).any():
            earns, remedy = "earns more than it costs", "or give it a Demand and a Storage capacity"
        else:
            earns, remedy = (
                "earns more in stock than it costs",
                "lower Stock value, or give a Storage capacity",
            )
        yield Problem.error(
            f'Profit has no limit: "{product}" {earns}, and nothing limits how much {called("Plant", plant)} '
            f"makes. Give it a Maximum, let it use a resource or a Raw supply, {remedy} in each zone.",
            inputs.place("Production", row),
        )


def _raw_supply(inputs: Inputs) -> Floats:
    plants = inputs["Plants"]
    return np.asarray(plants["Raw supply"].to_numpy()[rows_in(plants, inputs["Production"], ["Plant"])])


def _capacity(inputs: Inputs, market: Market) -> Floats:
    """What Maximum, Raw supply and the resources allow a product that has its plant to itself."""
    production, uses = inputs["Production"], market.resources
    by_raw = _ratio(_raw_supply(inputs), production["Raw per unit"].to_numpy())
    left = uses.available.values[uses.pool] - uses.per_setup[:, None]
    by_resource = np.where(left < 0, 0.0, _ratio(left, uses.per_unit[:, None]))
    return np.minimum(
        np.minimum(production["Maximum"].to_numpy(), by_raw)[:, None],
        _reduced(np.minimum, np.inf, uses.line, by_resource, len(production)),
    )


def _worth_sending(inputs: Inputs, market: Market) -> Floats:
    """By lane and period: what the zone must have or gains by, in that period and those after it."""
    demand, lanes, zones, periods = market.demand, market.lanes, inputs["Demand"], market.periods
    cost = (lanes.cost + inputs["Production"]["Cost"].to_numpy()[lanes.line])[:, None]
    holding, storage, closing, stock_price = (
        np.asarray(column)[lanes.need, None]
        for column in (
            zones["Holding cost"],
            zones["Storage capacity"],
            zones["Closing stock"],
            demand.stock_price,
        )
    )
    price, most, least = (one[lanes.need] for one in (demand.period_price, demand.mean, demand.committed))

    def pays(earned: Floats, held: Floats | int) -> Mask:
        return np.asarray(earned - cost - holding * held > _ROUNDING * np.abs(earned))

    kept = np.maximum(demand.margin.max(axis=1)[lanes.need, None], closing)
    later = np.where(pays(stock_price, np.arange(periods, 0.0, -1)), np.inf, kept)
    for wait in range(1, periods):
        later[:, :-wait] += np.where(pays(price[:, wait:], wait), most[:, wait:], least[:, wait:])
    return np.asarray(np.where(pays(price, 0), most, least) + np.minimum(later, storage))


def _limits(inputs: Inputs, table: str, keys: pd.DataFrame, periods: int) -> tuple[Floats, Floats]:
    """By row and period: the largest Minimum and the least Maximum among the Limits that count it."""
    least, most = np.zeros(len(keys) * periods), np.full(len(keys) * periods, np.inf)
    if limits := read_limits(inputs, table):
        rows = LimitRows.of(limits, in_each_period(keys, periods), {"Quantity": 1.0})
        entries, most = rows.matrix.tocoo(), rows.ceilings()
        np.maximum.at(least, entries.col, rows.minimum[entries.row])
    return least.reshape(-1, periods), most.reshape(-1, periods)


def _ratio(amount: Floats, rate: Floats) -> Floats:
    return np.divide(amount, rate, out=np.full(amount.shape, np.inf), where=rate > 0)


def _reduced(how: np.ufunc, start: float, rows: Positions, values: Floats, count: int) -> Floats:
    result = np.full((count, values.shape[1]), start)
    how.at(result, rows, values)
    return result
