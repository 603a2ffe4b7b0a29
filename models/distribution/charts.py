"""The charts of a distribution plan's capacities and flows."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask
from ..core.chart import Chart, Series
from ..core.inputs import Inputs
from ..safety.charts import stacked_chart
from ..solver.compiled import Solved
from .network import LaneNetwork

# A diagram stays readable up to this many places and lanes in use.
_MOST_IN_A_DIAGRAM = 40
_MARGIN = 0.25
_MOST_PLANTS = 25
_FAR = 10
# Where along its line a quantity may be written, and the width and height that it takes.
_ALONG = (0.12, 0.22, 0.32, 0.45, 0.55, 0.68, 0.78, 0.88)
_LABEL = 0.09, 0.045


def cost_chart(costs: Mapping[str, float]) -> Chart:
    paid = {name: cost for name, cost in costs.items() if cost} or costs
    return Chart("Where the cost goes", "bar", list(paid), [Series("Cost", list(paid.values()))])


def use_charts(inputs: Inputs, network: LaneNetwork, flows: Solved, is_open: Mask) -> list[Chart]:
    plants, markets = inputs["Plants"], inputs["Markets"]
    fullest = (
        np.maximum(flows["raw_stock"], flows["mid_period"])
        if network.watches_mid_period
        else flows["raw_stock"]
    )

    def chart(title: str, names: pd.Series, uses: dict[str, tuple[Floats, pd.Series]]) -> Chart:
        """Shares of the capacities that exist, or the amounts where nothing has a limit."""
        shares = {
            name: used / most.where(most.between(0, np.inf, "neither")) for name, (used, most) in uses.items()
        }
        series = [Series(name, share.tolist()) for name, share in shares.items() if share.notna().any()]
        if series:
            return Chart(
                title, "column", names.tolist(), series, names.name, "Share of capacity", percent=True
            )
        series = [Series(name, used.tolist()) for name, (used, _) in uses.items()]
        return Chart(title, "column", names.tolist(), series, names.name, "Units")

    at_plants = {
        "Processing": (flows["processed"], plants["Capacity"]),
        "Raw store, at its fullest": (fullest, plants["Raw capacity"]),
        "Product store": (flows["product_stock"], plants["Product capacity"]),
    }
    at_markets = {"Closing stock": (flows["market_stock"], markets["Capacity"])}
    if not network.has_origins:
        del at_plants["Raw store, at its fullest"]
    charts = [_open_chart(plants, flows["processed"], is_open)] if network.chooses_plants else []
    if not network.chooses_plants or fullest.any() or flows["product_stock"].any():
        charts.append(chart("Use of the plants and their stores", plants["Plant"], at_plants))
    if flows["market_stock"].any():
        charts.append(chart("Use of the markets' stores", markets["Market"], at_markets))
    return charts


def _marked(plants: pd.Series, is_open: Mask) -> pd.Series:
    return plants.where(is_open, plants + " (closed)")


def _open_chart(plants: pd.DataFrame, processed: Floats, is_open: Mask) -> Chart:
    """A Capacity far beyond all that is processed would flatten the bars, and is drawn as no limit."""
    capacity = plants["Capacity"].to_numpy()
    spare = np.where(capacity <= _FAR * processed.sum(), np.maximum(capacity - processed, 0.0), 0.0)
    listed = np.argsort(~is_open, kind="stable")[: max(_MOST_PLANTS, int(is_open.sum()))]
    parts = {"Processed": processed, "Spare capacity": spare * is_open}
    names = _marked(plants["Plant"], is_open)
    return Chart(
        f"Open plants: {is_open.sum():,} of {len(plants):,}",
        "stacked bar",
        names.iloc[listed].tolist(),
        [
            Series(name, part[listed].tolist())
            for name, part in parts.items()
            if part is processed or part[listed].any()
        ],
        value_title="Units",
    )


def flow_charts(inputs: Inputs, tables: Mapping[str, pd.DataFrame], is_open: Mask | None) -> list[Chart]:
    """A diagram of the lanes in use where it can be read, and otherwise a chart for each stage."""
    places = origins, plants, markets = [inputs[f"{kind}s"][kind] for kind in ("Origin", "Plant", "Market")]
    stages = {
        name: tables[kind].drop(columns="Cost")
        for kind, name in (("Inbound", "Raw material"), ("Outbound", "Product"), ("Direct", "Direct"))
        if kind == "Outbound" or (len(origins) and kind in tables)
    }
    if "Direct" in stages and stages["Direct"].empty:
        del stages["Direct"]
    if sum(map(len, (*places, *stages.values()))) <= _MOST_IN_A_DIAGRAM:
        shown = plants if is_open is None else _marked(plants, is_open)
        return [_diagram([names for names in places if len(names)], stages, shown.tolist())]
    charts = {
        "Raw material": ("From origins to plants", plants, origins, "Raw units"),
        "Product": ("From plants to markets", markets, plants, "Product units"),
        "Direct": ("From origins straight to markets", markets, origins, "Product units"),
    }
    return [stacked_chart(charts[name][0], lanes, *charts[name][1:]) for name, lanes in stages.items()]


def _diagram(places: list[pd.Series], stages: dict[str, pd.DataFrame], plant_labels: list[str]) -> Chart:
    """Origins, plants and markets in columns, with each lane's quantity along its line."""
    columns = {names.name: _MARGIN + column for column, names in enumerate(places)}
    heights = {
        names.name: {name: 1 - (row + 0.5) / len(names) for row, name in enumerate(names)} for names in places
    }
    # Lines cross in the middle, where their labels would too.
    label_at = {"Raw material": 0.78, "Product": 0.22 if len(places) > 2 else 0.78, "Direct": 0.88}
    series = []
    taken: list[tuple[float, float]] = []
    for name, lanes in stages.items():
        xs: list[float | None] = []
        ys: list[float | None] = []
        labels: list[str] = []
        source, target = lanes.columns[:2]
        left, right = columns[source], columns[target]
        for start, end, quantity in lanes.itertuples(index=False):
            first, last = heights[source][start], heights[target][end]
            shares = sorted(_ALONG, key=lambda share: abs(share - label_at[name]))
            spots = [(left + share * (right - left), first + share * (last - first)) for share in shares]
            x, y = next((spot for spot in spots if _is_clear(spot, taken)), spots[0])
            taken.append((x, y))
            xs += [left, x, right, None]
            ys += [first, y, last, None]
            labels += ["", f"{quantity:,.0f}" if quantity >= 1000 else f"{quantity:.4g}", "", ""]
        series.append(Series(name, ys, line=True, x=xs, labels=labels))
    for kind, height in heights.items():
        labels = plant_labels if kind == "Plant" else list(height)
        series.append(
            Series(f"{kind}s", list(height.values()), x=[columns[kind]] * len(height), labels=labels)
        )
    return Chart("The flows", "map", (), series, axes=False)


def _is_clear(spot: tuple[float, float], taken: list[tuple[float, float]]) -> bool:
    return all(abs(spot[0] - x) > _LABEL[0] or abs(spot[1] - y) > _LABEL[1] for x, y in taken)
