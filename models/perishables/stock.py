"""How stock moves from period to period, given the units on the arcs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.rows import totals
from .network import FROM_STOCK, SURPLUS, UNMET, ArcNetwork, repeat_rows

# A smaller share of a demand or a lot is the solver's rounding.
NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class StockMovements:
    """The columns of Stock plan, by product and period.

    `lots` has Closing by product, period and `last` usable period, which is the plan's end for stock that
    outlasts it. `wasted` is what is thrown away or expires of each lot of Opening stock and On order.
    """

    opening: Floats
    bought: Floats
    received: Floats
    short: Floats
    lost: Floats
    unused: Floats
    expired: Floats
    closing: Floats
    lots: pd.DataFrame
    wasted: Floats


def movements_of(network: ArcNetwork, used: pd.DataFrame) -> StockMovements:
    """`used` has the arcs that carry something, with the units `drawn` from their lots."""
    keeping, stocked, periods = network.keeping, network.stocked, network.demand.shape[1]

    def summed(rows: pd.DataFrame, period: str, amount: str) -> Floats:
        at = (rows["product"] * periods + rows[period]).to_numpy(np.intp)
        return totals(at, rows[amount].to_numpy(float), network.demand.size).reshape(network.demand.shape)

    short, used = used[used["lot"] == UNMET], used[used["lot"] != UNMET]
    in_hand, quantity = used["supplier"] == FROM_STOCK, stocked["quantity"].to_numpy()
    idle = quantity - totals(used["lot"][in_hand].to_numpy(), used["drawn"][in_hand].to_numpy(), len(stocked))
    stocked = stocked.assign(idle=np.where((idle > NOISE * quantity) & (not keeping.keeps), idle, 0.0))
    ended = used[(used["period"] == SURPLUS) & (used["leaves"] < periods)]
    ages = (ended["leaves"] - ended["arrives"]).to_numpy()
    ended = ended.assign(left=ended["drawn"] * keeping.surviving(ended["product"].to_numpy(), ages))
    gone = summed(ended, "leaves", "left") + summed(stocked, "arrives", "idle")
    ended = ended[ended["supplier"] == FROM_STOCK]

    lots = _closing_lots(network, used)
    closing = summed(lots, "period", "closing")
    opening = summed(stocked[~stocked["on_order"]], "arrives", "quantity")
    opening[:, 1:] = closing[:, :-1]
    return StockMovements(
        opening=opening,
        bought=summed(used[~in_hand], "arrives", "drawn"),
        received=summed(stocked[stocked["on_order"]], "arrives", "quantity"),
        short=summed(short, "period", "drawn"),
        lost=closing * (keeping.shrinkage / (1 - keeping.shrinkage))[:, None],
        unused=gone * (not keeping.keeps),
        expired=gone * keeping.keeps,
        closing=closing,
        lots=lots,
        wasted=stocked["idle"].to_numpy()
        + totals(ended["lot"].to_numpy(), ended["left"].to_numpy(), len(idle)),
    )


def _closing_lots(network: ArcNetwork, used: pd.DataFrame) -> pd.DataFrame:
    """Summing what is still to leave, rather than subtracting what has left, gives exact zeros."""
    last = np.minimum(used["arrives"] + used["life"] - 1, network.demand.shape[1]).astype(np.intp)
    lots = used[["product", "arrives", "drawn"]].assign(last=last)
    lots = repeat_rows(lots, (used["leaves"] - used["arrives"]).to_numpy(), "age")
    surviving = network.keeping.surviving(lots["product"].to_numpy(), lots["age"].to_numpy() + 1)
    lots = lots.assign(period=lots["arrives"] + lots["age"], closing=lots["drawn"] * surviving)
    lots = lots.groupby(["product", "period", "last"], as_index=False)["closing"].sum()
    return lots[lots["closing"] > 0].reset_index(drop=True)
