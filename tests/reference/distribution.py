"""Seeded inputs for distribution, and the paper's own formulation."""

from __future__ import annotations

from collections import defaultdict
from statistics import NormalDist, mean, stdev
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from planbook.models.core.inputs import Inputs


def generate(scale: int, seed: int) -> dict[str, pd.DataFrame]:
    """The lanes grow with the scale, from 480 to 48,000. Their costs follow distances on a map."""
    random = np.random.default_rng(seed)
    counts = {"Origin": 20, "Plant": 4, "Market": 100}
    names = {
        kind: [f"{kind} {number + 1}" for number in range(round(count * scale**0.5))]
        for kind, count in counts.items()
    }
    spots = {kind: random.uniform(0, 100, (len(labels), 2)) for kind, labels in names.items()}

    def shares(kind: str, of: float) -> np.ndarray:
        weights = random.uniform(0.5, 1.5, len(names[kind]))
        return np.asarray(of * weights / weights.sum())

    def rates(kind: str, usual: int) -> np.ndarray:
        return random.integers(usual - 15, usual + 15, len(names[kind]))

    def lanes(start: str, end: str) -> pd.DataFrame:
        distance = np.linalg.norm(spots[start][:, None] - spots[end], axis=2)
        table = pd.MultiIndex.from_product([names[start], names[end]], names=[start, end]).to_frame(
            index=False
        )
        return table.assign(Cost=(70 + distance + random.uniform(0, 10, distance.shape)).round().ravel())

    total = 160.0 * len(names["Market"])
    demand, capacity = shares("Market", total).round(), shares("Plant", 1.2 * total).round()
    plants = {
        "Plant": names["Plant"],
        "Capacity": capacity,
        "Processing cost": rates("Plant", 80),
        "Raw stock": (0.03 * capacity).round(),
        "Raw capacity": (0.2 * capacity).round(),
        "Raw holding cost": rates("Plant", 120),
        "Product stock": (0.02 * capacity).round(),
        "Product capacity": (0.07 * capacity).round(),
        "Product holding cost": rates("Plant", 90),
    }
    markets = {
        "Market": names["Market"],
        "Demand": demand,
        "Stock": (0.05 * demand).round(),
        "Capacity": (0.15 * demand).round(),
        "Holding cost": rates("Market", 110),
    }
    inbound = lanes("Origin", "Plant")

    def early(keys: pd.DataFrame, spread: float) -> pd.DataFrame:
        usual, deviation = random.uniform(0.46, 0.5, len(keys)), random.uniform(0.005, spread, len(keys))
        return keys.assign(Mean=usual.round(3), Deviation=deviation.round(3))

    settings = [("Model", "distribution"), ("Service level", 0.95)]
    return {
        "Settings": pd.DataFrame(settings, columns=["Setting", "Value"]),
        "Origins": pd.DataFrame(
            {"Origin": names["Origin"], "Supply": shares("Origin", 0.97 * total).round()}
        ),
        "Plants": pd.DataFrame(plants),
        "Markets": pd.DataFrame(markets),
        "Inbound costs": inbound,
        "Outbound costs": lanes("Plant", "Market"),
        "Early arrivals": early(inbound[["Origin", "Plant"]], 0.04),
        "Early processing": early(pd.DataFrame({"Plant": names["Plant"]}), 0.02),
    }


