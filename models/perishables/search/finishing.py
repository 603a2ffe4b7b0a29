"""Handing what the relaxation leaves undecided to the engine, for a proof."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ...core.inputs import Inputs
from ...solver.engine import Tuning
from ...solver.linear import solve_program
from ...solver.program import Expression, compile_model, total
from ...solver.search import Search
from ..arcs import Network
from ..model import state_model
from ..report import report
from .branching import decide_by_price
from .products import Costing
from .relaxation import Relaxed

# With a good start and counts to branch on, cuts cost GLPK more than they save.
_TUNING = Tuning(branching="pseudocost")


def undecided_arcs(root: Relaxed, costing: Costing) -> int:
    packed = costing.packed
    _, allowed, _ = decide_by_price(root, packed.free, packed.useful, costing.best_cost)
    return int(allowed[packed.knapsack_order[packed.knapsack]].sum())


def finish_with_engine(
    inputs: Inputs, network: Network, search: Search, root: Relaxed, costing: Costing
) -> None:
    """Solve the model without the orders that no plan as good as ours can have, starting from ours."""
    packed = costing.packed
    search.flush()
    with search.step("build"):
        forced, allowed, _ = decide_by_price(root, packed.free, packed.useful, costing.best_cost * (1 + 1e-7))
        kept = np.sort(packed.arc[allowed[packed.knapsack_order[packed.knapsack]]])
        model = state_model(replace(network, arcs=network.arcs.iloc[kept].reset_index(drop=True)))
        for (supplier, period), variable in model.order.items():
            order = supplier * packed.periods + period
            variable.set_value(int(order in costing.best))
            variable.setlb(int(forced[order]))
        _add_counts(model, network)
        compiled = compile_model(model)
    start = np.array([variable.value for variable in compiled.variables], dtype=float)
    solve_program(compiled.program, search, compiled.reporting(lambda: report(inputs, model)), _TUNING, start)


def _add_counts(model: pyo.ConcreteModel, network: Network) -> None:
    """Whole numbers of orders by supplier and by period, which change no plan but are better to branch on.

    Forbidding a single order only moves the relaxation to a like supplier or to the next period.
    """
    orders = [order for order in model.orders if network.order_cost[order[0]] > 0]
    costs = [network.order_cost[supplier] for supplier, _ in orders]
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
