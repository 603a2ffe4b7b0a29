"""The Sensitivity table: what one more unit of each capacity, supply and demand is worth."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...core.declaration import SENSITIVITY
from ...core.inputs import Inputs
from ...core.result import Answer
from ..levers import Solved
from .curved import curved_worth
from .linear import linear_worth
from .ranging import OutOfTime


def find_sensitivity(
    inputs: Inputs, solved: Solved, solver: str, remaining: Callable[[], float]
) -> Answer | None:
    """Cells are still named by table, row and column. None when time runs out."""
    declared = inputs.model.part("levers")
    try:
        if hasattr(declared, "response"):
            worth = curved_worth(inputs, declared.response(inputs, solved, solver, remaining))
        else:
            worth = linear_worth(
                inputs, declared.state(inputs, solved), solved.plan.objective, solver, remaining
            )
    except OutOfTime:
        return None
    limits = worth.limits.assign(Marginal=_rounded(worth.limits["Marginal"], 10))
    rows = limits.iloc[np.lexsort((limits.index, -limits["Marginal"].abs().fillna(np.inf)))]
    if worth.lanes:
        lanes = pd.concat(worth.lanes, ignore_index=True)
        nearest = np.argsort(_rounded(lanes["Value"] - lanes["From"], 10), kind="stable")
        rows = pd.concat([rows, lanes.iloc[nearest]], ignore_index=True)
    value = rows["Value"].to_numpy(dtype=float)
    low, high = np.minimum(_rounded(rows["From"], 11), value), np.maximum(_rounded(rows["To"], 11), value)
    table = rows.reset_index(drop=True).assign(
        Value=value,
        Marginal=rows["Marginal"].to_numpy(dtype=float),
        From=np.where(np.isinf(low), np.nan, np.where(rows["From"] == value, value, low)),
        To=np.where(np.isinf(high), np.nan, np.where(rows["To"] == value, value, high)),
        Note=pd.Series(rows["Note"].tolist(), dtype=object),
    )
    note = f"Marginal is the change in {inputs.model.objective.name} for one more unit, one cell at a time."
    return Answer(SENSITIVITY.name, table, " ".join([note, *worth.notes]))


def _rounded(numbers: pd.Series, digits: int) -> np.ndarray:
    return np.array([float(f"{number:.{digits}g}") + 0.0 for number in numbers.tolist()], dtype=float)
