"""Whole-number solutions of a block program, by solving one block at a time while the others stand still.

A block pays for overstepping a linking row, and earns for leaving room in it. Both rates start near the LP's
price, and move apart until no row is overstepped.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Positions
from .blending import Blend, BlocksUnsolved, blend
from .blocks import BlockProgram, Subproblem
from .engine import Engine, OutOfTime, SolverFailure, Tuning
from .lp_dive import dived
from .opening import open_engine
from .program import Program

_TUNING = Tuning(branching="penalty", backtracking="projection")
# The time for each whole number that is open.
_SECONDS, _GAP = 0.003, 1e-4
# Where the first pass would take more of the time that is left, a block only dives, which is quicker.
_FIRST_PASS_SHARE = 0.6
# What overstepping by a row's whole size costs at first, as a share of the objective; and its growth.
_FIRST_PENALTY, _GROWTH, _MOST_PASSES = 0.001, 3.0, 14
_SPREAD, _KEPT, _ROOMY = 0.3, 1e-9, 1e-4


class BlockDescent:
    """`stage` orders the whole program's columns in time, so that a window holds neighbours."""

    def __init__(
        self, whole: BlockProgram, start: Blend, stage: Floats, solver: str, remaining: Callable[[], float]
    ) -> None:
        self._whole, self._stage, self._solver, self._remaining = whole, stage, solver, remaining
        self._prices, self._size = start.prices, abs(whole.cost(start.values) - whole.offset) or 1.0
        self.values = list(start.values)
        self._used = np.array([one.links @ own for one, own in zip(whole.blocks, self.values, strict=True)])
        self._watched = start.prices > 0
        self._rounded = [not one.program.integer.any() for one in whole.blocks]
        self._random = random.Random(0)

    @property
    def cost(self) -> float:
        return self._whole.cost(self.values)

    @property
    def excess(self) -> Floats:
        return np.asarray(self._used.sum(axis=0) - self._whole.room)

    def passes(self, window: int) -> Iterator[None]:
        """Yields after each pass. So many whole numbers are open at a time.

        Raises BlocksUnsolved and OutOfTime.
        """
        blocks = self._whole.blocks
        for turn in range(_MOST_PASSES):
            spread, started = _GROWTH**turn, self._remaining()
            penalty = self._prices * (1 + _SPREAD * spread) + _FIRST_PENALTY * self._size * spread
            reward = self._prices / (1 + _SPREAD * spread)
            for done, at in enumerate(self._random.sample(range(len(blocks)), len(blocks))):
                self._watched |= self.excess > _KEPT
                amiss = (self.excess > _KEPT) | ((self.excess < -_ROOMY) & (reward > 0) & (turn == 1))
                if turn == 0 or np.diff(blocks[at].links.indptr)[amiss].any():
                    left = self._remaining()
                    needed = (started - left) * (len(blocks) - done) / max(done, 3)
                    self._solve(at, penalty, reward, window, needed > _FIRST_PASS_SHARE * left)
            yield
            if (self.excess <= _KEPT).all() and (turn or not self._prices.any()):
                return

    def exact(self) -> Floats | None:
        """The whole program's best columns for these whole numbers, if they allow a solution.

        The LP moves several blocks at once, so it may keep linking rows that the blocks as they are do not.
        """
        blocks = [
            replace(one, program=one.program.with_fixed(one.program.integer, np.round(own)))
            for one, own in zip(self._whole.blocks, self.values, strict=True)
        ]
        try:
            return self._whole.joined(
                blend(replace(self._whole, blocks=blocks), self._solver, lambda: np.inf).values
            )
        except BlocksUnsolved:
            return None

    def _solve(self, at: int, penalty: Floats, reward: Floats, window: int, hurried: bool) -> None:
        block, values = self._whole.blocks[at], self.values[at]
        rows = np.flatnonzero(self._watched & (np.diff(block.links.indptr) > 0))
        room = (self._used[at] - self.excess)[rows]
        program = _with_links(block, rows, room, penalty[rows], reward[rows])
        values = np.append(values, np.maximum(self.excess[rows], 0.0))
        whole = np.flatnonzero(program.integer)
        whole = whole[np.lexsort((program.upper[whole] > 1, self._stage[block.columns[whole]]))]
        if self._rounded[at]:
            found: Floats | None = self._improved(program, whole, values, window)
        else:
            found = None if hurried else self._relaxed_and_fixed(program, whole, values, window)
            with suppress(SolverFailure):
                found = dived(program, whole, self._solver, self._remaining) if found is None else found
        if found is None:
            raise BlocksUnsolved
        self.values[at], self._rounded[at] = found[: len(block.columns)], True
        self._used[at] = block.links @ self.values[at]

    def _relaxed_and_fixed(self, program: Program, whole: Positions, values: Floats, window: int) -> Floats | None:
        """The whole numbers after a window may still be fractions."""
        for end in _window_ends(len(whole), window):
            part = replace(program, integer=np.isin(np.arange(len(values)), whole[:end]))
            part = part.with_fixed(whole[: max(end - window, 0)], np.round(values))
            if (found := self._mip(open_engine(part, self._solver, _TUNING), window, None)) is None:
                return None
            values = found
        return values

    def _improved(self, program: Program, whole: Positions, values: Floats, window: int) -> Floats:
        engine = open_engine(program, self._solver, _TUNING)
        for end in _window_ends(len(whole), window):
            engine.set_bounds(whole, np.round(values[whole]), np.round(values[whole]))
            opened = whole[max(end - window, 0) : end]
            engine.set_bounds(opened, program.lower[opened], program.upper[opened])
            found = self._mip(engine, window, values)
            if found is not None and program.costs @ found < program.costs @ values:
                values = found
        return values

    def _mip(self, engine: Engine, window: int, start: Floats | None) -> Floats | None:
        if not (remaining := self._remaining()):
            raise OutOfTime
        try:
            return engine.solve_mip(min(_SECONDS * window, remaining), _GAP, start).values
        except SolverFailure:
            return None


def _window_ends(count: int, window: int) -> list[int]:
    return [*range(window, count, window * 2 // 3), count]


def _with_links(
    block: Subproblem, rows: np.ndarray, room: Floats, penalty: Floats, reward: Floats
) -> Program:
    """With a last column for each row, by which it is overstepped."""
    own, links, count = block.program, block.links[rows], len(rows)
    if not count:
        return own
    return Program(
        np.append(own.costs + reward @ links, penalty - reward),
        sparse.block_array([[own.matrix, None], [links, -sparse.eye_array(count)]], format="csc"),
        np.append(own.row_lower, np.full(count, -np.inf)),
        np.append(own.row_upper, room),
        np.append(own.lower, np.zeros(count)),
        np.append(own.upper, np.full(count, np.inf)),
        np.append(own.integer, np.zeros(count, dtype=bool)),
    )
