"""The open lanes of one table of costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Positions
from ..core.inputs import Inputs
from ..core.rows import rows_in

ENDS = {"Inbound": ("Origins", "Plants"), "Outbound": ("Plants", "Markets"), "Direct": ("Origins", "Markets")}


@dataclass(frozen=True)
class OpenLanes:
    """Open lanes, ordered by where they start and end. `row` is each one's row in its table of costs.

    Some optimal plan moves no more than `most` on each.
    """

    kind: str
    row: Positions
    start: Positions
    end: Positions
    cost: Floats
    most: Floats

    def __len__(self) -> int:
        return len(self.row)

    def ends(self, inputs: Inputs) -> pd.DataFrame:
        """Their names, by lane."""
        return inputs[f"{self.kind} costs"].iloc[self.row, :2]

    @property
    def rates(self) -> dict[str, Floats | float]:
        """What one unit adds to each column that Limits can add up."""
        return {"Quantity": 1.0, "Cost": self.cost}


def open_lanes(inputs: Inputs, kind: str) -> OpenLanes:
    """As yet with no bound."""
    costs = inputs[f"{kind} costs"]
    start, end = (rows_in(inputs[name], costs, [inputs[name].columns[0]]) for name in ENDS[kind])
    cost = costs["Cost"].to_numpy(dtype=float)
    row = np.lexsort((end, start))
    row = row[~np.isnan(cost[row])]
    return OpenLanes(kind, row, start[row], end[row], cost[row], np.full(len(row), np.inf))
