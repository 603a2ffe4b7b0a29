"""Seeded inputs for product-mix, and the paper's own formulation."""

from __future__ import annotations

from collections import defaultdict
from statistics import NormalDist, mean, stdev
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from planbook.models.core.inputs import Inputs


def generate(scale: int, seed: int) -> dict[str, pd.DataFrame]:
    """The lanes grow with the scale, from 288 to about 29,000. The limits lie around one feasible plan."""
    random = np.random.default_rng(seed)
    products, plants, zones = (round(count * scale ** (1 / 3)) for count in (8, 3, 12))
    names = {
        kind: [f"{kind} {number + 1}" for number in range(count)]
        for kind, count in (("Product", products), ("Plant", plants), ("Zone", zones))
    }

    def table(kinds: list[str], columns: dict[str, np.ndarray]) -> pd.DataFrame:
        keys = pd.MultiIndex.from_product([names[kind] for kind in kinds], names=kinds).to_frame(index=False)
        return keys.assign(**{name: values.ravel() for name, values in columns.items()})

    def around(usual: np.ndarray, low: float, high: float, count: int, decimals: int = 0) -> np.ndarray:
        return np.asarray((usual * random.uniform(low, high, (products, count))).round(decimals))

    raw = np.exp(random.uniform(0, 3, (products, 1))).round(3)
    price = around(raw, 15, 22, 1, 2)
    demand = around(25_000 / raw, 0.6, 1.4, zones)
    size = random.uniform(0.6, 1.4, plants)
    output = 1.15 * demand.sum(axis=1, keepdims=True) * size / size.sum()
    production = {
        "Raw per unit": raw.repeat(plants),
        "Minimum": around(output, 0.4, 0.6, plants),
        "Maximum": around(output, 1.1, 1.6, plants),
        "Cost": around(price, 0.6, 0.75, plants, 2),
    }
    sales = {
        "Demand": demand,
        "Deviation": around(demand, 0.03, 0.06, zones, 1),
        "Storage capacity": around(demand, 0.2, 0.3, zones),
        "Holding cost": random.uniform(0.1, 0.5, demand.shape).round(2),
    }
    transport = random.uniform(0.2, 0.9, (products, plants, zones)).round(3)
    settings = [("Model", "product-mix"), ("Service level", 0.95)]
    return {
        "Settings": pd.DataFrame(settings, columns=["Setting", "Value"]),
        "Products": table(["Product"], {"Price": price}),
        "Plants": table(["Plant"], {"Raw supply": (raw * output).sum(axis=0).round()}),
        "Production": table(["Product", "Plant"], production),
        "Demand": table(["Product", "Zone"], sales),
        "Transport costs": table(["Product", "Plant", "Zone"], {"Cost": transport}),
    }


def paper_model(inputs: Inputs) -> pyo.ConcreteModel:
    """One variable for each lane, with output and stock as sums of them, and the right holding constant."""
    settings = inputs.settings
    level = settings["Service level"]
    factor = NormalDist().inv_cdf(level) if level else settings["Safety factor"] or 0
    stock_value = 1 if settings["Stock value"] is None else settings["Stock value"]
    price = dict(inputs["Products"].itertuples(index=False))
    lines = inputs["Production"].set_index(["Product", "Plant"]).to_dict("index")
    zones = inputs["Demand"].set_index(["Product", "Zone"]).to_dict("index")
    lanes = {
        (product, plant, zone): cost
        for product, plant, zone, cost in inputs["Transport costs"].dropna().itertuples(index=False)
        if (product, plant) in lines and (product, zone) in zones
    }
    history = defaultdict(list)
    for product, zone, _, amount in inputs["Demand history"].itertuples(index=False):
        history[product, zone].append(amount)

    model = pyo.ConcreteModel("product-mix, as in the paper")
    model.X = pyo.Var(list(lanes), within=pyo.NonNegativeReals)
    # Keeps the row of a place without lanes from being a plain number.
    model.nothing = pyo.Var(bounds=(0, 0))
    model.rules = pyo.ConstraintList()
    terms: dict[tuple[str, ...], list[Any]] = defaultdict(list)
    profit = []
    for (product, plant, zone), flow in model.X.items():
        line = lines[product, plant]
        terms["made", product, plant].append(flow)
        terms["received", product, zone].append(flow)
        terms["raw", plant].append(line["Raw per unit"] * flow)
        profit.append(-(line["Cost"] + lanes[product, plant, zone]) * flow)

    rows = [
        dict(zip(("Product", "Plant", "Zone"), key, strict=True), Period=1, Quantity=x)
        for key, x in model.X.items()
    ]
    model.result_rows = {"Output": rows, "Deliveries": rows}

    def between(least: float, most: float, *key: str) -> Any:
        amount = sum(terms[key]) if terms[key] else model.nothing
        model.rules.add(amount >= least)
        if most < np.inf:
            model.rules.add(amount <= most)
        return amount

    for key, line in lines.items():
        between(line["Minimum"], line["Maximum"], "made", *key)
    for plant, supply in inputs["Plants"].itertuples(index=False):
        between(supply if settings["Use all raw material"] else 0, supply, "raw", plant)
    for key, row in zones.items():
        past = history[key]
        demand = mean(past) if pd.isna(row["Demand"]) else row["Demand"]
        sigma = (stdev(past) if len(past) > 1 else 0) if pd.isna(row["Deviation"]) else row["Deviation"]
        target = demand + factor * (demand**0.5 if settings["Demand law"] == "poisson" else sigma)
        stock = between(target, demand + row["Storage capacity"], "received", *key) - demand
        profit.append(price[key[0]] * (demand + stock_value * stock) - row["Holding cost"] * stock)
    model.profit = pyo.Objective(expr=sum(profit), sense=pyo.maximize)
    return model
