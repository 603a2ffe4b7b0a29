"""The ways in which an order can buy a product: at which Discount, and on which rows of Prices.

A row with a large pack or Minimum quantity is bought in bulk or not at all. The relaxation knows that by a
copy of the arcs for each way, of which an order takes one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....core.rows import ABSENT
from ...network import FROM_STOCK, ArcNetwork, repeat_rows

# A least purchase counts if it is above this share of a period's demand, for so many rows of one supplier.
_LARGE, _MOST_ROWS = 0.9, 2


def with_choices(network: ArcNetwork) -> ArcNetwork:
    """Each arc gets its `choice` or ABSENT, and the `least` that is then bought on its row of Prices.

    `label` is that of the arc of which it is a copy.
    """
    arcs, least = network.arcs, network.smallest
    offers = arcs.loc[arcs["supplier"] != FROM_STOCK, ["product", "supplier", "lot"]].drop_duplicates()
    offers = offers.assign(least=least[offers["lot"]]).sort_values("least", ascending=False, kind="stable")
    rank = offers.groupby(["product", "supplier"]).cumcount()
    large = (offers["least"] > _LARGE * network.demand.mean(axis=1)[offers["product"]]) & (rank < _MOST_ROWS)
    bit, ways = np.zeros(len(least)), np.ones((len(network.products), len(network.suppliers) + 1), np.intp)
    bit[offers["lot"][large]] = 2 ** rank[large]
    np.multiply.at(ways, (offers["product"][large], offers["supplier"][large]), 2)

    arcs = arcs.assign(label=arcs.index, order=network.order, bit=network.of_purchases(bit).astype(np.intp))
    arcs = arcs.assign(
        least=network.of_purchases(least * (bit > 0)), ways=ways[arcs["product"], arcs["supplier"]]
    )
    # A way is a set of those rows, as bits. The other rows are open in every way.
    arcs = repeat_rows(arcs, arcs["ways"].to_numpy(), "way")
    arcs = arcs[(arcs["way"] & arcs["bit"]) == arcs["bit"]]
    choice = (
        arcs[(arcs["ways"] > 1) | (arcs["tier"] != ABSENT)]
        .groupby(["product", "order", "tier", "way"])
        .ngroup()
    )
    arcs = arcs.assign(choice=choice.reindex(arcs.index, fill_value=ABSENT))
    return replace(
        network, arcs=arcs.sort_values(["product", "order", "choice", "period"], ignore_index=True)
    )
