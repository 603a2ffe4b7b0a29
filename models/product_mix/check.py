"""Replays a product-mix plan against its inputs, with plain arithmetic.

Amounts are arrays with a row for each row of an input table, and a column for each period.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import erfc, sqrt
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Positions
from ..core.audit import TOLERANCE, Audit
from ..core.inputs import Inputs
from ..core.result import Plan

_LINE, _NEED, _LANE = ["Product", "Plant"], ["Product", "Zone"], ["Product", "Plant", "Zone"]
_RESOURCE = ["Resource", "Plant"]
_COSTS = ("Production", "Setup costs", "Transport", "Holding")


@dataclass(frozen=True)
class _Listing:
    """A result table that has one row for each row of an input table and each period."""

    inputs: Inputs
    keys: pd.DataFrame
    table: pd.DataFrame

    def __getitem__(self, column: str) -> Floats:
        return self.table[column].to_numpy(dtype=float).reshape(len(self.keys), len(self.inputs.periods))

    def of(self, what: str) -> Callable[[int], str]:
        return _by_period(self.inputs, what, self.keys)


def check(inputs: Inputs, plan: Plan) -> list[str]:
    """The rules that the plan breaks."""
    audit, deliveries = Audit(), plan.tables["Deliveries"]
    output = _listing(inputs, plan, "Output", inputs["Production"][_LINE], "Production", audit)
    cover = _listing(inputs, plan, "Cover", inputs["Demand"][_NEED], "Demand", audit)
    use = _listing(inputs, plan, "Resource use", inputs["Resources"][_RESOURCE], "Resources", audit)
    transport = _check_lanes(inputs, deliveries, audit)
    if audit.faults:
        return audit.faults

    figures = {"Transport": transport} | _check_output(inputs, output, deliveries, audit)
    _check_raw_material(inputs, output, audit)
    _check_resources(inputs, output["Quantity"], use, audit)
    figures |= _check_cover(inputs, cover, deliveries, audit)
    unmet, stated = np.nansum(cover["Demand"] - cover["Sold"]), plan.figures.get("Unmet demand")
    audit.equal(
        np.nan if stated is None else stated, unmet, "The figure Unmet demand", 1e-3 * cover["Sold"].sum()
    )
    spent = sum(figures[name] for name in _COSTS)
    audit.equal(plan.objective, figures["Revenue"] - spent, "The objective", 1e-3 * figures["Revenue"])
    audit.totals(plan, plan.objective, figures)
    return audit.faults


def _rows(table: pd.DataFrame, wanted: pd.DataFrame, keys: list[str]) -> Positions:
    """Where the table has each wanted row's keys, or -1."""
    have, want = (pd.MultiIndex.from_frame(one[keys].astype(object)) for one in (table, wanted))
    return np.asarray(have.get_indexer(want)) if len(have) else np.full(len(want), -1)


def _looked_up(table: pd.DataFrame, column: str, wanted: pd.DataFrame, keys: list[str]) -> Floats:
    return np.append(table[column].to_numpy(dtype=float), np.nan)[_rows(table, wanted, keys)]


def _periods(inputs: Inputs, table: pd.DataFrame) -> Positions:
    """Each row's period from 0, or -1."""
    return np.asarray(pd.Index(inputs.periods, dtype=object).get_indexer(table["Period"].astype(object)))


def _column(table: pd.DataFrame, name: str) -> Floats:
    return table[name].to_numpy(dtype=float)[:, None]


def _in_periods(inputs: Inputs, usual: Floats, keys: pd.DataFrame, table: str, column: str) -> Floats:
    """Each row's usual value, except where that table has a filled cell for the period."""
    values, filled = usual.reshape(-1, 1).repeat(len(inputs.periods), 1), inputs[table].dropna(subset=column)
    values[_rows(keys, filled, list(keys)), filled["Period"].to_numpy() - 1] = filled[column]
    return values


def _name(keys: pd.DataFrame, row: int) -> str:
    return ", ".join(filter(None, keys.iloc[row])) or f"the {keys.columns[-1].lower()}"


def _by_period(inputs: Inputs, what: str, keys: pd.DataFrame) -> Callable[[int], str]:
    def named(cell: int) -> str:
        row, period = divmod(cell, len(inputs.periods))
        return f"{what} {_name(keys, row)}" + f" in period {inputs.periods[period]}" * (
            len(inputs.periods) > 1
        )

    return named


