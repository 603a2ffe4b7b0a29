"""The product-mix model.

Plants, lines, needs and pools are the rows of Plants, Production, Demand and Resources, from 0. A variable or
a constraint has a member for each period of such a row, or of a lane: its index is row × periods + period.
"""

from __future__ import annotations

from dataclasses import dataclass
from operator import mul
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Floats, Mask
from ..core.inputs import Inputs
from ..core.problem import Refused
from ..core.rows import ABSENT, members, rows_in
from ..limits.model import Amounts
from ..safety.factor import safety_factor
from ..solver.terms import Expression, big_m, parameter, total
from .ceilings import output_ceilings, unlimited_profit
from .market import LINE, NEED, ByPeriod, Market, in_each_period, lane_keys

_Cells = NDArray[np.object_]
_NEAR = 0.01


@dataclass(frozen=True)
class _MixStating:
    model: pyo.ConcreteModel
    inputs: Inputs
    market: Market

    def indices(self, rows: Mask) -> list[int]:
        """Those of these rows, in every period."""
        return list(self.market.each_period(np.flatnonzero(rows)).ravel().tolist())

    def each_period(self, by_row: ArrayLike) -> list[Any]:
        return list(np.repeat(np.asarray(by_row), self.market.periods).tolist())

    def cells(self, table: str, column: str, *values: ArrayLike, **options: Any) -> _Cells:
        return parameter(self.model, self.inputs, table, column, *values, **options)

    def filled_cells(self, table: str, column: str, **options: Any) -> _Cells:
        """For a rule that 0 switches off, so that only the cells above 0 are analysed."""
        values = self.inputs[table][column].to_numpy()
        return (
            self.cells(table, column, only=values > 0, **options) if values.any() else values.astype(object)
        )

    def period_cells(
        self,
        tables: tuple[str, str],
        column: str,
        given: ByPeriod,
        only: ArrayLike = True,
        within: tuple[ArrayLike, ArrayLike] = (0.0, np.inf),
    ) -> list[Any]:
        """By index, the cell that counts: the second table's where it stands in, and else the first's.

        `only` and `within` are as for a `parameter`, but by row and period.
        """
        (table, other), usual = tables, given.stand_in == ABSENT
        acts, low, high = (np.broadcast_to(one, usual.shape) for one in (only, *within))
        ends = np.where(usual, low, 0.0).max(axis=1), np.where(usual, high, np.inf).min(axis=1)
        own = self.cells(table, column, given.usual, only=(acts & usual).any(axis=1), within=ends)
        cells = np.repeat(own[:, None], usual.shape[1], axis=1)
        if not usual.all():
            rows, by_row = given.stand_in[~usual], np.zeros((3, len(self.inputs[other])))
            by_row[:, rows] = acts[~usual], low[~usual], high[~usual]
            cells[~usual] = self.cells(other, column, only=by_row[0] > 0, within=tuple(by_row[1:]))[rows]
        return list(cells.ravel())


def build(inputs: Inputs, market: Market) -> pyo.ConcreteModel:
    """It keeps the safety factor's Param as `model.factor`. Raises Refused where profit has no limit."""
    if problems := list(unlimited_profit(inputs, market)):
        raise Refused(*problems)
    stating = _MixStating(pyo.ConcreteModel("product-mix"), inputs, market)
    _output(stating)
    _setups(stating)
    _batches(stating)
    _resources(stating)
    revenue = _zones(stating)
    _profit(stating, revenue)
    return stating.model


def _output(stating: _MixStating) -> None:
    model, inputs, market, periods = stating.model, stating.inputs, stating.market, stating.market.periods
    plants, production, lanes = inputs["Plants"], inputs["Production"], market.lanes
    supply, per_unit = stating.cells("Plants", "Raw supply"), production["Raw per unit"].tolist()
    least, most = (stating.each_period(stating.cells("Production", name)) for name in ("Minimum", "Maximum"))
    supplied = stating.indices(np.isfinite(plants["Raw supply"].to_numpy()))
    model.delivered = pyo.Var(range(len(lanes.line) * periods), bounds=(0, None))
    model.output = pyo.Var(
        range(len(least)),
        bounds=lambda _, at: (least[at], most[at]),
        doc="A plant's output of a product lies between its Minimum and Maximum",
    )
    model.unused = pyo.Var(
        supplied,
        bounds=(0, 0 if inputs.settings["Use all raw material"] else None),
        doc="The raw material that a plant leaves, which is none when all must be used",
    )
    delivered = list(model.delivered.values())
    making = members(rows_in(plants, production, ["Plant"]), len(plants))
    leaving = members(market.each_period(lanes.line).ravel(), len(least))

    @model.Constraint(supplied, doc="A plant's Raw supply goes into its products, or is left")
    def raw_supply(model: pyo.ConcreteModel, at: int) -> Expression:
        plant, period = divmod(at, periods)
        lines = making[plant].tolist()
        used = total(
            [model.output[one * periods + period] for one in lines], [per_unit[one] for one in lines]
        )
        return used + model.unused[at] == supply[plant]

    @model.Constraint(range(len(least)), doc="A plant delivers what it makes")
    def output_delivered(model: pyo.ConcreteModel, at: int) -> Expression:
        return total(delivered[lane] for lane in leaving[at].tolist()) - model.output[at] == 0


