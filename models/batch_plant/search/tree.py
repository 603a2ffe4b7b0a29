"""Branch and bound over the choices and the concave curves, with one LP whose cuts serve every node."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field
from itertools import count
from math import inf
from typing import Protocol

import numpy as np

from ...solver.program import Floats
from ..convex import ConvexModel, Rank
from .cutting import EXACT, Point, Relaxation

_WHOLE = 1e-7
_MOST_PROBES = 8
_NODE_ROUNDS = 4
_ROUNDING_EVERY = 50


class Goal(Protocol):
    """What the tree works for. Values are those of the model's objective."""

    @property
    def best(self) -> float:
        """The value of the best design known."""

    @property
    def done(self) -> bool: ...

    def cutoff(self, solves: int) -> float:
        """The bound from which a node is not worth searching, after that many LPs."""

    def try_point(self, point: Point, exact: bool) -> None:
        """Make a design of the point. An exact one has whole choices and breaks no convex rule."""

    def prove(self, bound: float) -> None: ...


@dataclass(order=True)
class _Node:
    bound: float
    order: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    # The split that made it, to learn from: its item, its side, and how far it moved the point.
    origin: tuple[int, int, float] | None = field(compare=False, default=None)


@dataclass(frozen=True)
class _Splits:
    """For each item, the upper bound of its lower half, the lower bound of its upper half, and how far each
    half is from the point. A concave curve's distance is how far the point lies below it.
    """

    ends: Floats
    distances: Floats
    open: np.ndarray


