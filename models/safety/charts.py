"""Charts of what moves between places."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..core.chart import Chart, Series

_MOST_POINTS = 100_000


def stacked_chart(title: str, table: pd.DataFrame, category: str, series: str, unit: str) -> Chart:
    """A table's Quantity for each label of one column, split by another where that is not too much to send."""
    along, categories = pd.factorize(table[category])
    within, names = pd.factorize(table[series])
    if len(categories) * len(names) > _MOST_POINTS:
        within, names = np.zeros_like(within), ["Total"]
    amounts = np.zeros((len(names), len(categories)))
    np.add.at(amounts, (within, along), table["Quantity"].to_numpy())
    drawn = [Series(name, row.tolist()) for name, row in zip(names, amounts, strict=True)]
    return Chart(title, "stacked column", list(categories), drawn, category, unit)