def _setups(stating: _MixStating) -> None:
    model, inputs, market = stating.model, stating.inputs, stating.market
    setups = stating.indices(market.has_setup)
    model.makes = pyo.Var(setups, within=pyo.Binary, doc="Whether a plant makes any of a product")
    ceiling = output_ceilings(inputs, market).ravel().tolist() if setups else []
    run = stating.filled_cells("Production", "Minimum run", positive=True)

    @model.Constraint(setups, doc="Any output needs a setup")
    def setup(model: pyo.ConcreteModel, at: int) -> Expression:
        return model.output[at] - (ceiling[at] or 1.0) * model.makes[at] <= 0

    big_m(model.setup)

    @model.Constraint(
        stating.indices(inputs["Production"]["Minimum run"].to_numpy() > 0),
        doc="A plant that makes a product makes at least its Minimum run",
    )
    def minimum_run(model: pyo.ConcreteModel, at: int) -> Expression:
        return model.output[at] - run[at // market.periods] * model.makes[at] >= 0


def _batches(stating: _MixStating) -> None:
    model, batched = stating.model, stating.indices(stating.market.has_batches)
    size = stating.each_period(stating.inputs["Production"]["Batch size"])
    model.batches = pyo.Var(batched, within=pyo.NonNegativeIntegers)

    @model.Constraint(batched, doc="Output is a whole number of batches")
    def whole_batches(model: pyo.ConcreteModel, at: int) -> Expression:
        return model.output[at] - size[at] * model.batches[at] == 0


def _resources(stating: _MixStating) -> None:
    model, uses, periods = stating.model, stating.market.resources, stating.market.periods
    limited = np.flatnonzero(np.isfinite(uses.available.values)).tolist()
    tables, users = ("Resources", "Availability"), members(uses.pool, len(uses.available.usual))
    available = stating.period_cells(tables, "Available", uses.available) if limited else []

    @model.Constraint(limited, doc="What a plant's output and setups take of a resource is Available")
    def resource(model: pyo.ConcreteModel, at: int) -> Expression:
        pool, period = divmod(at, periods)
        units, setups = (users[pool][rate[users[pool]] > 0] for rate in (uses.per_unit, uses.per_setup))
        variables = [model.output[line * periods + period] for line in uses.line[units].tolist()]
        variables += [model.makes[line * periods + period] for line in uses.line[setups].tolist()]
        rates = [*uses.per_unit[units].tolist(), *uses.per_setup[setups].tolist()]
        return total(variables, rates) <= available[at]


def _zones(stating: _MixStating) -> Expression:
    """Returns what the sales earn."""
    model, inputs, market, periods = stating.model, stating.inputs, stating.market, stating.market.periods
    mean = _mean_demand(stating)
    sold = mean if inputs.settings["Meet all demand"] else _sales(stating, mean)
    margin, storage = (
        _margins(stating, mean),
        stating.each_period(stating.cells("Demand", "Storage capacity")),
    )
    opening, closing = (stating.filled_cells("Demand", name) for name in ("Opening stock", "Closing stock"))
    model.stock = pyo.Var(
        range(len(mean)),
        bounds=lambda _, at: (margin[at], storage[at]),
        doc="A zone's stock covers its safety margin, and fits its Storage capacity",
    )
    delivered = list(model.delivered.values())
    serving = members(market.each_period(market.lanes.need).ravel(), len(mean))

    @model.Constraint(range(len(mean)), doc="What a zone held and receives is sold, or is its stock")
    def demand(model: pyo.ConcreteModel, at: int) -> Expression:
        held = model.stock[at - 1] if at % periods else opening[at // periods]
        arrives = total(delivered[lane] for lane in serving[at].tolist())
        if inputs.settings["Meet all demand"]:
            return arrives + held - model.stock[at] == sold[at]
        return arrives + held - model.stock[at] - sold[at] == 0

    @model.Constraint(
        np.flatnonzero(inputs["Demand"]["Closing stock"] > 0).tolist(),
        doc="The last period's stock is at least Closing stock",
    )
    def closing_stock(model: pyo.ConcreteModel, need: int) -> Expression:
        return model.stock[(need + 1) * periods - 1] >= closing[need]

    return sum(map(mul, market.demand.period_price.ravel().tolist(), sold))


def _mean_demand(stating: _MixStating) -> list[Any]:
    inputs, demand = stating.inputs, stating.market.demand
    zones = inputs["Demand"]
    # An empty cell that only Forecast fills is no demand of its own.
    typed = zones["Demand"].notna().to_numpy(copy=True)
    typed |= np.isin(np.arange(len(zones)), rows_in(zones, inputs["Demand history"], NEED))
    only = typed[:, None] | (demand.given_mean.stand_in != ABSENT)
    # Up to Committed, more Demand must also be sold.
    committed = zones["Committed"].to_numpy()[:, None] * (not inputs.settings["Meet all demand"])
    least, most = np.zeros_like(demand.mean), np.where(demand.mean < committed, committed, np.inf)
    if inputs.settings["Demand law"] == "poisson" and safety_factor(inputs):
        # Sensitivity follows a root's curve in one period only, so a cell for several gets a short range.
        usual = demand.given_mean.stand_in == ABSENT
        shared = usual & (usual.sum(axis=1, keepdims=True) > 1) & (demand.mean > 0)
        least[shared], most[shared] = np.outer((1 - _NEAR, 1 + _NEAR), demand.mean[shared])
    return stating.period_cells(("Demand", "Forecast"), "Demand", demand.given_mean, only, (least, most))


def _sales(stating: _MixStating, mean: list[Any]) -> list[Any]:
    """The least to sell is the lesser of two cells. Where they are equal, one more of either adds nothing."""
    asked, promised = stating.market.demand.mean, stating.inputs["Demand"]["Committed"].to_numpy()[:, None]
    binds = promised <= asked if stating.market.is_for_repairs else promised < asked
    within = np.where(binds, 0.0, asked).max(axis=1), np.where(binds, asked, np.inf).min(axis=1)
    committed = stating.filled_cells("Demand", "Committed", within=within)[:, None]
    capped = np.where(promised == asked, asked, np.array(mean, dtype=object).reshape(asked.shape))
    least = np.where(binds, committed, capped).ravel()
    stating.model.sold = pyo.Var(
        range(len(mean)),
        bounds=lambda _, at: (least[at], mean[at]),
        doc="What is sold lies between Committed and Demand",
    )
    return list(stating.model.sold.values())


def _margins(stating: _MixStating, mean: list[Any]) -> list[Any]:
    inputs, given = stating.inputs, stating.market.demand.given_deviation
    factor, meets_all = safety_factor(inputs), inputs.settings["Meet all demand"]
    stating.model.factor = stating.cells("Settings", "Safety factor", [factor], at=[0], only=meets_all)
    if not meets_all:
        return [0.0] * len(mean)
    if inputs.settings["Demand law"] == "poisson":
        deviation = [pyo.sqrt(one) for one in mean]
    else:
        deviation = stating.period_cells(
            ("Demand", "Forecast"), "Deviation", given, factor * given.values > 0
        )
    return [stating.model.factor[0] * one for one in deviation]


def _profit(stating: _MixStating, revenue: Expression) -> None:
    model, market, production = stating.model, stating.market, stating.inputs["Production"]
    stock_margin: Floats = -np.outer(stating.inputs["Demand"]["Holding cost"], np.ones(market.periods))
    stock_margin[:, -1] += market.demand.stock_price
    model.profit = pyo.Objective(
        expr=total(model.delivered.values(), stating.each_period(-market.lanes.cost))
        + total(model.output.values(), stating.each_period(-production["Cost"]))
        + total(model.makes.values(), stating.each_period(-production["Setup cost"][market.has_setup]))
        + total(model.stock.values(), stock_margin.ravel().tolist())
        + revenue,
        sense=pyo.maximize,
    )


def without_coefficients(market: Market, model: pyo.ConcreteModel) -> list[tuple[Any, float]]:
    """What differs in the plan without safety margins."""
    return [(model.factor[0], 0.0)] if market.demand.margin.any() else []


def amounts(inputs: Inputs, market: Market, model: pyo.ConcreteModel) -> dict[str, Amounts]:
    return {
        table: Amounts(list(variable.values()), in_each_period(keys, market.periods), {"Quantity": 1.0})
        for table, variable, keys in (
            ("Output", model.output, inputs["Production"][LINE]),
            ("Deliveries", model.delivered, lane_keys(inputs, market.lanes)),
        )
    }
