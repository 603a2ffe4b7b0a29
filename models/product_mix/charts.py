"""The product-mix model's charts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..core.chart import Chart, Series
from ..core.inputs import Inputs
from ..safety.charts import stacked_chart
from .market import NEED, POOL, period_labels
from .mix import Mix

_MOST_SERIES = 10


def charts_of(
    inputs: Inputs, mix: Mix, tables: Mapping[str, pd.DataFrame], money: Mapping[str, float]
) -> list[Chart]:
    """Those that have something to show."""
    plants, products, output = inputs["Plants"]["Plant"], inputs["Products"]["Product"], tables["Output"]
    charts = [
        stacked_chart(title, output[["Product", "Plant", column]], plants, products, unit)
        for title, column, unit in (
            ("Output by plant", "Quantity", "Units"),
            ("Where the raw material goes", "Raw used", "Raw units"),
        )
        if column == "Quantity" or inputs["Production"]["Raw per unit"].any()
    ]
    if len(period_labels(inputs)) > 1:
        charts.append(_periods_chart(inputs, mix))
    if (cover := _cover_chart(inputs, tables["Cover"])).categories:
        charts.append(cover)
    if "Resource use" in tables and tables["Resource use"]["Share"].notna().any():
        charts.append(_resource_chart(inputs, tables["Resource use"]))
    shown = {name: amount for name, amount in money.items() if amount or name != "Setup costs"}
    return [*charts, Chart("Revenue and costs", "bar", list(shown), [Series("Amount", list(shown.values()))])]


def _names(keys: pd.DataFrame) -> list[str]:
    return [", ".join(filter(None, row)) for row in keys.to_numpy().tolist()]


def _periods_chart(inputs: Inputs, mix: Mix) -> Chart:
    by_product = (
        pd.DataFrame(mix.output).groupby(inputs["Production"]["Product"].to_numpy(), sort=False).sum()
    )
    made = [Series(name, row.tolist()) for name, row in by_product.iterrows() if row.any()]
    if not 0 < len(made) <= _MOST_SERIES:
        made = [Series("Output", mix.output.sum(axis=0).tolist())]
    lines = [
        Series(name, amounts.sum(axis=0).tolist(), line=True)
        for name, amounts in (("Sold", mix.sold), ("Stock", mix.stock))
    ]
    periods = period_labels(inputs)
    return Chart("Output and stock by period", "stacked column", periods, made + lines, "Period", "Units")


def _cover_chart(inputs: Inputs, cover: pd.DataFrame) -> Chart:
    """As shares of mean demand, since one product's amounts may dwarf another's."""
    periods = len(period_labels(inputs))

    def summed(column: str) -> np.ndarray:
        return np.asarray(cover[column].to_numpy().reshape(-1, periods).sum(axis=1))

    demand = summed("Demand")
    if not inputs.settings["Meet all demand"]:
        title, amounts = "Sold against demand", {"Sold": summed("Sold")}
    elif periods > 1:
        title = "Sold and stock against target"
        amounts = {"Target": summed("Target"), "Sold and stock": summed("Sold") + summed("Stock")}
    else:
        title, amounts = "Delivered against target", {name: summed(name) for name in ("Target", "Delivered")}
    asked = demand > 0
    series = [Series(name, (amount[asked] / demand[asked]).tolist()) for name, amount in amounts.items()]
    names = _names(inputs["Demand"].loc[asked, NEED])
    return Chart(title, "column", names, series, "", "Share of mean demand", percent=True)


def _resource_chart(inputs: Inputs, use: pd.DataFrame) -> Chart:
    """A line for each resource over the periods, or where those are too many, its mean and its peak."""
    periods = period_labels(inputs)
    shares = pd.DataFrame(
        use["Share"].to_numpy().reshape(-1, len(periods)), _names(inputs["Resources"][POOL])
    )
    shares, axis = shares.dropna(how="all"), "Share of what is available"
    if len(periods) > 1 and len(shares) <= _MOST_SERIES:
        lines = [
            Series(name, [None if np.isnan(share) else share for share in row.tolist()])
            for name, row in shares.iterrows()
        ]
        return Chart("Resource use", "line", periods, lines, "Period", axis, percent=True)
    columns = {"Mean": shares.mean(axis=1), "Busiest period": shares.max(axis=1)}
    columns = columns if len(periods) > 1 else {"Used": shares[0]}
    series = [Series(name, column.tolist()) for name, column in columns.items()]
    return Chart("Resource use", "column", shares.index.tolist(), series, "", axis, percent=True)
