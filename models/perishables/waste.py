"""The warnings about stock that a plan throws away or lets expire."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..core.declaration import LIMITS
from ..core.inputs import Inputs
from ..core.names import quoted
from ..core.problem import Problem
from .network import FROM_STOCK, SURPLUS, ArcNetwork
from .stock import StockMovements
from .tables import ON_ORDER, OPENING_STOCK

_MOST_WARNINGS = 20
# Less than this shows as 0.
_VISIBLE = 0.005


def waste_warnings(
    inputs: Inputs, network: ArcNetwork, used: pd.DataFrame, stock: StockMovements
) -> Iterator[Problem]:
    for table, wasted in zip(
        (OPENING_STOCK, ON_ORDER), np.split(stock.wasted, [len(inputs[OPENING_STOCK])]), strict=True
    ):
        yield from _wasted_lots(inputs, table, wasted, network.keeping.keeps)
    surplus = used[(used["period"] == SURPLUS) & (used["supplier"] != FROM_STOCK)]
    surplus = surplus[surplus["leaves"] < len(inputs.periods)]
    if surplus["drawn"].sum() >= _VISIBLE:
        yield _wasted_purchases(inputs, network, surplus)


def _units(amount: float) -> str:
    return f"{round(amount, 2):,.10g}"


def _wasted_lots(inputs: Inputs, table: str, wasted: np.ndarray, keeps: bool) -> Iterator[Problem]:
    lots = np.flatnonzero(wasted).tolist()
    shown = (
        "They expire, and are shown as Expired in Stock plan."
        if keeps
        else "They pay no holding cost once they are thrown away, and are shown as Unused in Stock plan."
    )
    for lot in lots[:_MOST_WARNINGS]:
        product = inputs[table]["Product"][lot]
        yield Problem.warning(
            f'The plan leaves {_units(wasted[lot])} of these units of "{product}" unused. {shown}',
            inputs.place(table, lot, "Quantity"),
        )
    if len(lots) > _MOST_WARNINGS:
        more = len(lots) - _MOST_WARNINGS
        yield Problem.warning(f"{more:,} more lots are left partly unused.", inputs.place(table))


def _wasted_purchases(inputs: Inputs, network: ArcNetwork, surplus: pd.DataFrame) -> Problem:
    by_product = surplus.groupby("product")["drawn"].sum()
    names = quoted(network.products[by_product.idxmax()]) + " and other products" * (len(by_product) > 1)
    amount = _units(by_product.sum())
    units, expire, they_are = (
        ("unit", "expires", "It is") if amount == "1" else ("units", "expire", "They are")
    )
    buys = f"the plan buys {amount} {units} of {names}"
    if network.keeping.keeps:
        fate = f"that {expire} unused. {they_are} shown as Expired in Stock plan."
    else:
        fate = f"that it throws away. {they_are} shown as Unused in Stock plan."
    if not network.has_order_rules and not network.keeping.floor.any():
        return Problem.warning(f"To reach a Minimum here, {buys} {fate}", inputs.place(LIMITS))
    advice = " If they would stay in store, set Unused stock to keep." * (not network.keeping.keeps)
    message = f"For whole packs, a minimum, a discount or safety stock, {buys} {fate}{advice}"
    return Problem.warning(message, inputs.place("Prices"))
