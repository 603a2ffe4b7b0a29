"""Solving with a basis matrix."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...solver.program import Floats
from ...solver.sifting import power_of_two

# Up to this many rows, inverting takes less time than importing the sparse solver.
_FEW_ROWS = 600


class Basis:
    """`rows` and `columns` are the usual amounts, by which the matrix is scaled."""

    def __init__(self, matrix: sparse.csc_array, rows: Floats, columns: Floats) -> None:
        self._rows, self._columns = power_of_two(rows), power_of_two(columns)
        scaled = sparse.csc_array(
            sparse.diags_array(1 / self._rows) @ matrix @ sparse.diags_array(self._columns)
        )
        self._solve: Callable[[Floats, str], Floats]
        if len(rows) <= _FEW_ROWS:
            inverse = np.linalg.inv(scaled.toarray())
            self._solve = lambda sides, way: (inverse.T if way == "T" else inverse) @ sides
        else:
            from scipy.sparse.linalg import splu

            self._solve = splu(scaled).solve

    def duals(self, costs: Floats) -> Floats:
        return self._solve(costs * self._columns, "T") / self._rows

    def amounts(self, sides: sparse.csc_array) -> sparse.coo_array:
        """The basic amounts that give each column of `sides`."""
        scaled = sparse.csc_array(sparse.diags_array(1 / self._rows) @ sides)
        solved = self._solve(scaled.toarray(order="F"), "N").T
        side, row = np.divmod(np.flatnonzero(solved != 0), solved.shape[1])
        return sparse.coo_array((solved[side, row] * self._columns[row], (row, side)), sides.shape)
