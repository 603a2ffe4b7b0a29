"""The tables as the parts of the check read them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Positions
from ...core.inputs import Inputs
from ..tables import ON_ORDER, OPENING_STOCK

NO_PERIOD = 0
# Product, supplier, period ordered, period of arrival and shelf life.
LotKey = tuple[str, str, int, int, float]


def rows_of(table: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(table[column].tolist() for column in columns), strict=True)


def positions(inputs: Inputs, labels: pd.Series) -> Positions:
    """From 1, with NO_PERIOD for an empty cell or a label that the plan lacks."""
    position = {label: number for number, label in enumerate(inputs.periods, 1)}
    return np.array([position.get(label, NO_PERIOD) for label in labels.tolist()], dtype=np.int64)


def numbered(inputs: Inputs, table: pd.DataFrame) -> pd.DataFrame:
    """A result table with positions in place of its periods' labels."""
    names = {"Period", "Ordered", "Arrives", "Last usable period"} & set(table)
    return table.assign(**{name: positions(inputs, table[name]) for name in names})


def paid_for(inputs: Inputs) -> pd.DataFrame:
    """Opening stock and On order in one table, with their Supplier and Arrives as Deliveries gives them."""
    opening, coming = inputs[OPENING_STOCK], inputs[ON_ORDER]
    columns = {
        name: np.concatenate([opening[name], coming[name]]) for name in ("Product", "Shelf life", "Quantity")
    }
    return pd.DataFrame(columns).assign(
        Supplier=np.repeat([OPENING_STOCK, ON_ORDER], [len(opening), len(coming)]),
        Arrives=np.concatenate([np.ones(len(opening)), coming["Period"]]).astype(np.int64),
    )


def of_products(inputs: Inputs, column: str, products: pd.Index | pd.Series, default: float) -> Floats:
    """A column of Products for these names, with `default` where it has no row or no value."""
    values = inputs["Products"].set_index("Product")[column].reindex(products).to_numpy(dtype=float)
    return np.where(np.isnan(values), default, values)
