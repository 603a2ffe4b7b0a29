"""From flows to the distribution model's tables, figures and charts."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask
from ..core.inputs import Inputs
from ..core.result import Plan
from ..core.rows import totals
from ..limits.reading import read_limits
from ..safety.baseline import NOT_IN_TIME, baseline_problems, difference
from ..safety.factor import factor_is_set
from ..solver.compiled import Solved
from .charts import cost_chart, flow_charts, use_charts
from .decisions import open_plants
from .lanes import OpenLanes
from .network import LaneNetwork
from .simulation import DRAWS, simulate
from .tables import FIGURES


def report(inputs: Inputs, network: LaneNetwork, flows: Solved, other: Solved | str = NOT_IN_TIME) -> Plan:
    """`other` is the plan without coefficients, or why there is none."""
    other = other if network.has_margins else flows
    baseline = None if isinstance(other, str) else other
    is_open = open_plants(inputs, network, flows)
    tables, notes = _tables(inputs, network, flows, is_open), {}
    if network.has_origins:
        tables["Coefficients"] = _coefficients(inputs, network)
        if not network.watches_mid_period:
            notes["Coefficients"] = (
                "No early shares or histories are given, so the stores are not watched halfway."
            )
        if factor_is_set(inputs):
            tables["Simulation"] = simulate(inputs, network, flows, baseline)
            notes["Simulation"] = (
                f"From {DRAWS:,} draws of normal shares. A share without a deviation is certain."
            )
    costs = _costs(inputs, network, flows)
    objective = sum(costs.values())
    price = (
        None if baseline is None else difference(objective, sum(_costs(inputs, network, baseline).values()))
    )
    found = {**costs, "Price of safety": price, "Open plants": float(is_open.sum())}
    charts = [
        cost_chart(costs),
        *use_charts(inputs, network, flows, is_open),
        *flow_charts(inputs, tables, is_open if network.chooses_plants else None),
    ]
    figures = {figure.name: found[figure.name] for figure in FIGURES}
    return Plan(objective, tables, figures, charts, baseline_problems(other), notes)


def _tables(inputs: Inputs, network: LaneNetwork, flows: Solved, is_open: Mask) -> dict[str, pd.DataFrame]:
    """Those that the input has a use for. A limit needs its table, even an empty one."""
    markets, direct = inputs["Markets"], network.direct
    short = np.zeros(len(markets))
    short[network.may_be_short] = flows["short"]
    tables = {
        "Inbound": _lane_table(inputs, network.inbound, flows["inbound"]),
        "Processing": inputs["Plants"][["Plant"]].assign(
            **{
                "Processed": flows["processed"],
                "Raw mid-period": flows["mid_period"] if network.watches_mid_period else np.nan,
                "Raw closing": flows["raw_stock"],
                "Product closing": flows["product_stock"],
                "Open": np.where(is_open, "yes", "no").astype(object),
            }
        ),
        "Outbound": _lane_table(inputs, network.outbound, flows["outbound"]),
        "Direct": _lane_table(inputs, direct, flows["direct"]),
        "Market stock": markets[["Market"]].assign(
            Received=totals(network.outbound.end, flows["outbound"], len(markets))
            + totals(direct.end, flows["direct"], len(markets)),
            Closing=flows["market_stock"],
            Short=short,
        ),
        "Origin stock": inputs["Origins"][["Origin"]].assign(
            Shipped=_shipped(inputs, network, flows), Closing=flows["origin_stock"]
        ),
    }
    used = {"Inbound": network.has_origins, "Origin stock": network.has_origins, "Direct": len(direct) > 0}
    limited = {limit.table for limit in read_limits(inputs)}
    return {name: table for name, table in tables.items() if used.get(name, True) or name in limited}


def _shipped(inputs: Inputs, network: LaneNetwork, flows: Solved) -> Floats:
    count = len(inputs["Origins"])
    to_plants = totals(network.inbound.start, flows["inbound"], count)
    return to_plants + totals(network.direct.start, flows["direct"], count)


def _costs(inputs: Inputs, network: LaneNetwork, flows: Solved) -> dict[str, float]:
    plants = inputs["Plants"]
    raw = (flows["raw_stock"] + flows["mid_period"]) / 2 if network.watches_mid_period else flows["raw_stock"]
    parts = {
        "Inbound transport": (network.inbound.cost, flows["inbound"]),
        "Processing": (plants["Processing cost"], flows["processed"]),
        "Outbound transport": (network.outbound.cost, flows["outbound"]),
        "Origin holding": (inputs["Origins"]["Holding cost"], flows["origin_stock"]),
        "Raw holding": (plants["Raw holding cost"], raw),
        "Product holding": (plants["Product holding cost"], flows["product_stock"]),
        "Market holding": (inputs["Markets"]["Holding cost"], flows["market_stock"]),
        "Purchases": (inputs["Origins"]["Price"], _shipped(inputs, network, flows)),
        "Fixed costs": (plants["Fixed cost"], open_plants(inputs, network, flows)),
        "Direct transport": (network.direct.cost, flows["direct"]),
        "Shortage costs": (inputs["Markets"]["Shortage cost"].iloc[network.may_be_short], flows["short"]),
    }
    return {name: float(np.dot(rates, amounts)) for name, (rates, amounts) in parts.items()}


def _lane_table(inputs: Inputs, lanes: OpenLanes, quantity: Floats) -> pd.DataFrame:
    used = quantity > 0
    ends = inputs[f"{lanes.kind} costs"].iloc[lanes.row[used], :2].reset_index(drop=True)
    return ends.assign(Quantity=quantity[used], Cost=(quantity * lanes.cost)[used])


def _coefficients(inputs: Inputs, network: LaneNetwork) -> pd.DataFrame:
    plants, lanes = inputs["Plants"]["Plant"].to_numpy(), network.inbound
    both = network.arrival, network.processing
    origins = np.concatenate(
        [inputs["Origins"]["Origin"].to_numpy()[lanes.start], np.full(len(plants), None)]
    )
    table = pd.DataFrame(
        {
            "Kind": np.repeat(["Arrival", "Processing"], [len(lanes.row), len(plants)]),
            "Origin": pd.Series(origins, dtype=object),
            "Plant": np.concatenate([plants[lanes.end], plants]),
            "Mean": np.concatenate([shares.mean for shares in both]),
            "Deviation": np.concatenate([shares.deviation for shares in both]),
            "Coefficient": np.concatenate([shares.coefficient for shares in both]),
            "Source": np.concatenate([shares.source for shares in both]),
        }
    )
    return table if network.watches_mid_period else table.iloc[:0]
