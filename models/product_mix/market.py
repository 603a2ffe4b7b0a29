"""Demand, the open lanes and the resources, as arrays in the order of the rows of their tables.

An array that differs by period has a column for each.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs, PeriodLabel
from ..core.rows import ABSENT, mean_and_deviation, rows_in, taken
from ..safety.factor import safety_factor
from .tables import lanes_are_free

LINE, NEED, POOL = ["Product", "Plant"], ["Product", "Zone"], ["Resource", "Plant"]


@dataclass(frozen=True)
class ByPeriod:
    """A `usual` value for each row of a table, and by period the row of another that stands in, or ABSENT."""

    usual: Floats
    stand_in: Positions
    values: Floats

    @classmethod
    def of(cls, usual: Floats, rows: Positions, others: pd.DataFrame, column: str, periods: int) -> ByPeriod:
        """`rows` has the row that each of the `others` belongs to."""
        stand_in = np.full((len(usual), periods), ABSENT)
        filled = np.flatnonzero(others[column].notna().to_numpy() & (rows != ABSENT))
        stand_in[rows[filled], others["Period"].to_numpy(np.intp)[filled] - 1] = filled
        values = np.where(stand_in == ABSENT, usual[:, None], taken(others[column], stand_in))
        return cls(usual, stand_in, values)


@dataclass(frozen=True)
class Demand:
    """For each row of Demand. `deviation` follows the demand law, and `committed` is the least to sell.

    `price` is that of Products, and `stock_price` what a unit in the last period's stock earns.
    """

    given_mean: ByPeriod
    given_deviation: ByPeriod
    deviation: Floats
    margin: Floats
    committed: Floats
    period_price: Floats
    price: Floats
    stock_price: Floats

    @property
    def mean(self) -> Floats:
        return self.given_mean.values


@dataclass(frozen=True)
class DeliveryLanes:
    """Each open lane's row in Production (`line`), in Demand (`need`), and in Transport costs or ABSENT."""

    row: Positions
    line: Positions
    need: Positions
    cost: Floats


@dataclass(frozen=True)
class Resources:
    """`available` is by row of Resources. The rest has an entry for each such `pool` and `line` using it."""

    available: ByPeriod
    pool: Positions
    line: Positions
    per_unit: Floats
    per_setup: Floats


@dataclass(frozen=True)
class Market:
    """By row of Production: whether making any of it is a decision, and whether it comes in batches.

    Repairs asks what less of a cell would allow, and Sensitivity what more is worth, which differs at a tie.
    """

    periods: int
    demand: Demand
    lanes: DeliveryLanes
    resources: Resources
    has_setup: Mask
    has_batches: Mask
    is_for_repairs: bool = False

    def each_period(self, rows: Positions) -> Positions:
        """The members of a variable that belong to these rows of its table, by row and period."""
        return rows[:, None] * self.periods + np.arange(self.periods)


def period_labels(inputs: Inputs) -> tuple[PeriodLabel, ...]:
    return inputs.periods or (1,)


def read_market(inputs: Inputs) -> Market:
    production, resources = inputs["Production"], read_resources(inputs)
    has_setup = (production["Setup cost"].to_numpy() > 0) | (production["Minimum run"].to_numpy() > 0)
    limiting = np.isfinite(resources.available.values[resources.pool]).any(axis=1)
    has_setup[resources.line[(resources.per_setup > 0) & limiting]] = True
    return Market(
        len(period_labels(inputs)),
        read_demand(inputs),
        read_lanes(inputs),
        resources,
        has_setup,
        production["Batch size"].notna().to_numpy(),
    )