def _listing(
    inputs: Inputs, plan: Plan, name: str, keys: pd.DataFrame, source: str, audit: Audit
) -> _Listing:
    declared = [column.name for column in inputs.model.table(name).columns]
    table, count = plan.tables.get(name, pd.DataFrame(columns=declared)), len(inputs.periods)
    rows, periods = _rows(keys, table, list(keys)), _periods(inputs, table)
    cells = np.where((rows < 0) | (periods < 0), -1, rows * count + periods)
    is_whole = np.array_equal(np.sort(cells), np.arange(len(keys) * count))
    audit.require(is_whole, f"{name} does not list the rows of {source} once in each period")
    return _Listing(inputs, keys, table.iloc[np.argsort(cells)])


def _check_lanes(inputs: Inputs, deliveries: pd.DataFrame, audit: Audit) -> float:
    """The cost of transport."""
    costs, lanes = inputs["Transport costs"], deliveries[_LANE]
    is_free = costs.empty and inputs.format != 1
    cost = np.zeros(len(lanes)) if is_free else _looked_up(costs, "Cost", lanes, _LANE)
    closed = np.isnan(cost)
    for source, keys in (("Production", _LINE), ("Demand", _NEED)):
        closed |= _rows(inputs[source], lanes, keys) < 0
    for row in np.flatnonzero(closed)[:1]:
        audit.require(False, f"The lane of {_name(lanes, row)} is closed")
    audit.require(bool((_periods(inputs, deliveries) >= 0).all()), "Deliveries has a period outside the plan")
    amounts = deliveries["Quantity"].to_numpy(dtype=float)
    audit.each_between(amounts, 0, np.inf, lambda row: f"The delivery of {_name(lanes, row)}", 0)
    return float(amounts @ cost)


def _delivered(listing: _Listing, deliveries: pd.DataFrame) -> tuple[Floats, Floats]:
    """What the lanes carry for each row, and an amount of its product that is too small to matter."""
    keys, sums = listing.keys, np.zeros((len(listing.keys), len(listing.inputs.periods)))
    cells = _rows(keys, deliveries, list(keys)), _periods(listing.inputs, deliveries)
    np.add.at(sums, cells, deliveries["Quantity"].to_numpy(dtype=float))
    usual = keys["Product"].map(deliveries.groupby("Product")["Quantity"].median()).astype(float).fillna(0.0)
    return sums, 1e-3 * usual.to_numpy()[:, None]


def _check_output(
    inputs: Inputs, output: _Listing, deliveries: pd.DataFrame, audit: Audit
) -> dict[str, float]:
    """The figures of production and setups."""
    production, made, what = inputs["Production"], output["Quantity"], output.of("The output of")
    delivered, small = _delivered(output, deliveries)
    audit.each_equal(made, delivered, what, small)
    audit.each_between(made, _column(production, "Minimum"), _column(production, "Maximum"), what, small)
    is_made = made > 0
    least = is_made * _column(production, "Minimum run")
    audit.each_between(made, least, np.inf, output.of("The run of"), small)
    batches = np.nan_to_num(made / _column(production, "Batch size"))
    audit.each_equal(batches, batches.round(), output.of("The number of batches of"), 0)
    return {
        "Production": float((made * _column(production, "Cost")).sum()),
        "Setup costs": float((is_made * _column(production, "Setup cost")).sum()),
    }


def _check_raw_material(inputs: Inputs, output: _Listing, audit: Audit) -> None:
    production, plants = inputs["Production"], inputs["Plants"]
    raw = output["Quantity"] * _column(production, "Raw per unit")
    audit.each_equal(output["Raw used"], raw, output.of("The raw material for"), 0)
    used, supply = np.zeros((len(plants), len(inputs.periods))), _column(plants, "Raw supply")
    np.add.at(used, _rows(plants, production, ["Plant"]), raw)
    least = np.where(inputs.settings["Use all raw material"] & np.isfinite(supply), supply, 0)
    what = _by_period(inputs, "The raw material used at", plants[["Plant"]])
    audit.each_between(used, least, supply, what, 1e-3 * np.median(used))


def _check_resources(inputs: Inputs, made: Floats, use: _Listing, audit: Audit) -> None:
    resources = inputs["Resources"]
    if resources.empty:
        return
    pairs = inputs["Production"][_LINE].assign(line=range(len(made))).merge(inputs["Usage"], on="Product")
    rows, amounts = _rows(resources, pairs, _RESOURCE), made[pairs["line"].to_numpy(dtype=int)]
    taken = amounts * _column(pairs, "Per unit") + (amounts > 0) * _column(pairs, "Per setup")
    available = _in_periods(inputs, _column(resources, "Available"), use.keys, "Availability", "Available")
    used = np.zeros_like(available)
    np.add.at(used, rows[rows >= 0], taken[rows >= 0])
    small = 1e-3 * used.max(axis=1, keepdims=True)
    audit.each_between(used, 0, available, use.of("The use of"), small)
    shown = np.where(np.isinf(available), np.nan, available)
    share = used / np.where(shown > 0, shown, np.nan)
    for name, expected, scale in (("Used", used, small), ("Available", shown, 0), ("Share", share, 1)):
        _each_shown(use[name], expected, use.of(f"{name} in Resource use for"), scale, audit)


