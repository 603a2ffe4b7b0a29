"""The cheapest flows through a set of open plants."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Mask
from ...core.rows import ABSENT
from ...solver.engine import OutOfTime, SolverFailure, Tuning
from ...solver.linear import Optimiser
from ...solver.program import Infeasible
from ...solver.search import Search
from ...solver.sifting import Hints, SiftedProgram, cheapest_lanes, lane_ranks
from .layout import SiteLayout

_TUNING = Tuning(branching="pseudocost", backtracking="projection")


@dataclass(frozen=True, eq=False)
class SplitFlows:
    """The optimum of the split LP: the `values` of its `columns` that are not 0, and its duals."""

    opened: Mask
    cost: float
    columns: np.ndarray
    values: Floats
    duals: Floats

    def all_values(self, layout: SiteLayout) -> Floats:
        return np.bincount(self.columns, self.values, len(layout.plant))


def split_flows(layout: SiteLayout, hints: Hints, opened: Mask, near: Floats, search: Search) -> SplitFlows | None:
    """None where there are none. Lanes are tried in order of their cost at the duals `near`. Raises OutOfTime."""
    free, values = layout.usable(opened)
    free &= ~layout.choices
    program, place = layout.split.only_columns(free, values), np.cumsum(free) - 1
    lanes = np.flatnonzero(free[layout.lanes])
    columns, market = place[layout.lanes[lanes]], layout.market[lanes]
    rank, cost = hints.rank[free], (program.costs - program.matrix.T @ near)[columns]
    rank[columns], first = 1.5 * lane_ranks(cost, market), cheapest_lanes(cost, market)
    basis = columns[first], layout.split_demands[market[first]]
    try:
        sifted = SiftedProgram(program, search.options.solver, Hints(rank, hints.units[free], basis))
        solution = sifted.solve(search.remaining)
    except SolverFailure:
        return None
    if solution.outcome in ("infeasible", "unbounded"):
        return None
    if solution.outcome != "optimal" or solution.values is None or solution.objective is None:
        raise OutOfTime
    values[free] = solution.values
    return SplitFlows(opened, solution.objective, np.flatnonzero(values), values[values != 0], sifted.duals())


def sourced_flows(
    layout: SiteLayout, split: SplitFlows, lanes_more: int, below: float, search: Search
) -> Floats | None:
    """With one source for each market that asks for that, and a cost `below` this, if the engine finds them.

    It has the lanes of the split flows, and so many more of those whose reduced cost is least.
    """
    free, values = layout.usable(split.opened)
    single = np.flatnonzero((layout.source != ABSENT) & free[layout.lanes])
    lanes, sources, needed = layout.lanes[single], layout.source[single], layout.needed[layout.market[single]]
    extra = (layout.split.costs[lanes] - layout.split.matrix[:, lanes].T @ split.duals) * needed
    extra[split.all_values(layout)[lanes] > 0] = -np.inf
    count = min(np.isinf(extra).sum() + lanes_more, (extra < below - split.cost).sum())
    unused = np.argsort(extra, kind="stable")[count:]
    free[lanes[unused]] = free[sources[unused]] = False

    # Where a market takes exactly what it needs, a lane in whole demands is its own choice.
    whole = layout.exact[layout.market[single]] & (needed > 0)
    free[sources[whole]] = False
    matrix, amounts = layout.program.matrix, np.ones(len(free))
    rows = ~layout.links
    rows[matrix[:, sources[whole]].indices] = False
    amounts[lanes[whole]], integer = needed[whole], layout.program.integer.copy()
    integer[lanes[whole]] = True
    program = replace(layout.program, integer=integer).only_columns(free, values).only_rows(rows)
    scale = amounts[free]
    upper = np.where(program.integer, np.minimum(program.upper / scale, 1.0), program.upper)
    program = replace(program, costs=program.costs * scale, matrix=program.matrix * scale, upper=upper)
    if below < np.inf:
        program = program.with_rows(sparse.csr_array(program.costs[None]), -np.inf, below - program.offset)
    found: list[Callable[[], Floats | None]] = []
    try:
        Optimiser(program, search.options.solver, _TUNING).solve(search, lambda _, exact: found.append(exact), lambda _: None)
    except (Infeasible, SolverFailure):
        return None
    if not found or (exact := found[-1]()) is None:
        return None
    values[free] = exact * scale
    values[sources[whole]] = values[lanes[whole]] > 0
    return values
