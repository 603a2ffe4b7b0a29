"""The production plan as its rules are worded, and small seeded inputs with every rule."""

from __future__ import annotations

from collections import defaultdict
from itertools import product as combinations
from math import inf, isnan
from statistics import NormalDist, mean, stdev
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from planbook.models.core.inputs import Inputs

# The most that any line makes in a period. It is far above any amount in the generated cases, and is not
# derived from the input, so that it cannot share a mistake with the product's big Ms.
MOST_OUTPUT = 20_000


def _keyed(inputs: Inputs, table: str, *keys: str) -> dict[Any, dict[str, Any]]:
    return {tuple(row[key] for key in keys): row for row in inputs[table].to_dict("records")}


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None and not isnan(value))


def plan_model(inputs: Inputs, most_output: float = MOST_OUTPUT) -> pyo.ConcreteModel:
    """Where profit has no limit, its optimum grows with `most_output`."""
    periods = range(1, len(inputs.periods) + 1)
    lines, needs = (
        _keyed(inputs, "Production", "Product", "Plant"),
        _keyed(inputs, "Demand", "Product", "Zone"),
    )
    costs = _keyed(inputs, "Transport costs", "Product", "Plant", "Zone")
    lanes = {
        (product, plant, zone): costs.get((product, plant, zone), {}).get("Cost", np.nan) if costs else 0.0
        for (product, plant), (other, zone) in combinations(lines, needs)
        if product == other
    }
    lanes = {lane: cost for lane, cost in lanes.items() if not isnan(cost)}

    model = pyo.ConcreteModel("the production plan")
    model.sent = pyo.Var(list(lanes), periods, within=pyo.NonNegativeReals)
    model.made, model.batches, model.sold, model.stock = (
        pyo.Var(list(keys), periods, within=kind)
        for keys, kind in (
            (lines, pyo.NonNegativeReals),
            (lines, pyo.NonNegativeIntegers),
            (needs, pyo.NonNegativeReals),
            (needs, pyo.NonNegativeReals),
        )
    )
    model.makes = pyo.Var(list(lines), periods, within=pyo.Binary)
    # Keeps a row without terms from being a plain number.
    model.nothing = pyo.Var(bounds=(0, 0))
    model.rules = pyo.ConstraintList()

    profit = [-cost * model.sent[*lane, t] for lane, cost in lanes.items() for t in periods]
    for (key, line), t in combinations(lines.items(), periods):
        made, makes = model.made[*key, t], model.makes[*key, t]
        model.rules.add(made == sum(model.sent[*lane, t] for lane in lanes if lane[:2] == key))
        _between(model, line["Minimum"], made, line["Maximum"])
        model.rules.add(made <= most_output * makes)
        model.rules.add(made >= line["Minimum run"] * makes)
        if not isnan(line["Batch size"]):
            model.rules.add(made == line["Batch size"] * model.batches[*key, t])
        profit.append(-line["Cost"] * made - line["Setup cost"] * makes)
    _state_plants(model, inputs, lines, periods)
    for key, need in needs.items():
        profit += _state_zone(model, inputs, key, need, [lane for lane in lanes if lane[::2] == key])
    model.profit = pyo.Objective(expr=sum(profit), sense=pyo.maximize)
    model.result_rows = {
        table: [dict(zip(keys, index, strict=True), Quantity=one) for index, one in variables.items()]
        for table, keys, variables in (
            ("Output", ("Product", "Plant", "Period"), model.made),
            ("Deliveries", ("Product", "Plant", "Zone", "Period"), model.sent),
        )
    }
    _state_limits(model, inputs)
    return model


def _between(model: pyo.ConcreteModel, least: float, amount: Any, most: float) -> None:
    model.rules.add(amount + model.nothing >= least)
    if most < inf:
        model.rules.add(amount + model.nothing <= most)


def _state_plants(model: pyo.ConcreteModel, inputs: Inputs, lines: dict[Any, Any], periods: range) -> None:
    for (plant, supply), t in combinations(inputs["Plants"].itertuples(index=False), periods):
        raw = sum(
            line["Raw per unit"] * model.made[*key, t] for key, line in lines.items() if key[1] == plant
        )
        if supply < inf:
            _between(model, supply if inputs.settings["Use all raw material"] else 0, raw, supply)
    usage = _keyed(inputs, "Usage", "Product", "Resource")
    special = _keyed(inputs, "Availability", "Resource", "Plant", "Period")
    for (resource, plant, usual), t in combinations(inputs["Resources"].itertuples(index=False), periods):
        used = sum(
            use["Per unit"] * model.made[product, plant, t]
            + use["Per setup"] * model.makes[product, plant, t]
            for (product, other), use in usage.items()
            if other == resource and (product, plant) in lines
        )
        _between(model, 0, used, _first(special.get((resource, plant, t), {}).get("Available"), usual))


