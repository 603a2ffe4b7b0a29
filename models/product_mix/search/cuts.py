"""The (l, S) inequalities of lot sizing, for each product and zone.

What a lane brings in a period is either used up by some later period, and then no more than the demand until
then and only after a setup, or it is still in stock. Demand and stock count from the least stock that the
program allows, so the inequalities hold with any safety margin, and where sales may fall short.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Floats, Positions
from ...core.rows import ABSENT
from ...solver.compiled import Compiled
from ...solver.program import Program
from ..market import Market

# The periods that one inequality looks back, and the share of its terms by which it must be broken.
_LONGEST, _BROKEN = 8, 0.005


@dataclass(frozen=True, eq=False)
class ZoneCuts:
    """`delivered` and `makes` are columns by lane and period, and `stock` by row of Demand and period.

    `floor` is the least stock, and `net` the most that can leave the stock above it.
    """

    need: Positions
    delivered: Positions
    makes: Positions
    stock: Positions
    floor: Floats
    net: Floats

    @classmethod
    def of(cls, market: Market, compiled: Compiled, program: Program) -> ZoneCuts:
        """For the lanes that start at a setup. The amounts are those of `program`."""

        def by_period(positions: Positions) -> Positions:
            return positions.reshape(-1, market.periods)

        makes = np.full((len(market.has_setup), market.periods), ABSENT)
        makes[market.has_setup] = by_period(compiled.positions("makes"))
        lanes, stock = market.has_setup[market.lanes.line], by_period(compiled.positions("stock"))
        # The first period's right-hand side has Opening stock taken off.
        leaves = program.row_upper[by_period(compiled.rows("demand"))]
        if "sold" in compiled.spans:
            leaves = leaves + program.upper[by_period(compiled.positions("sold"))]
        floor, net, before = program.lower[stock], np.zeros(stock.shape), np.zeros(len(stock))
        for period in range(market.periods):
            floor[:, period] = np.maximum(floor[:, period], before - leaves[:, period])
            net[:, period] = np.maximum(leaves[:, period] + floor[:, period] - before, 0.0)
            before = floor[:, period]
        net[net <= 1e-12 * floor] = 0.0
        delivered = by_period(compiled.positions("delivered"))
        return cls(
            market.lanes.need[lanes], delivered[lanes], makes[market.lanes.line[lanes]], stock, floor, net
        )

    def broken_by(self, values: Floats) -> tuple[sparse.csr_array, Floats]:
        """Rows and their upper bounds: for each stock, the inequality that these values break most."""
        periods, count = self.stock.shape[1], self.stock.size
        row = self.need[:, None] * periods + np.arange(periods)
        terms = [(np.arange(count), self.stock.ravel(), np.full(count, -1.0))]
        until = np.zeros((len(self.need), periods))
        for back in range(min(_LONGEST, periods)):
            early, late = slice(0, periods - back), slice(back, periods)
            until[:, late] += self.net[self.need, early]
            delivered, makes, most = self.delivered[:, early], self.makes[:, early], until[:, late]
            over = np.isfinite(most) & (values[delivered] > np.nan_to_num(most) * values[makes].clip(0, 1))
            over &= values[makes] < 1 - 1e-9
            terms += [
                (row[:, late][over], delivered[over], np.ones(over.sum())),
                (row[:, late][over], makes[over], -most[over]),
            ]
        rows, columns, weights = map(np.concatenate, zip(*terms, strict=True))
        matrix, upper = (
            sparse.csr_array((weights, (rows, columns)), (count, len(values))),
            -self.floor.ravel(),
        )
        matrix.eliminate_zeros()
        size = np.maximum(matrix.maximum(0) @ values, 1e-6 * np.abs(values).max())
        broken = matrix @ values - upper > _BROKEN * size
        return matrix[broken], upper[broken]
