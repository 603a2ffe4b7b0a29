"""Whole packs, minimum quantities and discounts for one set of orders, on the Pyomo model of its arcs."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....core.arrays import Floats, Mask
from ....limits.model import LIMIT_CONSTRAINTS
from ....solver.blending import blend
from ....solver.block_descent import BlockDescent
from ....solver.blocks import BlockProgram
from ....solver.formulation import Instance
from ....solver.search import Search
from ....solver.units import restate
from ...network import ArcNetwork
from ...report import is_used

_LINKING = "order_value", "storage", *sorted(LIMIT_CONSTRAINTS)
_BY_PERIOD = "packs", "buys", "in_tier"


class Packing:
    """The products are blocks, which only order values, the store and Limits link.

    Each better plan is offered to the search, and `cost` is that of the best.
    """

    def __init__(self, whole: Instance[ArcNetwork], placed: Mask, search: Search) -> None:
        self._search, self._network = search, whole.data.only(placed[whole.data.order])
        part = whole.on(self._network)
        self._compiled = compiled = part.compile(search)
        self._found, self._restated = part.offering(compiled, search), restate(compiled.program)
        program, self.cost = self._restated.program, math.inf
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[compiled.positions("order")] = upper[compiled.positions("order")] = placed[:-1]
        linking = np.concatenate([compiled.rows(name) for name in _LINKING])
        self._blocks = BlockProgram.of(replace(program, lower=lower, upper=upper), linking)
        self._period = np.zeros(len(lower))
        for name in _BY_PERIOD:
            self._period[compiled.positions(name)] = [key[1] for key in compiled.model.component(name)]

    @cached_property
    def _descent(self) -> BlockDescent:
        search = self._search
        start = blend(self._blocks, search.options.solver, lambda: search.remaining)
        return BlockDescent(
            self._blocks, start, self._period, search.options.solver, lambda: search.remaining
        )

    def improve(self, window: int) -> None:
        """With so many whole numbers of a product open at a time. Raises BlocksUnsolved and OutOfTime."""
        for _ in self._descent.passes(window):
            if (values := self._descent.exact()) is not None:
                values = self._without_idle_orders(values * self._restated.amounts)
                if (cost := self._compiled.program.objective(values)) < self.cost:
                    self.cost = cost
                    self._found(cost, values.copy)
                    self._search.flush()

    def _without_idle_orders(self, exact: Floats) -> Floats:
        compiled, network = self._compiled, self._network
        used = is_used(network, exact[compiled.positions("deliver")])
        idle = np.bincount(network.order[used], minlength=network.selling.order_cost.size + 1)[:-1] == 0
        tiers = np.array(list(compiled.model.in_tier), dtype=np.intp).reshape(-1, 2)
        supplier = (
            network.tiers["Supplier"]
            .map({name: at for at, name in enumerate(network.suppliers)})
            .to_numpy(np.intp)
        )
        exact[compiled.positions("order")[idle]] = 0.0
        exact[
            compiled.positions("in_tier")[idle[supplier[tiers[:, 0]] * network.demand.shape[1] + tiers[:, 1]]]
        ] = 0.0
        return exact
