"""A program that falls into small blocks once a few linking rows are set aside."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..core.arrays import Floats, Mask, Positions
from ..core.rows import members
from .engine import OutOfTime, SolverFailure, Tuning
from .opening import open_engine
from .program import Program

_LP_TUNING = Tuning(simplex="by change")
_MOST_ROUNDS, _CLOSE_ENOUGH = 40, 1e-5
# A whole row's shortfall costs the master this many times the objective.
_MASTER_PENALTY = 10.0


@dataclass(frozen=True, eq=False)
class Block:
    """Its `columns` in the whole program, its own rows, and its terms in the linking rows."""

    columns: Positions
    program: Program
    links: sparse.csr_array


@dataclass(frozen=True, eq=False)
class BlockProgram:
    """Minimise over the blocks, with the sum of their `links` at most `room`.

    Each linking row is divided by its size. `fixed` has the whole program's columns that are in no block.
    """

    blocks: list[Block]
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
        links, room = sparse.vstack([matrix[linking], -matrix[linking]], "csr"), np.append(upper[linking], -lower[linking])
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
            Block(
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
            for at, rows in zip(*(members(one, count) for one in np.split(_merged(label, count), [len(columns)])), strict=True)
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
        return self.offset + sum(float(one.program.costs @ own) for one, own in zip(self.blocks, values, strict=True))


def _merged(label: Positions, count: int, smallest: int = 60) -> Positions:
    """Tiny blocks go together, since each call to an engine takes some time however small it is."""
    sizes, merged, filled, last = np.bincount(label, minlength=count).tolist(), np.arange(count), smallest, 0
    for block, size in enumerate(sizes):
        if size < smallest:
            last, filled = (block, size) if filled >= smallest else (last, filled + size)
            merged[block] = last
    return merged[label]


@dataclass(frozen=True, eq=False)
class Blend:
    """A solution of the LP by block, and the prices of the linking rows."""

    values: list[Floats]
    prices: Floats
    cost: float


def blend(whole: BlockProgram, solver: str, remaining: Callable[[], float]) -> Blend | None:
    """The LP, by Dantzig-Wolfe decomposition. None where no solution was found. Raises OutOfTime."""
    blocks, links = whole.blocks, len(whole.room)
    engines = [open_engine(replace(one.program, integer=one.program.integer & False), solver, _LP_TUNING) for one in blocks]
    prices, worth, priced = np.zeros(links), np.full(len(blocks), np.inf), [one.program.costs * np.nan for one in blocks]
    proposals: list[tuple[int, Floats]] = []
    master = None
    for _ in range(_MOST_ROUNDS):
        known, saving = len(proposals), 0.0
        for at, (block, engine) in enumerate(zip(blocks, engines, strict=True)):
            costs = block.program.costs + prices @ block.links
            changed, priced[at] = np.flatnonzero(costs != priced[at]), costs
            if not len(changed) and master:
                continue
            engine.set_costs(changed, costs[changed])
            solution = engine.solve_lp(remaining())
            if solution.outcome in ("infeasible", "unbounded"):
                return None
            if solution.outcome != "optimal" or solution.values is None:
                raise OutOfTime
            if (gain := worth[at] - costs @ solution.values) > 0:
                proposals.append((at, solution.values))
                saving += gain
        if master is None:
            size = sum(abs(blocks[at].program.costs) @ np.abs(values) for at, values in proposals) or 1.0
            master = open_engine(_master(whole, size), solver, _LP_TUNING)
        elif saving <= _CLOSE_ENOUGH * size:
            break
        new = proposals[known:]
        columns = np.zeros((links + len(blocks), len(new)))
        for column, (at, values) in enumerate(new):
            columns[:links, column], columns[links + at, column] = blocks[at].links @ values, 1.0
        master.add_columns(sparse.csc_array(columns), [blocks[at].program.costs @ own for at, own in new], 0.0, np.inf)
        mixed = master.solve_lp(remaining())
        if mixed.outcome != "optimal" or mixed.values is None:
            raise OutOfTime
        weights, duals = mixed.values, master.duals()
        prices, worth = -duals[:links].clip(max=0), duals[links:]
    if weights[:links].max(initial=0) > 1e-7:
        return None
    blended = [np.zeros(len(one.columns)) for one in blocks]
    for weight, (at, values) in zip(weights[links:].tolist(), proposals, strict=False):
        blended[at] += weight * values
    return Blend(blended, prices, whole.cost(blended))


def _master(whole: BlockProgram, size: float) -> Program:
    """With a column that makes up each linking row's shortfall, and as yet no proposals."""
    links, ones = len(whole.room), np.ones(len(whole.blocks))
    return Program(
        np.full(links, _MASTER_PENALTY * size),
        sparse.csc_array(-sparse.eye_array(links + len(ones), links)),
        np.append(np.full(links, -np.inf), ones),
        np.append(whole.room, ones),
        np.zeros(links),
        np.full(links, np.inf),
        np.zeros(links, dtype=bool),
    )