def _each_shown(
    values: Floats, expected: Floats, what: Callable[[int], str], scale: Floats | float, audit: Audit
) -> None:
    """`each_equal`, where NaN means that the cell must be empty."""
    both_empty = np.isnan(values) & np.isnan(expected)
    audit.each_equal(np.where(both_empty, 0, values), np.where(both_empty, 0, expected), what, scale)


def _demand(inputs: Inputs) -> tuple[Floats, Floats]:
    """Its mean and its deviation."""
    zones, history = inputs["Demand"], inputs["Demand history"]
    past = history.groupby(_NEED)["Demand"].agg(["mean", "std"]).reset_index()

    def in_periods(column: str, statistic: str) -> Floats:
        usual = np.where(zones[column].isna(), _looked_up(past, statistic, zones, _NEED), zones[column])
        return _in_periods(inputs, np.where(np.isnan(usual), 0, usual), zones[_NEED], "Forecast", column)

    mean = in_periods("Demand", "mean")
    sigma = np.sqrt(mean) if inputs.settings["Demand law"] == "poisson" else in_periods("Deviation", "std")
    return mean, np.where(np.isinf(mean), 0, sigma)


def _check_cover(inputs: Inputs, cover: _Listing, deliveries: pd.DataFrame, audit: Audit) -> dict[str, float]:
    """The figures of revenue and holding."""
    settings, zones = inputs.settings, inputs["Demand"]
    (mean, sigma), level = _demand(inputs), settings["Service level"]
    margin = sigma * (NormalDist().inv_cdf(level) if level else settings["Safety factor"] or 0)
    (delivered, small), sold, stock = _delivered(cover, deliveries), cover["Sold"], cover["Stock"]
    least = mean if settings["Meet all demand"] else np.minimum(mean, _column(zones, "Committed"))
    audit.each_between(sold, least, mean, cover.of("What is sold of"), small)

    opening = np.hstack([_column(zones, "Opening stock"), stock[:, :-1]])
    size = small + opening + sold
    audit.each_equal(cover["Delivered"], delivered, cover.of("Delivered in Cover for"), size)
    audit.each_equal(stock, opening + delivered - sold, cover.of("Stock in Cover for"), size)
    floor = margin.copy()
    floor[:, -1] = np.maximum(floor[:, -1], zones["Closing stock"])
    audit.each_between(stock, floor, _column(zones, "Storage capacity"), cover.of("The stock of"), size)
    # Sold is shown to 13 digits, and what that leaves of a large Demand is not unmet.
    unmet = np.where(np.isclose(sold, mean, rtol=1e-12, atol=0), 0, mean - sold)
    _check_service(cover, mean, sigma, margin, stock - unmet, audit)

    price = _looked_up(inputs["Products"], "Price", zones, ["Product"])
    share = float(settings["Meet all demand"]) if settings["Stock value"] is None else settings["Stock value"]
    from_stock = float(share * price @ stock[:, -1])
    return {
        "Revenue": float((_in_periods(inputs, price, cover.keys, "Forecast", "Price") * sold).sum())
        + from_stock,
        "Revenue from stock": from_stock,
        "Holding": float((_column(zones, "Holding cost") * stock).sum()),
    }


def _check_service(
    cover: _Listing, mean: Floats, sigma: Floats, margin: Floats, spare: Floats, audit: Audit
) -> None:
    """The columns of Cover that compare the plan with demand. `spare` is Sold and Stock less the mean."""
    demand = np.where(np.isinf(mean), np.nan, mean)
    target = demand + margin
    coefficient = np.where(target == 0, 1, target / np.where(demand > 0, demand, np.nan))
    reached = np.vectorize(erfc)(-spare / np.where(sigma > 0, sigma, 1) / sqrt(2)) / 2
    shown = cover["Service level reached"]
    # Where certain demand is short by no more than rounding, either answer is right.
    is_met = np.where((spare < 0) & (spare >= -TOLERANCE * demand), shown == 1, spare >= 0)
    reached = np.where(np.isnan(demand), np.nan, np.where(sigma > 0, reached, is_met))
    for name, expected in (("Demand", demand), ("Target", target)):
        _each_shown(cover[name], expected, cover.of(f"{name} in Cover for"), 0, audit)
    _each_shown(cover["Coefficient"], coefficient, cover.of("The coefficient of"), 1, audit)
    _each_shown(shown, reached, cover.of("The service level of"), 1, audit)
