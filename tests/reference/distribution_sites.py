"""Distribution with sites, single sources, direct lanes and shortages, stated plainly from its rules."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from planbook.models.core.inputs import Inputs

from .distribution import coefficients

_ENDS = {"Inbound": ("Origin", "Plant"), "Outbound": ("Plant", "Market"), "Direct": ("Origin", "Market")}


def sites_model(inputs: Inputs, most: float = 1e5) -> pyo.ConcreteModel:
    """Every plant and every lane to a Single source market has a binary, with the one big M `most`.

    That M is not worked out from the input, so that it shares no mistake with the product's.
    """
    settings = inputs.settings
    origins, plants, markets = (
        inputs[name].set_index(name[:-1]).to_dict("index") for name in ("Origins", "Plants", "Markets")
    )
    alpha = coefficients(inputs, "Early arrivals", "Arrival", 1)
    beta = coefficients(inputs, "Early processing", "Processing", -1)

    model = pyo.ConcreteModel("distribution with sites")
    model.amounts, model.choices = pyo.VarList(bounds=(0, most)), pyo.VarList(within=pyo.Binary)
    model.rules, model.nothing = pyo.ConstraintList(), pyo.Var(bounds=(0, 0))
    cost: list[Any] = [model.nothing]
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    leaving, arriving = defaultdict(list), defaultdict(list)
    for table, (source, target) in _ENDS.items():
        for start, end, rate in inputs[f"{table} costs"].dropna().itertuples(index=False):
            flow = model.amounts.add()
            rows[table].append({source: start, target: end, "Quantity": flow, "Cost": rate * flow})
            cost.append(rate * flow)
            leaving[source, start].append(flow)
            arriving[target, end].append(flow)
            if table == "Inbound":
                arriving["early", end].append(alpha.get((start, end), 0.5) * flow)

    def between(amount: Any, least: float, limit: float) -> None:
        model.rules.add((least, amount + model.nothing, limit if limit < np.inf else None))

    def store(amount: Any, capacity: float, holding: float) -> None:
        between(amount, 0, capacity)
        cost.append(holding * amount)

    for name, row in origins.items():
        shipped = sum(leaving["Origin", name])
        store(row["Supply"] - shipped, 0 if settings["Withdraw all supply"] else np.inf, row["Holding cost"])
        cost.append(row["Price"] * shipped)

    opened = []
    for name, row in plants.items():
        processed, is_open = model.amounts.add(), model.choices.add()
        arrived, sent = sum(arriving["Plant", name]), sum(leaving["Plant", name])
        opened.append(is_open)
        rows["Processing"].append({"Plant": name, "Processed": processed})
        between(processed, 0, row["Capacity"])
        model.rules.add(processed >= row["Minimum"] * is_open)
        model.rules.add(arrived + processed + sent <= most * is_open)
        cost += [row["Processing cost"] * processed, row["Fixed cost"] * is_open]
        raw = [row["Raw stock"] + arrived - processed] if origins else []
        if alpha or beta:
            raw.append(row["Raw stock"] + sum(arriving["early", name]) - beta.get((name,), 0.5) * processed)
        for amount in raw:
            store(amount, row["Raw capacity"], row["Raw holding cost"] / len(raw))
        product = row["Product stock"] + settings["Conversion"] * processed - sent
        store(product, row["Product capacity"], row["Product holding cost"])
    between(sum(opened), 0, settings["Max open plants"])

    for name, row in markets.items():
        flows, short = arriving["Market", name], 0
        if pd.notna(row["Shortage cost"]):
            short = model.amounts.add()
            between(short, 0, row["Demand"])
            cost.append(row["Shortage cost"] * short)
        store(row["Stock"] + sum(flows) - row["Demand"] + short, row["Capacity"], row["Holding cost"])
        if row["Single source"]:
            chosen = [model.choices.add() for _ in flows]
            between(sum(chosen), 0, 1)
            for flow, is_chosen in zip(flows, chosen, strict=True):
                model.rules.add(flow <= most * is_chosen)

    for limit in inputs["Limits"].to_dict("records"):
        for terms in _totals(limit, rows[limit["Table"]]):
            between(sum(terms), None if pd.isna(limit["Minimum"]) else limit["Minimum"], limit["Maximum"])
    model.total_cost = pyo.Objective(expr=sum(cost))
    return model


def _totals(limit: dict[str, Any], rows: list[dict[str, Any]]) -> list[list[Any]]:
    where, each = (
        [part.strip() for part in (limit[name] or "").split(";") if part] for name in ("Where", "For each")
    )
    column = limit["Column"] or ("Processed" if limit["Table"] == "Processing" else "Quantity")
    totals = defaultdict(list)
    for row in rows:
        if all(row[key] == value for key, value in (pair.split("=") for pair in where)):
            totals[tuple(row[key] for key in each)].append(row[column])
    return list(totals.values()) or [[]]
