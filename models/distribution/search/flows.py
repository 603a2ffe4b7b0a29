"""The cheapest flows through a set of open plants."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Mask, Positions
from ...core.rows import totals
from ...solver.engine import OutOfTime, SolverFailure
from ...solver.search import Search
from ...solver.sifting import Hints, SiftedProgram, cheapest_lanes, lane_ranks
from .layout import SiteLayout


@dataclass(frozen=True, eq=False)
class SplitFlows:
    """The optimum of the split LP: the `values` of its `columns` that are not 0, and its duals."""

    opened: Mask
    cost: float
    columns: Positions
    values: Floats
    duals: Floats

    def all_values(self, layout: SiteLayout) -> Floats:
        return totals(self.columns, self.values, len(layout.plant))


def split_flows(
    layout: SiteLayout, hints: Hints, opened: Mask, near: Floats, search: Search
) -> SplitFlows | None:
    """None where there are none. Lanes are tried by their cost at the duals `near`. Raises OutOfTime."""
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
