"""Replays a perishables plan against its inputs, with plain arithmetic."""

from __future__ import annotations

import numpy as np

from ...core.audit import Audit
from ...core.inputs import Inputs
from ...core.result import Plan
from .deliveries import check_deliveries, check_dispatch
from .orders import check_orders
from .records import positions, rows_of
from .stock import STOCK_COLUMNS, check_stock

_COSTS = ("Purchases", "Order costs", "Holding", "Shipping", "Shortage costs")
# For each result table: its periods, those that may be empty, and its amounts.
_COLUMNS = {
    "Orders": (["Period", "Arrives"], [], ["Shelf life", "Quantity", "Discount"]),
    "Deliveries": (["Period", "Arrives"], ["Ordered"], ["Shelf life", "Quantity"]),
    "Dispatch": (["Period", "Arrives"], ["Ordered"], ["Shelf life", "Quantity"]),
    "Stock plan": (["Period"], [], STOCK_COLUMNS),
    "Lots": (["Period"], ["Last usable period"], ["Closing"]),
}


def check(inputs: Inputs, plan: Plan) -> list[str]:
    """The rules that the plan breaks."""
    audit = Audit()
    _check_cells(inputs, plan, audit)
    if audit.faults:
        return audit.faults

    bought, figures = check_orders(inputs, plan.tables["Orders"], audit)
    delivered = check_deliveries(inputs, plan.tables["Deliveries"], bought, audit)
    figures |= check_stock(inputs, plan, audit)
    if inputs.settings["Dispatch list"]:
        check_dispatch(inputs, plan.tables["Dispatch"], delivered, audit)

    by_hospital = inputs["Demand"].groupby("Hospital")["Demand"].sum()
    rates = rows_of(inputs["Hospitals"], "Hospital", "Shipping cost")
    figures["Shipping"] = sum(rate * by_hospital.get(hospital, 0.0) for hospital, rate in rates)
    audit.totals(plan, sum(figures[part] for part in _COSTS), figures)
    return audit.faults


def _check_cells(inputs: Inputs, plan: Plan, audit: Audit) -> None:
    for name, (periods, optional, amounts) in _COLUMNS.items():
        is_wanted = name != "Dispatch" or inputs.settings["Dispatch list"]
        if is_wanted and audit.require(name in plan.tables, f"{name} is missing"):
            table = plan.tables[name]
            labels = [*(table[one] for one in periods), *(table[one].dropna() for one in optional)]
            is_within = all(positions(inputs, column).all() for column in labels)
            audit.require(is_within, f"{name} has a period outside the plan")
            is_sound = np.all(table[amounts].to_numpy(dtype=float) >= 0)
            audit.require(bool(is_sound), f"{name} has a negative or missing amount")
