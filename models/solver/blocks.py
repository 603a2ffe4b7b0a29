"""A program that falls into small blocks once a few linking rows are set aside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..core.arrays import Floats, Positions
from ..core.rows import members
from .program import Program

# Blocks with fewer rows and columns go together, since each call to an engine takes some time.
_SMALLEST = 60


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Its `columns` in the whole program, its own rows, and its terms in the linking rows."""

    columns: Positions
    program: Program
    links: sparse.csr_array


@dataclass(frozen=True, eq=False)
class BlockProgram:
    """Minimise over the blocks, with the sum of their `links` at most `room`.

    Each linking row is divided by its size. `fixed` has the whole program's columns that are in no block.
    """

    blocks: list[Subproblem]
    room: Floats
    fixed: Floats
    offset: float

    @classmethod
    def of(cls, program: Program, linking: Positions) -> BlockProgram:
        """`linking` are rows. A maximum is turned into a minimum."""
        free, sign = program.lower != program.upper, -1.0 if program.maximise else 1.0
        matrix, fixed = sparse.csr_array(program.matrix), np.where(free, 0.0, program.lower)
        lower, upper = (side - matrix @ fixed for side in (program.row_lower, program.row_upper))
        columns = np.flatnonzero(free)
        matrix = matrix[:, columns]
        links, room = (
            sparse.vstack([matrix[linking], -matrix[linking]], "csr"),
            np.append(upper[linking], -lower[linking]),
        )
        links, room = links[np.isfinite(room)], room[np.isfinite(room)]
        size = np.where(room != 0, np.abs(room), np.maximum(abs(links).sum(axis=1), 1e-9))
        links = sparse.csc_array(links * (1 / size[:, None]))

        # A row on one column is a bound. A row without any stays, since it may be broken.
        own, least, most = np.ones(len(lower), dtype=bool), program.lower[free], program.upper[free]
        own[linking] = False
        single = np.flatnonzero(own & (np.diff(matrix.indptr) == 1))
        at, weight = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
        ends = np.sort([lower[single] / weight, upper[single] / weight], axis=0)
        np.maximum.at(least, at, ends[0])
        np.minimum.at(most, at, ends[1])
        own[single] = False
        own &= (np.diff(matrix.indptr) > 0) | (lower > 0) | (upper < 0)
        matrix, lower, upper = matrix[own], lower[own], upper[own]

        graph = sparse.block_array([[sparse.csr_array((len(columns),) * 2), matrix.T], [matrix, None]])
        count, label = connected_components(graph, directed=False)
        blocks = [
            Subproblem(
                columns[at],
                Program(
                    sign * program.costs[columns[at]],
                    sparse.csc_array(matrix[rows][:, at]),
                    lower[rows],
                    upper[rows],
                    least[at],
                    most[at],
                    program.integer[columns[at]],
                ),
                sparse.csr_array(links[:, at]),
            )
            for at, rows in zip(
                *(members(one, count) for one in np.split(_merged(label, count), [len(columns)])), strict=True
            )
            if len(at) or len(rows)
        ]
        return cls(blocks, room / size, fixed, sign * program.objective(fixed))

    def joined(self, values: list[Floats]) -> Floats:
        """The whole program's columns, from each block's."""
        whole = self.fixed.copy()
        for block, own in zip(self.blocks, values, strict=True):
            whole[block.columns] = own
        return whole

    def cost(self, values: list[Floats]) -> float:
        return self.offset + sum(
            float(one.program.costs @ own) for one, own in zip(self.blocks, values, strict=True)
        )


def _merged(label: Positions, count: int) -> Positions:
    sizes, merged, filled, last = np.bincount(label, minlength=count).tolist(), np.arange(count), _SMALLEST, 0
    for block, size in enumerate(sizes):
        if size < _SMALLEST:
            last, filled = (block, size) if filled >= _SMALLEST else (last, filled + size)
            merged[block] = last
    return merged[label]