def _state_zone(
    model: pyo.ConcreteModel, inputs: Inputs, key: Any, need: dict[str, Any], lanes: list[Any]
) -> list[Any]:
    """The terms of the profit."""
    settings, forecast = inputs.settings, _keyed(inputs, "Forecast", "Product", "Zone", "Period")
    level, meets = settings["Service level"], settings["Meet all demand"]
    factor = NormalDist().inv_cdf(level) if level else settings["Safety factor"] or 0
    price = _keyed(inputs, "Products", "Product")[key[:1]]["Price"]
    past = [row[3] for row in inputs["Demand history"].itertuples(index=False) if row[:2] == key]
    stock, profit = need["Opening stock"], []
    for t in range(1, len(inputs.periods) + 1):
        own, sold = forecast.get((*key, t), {}), model.sold[*key, t]
        demand = _first(own.get("Demand"), need["Demand"], mean(past) if past else 0)
        sigma = _first(own.get("Deviation"), need["Deviation"], stdev(past) if len(past) > 1 else 0)
        margin = factor * (demand**0.5 if settings["Demand law"] == "poisson" else sigma) if factor else 0
        _between(model, demand if meets else min(demand, need["Committed"]), sold, demand)
        model.rules.add(model.stock[*key, t] == stock + sum(model.sent[*lane, t] for lane in lanes) - sold)
        stock = model.stock[*key, t]
        _between(model, margin, stock, need["Storage capacity"])
        profit.append(_first(own.get("Price"), price) * sold - need["Holding cost"] * stock)
    model.rules.add(stock >= need["Closing stock"])
    return [*profit, _first(settings["Stock value"], 1 if meets else 0) * price * stock]


def _state_limits(model: pyo.ConcreteModel, inputs: Inputs) -> None:
    """Where and For each must be spelt exactly, with periods as numbers."""
    for limit in inputs["Limits"].to_dict("records"):
        where = [pair.split("=") for pair in (limit["Where"] or "").split("; ") if pair]
        each = [key for key in (limit["For each"] or "").split("; ") if key]
        totals = defaultdict(list)
        for row in model.result_rows[limit["Table"]]:
            if all(str(row[key]) == value for key, value in where):
                totals[tuple(row[key] for key in each)].append(row["Quantity"])
        for terms in totals.values() or [[]]:
            _between(model, _first(limit["Minimum"], 0), sum(terms), limit["Maximum"])


