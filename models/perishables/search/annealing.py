"""Improving a plan by moving, swapping, adding and dropping orders."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from itertools import cycle

import numpy as np

from .knapsacks import Placed, as_placed
from .neighbours import Neighbours
from .products import OrderCosting
from .relaxation import Relaxed

# The temperature, as a share of the cost of an order: at the start of each run in turn, and at its end.
_HOT, _COLD = (0.015, 0.03, 0.06), 0.003
_FEWEST_PRODUCTS = 6
_STANDARD_ERRORS = 0.8


class Annealing:
    """Simulated annealing from the best plan. Its draws are seeded, and it counts solves, not seconds."""

    def __init__(self, costing: OrderCosting, relaxed: Relaxed) -> None:
        packed = self.packed = costing.packed
        self.costing, self.random = costing, random.Random(0)
        self.free = as_placed(packed.free)
        # Orders that the relaxation places, or nearly does, are tried most.
        nearly = np.exp(-8 * np.maximum(relaxed.net_cost, 0) / np.where(packed.free, 1, packed.order_cost))
        appeal = (np.sqrt(relaxed.share) + 0.3 * nearly + 0.005) * (packed.useful & ~packed.free)
        self.neighbours = Neighbours(appeal[:-1].reshape(-1, packed.periods), self.random)
        self.solves, self.heats = 0, cycle(_HOT)

    def run(self, solves: int, stop: Callable[[], bool]) -> None:
        """Cool from hot to cold over about this many solves of a product's LP."""
        costing, placed = self.costing, self.costing.best
        products = len(costing.products)
        costs = [product.cost(placed) for product in costing.products]
        paid = sorted(placed - self.free)
        if not paid or math.inf in costs:
            return
        unit = float(self.packed.order_cost[paid].mean())
        # Dear products first, since they settle most of a move's worth.
        sequence = sorted(range(products), key=lambda product: -costs[product] * self.random.random())
        known: dict[Placed, float] = {}
        self.solves, hot = 0, next(self.heats)
        while self.solves < solves and not stop():
            self.solves += 1
            temperature = unit * hot * (_COLD / hot) ** (self.solves / solves)
            ceiling = costing.fixed(placed) + sum(costs) - temperature * math.log(1 - self.random.random())
            trial = self.neighbours.of(placed, self.free)
            if trial == placed or known.get(trial, 0) > ceiling:
                continue
            known[trial], new_costs = self._race(trial, costs, sequence, ceiling)
            if new_costs:
                costing.consider(trial, known[trial])
                if known[trial] <= ceiling:
                    placed, costs = trial, new_costs

    def _race(
        self, trial: Placed, costs: list[float], sequence: list[int], ceiling: float
    ) -> tuple[float, list[float] | None]:
        """A trial's cost, in all and by product; or only an estimate, once that is clearly too high.

        The products solved so far are a sample, whose relative change in cost predicts that of the rest.
        """
        new_costs = list(costs)
        rest, rest_squares = sum(costs), sum(cost * cost for cost in costs)
        unchanged = self.costing.fixed(trial) + rest
        seen = seen_squares = change = change_squares = cross = 0.0
        for count, product in enumerate(sequence, 1):
            lp, cost = self.costing.products[product], costs[product]
            self.solves += lp.effort
            new_costs[product] = lp.cost(trial, ceiling - unchanged + cost if len(costs) == 1 else math.inf)
            if new_costs[product] == math.inf:
                return math.inf, None
            delta = new_costs[product] - cost
            seen, seen_squares = seen + cost, seen_squares + cost * cost
            rest, rest_squares = rest - cost, rest_squares - cost * cost
            change, change_squares, cross = (
                change + delta,
                change_squares + delta * delta,
                cross + delta * cost,
            )
            if _FEWEST_PRODUCTS <= count < len(sequence) and seen_squares > 0:
                ratio = change / seen
                scatter = (change_squares - 2 * ratio * cross + ratio**2 * seen_squares) / seen_squares
                variance = scatter * (rest_squares + seen_squares * (rest / seen) ** 2) * count / (count - 1)
                estimate = unchanged + change + ratio * rest
                if estimate - _STANDARD_ERRORS * math.sqrt(max(variance, 0)) > ceiling:
                    return estimate, None
        return unchanged + change, new_costs
