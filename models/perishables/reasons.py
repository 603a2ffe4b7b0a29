"""Why a perishables input has no plan, in a buyer's words."""

from __future__ import annotations

import numpy as np

from ..core.inputs import Inputs
from .network import SURPLUS, ArcNetwork


def why_infeasible(inputs: Inputs, network: ArcNetwork) -> str:
    """A demand that no arc can serve, if there is one."""
    arcs = network.arcs[network.live]
    served = np.zeros(network.demand.shape, dtype=bool)
    arcs = arcs[arcs["period"] != SURPLUS]
    served[arcs["product"], arcs["period"]] = True
    for product, period in np.argwhere((network.demand > 0) & ~served)[:1]:
        return (
            f'"{network.products[product]}" is needed in period {inputs.periods[period]}, but no supplier '
            "can sell it, and no opening stock lasts until then."
        )
    return ""
