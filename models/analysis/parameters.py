"""The input cells behind a model's parameters, with matrices of how each moves the program's bounds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from ..core.arrays import Floats, Mask, Positions
from ..core.columns import Column, Number
from ..core.inputs import Inputs
from ..core.rows import ABSENT, column_values
from ..solver.compiled import Compiled
from .derivatives import LOWER, OBJECTIVE, UPPER, derivatives
from .wording import Wording


@dataclass(frozen=True, eq=False)
class Parameters:
    """Every array is by cell, and `lower` and `upper` by position and cell.

    `kind` is the cell's place in `wordings`. `least` and `most` keep the input valid. `constant` is what one
    unit adds to the objective directly. A cell's square root acts at the position `root_at` with
    `root_weight`, which `lower` or `upper` includes as a slope. `scaled` has the positions at which a
    parameter multiplies a decision.
    """

    wordings: Sequence[Wording]
    kind: Positions
    row: Positions
    value: Floats
    least: Floats
    most: Floats
    constant: Floats
    root_at: Positions
    root_weight: Floats
    lower: sparse.csc_array
    upper: sparse.csc_array
    scaled: Positions

    @property
    def moving(self) -> Mask:
        """The positions at which some cell acts."""
        return np.isin(np.arange(self.lower.shape[0]), np.append(self.lower.indices, self.upper.indices))


def find_parameters(
    inputs: Inputs, compiled: Compiled, wordings: Sequence[Wording], chords: bool = False
) -> Parameters:
    """The cells that hold a finite number. A root counts by its tangent, or by its chord from 0."""
    params: dict[tuple[str, str], list[Any]] = {(one.table, one.column): [] for one in wordings}
    for param in compiled.model.component_objects(pyo.Param):
        if cells := getattr(param, "cells", None):
            params.setdefault((cells.table, cells.column), []).append(param)
    worded = {(one.table, one.column): one for one in wordings}
    kinds = [worded.get(key) or Wording.plain(*key) for key, found in params.items() if found]

    entries, scaled = defaultdict(list), []
    for side, position, (member, weight, root, by_decision) in derivatives(compiled):
        if weight:
            entries[id(member.parent_component())].append((side, position, member.index(), weight, root))
            scaled += [position] * (by_decision and side != OBJECTIVE)
    bounds = compiled.program.bounds
    parts = [
        _cells_of(inputs, [(param, entries[id(param)]) for param in found], bounds, chords)
        for found in params.values()
        if found
    ]
    sides = "lower", "upper"
    return Parameters(
        kinds,
        np.repeat(np.arange(len(parts)), [len(part["row"]) for part in parts]),
        **{name: np.concatenate([part[name] for part in parts]) for name in parts[0] if name not in sides},
        **{side: sparse.csc_array(sparse.hstack([part[side] for part in parts])) for side in sides},
        scaled=np.unique(np.array(scaled, dtype=np.intp)),
    )


def _cells_of(
    inputs: Inputs, params: list[tuple[Any, list[Any]]], bounds: tuple[Floats, Floats], chords: bool
) -> dict[str, Any]:
    """One input column, from each Param that it feeds and that Param's derivatives."""
    cells = params[0][0].cells
    values, count, size = cells.values, len(cells.values), len(bounds[0])
    kept = np.isfinite(values) & np.asarray(cells.only, dtype=bool)
    root_at, root_weight = np.full(count, ABSENT), np.zeros(count)
    # The rows of the lower bounds, of the upper bounds, and one for the objective.
    moves = sparse.csc_array((2 * size + 1, count))
    for param, entries in params:
        side, at, member, weight, root = np.array(entries, dtype=float).reshape(-1, 5).T
        side, at, member, root = side.astype(int), at.astype(int), member.astype(int), root.astype(bool)
        members = param.cells.member
        width = max(members.max(initial=0), member.max(initial=0)) + 2
        roots = np.zeros((2, width)) + np.array([[ABSENT], [0]])
        roots[:, member[root]] = at[root], weight[root]
        rooted = roots[1, members] != 0
        root_at[rooted], root_weight[rooted] = roots[:, members[rooted]]
        with np.errstate(divide="ignore"):  # The slope at 0 is infinite.
            weight[root] /= np.sqrt([param[one].value for one in member[root].tolist()]) * (
                1 if chords else 2
            )
        real = np.isfinite(np.concatenate([*bounds, [0.0]]))[side * size + at]
        kept &= ~np.isin(members, member[real & ~np.isfinite(weight)])
        by_member = sparse.csc_array(
            (weight[real], ((side * size + at)[real], member[real])), (2 * size + 1, width)
        )
        moves = moves + by_member[:, members % width]

    least = np.where(cells.positive, 1e-6 * values, 0.0)
    most = np.full(count, np.inf)
    for column in columns_of(inputs, cells.table):
        if isinstance(column, Number) and column.not_above:
            if column.name == cells.column:
                most = np.fmin(most, column_values(inputs, cells.table, column.not_above))
            elif column.not_above == cells.column:
                least = np.fmax(least, column_values(inputs, cells.table, column.name))
    rows = np.flatnonzero(kept & _is_in_format(inputs, cells.table, cells.column))
    by_side = sparse.csr_array(moves[:, rows])
    arrays = {"value": values, "least": least, "most": most, "root_at": root_at, "root_weight": root_weight}
    return {name: array[rows] for name, array in arrays.items()} | {
        "row": rows,
        "lower": by_side[LOWER * size : UPPER * size],
        "upper": by_side[UPPER * size : OBJECTIVE * size],
        "constant": by_side[OBJECTIVE * size :].toarray()[0],
    }


def _is_in_format(inputs: Inputs, table: str, column: str) -> bool:
    """A source of an earlier Format has no such cell to change."""
    model = inputs.model.as_of(inputs.format)
    tables = {one.name: one.columns for one in model.inputs} | {"Settings": model.settings}
    return any(one.name == column for one in tables.get(table, ()))


def columns_of(inputs: Inputs, table: str) -> Sequence[Column]:
    """The declared columns of an input table, or the settings."""
    return inputs.model.settings if table == "Settings" else inputs.model.table(table).columns
