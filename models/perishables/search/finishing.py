"""Handing plans to the model, and what the relaxation leaves undecided to the engine, for a proof."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ...core.arrays import Floats
from ...core.result import Plan
from ...solver.compiled import Compiled, Solved
from ...solver.engine import Tuning
from ...solver.formulation import Instance
from ...solver.linear import Optimiser
from ...solver.search import Search
from ...solver.terms import Expression, total
from ..network import ArcNetwork
from ..report import is_used, plan_of
from .branching import decide_by_price
from .products import OrderCosting
from .relaxation import Relaxed

# With a good start and counts to branch on, cuts cost GLPK more than they save.
_TUNING = Tuning(branching="pseudocost")


def undecided_arcs(root: Relaxed, costing: OrderCosting) -> int:
    packed = costing.packed
    _, allowed, _ = decide_by_price(root, packed.free, packed.useful, costing.best_cost)
    return int(allowed[packed.knapsack_order[packed.knapsack]].sum())


def offer(
    whole: Instance[ArcNetwork],
    part: ArcNetwork,
    search: Search,
    cost: float,
    deliveries: Callable[[], Floats | None],
) -> None:
    """Offer what is delivered on the arcs of a part of the network."""

    def plan() -> Plan | None:
        return None if (delivered := deliveries()) is None else plan_of(whole.inputs, part, delivered)

    def solved() -> Solved:
        """On every arc of the orders that are placed or free, which are those that Sensitivity may use."""
        network, delivered = whole.data, pd.Series(deliveries(), part.arcs.index)
        # The last row stands for opening stock.
        placed = np.zeros((len(network.suppliers) + 1, network.demand.shape[1]), dtype=bool)
        used = part.arcs[is_used(part, delivered.to_numpy())]
        placed[used["supplier"], used["ordered"]] = True
        placed[-1] = True
        placed[:-1] |= network.selling.order_cost == 0
        network = network.only(placed[network.arcs["supplier"], network.arcs["ordered"]])
        compiled = whole.on(network).compile(search)
        return compiled.solved(deliver=delivered.reindex(network.arcs.index, fill_value=0), order=placed[:-1])

    search.offer(cost, plan, solved)


def finish_with_engine(
    whole: Instance[ArcNetwork], network: ArcNetwork, search: Search, root: Relaxed, costing: OrderCosting
) -> None:
    """Solve the model without the orders that no plan as good as ours can have, starting from ours."""
    packed = costing.packed
    search.flush()
    with search.step("build"):
        forced, allowed, _ = decide_by_price(root, packed.free, packed.useful, costing.best_cost * (1 + 1e-7))
        part = network.only(allowed[network.order])
        model = whole.on(part).build()
        for order, variable in enumerate(model.order.values()):
            variable.set_value(int(order in costing.best))
            variable.bounds = int(forced[order]), int(allowed[order])
        _add_counts(model, network)
        compiled = Compiled(model)

    def found(cost: float, exact: Callable[[], Floats | None]) -> None:
        def deliveries() -> Floats | None:
            return None if (values := exact()) is None else Solved(compiled, values)["deliver"]

        offer(whole, part, search, cost, cache(deliveries))

    start = np.array([variable.value or 0 for variable in compiled.variables], dtype=float)
    Optimiser(compiled.program, search.options.solver, _TUNING).solve(search, found, search.prove, start)


def _add_counts(model: pyo.ConcreteModel, network: ArcNetwork) -> None:
    """Whole numbers of orders by supplier and by period, which change no plan but are better to branch on.

    Forbidding a single order only moves the relaxation to a like supplier or to the next period.
    """
    order_cost = network.selling.order_cost
    orders = [order for order, placed in model.order.items() if placed.ub and order_cost[order] > 0]
    costs = [order_cost[order] for order in orders]
    # A supplier whose orders are cheap tops the others up, and is no substitute for them.
    dear = [order for order, cost in zip(orders, costs, strict=True) if cost >= np.median(costs) / 2]
    periods = range(network.demand.shape[1])
    groups = [
        dear,
        *([order for order in orders if order[0] == supplier] for supplier in range(len(network.suppliers))),
        *([order for order in dear if 0 <= order[1] - first < span] for span in (1, 2) for first in periods),
    ]
    members = [[model.order[order] for order in group] for group in groups if len(group) > 1]
    model.groups = pyo.RangeSet(0, len(members) - 1)
    model.placed = pyo.Var(model.groups, within=pyo.NonNegativeIntegers)

    @model.Constraint(model.groups, doc="A count is the number of its orders that are placed")
    def counted(model: pyo.ConcreteModel, group: int) -> Expression:
        model.placed[group].setub(len(members[group]))
        model.placed[group].set_value(sum(order.value for order in members[group]))
        return total(members[group]) == model.placed[group]