def read_demand(inputs: Inputs) -> Demand:
    demand, history, products = inputs["Demand"], inputs["Demand history"], inputs["Products"]
    past = mean_and_deviation(rows_in(demand, history, NEED), history["Demand"].to_numpy(), len(demand))
    forecast, meets_all = inputs["Forecast"], inputs.settings["Meet all demand"]
    rows, periods = rows_in(demand, forecast, NEED), len(period_labels(inputs))
    mean, given = (
        ByPeriod.of(
            np.where(demand[name].isna(), np.nan_to_num(seen), demand[name]), rows, forecast, name, periods
        )
        for name, seen in zip(("Demand", "Deviation"), past, strict=True)
    )
    deviation = given.values
    if inputs.settings["Demand law"] == "poisson":
        deviation = np.sqrt(np.nan_to_num(mean.values, posinf=0.0))
    margin, storage = safety_factor(inputs) * deviation, _column(demand, "Storage capacity")
    # A store of exactly the margin is enough, however the product was rounded.
    margin = np.where(margin <= storage * (1 + 1e-12), np.minimum(margin, storage), margin)
    price = products["Price"].to_numpy()[rows_in(products, demand, ["Product"])]
    share = inputs.settings["Stock value"]
    return Demand(
        mean,
        given,
        deviation,
        margin,
        mean.values if meets_all else np.minimum(mean.values, _column(demand, "Committed")),
        ByPeriod.of(price, rows, forecast, "Price", periods).values,
        price,
        (float(meets_all) if share is None else share) * price,
    )


def read_lanes(inputs: Inputs) -> DeliveryLanes:
    costs = inputs["Transport costs"]
    if lanes_are_free(inputs):
        line, need = _pairs(inputs["Production"], inputs["Demand"], ["Product"])
        return DeliveryLanes(np.full(len(line), ABSENT), line, need, np.zeros(len(line)))
    line = rows_in(inputs["Production"], costs, LINE)
    need, cost = rows_in(inputs["Demand"], costs, NEED), costs["Cost"].to_numpy()
    row = np.lexsort((need, line))
    row = row[((line != ABSENT) & (need != ABSENT) & ~np.isnan(cost))[row]]
    return DeliveryLanes(row, line[row], need[row], cost[row])


def read_resources(inputs: Inputs) -> Resources:
    resources, usage, production = inputs["Resources"], inputs["Usage"], inputs["Production"]
    changes, usual = inputs["Availability"], resources["Available"].to_numpy(float)
    rows, periods = rows_in(resources, changes, POOL), len(period_labels(inputs))
    line, use = _pairs(production, usage, ["Product"])
    wanted = {"Resource": usage["Resource"].to_numpy()[use], "Plant": production["Plant"].to_numpy()[line]}
    pool = rows_in(resources, pd.DataFrame(wanted), POOL)
    kept = pool != ABSENT
    return Resources(
        ByPeriod.of(usual, rows, changes, "Available", periods),
        pool[kept],
        line[kept],
        usage["Per unit"].to_numpy(float)[use[kept]],
        usage["Per setup"].to_numpy(float)[use[kept]],
    )


def lane_keys(inputs: Inputs, lanes: DeliveryLanes) -> pd.DataFrame:
    ends = inputs["Production"][LINE].iloc[lanes.line].reset_index(drop=True)
    return ends.assign(Zone=inputs["Demand"]["Zone"].iloc[lanes.need].reset_index(drop=True))


def in_each_period(keys: pd.DataFrame, periods: int) -> pd.DataFrame:
    """Each row once for each Period, which is a position from 1."""
    rows = keys.iloc[np.repeat(np.arange(len(keys)), periods)].reset_index(drop=True)
    return rows.assign(Period=np.tile(np.arange(1, periods + 1), len(keys)))


def _column(table: pd.DataFrame, name: str) -> Floats:
    return np.asarray(table[name].to_numpy(float)[:, None])


def _pairs(left: pd.DataFrame, right: pd.DataFrame, keys: list[str]) -> tuple[Positions, Positions]:
    """The rows of the two tables that agree in these keys, in the order of the left and then the right."""
    if left.empty or right.empty:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    pairs = left[keys].reset_index(names="left").merge(right[keys].reset_index(names="right"), on=keys)
    pairs = pairs.sort_values(["left", "right"])
    return pairs["left"].to_numpy(np.intp), pairs["right"].to_numpy(np.intp)
