"""What a `model.py` is written in, beside Pyomo itself."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike, NDArray
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..core.arrays import Floats, Positions
from ..core.inputs import Inputs
from ..core.rows import ABSENT, column_values

Expression = Any


def total(variables: Iterable[Any], weights: Iterable[float] | None = None) -> Expression:
    """A weighted sum of variables. It is quicker than `sum`, and still an expression when it is empty."""
    if weights is None:
        return LinearExpression(list(variables))
    return LinearExpression([MonomialTermExpression(term) for term in zip(weights, variables, strict=True)])


def mutable(values: Mapping[int, float]) -> pyo.Param:
    """A Param that stays a symbol in the rules. Checking its domain would take longer than making it."""
    return pyo.Param(list(values), initialize=values, mutable=True, within=pyo.Any)


@dataclass(frozen=True, eq=False)
class InputColumn:
    """The cells behind a Pyomo Param, each with its value and the member that it adds to, or ABSENT."""

    table: str
    column: str
    values: Floats
    member: Positions
    only: ArrayLike
    positive: ArrayLike
    within: tuple[ArrayLike, ArrayLike]


def parameter(
    model: pyo.ConcreteModel,
    inputs: Inputs,
    table: str,
    column: str,
    values: ArrayLike | None = None,
    at: ArrayLike | None = None,
    *,
    only: ArrayLike = True,
    positive: ArrayLike = False,
    within: tuple[ArrayLike, ArrayLike] = (0.0, np.inf),
) -> NDArray[np.object_]:
    """An input column by row, or a setting as row 0 of Settings, as Params to write rules with.

    Sensitivity and Repairs follow these into the bounds and right-hand sides, where they may also multiply a
    decision. An empty or unlimited cell stays a plain number.

    `values` alone stand in for the cells, as where empty ones are worked out. With `at` they are an array of
    any shape, and each row adds to the flat position given there. Only the rows in `only` are analysed, and
    those in `positive` are kept above 0, where the rules themselves would change. Sensitivity's ranges
    stay `within` these values.
    """
    cells = column_values(inputs, table, column)
    numbers = cells if values is None else np.asarray(values, dtype=float)
    flat, member = numbers.ravel(), np.asarray(np.arange(len(cells)) if at is None else at, dtype=np.intp)
    real = np.append(np.isfinite(flat), False)[np.where(member < len(flat), member, ABSENT)]
    members = np.unique(member[real]).tolist()
    param = mutable(dict(zip(members, flat[members].tolist(), strict=True)))
    model.add_component(f"{table}: {column} {len(model.component_map(pyo.Param))}", param)
    param.cells = InputColumn(
        table,
        column,
        numbers if at is None else cells,
        np.where(real, member, ABSENT),
        only,
        positive,
        within,
    )
    result = flat.astype(object)
    result[members] = np.fromiter(param.values(), object, len(members))
    return result.reshape(numbers.shape)


def big_m(constraint: Any) -> None:
    """Mark rows that read amount ≤ M × decision, where M is above 0 and is no limit of the user's.

    Such an M is derived from the input as it stands, so Sensitivity and Repairs do not hold a change to it.
    """
    constraint.big_m = True