def paper_model(inputs: Inputs) -> pyo.ConcreteModel:
    """The flows X and Y and the processing U, with each store as a pair of inequalities on them."""
    settings = inputs.settings
    origins, plants, markets = (
        inputs[name].set_index(name[:-1]).to_dict("index") for name in ("Origins", "Plants", "Markets")
    )
    inbound, outbound = (
        {(start, end): cost for start, end, cost in inputs[name].dropna().itertuples(index=False)}
        for name in ("Inbound costs", "Outbound costs")
    )
    alpha = coefficients(inputs, "Early arrivals", "Arrival", 1)
    beta = coefficients(inputs, "Early processing", "Processing", -1)

    model = pyo.ConcreteModel("distribution, as in the paper")
    model.X = pyo.Var(list(inbound), within=pyo.NonNegativeReals)
    model.Y = pyo.Var(list(outbound), within=pyo.NonNegativeReals)
    model.U = pyo.Var(list(plants), bounds=lambda _, plant: (0, plants[plant]["Capacity"]))
    # Keeps the row of a place without lanes from being a plain number.
    model.nothing = pyo.Var(bounds=(0, 0))
    model.stores = pyo.ConstraintList()
    cost = [inbound[lane] * model.X[lane] for lane in inbound] + [
        outbound[lane] * model.Y[lane] for lane in outbound
    ]
    terms: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for (origin, plant), flow in model.X.items():
        terms["shipped", origin].append(flow)
        terms["arrived", plant].append(flow)
        terms["early", plant].append(alpha.get((origin, plant), 0.5) * flow)
    for (plant, market), flow in model.Y.items():
        terms["sent", plant].append(flow)
        terms["received", market].append(flow)

    def moved(what: str, place: str) -> Any:
        return sum(terms[what, place]) if terms[what, place] else model.nothing

    def store(amount: Any, capacity: float, holding: float) -> None:
        model.stores.add(amount >= 0)
        if capacity < np.inf:
            model.stores.add(amount <= capacity)
        cost.append(holding * amount)

    for name, row in origins.items():
        may_stay = 0 if settings["Withdraw all supply"] else np.inf
        store(row["Supply"] - moved("shipped", name), may_stay, row["Holding cost"])
    for name, row in plants.items():
        raw = [row["Raw stock"] + moved("arrived", name) - model.U[name]]
        if alpha or beta:
            raw.append(row["Raw stock"] + moved("early", name) - beta.get((name,), 0.5) * model.U[name])
        for amount in raw:
            store(amount, row["Raw capacity"], row["Raw holding cost"] / len(raw))
        product = row["Product stock"] + settings["Conversion"] * model.U[name] - moved("sent", name)
        store(product, row["Product capacity"], row["Product holding cost"])
        cost.append(row["Processing cost"] * model.U[name])
    for name, row in markets.items():
        store(row["Stock"] + moved("received", name) - row["Demand"], row["Capacity"], row["Holding cost"])
    model.total_cost = pyo.Objective(expr=sum(cost))
    model.result_rows = {
        name: [
            {ends[0]: start, ends[1]: end, "Quantity": flow, "Cost": costs[start, end] * flow}
            for (start, end), flow in flows.items()
        ]
        for name, ends, flows, costs in (
            ("Inbound", ("Origin", "Plant"), model.X, inbound),
            ("Outbound", ("Plant", "Market"), model.Y, outbound),
        )
    } | {"Processing": [{"Plant": plant, "Processed": model.U[plant]} for plant in plants]}
    return model


def coefficients(inputs: Inputs, early: str, kind: str, sign: int) -> dict[tuple[str, ...], float]:
    settings = inputs.settings
    level = settings["Service level"]
    margin = sign * (NormalDist().inv_cdf(level) if level else settings["Safety factor"] or 0)
    margin *= 1 if settings[f"{kind} margin"] == "cautious" else -1
    seen: dict[tuple[str, ...], list[float]] = defaultdict(list)
    for *key, _, half, total in inputs[f"{kind} history"].itertuples(index=False):
        seen[tuple(key)] += [half / total] if total else []
    shares = {
        key: mean(past or [0.5]) + margin * (stdev(past) if len(past) > 1 else 0)
        for key, past in seen.items()
    }
    for *key, usual, deviation, given in inputs[early].itertuples(index=False):
        if pd.notna(given) or pd.notna(usual):
            shares[tuple(key)] = given if pd.notna(given) else usual + margin * deviation
    return {key: min(max(share, 0), 1) for key, share in shares.items()}
