"""The fast path for a network that is too large for one call to the engine.

One with packs, minimums, discounts or limits on stock goes to `purchasing`. This search is for the others.
It first gets a bound from a relaxation, and a plan from rounding and annealing. If what is then left
undecided is small, the engine proves the optimum; otherwise annealing and our own branching take turns until
time is up.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from ...core.arrays import Floats
from ...core.inputs import Inputs as Inputs
from ...limits.matrix import LimitRows
from ...limits.model import LIMIT_CONSTRAINTS, LIMIT_INPUTS
from ...limits.reading import read_limits
from ...solver.engine import OutOfTime
from ...solver.fast_path import FastPath
from ...solver.formulation import Instance
from ...solver.program import Infeasible
from ...solver.search import Search
from ..network import FROM_STOCK, ArcNetwork, limit_rows
from ..reasons import why_infeasible
from ..tables import CALENDAR, ON_ORDER, OPENING_STOCK
from . import purchasing
from .annealing import Annealing
from .branching import OrderTree
from .finishing import finish_with_engine, offer, undecided_arcs
from .joint import JointLp
from .knapsacks import as_placed, pack
from .products import OrderCosting, ProductLp
from .relaxation import LagrangianRelaxation
from .rounding import dive, round_orders

# The numbers of arcs that an engine solves at once, and that it can branch on to some purpose.
_FEW_ARCS, _FEW_WITH_ORDER_RULES = 1_000, 500
_ARCS_TO_BRANCH_ON = {"glpk": 5_000, "highs": 50_000}
_SAMPLED_ARCS = 200
# With a bound this close, the LP alone nearly settles the matter, so a larger one is worth solving.
_NEARLY_SETTLED, _LARGER = 0.003, 5


def solve(whole: Instance[ArcNetwork], search: Search, arcs_to_branch_on: int | None = None) -> None:
    """Its steps are counted and not timed, so that a run which ends before the limit is repeatable."""
    if why_infeasible(whole.inputs, whole.data):
        raise Infeasible
    if purchasing.is_needed(whole.data):
        purchasing.solve(whole, search)
        return
    if arcs_to_branch_on is None:
        arcs_to_branch_on = _ARCS_TO_BRANCH_ON[search.options.solver]
    with suppress(OutOfTime):
        _search(whole, search, arcs_to_branch_on)


def _usable(whole: Instance[ArcNetwork]) -> tuple[ArcNetwork, LimitRows | None]:
    """The arcs that can carry something, and Limits on those."""
    network = whole.data.only(whole.data.live)
    if not (limits := read_limits(whole.inputs)):
        return network, None
    rows = limit_rows(whole.inputs, limits, network.arcs)
    barring = np.flatnonzero((rows.maximum == 0) & (rows.matrix.minimum(0).sum(axis=1) == 0))
    kept = np.flatnonzero(rows.matrix[barring].sum(axis=0) == 0)
    network = network.only(kept)
    if why_infeasible(whole.inputs, network):
        raise Infeasible
    return network, replace(rows, matrix=rows.matrix[:, kept])


def _search(whole: Instance[ArcNetwork], search: Search, arcs_to_branch_on: int) -> None:
    with search.step("build"):
        network, limits = _usable(whole)
        packed = pack(network, limits)

        def found(cost: float, shares: Floats) -> None:
            delivered = np.zeros(len(network.arcs))
            delivered[packed.arc] = shares * packed.units
            delivered[network.left_in_hand] = _left_over(network, delivered)
            offer(whole, network, search, cost + packed.rebate, lambda: delivered)

        lps: Sequence[ProductLp | JointLp]
        if len(packed.room) or (packed.need == len(packed.need_product)).any():
            lps = [JointLp(packed, search.options.solver, lambda: search.remaining)]
        else:
            lps = [ProductLp(packed, product) for product in np.unique(packed.need_product).tolist()]
        costing = OrderCosting(packed, lps, found)

    def enough(bound: float) -> bool:
        search.prove(min(bound, costing.best_cost) + packed.rebate)
        return search.finished

    def stop() -> bool:
        return enough(0.0)

    relaxation = LagrangianRelaxation(packed, packed.free, packed.useful)
    root = relaxation.ascend(np.append(1.15 * packed.cheapest, 0 * packed.room), math.inf, 40, enough)
    if len(packed.room):
        root = relaxation.ascend(root.prices, math.inf, 200, enough)
    round_orders(costing, root)
    if costing.best_cost == math.inf:  # Even with every order placed.
        raise Infeasible(_shortfall(network, costing))
    root = relaxation.ascend(root.prices, costing.best_cost, 250, enough)
    dive(costing, root, packed.free, packed.useful, stop)

    gap = search.target_gap * min(abs(1 + packed.rebate / (costing.best_cost or 1.0)), 1.0)
    annealing, tree = Annealing(costing, root), OrderTree(costing, root, gap)
    effort = 60 * sum(lp.effort for lp in lps) + 100 * len(costing.best)
    for turn in count():
        if enough(tree.bound):
            return
        annealing.run(effort, stop)
        search.flush()
        close = root.bound > (1 - _NEARLY_SETTLED) * costing.best_cost
        if turn == 0 and undecided_arcs(root, costing) <= arcs_to_branch_on * (_LARGER if close else 1):
            for _ in range(3):  # The better the start, the smaller the engine's tree.
                annealing.run(2 * effort, stop)
            if not stop():
                finish_with_engine(whole, network, search, root, costing)
            return
        # A split costs about as much as this many solves of a product, so branching gets half of the time or,
        # where it is slowest and gains least, a good deal less.
        split_effort = (50 + len(packed.cost) / 100) * max(1, len(packed.cost) / 50_000)
        for _ in range(int(effort / split_effort)):
            if tree.lowest is None or enough(tree.bound):
                break
            tree.split(stop)
        if branch := tree.lowest:
            dive(costing, branch.relaxed, branch.forced, branch.allowed, stop)
        else:
            enough(tree.bound)
            return
        effort = int(1.6 * effort)


def _left_over(network: ArcNetwork, delivered: Floats) -> Floats:
    """What is kept of each lot in hand, after these deliveries."""
    arcs, left = network.arcs, network.left_in_hand
    drawn = (delivered * arcs["bought"])[arcs["supplier"] == FROM_STOCK].groupby(arcs["lot"]).sum()
    return np.maximum(arcs["most"][left].to_numpy() - drawn[arcs["lot"][left]].to_numpy(), 0.0)


def _shortfall(network: ArcNetwork, costing: OrderCosting) -> str:
    everything = as_placed(costing.packed.useful)
    short = next(lp for lp in costing.products if lp.cost(everything) == math.inf)
    if isinstance(short, JointLp):
        return ""
    return f'The suppliers\' capacities cannot meet the demand for "{network.products[short.product]}".'


FAST_PATH = FastPath[ArcNetwork](
    inputs={
        "Settings": ("Shrinkage", "Holding cost", "Dispatch list", "Unused stock", "Storage capacity"),
        "Suppliers": ("Order cost", "Lead time", "Minimum order value"),
        "Hospitals": ("Shipping cost",),
        "Prices": ("Shelf life", "Price", "Pack size", "Minimum quantity"),
        "Capacities": ("Capacity",),
        "Demand": ("Demand",),
        OPENING_STOCK: ("Shelf life", "Quantity"),
        "Periods": (),
        "Products": ("Holding cost", "Shrinkage", "Safety stock", "Shortage cost", "Space"),
        "Discounts": ("Discount",),
        CALENDAR: ("Open", "Order cost", "Price factor"),
        ON_ORDER: ("Shelf life", "Quantity"),
        **LIMIT_INPUTS,
    },
    continuous={"deliver", "closing"},
    integer={"order", "in_tier", "packs", "buys"},
    constraints={
        *("demand", "order_placed", "capacity", "opening_stock", "order_value"),
        *("one_tier", "tier_start", "tier_end", "whole_packs", "minimum_quantity", "line_bought"),
        *("stock_balance", "safety_stock", "storage", *LIMIT_CONSTRAINTS),
    },
    sample=lambda network: network.only(slice(0, None, len(network.arcs) // _SAMPLED_ARCS + 1)),
    solve=solve,
    suits=lambda network: (
        len(network.arcs) > (_FEW_WITH_ORDER_RULES if network.has_order_rules else _FEW_ARCS)
        and bool(network.demand.any())
    ),
)
