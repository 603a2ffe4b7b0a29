"""Replays a UO₂ supply plan against its inputs, with plain arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.audit import Audit
from ..core.inputs import Inputs
from ..core.result import Plan

# Tonnes by enrichment and week.
Grid = NDArray[np.float64]


def check(inputs: Inputs, plan: Plan) -> list[str]:
    """The rules that the plan breaks."""
    audit, settings = Audit(), inputs.settings
    for name in ("Conversions", "Shipments", "Stock plan", "Trace"):
        _check_rows(inputs, name, plan.tables[name], audit)
    if audit.faults:
        return audit.faults

    flows = {name: _grid(inputs, inputs[name]) for name in ("Arrivals", "Consumption", "In transit")}
    flows |= {name: _grid(inputs, plan.tables[name]) for name in ("Conversions", "Shipments")}
    # What is far below the largest flow is the solver's rounding.
    small = 1e-3 * max(flows[name].max() for name in ("Conversions", "Shipments", "Consumption"))
    _check_stocks(inputs, plan, flows, small, audit)
    _check_trace(inputs, plan.tables["Trace"], flows, small, audit)
    _check_programme(inputs, plan.tables["Programme"], flows, audit)

    converted, load = flows["Conversions"].sum(axis=0), flows["Shipments"].sum(axis=0)
    audit.each_between(
        converted, 0, settings["Conversion rate"], lambda at: f"The conversion of week {at + 1}", small
    )
    least = np.where(load > 0, settings["Minimum load"], 0)
    audit.each_between(load, least, settings["Maximum load"], lambda at: f"The load of week {at + 1}", small)
    shipments = plan.tables["Shipments"]
    on_time = shipments["Usable from"] == shipments["Week"] + _delivery(inputs)
    audit.require(on_time.all(), "A shipment has the wrong week in Usable from")

    week = np.arange(1, settings["Weeks"] + 1)
    conversion, holding = (
        settings["Conversion cost"] * week,
        settings["Holding cost"] * (settings["Weeks"] - week + 1),
    )
    costs = {
        "Conversion": conversion @ converted,
        "Transport": settings["Transport cost"] * load.sum(),
        "Holding": holding @ load,
        "Shipment costs": settings["Shipment cost"] * (load > 0).sum(),
        "Penalty": settings["Penalty weight"] * (conversion + holding)[load > 0].sum(),
    }
    audit.totals(plan, sum(costs.values()), {**costs, "Shipments": (load > 0).sum()})
    return audit.faults


def _delivery(inputs: Inputs) -> int:
    return sum(inputs.settings[name] for name in ("Transit", "Factory hold", "Delivery margin"))


def _check_rows(inputs: Inputs, name: str, table: pd.DataFrame, audit: Audit) -> None:
    known = table["Enrichment"].isin(inputs["Stocks"]["Enrichment"]).all()
    audit.require(known, f"{name} has an enrichment that Stocks lacks")
    if "Tonnes" in table:
        audit.require((table["Tonnes"] > 0).all(), f"{name} has a negative or missing amount")
    within = table["Week"].between(1, inputs.settings["Weeks"]).all()
    if audit.require(within, f"{name} has a week outside the plan") and (
        first := inputs.settings["First week"]
    ):
        dates = [first + timedelta(days=7 * (week - 1)) for week in table["Week"].tolist()]
        audit.require("Date" in table and table["Date"].tolist() == dates, f"{name} has a wrong date")


def _grid(inputs: Inputs, table: pd.DataFrame, week: str = "Week", amount: str = "Tonnes") -> Grid:
    rows = {name: row for row, name in enumerate(inputs["Stocks"]["Enrichment"])}
    grid = np.zeros((len(rows), inputs.settings["Weeks"]))
    for name, when, tonnes in zip(
        *(table[one].tolist() for one in ("Enrichment", week, amount)), strict=True
    ):
        if pd.notna(when) and 1 <= when <= grid.shape[1]:
            grid[rows[name], int(when) - 1] += tonnes
    return grid


def _so_far(flow: Grid, weeks_ago: int = 0) -> Grid:
    """The total up to that many weeks before each week."""
    running = np.hstack([np.zeros((len(flow), 1)), flow.cumsum(axis=1)])
    return running[:, np.maximum(np.arange(1, flow.shape[1] + 1) - weeks_ago, 0)]


def _of(what: str, inputs: Inputs) -> Callable[[int], str]:
    names, weeks = inputs["Stocks"]["Enrichment"], inputs.settings["Weeks"]
    return lambda at: f"{what} of {names[at // weeks]} in week {at % weeks + 1}"


def _opening(inputs: Inputs, name: str) -> Grid:
    return np.asarray(inputs["Stocks"][[name]], dtype=float)


def _check_stocks(inputs: Inputs, plan: Plan, flows: dict[str, Grid], small: float, audit: Audit) -> None:
    settings = inputs.settings
    converted, shipped, consumed = (
        _so_far(flows[name]) for name in ("Conversions", "Shipments", "Consumption")
    )
    uf6, powder = _opening(inputs, "UF6 stock"), _opening(inputs, "Supplier stock")
    convertible = uf6 + _so_far(flows["Arrivals"], settings["Conversion lag"])
    audit.each_between(converted, 0, convertible, _of("The total converted", inputs), small)
    released = powder + _so_far(flows["Conversions"], settings["Supplier hold"])
    audit.each_between(shipped, 0, released, _of("The total shipped", inputs), small)
    delivered = _so_far(flows["Shipments"], _delivery(inputs)) + _so_far(flows["In transit"])
    received = _opening(inputs, "Factory stock") + delivered
    floor = np.where(flows["Consumption"] > 0, _opening(inputs, "Safety stock"), 0)
    audit.each_between(received - consumed, floor, np.inf, _of("The factory stock", inputs), small + consumed)

    stated = plan.tables["Stock plan"]
    audit.require(len(stated) == consumed.size, "Stock plan has too many or too few rows")
    for name, had, gone in (
        ("UF6", uf6 + _so_far(flows["Arrivals"]), converted),
        ("At supplier", powder + converted, shipped),
        ("In transit", flows["In transit"].sum(axis=1, keepdims=True) + shipped, delivered),
        ("At factory", received, consumed),
    ):
        audit.each_equal(_grid(inputs, stated, amount=name), had - gone, _of(name, inputs), small + had)


def _check_trace(
    inputs: Inputs, trace: pd.DataFrame, flows: dict[str, Grid], small: float, audit: Audit
) -> None:
    audit.each_equal(_grid(inputs, trace), flows["Consumption"], _of("The traced consumption", inputs), small)
    source = trace["Source"]
    for step, rows, week in (
        ("Arrivals", trace, "Arrived"),
        ("Conversions", trace, "Converted"),
        ("Shipments", trace, "Shipped"),
        ("In transit", trace[source == "In transit"], "Usable from"),
    ):
        audit.each_between(
            _grid(inputs, rows, week), 0, flows[step], _of(f"What Trace takes from {step}", inputs), small
        )
    names = inputs["Stocks"]["Enrichment"]
    for stock in ("UF6 stock", "Supplier stock", "Factory stock"):
        taken = _grid(inputs, trace[source == stock]).sum(axis=1)

        def what(row: int, stock: str = stock) -> str:
            return f"What Trace takes from the {stock} of {names[row]}"

        audit.each_between(taken, 0, inputs["Stocks"][stock], what, small)

    steps = ("Arrived", "Converted", "Shipped", "Usable from", "Week")
    arrived, converted, shipped, usable, consumed = (
        trace[name].to_numpy(float, na_value=np.nan) for name in steps
    )
    steps_taken = {"Arrival": 3, "UF6 stock": 2, "Supplier stock": 1, "In transit": 0, "Factory stock": 0}
    count = np.array([steps_taken.get(name, -1) for name in source], dtype=int)
    complete = (count >= 0) & (
        np.isfinite([shipped, converted, arrived]) == (count > np.arange(3)[:, None])
    ).all(axis=0)
    audit.require(complete.all(), "A row of Trace lacks a step of its source, or has one too many")
    early = (
        (converted < arrived + inputs.settings["Conversion lag"])
        | (shipped < converted + inputs.settings["Supplier hold"])
        | (usable < shipped + _delivery(inputs))
        | (consumed < usable)
    )
    audit.require(not early.any(), "A row of Trace takes a step before its delay is over")


def _check_programme(inputs: Inputs, programme: pd.DataFrame, flows: dict[str, Grid], audit: Audit) -> None:
    for step in ("Arrivals", "Conversions", "Shipments", "Consumption"):
        rows = programme[programme["Activity"] == step]
        tonnes = np.nan_to_num(rows.iloc[:, 2:].to_numpy(float))
        listed = rows["Enrichment"].tolist() == inputs["Stocks"]["Enrichment"].tolist()
        if audit.require(listed and tonnes.shape == flows[step].shape, f"Programme lacks some of the {step}"):
            audit.each_equal(tonnes, flows[step], _of(f"{step} in Programme", inputs), 0)
