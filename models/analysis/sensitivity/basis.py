"""Solving with a basis matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ...solver.program import Floats
from ...solver.sifting import power_of_two

# Up to this many rows, inverting takes less time than importing the sparse solver.
_FEW_ROWS = 700
_FEW_SIDES = 200
_MOST_DENSE = 1_000_000
_MOST_TERMS = 80


class Basis:
    """`rows` and `columns` are the usual amounts, by which the matrix is scaled."""

    def __init__(self, matrix: sparse.csc_array, rows: Floats, columns: Floats) -> None:
        self._rows, self._columns = power_of_two(rows), power_of_two(columns)
        scaled = sparse.csc_array(
            sparse.diags_array(1 / self._rows) @ matrix @ sparse.diags_array(self._columns)
        )
        self._factors: Any = None
        if len(rows) <= _FEW_ROWS:
            self._inverse = np.linalg.inv(scaled.toarray())
        else:
            from scipy.sparse.linalg import splu

            self._factors = splu(scaled)

    def duals(self, costs: Floats) -> Floats:
        scaled = costs * self._columns
        duals: Floats = (
            self._inverse.T @ scaled if self._factors is None else self._factors.solve(scaled, "T")
        )
        return duals / self._rows

    def amounts(self, sides: sparse.csc_array) -> sparse.coo_array:
        """The basic amounts that give each column of `sides`."""
        scaled = sparse.csc_array(sparse.diags_array(1 / self._rows) @ sides)
        solved = self._sparsely(scaled) if self._factors is not None and sides.shape[1] > _FEW_SIDES else None
        if solved is None:
            width = max(_MOST_DENSE // len(self._rows), 1)
            starts = range(0, max(sides.shape[1], 1), width)
            solved = sparse.hstack(
                [sparse.coo_array(self._densely(scaled[:, at : at + width])) for at in starts]
            )
        return sparse.coo_array(sparse.diags_array(self._columns) @ solved)

    def _densely(self, sides: sparse.csc_array) -> Floats:
        solved: Floats = (
            (sides.T @ self._inverse.T).T
            if self._factors is None
            else self._factors.solve(sides.toarray(order="F"))
        )
        return solved

    def _sparsely(self, sides: sparse.csc_array) -> sparse.csr_array | None:
        """In a network one more unit moves only a few amounts, which a dense solve cannot exploit."""
        factors = self._factors
        lower = _triangular(factors.L, sparse.csr_array(sides)[np.argsort(factors.perm_r)])
        upper = None if lower is None else _triangular(factors.U, lower)
        return None if upper is None else upper[factors.perm_c]


def _triangular(matrix: sparse.sparray, sides: sparse.csr_array) -> sparse.csr_array | None:
    """By the Neumann series, which ends for a triangular matrix. None where it is long or fills in."""
    diagonal = matrix.diagonal()
    inverse = sparse.diags_array(1 / diagonal)
    step = sparse.csr_array(inverse @ (sparse.diags_array(diagonal) - matrix))
    terms = [sparse.csr_array(inverse @ sides)]
    room = sides.shape[0] * sides.shape[1] / 8
    while terms[-1].nnz:
        room -= terms[-1].nnz
        if len(terms) > _MOST_TERMS or room < 0:
            return None
        terms.append(step @ terms[-1])
    parts = [term.tocoo() for term in terms]
    values, rows, columns = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("data", "row", "col")
    )
    return sparse.csr_array((values, (rows, columns)), sides.shape)