class _Dice:
    """Each input draws how common each kind of cell is, so that some have few rules and others many."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self._rates: dict[str, float] = {}

    def chance(self, rate: float) -> bool:
        return bool(self.random.random() < rate)

    def pick(self, *choices: Any) -> Any:
        return choices[self.random.integers(len(choices))]

    def number(self, low: float, high: float) -> float:
        return round(float(self.random.uniform(low, high)), 0 if high > 20 else 1)

    def cells(self, **columns: tuple[float, float, float]) -> dict[str, float | None]:
        """Each column is given its least, its most, and the share of the inputs that use it."""
        for name, (_, _, share) in columns.items():
            self._rates.setdefault(name, self.pick(0.4, 0.7, 1) if self.chance(share) else 0)
        return {
            name.replace("_", " "): self.number(low, high) if self.chance(self._rates[name]) else None
            for name, (low, high, _) in columns.items()
        }


def random_plan(seed: int) -> dict[str, Any]:
    """Up to 3 products, 2 plants, 2 zones and 4 periods. Some have no plan, and some no limit to profit."""
    dice = _Dice(seed)
    products, plants, zones, resources = (
        [f"{kind}{n}" for n in range(dice.pick(*counts))]
        for kind, counts in (("A", (1, 2, 3)), ("P", (1, 2)), ("Z", (1, 2)), ("R", (0, 1, 1, 2)))
    )
    periods, meets = range(1, dice.pick(1, 2, 3, 4) + 1), dice.chance(0.3)
    settings = {
        "Meet all demand": "yes" if meets else "no",
        "Use all raw material": dice.pick("yes", "no", "no", "no"),
        "Stock value": dice.pick(None, None, 0, 0.3, 0.8),
        "Demand law": dice.pick("normal", "normal", "poisson"),
    } | (dice.pick({}, {"Safety factor": 1.2}, {"Service level": 0.9}) if meets else {})

    def rows(share: float, cells: Any, **keys: Any) -> list[dict[str, Any]]:
        """The first combination is always there."""
        return [
            dict(zip(keys, key, strict=True)) | cells()
            for at, key in enumerate(combinations(*keys.values()))
            if not at or dice.chance(share)
        ]

    def demand() -> dict[str, Any]:
        return {
            "Demand": "unlimited"
            if not meets and dice.chance(0.2)
            else dice.pick(0, *[dice.number(5, 90)] * 5)
        }

    def line() -> dict[str, Any]:
        return {"Cost": dice.number(-1, 18)} | dice.cells(
            Raw_per_unit=(0.5, 3, 0.9),
            Minimum=(1, 25, 0.2),
            Maximum=(70, 300, 0.4),
            Setup_cost=(10, 500, 0.7),
            Minimum_run=(10, 220, 0.5),
            Batch_size=dice.pick((0.5, 9, 0.5), (10, 130, 0.5)),
        )

    def need() -> dict[str, Any]:
        return demand() | dice.cells(
            Deviation=(0, 12, 0.7),
            Storage_capacity=(45, 250, 0.7),
            Holding_cost=(-0.4, 4, 0.8),
            Committed=(5, 70, 0.5 * (not meets)),
            Opening_stock=(5, 120, 0.5),
            Closing_stock=(5, 60, 0.4),
        )

    def special() -> dict[str, Any]:
        return (demand() if dice.chance(0.8) else {}) | dice.cells(Deviation=(0, 30, 0.7), Price=(2, 45, 0.6))

    def available() -> dict[str, Any]:
        return {"Available": dice.pick("unlimited", dice.number(0, 60), *[dice.number(120, 700)] * 10)}

    def usage() -> dict[str, Any]:
        return dice.cells(Per_unit=(0.2, 2, 0.9), Per_setup=(3, 70, 0.6))

    tables = {
        "Products": rows(1, lambda: {"Price": dice.number(6, 35)}, Product=products),
        "Plants": rows(1, lambda: dice.cells(Raw_supply=(100, 600, 0.5)), Plant=plants),
        "Production": rows(0.9, line, Product=products, Plant=plants),
        "Demand": rows(0.9, need, Product=products, Zone=zones),
        "Resources": rows(0.8, available, Resource=resources, Plant=plants),
        "Usage": rows(0.8, usage, Product=products, Resource=resources),
        "Periods": rows(1, dict, Period=periods),
    }
    if dice.chance(0.6):
        tables["Transport costs"] = rows(
            0.9, lambda: {"Cost": dice.number(-0.5, 5)}, Product=products, Plant=plants, Zone=zones
        )
    tables["Forecast"], tables["Availability"], tables["Demand history"] = [], [], []
    for row in tables["Demand"]:
        keys = {"Product": [row["Product"]], "Zone": [row["Zone"]]}
        if dice.chance(0.15):
            tables["Demand history"] += rows(
                0.7, lambda: {"Demand": dice.number(20, 60)}, **keys, Period="abc"
            )
            row["Demand"] = dice.pick(None, row["Demand"])
        if dice.chance(0.6):
            tables["Forecast"] += rows(0.7, special, **keys, Period=periods[::-1])
            row["Demand"] = dice.pick(None, row["Demand"])
    for row in tables["Resources"]:
        if dice.chance(0.4):
            keys = {"Resource": [row["Resource"]], "Plant": [row["Plant"]]}
            tables["Availability"] += rows(0.4, available, **keys, Period=periods[::-1])
    sold_in = sorted({row["Zone"] for row in tables["Demand"]})
    names = {"Product": products, "Plant": plants, "Zone": sold_in, "Period": periods}
    tables["Limits"] = [_random_limit(dice, f"L{at}", names) for at in range(dice.pick(0, 0, 1, 2))]
    return {"Settings": settings} | {
        name: pd.DataFrame(one, dtype=object) for name, one in tables.items() if one
    }


def _random_limit(dice: _Dice, name: str, names: dict[str, Any]) -> dict[str, Any]:
    table = dice.pick("Output", "Deliveries")
    keys = [key for key in names if key != "Zone" or table == "Deliveries"]
    where = {key: dice.pick(*names[key]) for key in keys if dice.chance(0.4)}
    is_floor = dice.chance(0.4)
    each = [key for key in keys if key not in where and not is_floor and dice.chance(0.4)]
    return {
        "Name": name,
        "Table": table,
        "Where": "; ".join(f"{key}={value}" for key, value in where.items()) or None,
        "For each": "; ".join(each) or None,
        "Minimum" if is_floor else "Maximum": dice.number(20, dice.pick(100, 700)),
    }
