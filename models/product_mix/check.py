"""Replays a product-mix plan against its inputs, with plain arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..core.audit import Audit
from ..core.inputs import Inputs
from ..core.result import Plan

_LINE, _NEED, _LANE = ["Product", "Plant"], ["Product", "Zone"], ["Product", "Plant", "Zone"]


def check(inputs: Inputs, plan: Plan) -> list[str]:
    """The rules that the plan breaks."""
    audit = Audit()
    for result, source, keys in (("Output", "Production", _LINE), ("Cover", "Demand", _NEED)):
        listed = plan.tables[result][keys].to_numpy().tolist() == inputs[source][keys].to_numpy().tolist()
        audit.require(listed, f"{result} does not list the rows of {source}")
    lanes = _joined(plan.tables["Deliveries"], inputs["Transport costs"], _LANE)
    closed = lanes["Cost"].isna()
    for source, keys in (("Production", _LINE), ("Demand", _NEED)):
        closed |= _joined(lanes[keys], inputs[source][keys].assign(found=1), keys)["found"].isna()
    for row in lanes.index[closed][:1]:
        audit.require(False, f"{_of('The lane of', lanes[_LANE])(row)} is closed")
    audit.each_between(lanes["Quantity"], 0, np.inf, _of("The delivery of", lanes[_LANE]), 0)
    if audit.faults:
        return audit.faults

    figures = {"Production": _check_output(inputs, plan.tables["Output"], lanes, audit)}
    figures |= _check_cover(inputs, plan.tables["Cover"], lanes, audit)
    figures["Transport"] = lanes["Quantity"] @ lanes["Cost"]
    spent = figures["Production"] + figures["Transport"] + figures["Holding"]
    audit.equal(plan.objective, figures["Revenue"] - spent, "The objective", 1e-3 * figures["Revenue"])
    audit.totals(plan, plan.objective, figures)
    return audit.faults


def _joined(left: pd.DataFrame, right: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    text = dict.fromkeys(keys, object)
    return left.astype(text).merge(right.astype(text), "left", on=keys)


def _of(what: str, keys: pd.DataFrame) -> Callable[[int], str]:
    return lambda row: f"{what} {', '.join(keys.iloc[row])}"


def _delivered(rows: pd.DataFrame, lanes: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """What the lanes carry for each row, and an amount of its product that is too small to matter."""
    keys = list(rows.columns)
    sums = lanes.groupby(keys, as_index=False)["Quantity"].sum()
    usual = rows["Product"].map(lanes.groupby("Product")["Quantity"].median()).astype(float).fillna(0.0)
    return _joined(rows, sums, keys)["Quantity"].fillna(0.0), 1e-3 * usual


def _check_output(inputs: Inputs, output: pd.DataFrame, lanes: pd.DataFrame, audit: Audit) -> float:
    """The cost of production."""
    production, plants = inputs["Production"], inputs["Plants"]
    made, what = output["Quantity"], _of("The output of", production[_LINE])
    delivered, small = _delivered(production[_LINE], lanes)
    audit.each_equal(made, delivered, what, small)
    audit.each_between(made, production["Minimum"], production["Maximum"], what, small)
    raw = made * production["Raw per unit"]
    audit.each_equal(output["Raw used"], raw, _of("The raw material for", production[_LINE]), 0)
    used = plants["Plant"].map(raw.groupby(production["Plant"]).sum()).astype(float).fillna(0.0)
    supply = plants["Raw supply"]
    least = supply if inputs.settings["Use all raw material"] else 0
    audit.each_between(
        used, least, supply, _of("The raw material used at", plants[["Plant"]]), 1e-3 * used.median()
    )
    return float(made @ production["Cost"])


def _check_cover(inputs: Inputs, cover: pd.DataFrame, lanes: pd.DataFrame, audit: Audit) -> dict[str, float]:
    """The figures of revenue and holding."""
    settings = inputs.settings
    past = inputs["Demand history"].groupby(_NEED)["Demand"].agg(["mean", "std"]).reset_index()
    zones = _joined(_joined(inputs["Demand"], past, _NEED), inputs["Products"], ["Product"])
    mean = zones["Demand"].fillna(zones["mean"])
    sigma = (
        mean**0.5
        if settings["Demand law"] == "poisson"
        else zones["Deviation"].fillna(zones["std"]).fillna(0)
    )
    level = settings["Service level"]
    target = mean + sigma * (NormalDist().inv_cdf(level) if level else settings["Safety factor"] or 0)
    delivered, small = _delivered(zones[_NEED], lanes)
    most = mean + zones["Storage capacity"]
    audit.each_between(delivered, target, most, _of("What is delivered of", zones[_NEED]), small)

    stock, normal = cover["Stock"], NormalDist()
    for name, expected in (
        ("Demand", mean),
        ("Target", target),
        ("Delivered", delivered),
        ("Stock", delivered - mean),
    ):
        audit.each_equal(cover[name], expected, _of(f"{name} in Cover for", zones[_NEED]), small + mean)
    coefficient = (target / mean).where(mean > 0, np.where(target > 0, -1, 1))
    audit.each_equal(cover["Coefficient"].fillna(-1), coefficient, _of("The coefficient of", zones[_NEED]))
    reached = [normal.cdf(extra / one) if one else 1 for extra, one in zip(stock, sigma, strict=True)]
    audit.each_equal(cover["Service level reached"], reached, _of("The service level of", zones[_NEED]))
    from_stock = settings["Stock value"] * (zones["Price"] @ stock)
    return {
        "Revenue": zones["Price"] @ mean + from_stock,
        "Revenue from stock": from_stock,
        "Holding": zones["Holding cost"] @ stock,
    }
