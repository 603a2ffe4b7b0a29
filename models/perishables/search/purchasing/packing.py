"""Whole packs, minimum quantities and discounts for one set of orders, on the Pyomo model of its arcs."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ....core.arrays import Floats, Mask
from ....limits.model import LIMIT_CONSTRAINTS
from ....solver.block_descent import BlockDescent
from ....solver.blocks import BlockProgram, blend
from ....solver.formulation import Instance
from ....solver.linear import polish
from ....solver.search import Search
from ....solver.units import restate
from ...network import ArcNetwork
from ...report import is_used

_LINKING = "order_value", "storage", *sorted(LIMIT_CONSTRAINTS)
_BY_PERIOD = "packs", "buys", "in_tier"


class Packing:
    """The products are blocks, which only order values, the store and Limits link. Raises OutOfTime.

    `relaxed` is the LP's cost, which is infinite where these orders allow no plan. `cost` is the best plan's.
    """

    def __init__(self, whole: Instance[ArcNetwork], placed: Mask, search: Search) -> None:
        self._search, self._network = search, whole.data.only(placed[whole.data.order])
        part = whole.on(self._network)
        self._compiled = compiled = part.compile(search)
        self._found, self._restated = part.offering(compiled, search), restate(compiled.program)
        program, self.cost, self.relaxed = self._restated.program, math.inf, math.inf
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[compiled.positions("order")] = upper[compiled.positions("order")] = placed[:-1]
        linking = np.concatenate([compiled.rows(name) for name in _LINKING])
        self._blocks = BlockProgram.of(replace(program, lower=lower, upper=upper), linking)
        self._descent, solver = None, search.options.solver
        if start := blend(self._blocks, solver, lambda: search.remaining):
            period = np.zeros(len(lower))
            for name in _BY_PERIOD:
                period[compiled.positions(name)] = [key[1] for key in compiled.model.component(name)]
            self._descent = BlockDescent(self._blocks, start, period, solver, lambda: search.remaining)
            self.relaxed = start.cost * self._restated.money

    def improve(self, window: int) -> None:
        """With so many whole numbers of a product open at a time. Each better plan is offered."""
        descent = self._descent
        for kept in descent.passes(window) if descent else ():
            assert descent
            values = self._blocks.joined(descent.values)
            # What the blocks could not mend one at a time, the LP may, by moving several products at once.
            exact = None if kept else self._exact(values)
            if not kept and exact is None:
                continue
            cost = self._compiled.program.objective(values * self._restated.amounts if exact is None else exact)
            if cost < self.cost:
                self.cost = cost
                self._found(cost, partial(self._exact, values) if exact is None else exact.copy)
                self._search.flush()

    def _exact(self, values: Floats) -> Floats | None:
        compiled, network, amounts = self._compiled, self._network, self._restated.amounts
        exact = polish(self._restated.program, values, self._search.options.solver)
        if exact is None:
            return None
        exact *= amounts
        used = is_used(network, exact[compiled.positions("deliver")])
        idle = np.bincount(network.order[used], minlength=network.selling.order_cost.size + 1)[:-1] == 0
        tiers = np.array(list(compiled.model.in_tier), dtype=np.intp).reshape(-1, 2)
        supplier = network.tiers["Supplier"].map({name: at for at, name in enumerate(network.suppliers)}).to_numpy(np.intp)
        exact[compiled.positions("order")[idle]] = 0.0
        exact[compiled.positions("in_tier")[idle[supplier[tiers[:, 0]] * network.demand.shape[1] + tiers[:, 1]]]] = 0.0
        return exact