class Tree:
    """Its items are the model's choices, then the arguments of its concave curves."""

    def __init__(self, convex: ConvexModel, relaxation: Relaxation, goal: Goal) -> None:
        self._relaxation, self._goal = relaxation, goal
        curves, choices = relaxation.concave, convex.choices
        items = [*(choice.variable for choice in choices), *(curve.argument for curve in curves)]
        self._columns = np.array([relaxation.column(item) for item in items], dtype=np.intp)
        self._choices = len(choices)
        self._logarithmic = np.array([choice.logarithmic for choice in choices], dtype=bool)
        self._ranks = np.array(
            [*(choice.rank for choice in choices), *[Rank.OPERATION] * len(curves)], dtype=int
        )
        self._gains, self._trials = np.zeros((2, 2, len(items)))
        self._order = count()
        self._waiting: list[_Node] = []
        self._closed = inf
        self.nodes = 0

    def run(self) -> bool:
        """Search until the goal is done, or nothing is left, which gives True. Raises OutOfTime."""
        relaxation, goal = self._relaxation, self._goal
        lower, upper = relaxation.lower[self._columns], relaxation.upper[self._columns]
        root = _Node(0.0, 0, lower, upper)
        self._start(root)
        node: _Node | None = root
        while node and not goal.done:
            children = self._visit(node)
            for child in children[1:]:
                heapq.heappush(self._waiting, child)
            node = children[0] if children else None
            least = self._waiting[0].bound if self._waiting else inf
            # Going on with a child keeps the basis and reaches designs, but the bound only rises at the top.
            if node and node.bound > max(least, (least + min(goal.best, 1.0)) / 2):
                node = heapq.heappushpop(self._waiting, node)
            elif not node and self._waiting:
                node = heapq.heappop(self._waiting)
            goal.prove(min(least, node.bound if node else inf, self._closed, goal.best))
        return node is None

    def _cutoff(self) -> float:
        return self._goal.cutoff(self._relaxation.solves)

    def _start(self, root: _Node) -> None:
        """Cut at the root, offering what comes of it on the way, then dive for a design."""
        for tolerance in (1e-2, 1e-3, 1e-4, 1e-5):
            while not self._goal.done:
                before = self._relaxation.solves
                point = self._relaxation.solve(self._cutoff(), tolerance, _NODE_ROUNDS + 1)
                if point is None or point.value >= self._cutoff():
                    return
                root.bound = max(root.bound, point.value)
                self._goal.prove(min(root.bound, self._goal.best))
                if self._relaxation.solves <= before + _NODE_ROUNDS or self._relaxation.solves > 100:
                    self._goal.try_point(point, exact=False)
                    break
        self._dive(root)

    def _dive(self, start: _Node) -> None:
        """Settle the choices a few at a time, the clearest first, without keeping what is passed over."""
        lower, upper = start.lower.copy(), start.upper.copy()
        undo: list[tuple[int, int, float, Floats, Floats]] = []
        while not self._goal.done:
            self._relaxation.set_bounds(self._columns, lower, upper)
            point = self._relaxation.solve(self._cutoff(), 1e-4, 2 * _NODE_ROUNDS)
            if point is None and undo:
                item, side, end, lower, upper = undo.pop()
                (lower if side else upper)[item] = end
                continue
            if point is None or point.value >= self._cutoff():
                return
            splits = self._splits(point, lower, upper)
            items = np.flatnonzero(splits.open[: self._choices])
            if not len(items):
                self._finish(point, lower, upper)
                return
            items = items[self._ranks[items] == self._ranks[items].min()]
            # Too few units may not be enough, so a tie goes to more.
            sides = (splits.distances[1, items] < 1.5 * splits.distances[0, items]).astype(int)
            chosen = np.argsort(splits.distances[sides, items], kind="stable")[: 1 + len(items) // 8]
            item, side = items[chosen[-1]], 1 - sides[chosen[-1]]
            undo = [(item, side, splits.ends[side, item], lower.copy(), upper.copy())]
            for item, side in zip(items[chosen], sides[chosen], strict=True):
                (lower if side else upper)[item] = splits.ends[side, item]

    def _finish(self, point: Point, lower: Floats, upper: Floats) -> None:
        """Fix the point's whole choices, and offer the best sizes for them."""
        lower, upper = lower.copy(), upper.copy()
        values = point.values[self._columns[: self._choices]]
        whole = np.where(self._logarithmic, np.log(np.maximum(np.round(np.exp(values)), 1)), np.round(values))
        lower[: self._choices] = upper[: self._choices] = whole
        self._relaxation.set_bounds(self._columns, lower, upper)
        if exact := self._relaxation.solve(self._goal.best):
            self._goal.try_point(exact, exact.settled)

    def _visit(self, node: _Node) -> list[_Node]:
        """Bound the node, and give its children, the more promising first."""
        if node.bound >= self._cutoff():
            return self._close(node.bound)
        self.nodes += 1
        relaxation = self._relaxation
        relaxation.set_bounds(self._columns, node.lower, node.upper)
        room = max(min(self._cutoff(), 1.0) - node.bound, 0.0)
        point = relaxation.solve(self._cutoff(), min(max(0.003 * room, 1e-7), 1e-3), _NODE_ROUNDS)
        if point and node.origin:
            self._learn(*node.origin, point.value - node.bound)
        tried = False
        while point and point.value < self._cutoff():
            node.bound = max(node.bound, point.value)
            splits = self._splits(point, node.lower, node.upper)
            whole = not splits.open[: self._choices].any()
            if whole and not tried and (point.settled or not splits.open.any()):
                if not point.settled:
                    point = relaxation.solve(self._cutoff())
                    point = point and Point(point.value, point.values, True)
                    continue
                self._goal.try_point(point, exact=True)
                tried = True
                continue
            if not splits.open.any():
                splits = self._splits(point, node.lower, node.upper, strict=True)
                if not splits.open.any():
                    break
            if not tried:
                self._fix_by_reduced_costs(node, point)
                if whole or self.nodes % _ROUNDING_EVERY == 0:
                    self._goal.try_point(point, exact=False)
            return self._branch(node, point, splits)
        return self._close(point.value if point else inf)

    def _close(self, bound: float) -> list[_Node]:
        self._closed = min(self._closed, bound)
        return []

    def _splits(self, point: Point, lower: Floats, upper: Floats, strict: bool = False) -> _Splits:
        """With `strict`, what is within the tolerances of being whole, or on its curve, is split too."""
        values = np.clip(point.values[self._columns], lower, upper)
        chosen = values[: self._choices]
        floors = np.floor(np.where(self._logarithmic, np.exp(chosen), 0.0))
        floors = np.where(self._logarithmic, np.maximum(floors, 1.0), 0.0)
        ends = np.tile(values, (2, 1))
        with np.errstate(divide="ignore"):
            ends[:, : self._choices] = np.where(
                self._logarithmic, np.log([floors, floors + 1]), [[0.0], [1.0]]
            )
        distances = np.abs(ends - values)
        is_open = distances.min(axis=0) > (1e-13 if strict else _WHOLE)
        room = max(min(self._cutoff(), 1.0) - point.value, 0.0)
        for item, curve in enumerate(self._relaxation.concave, self._choices):
            width = upper[item] - lower[item]
            below = curve.function(values[item]) - point.values[self._relaxation.column(curve.value)]
            ends[:, item] = np.clip(values[item], lower[item] + 0.1 * width, upper[item] - 0.1 * width)
            distances[:, item] = max(below, 1e-12)
            is_open[item] = width > 1e-9 and below > (EXACT if strict else max(0.01 * room, EXACT))
        return _Splits(ends, distances, is_open)

    def _fix_by_reduced_costs(self, node: _Node, point: Point) -> None:
        """Cut off the values of each choice that would lift the bound above the best design."""
        columns = self._columns[: self._choices]
        costs, values = self._relaxation.reduced_costs()[columns], point.values[columns]
        reach = values + (min(self._goal.best, 2.0) - point.value) / np.where(
            np.abs(costs) > 1e-7, costs, 1e-30
        )
        reach = np.clip(reach, -1.0, 20.0)
        most = np.where(
            self._logarithmic, np.log(np.maximum(np.floor(np.exp(reach) + 1e-6), 1)), np.floor(reach + 1e-6)
        )
        least = np.where(
            self._logarithmic, np.log(np.maximum(np.ceil(np.exp(reach) - 1e-6), 1)), np.ceil(reach - 1e-6)
        )
        lower, upper = node.lower[: self._choices], node.upper[: self._choices]
        upper[:] = np.where(costs > 1e-7, np.clip(most, lower, upper), upper)
        lower[:] = np.where(costs < -1e-7, np.clip(least, lower, upper), lower)

    def _learn(self, item: int, side: int, distance: float, gain: float) -> None:
        self._gains[side, item] += max(gain, 0.0) / max(distance, 1e-6)
        self._trials[side, item] += 1

    def _branch(self, node: _Node, point: Point, splits: _Splits) -> list[_Node]:
        """Split on the item whose halves promise the most, trying those that have no history yet."""
        items = np.flatnonzero(splits.open)
        items = items[self._ranks[items] == self._ranks[items].min()]
        usual = self._gains.sum() / self._trials.sum() if self._trials.any() else 1.0
        rates = np.where(self._trials > 0, self._gains / np.maximum(self._trials, 1), usual)
        gains = rates[:, items] * splits.distances[:, items]
        bounds = np.full(gains.shape, node.bound)
        untried = np.flatnonzero(self._trials[:, items].min(axis=0) < 1) if len(items) > 1 else items[:0]
        cutoff = self._cutoff()
        for index in untried[np.argsort(-_score(gains[:, untried]), kind="stable")][:_MOST_PROBES]:
            item = items[index]
            for side in (0, 1):
                child = self._child(node, splits, item, side, node.bound)
                self._relaxation.set_bounds(self._columns, child.lower, child.upper)
                probe = self._relaxation.solve(cutoff, 1e-4, 2)
                bounds[side, index] = max(probe.value, node.bound) if probe else inf
                gains[side, index] = min(bounds[side, index], 1.0) - point.value
                self._learn(item, side, splits.distances[side, item], gains[side, index])
            if bounds[:, index].max() >= cutoff:
                gains[:, index] += 10
                break
        index = int(np.argmax(_score(gains)))
        sides = (0, 1) if gains[0, index] < gains[1, index] else (1, 0)
        return [self._child(node, splits, items[index], side, bounds[side, index]) for side in sides]

    def _child(self, node: _Node, splits: _Splits, item: int, side: int, bound: float) -> _Node:
        lower, upper = node.lower.copy(), node.upper.copy()
        (lower if side else upper)[item] = np.clip(
            splits.ends[side, item], node.lower[item], node.upper[item]
        )
        origin = (item, side, splits.distances[side, item]) if bound == node.bound else None
        return _Node(bound, -next(self._order), lower, upper, origin)


def _score(gains: Floats) -> Floats:
    return np.asarray(np.maximum(gains, 1e-7).prod(axis=0))
