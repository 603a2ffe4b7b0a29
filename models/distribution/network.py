"""The open lanes and their shares, as arrays. Origins, plants and markets are their rows in the input."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Mask, Positions
from ..core.inputs import Inputs
from ..core.problem import Problem, Refused
from .bounds import FlowBounds, flow_bounds
from .lanes import ENDS, OpenLanes, open_lanes
from .shares import Shares, has_shares, read_shares


@dataclass(frozen=True)
class LaneNetwork:
    """`arrival` is by inbound lane, and `processing` by plant.

    By market, `needed` is Demand less Stock, or 0, and `single` is Single source. `may_be_short` lists the
    markets with a Shortage cost. With `chooses_plants`, each plant has a decision to open it.
    """

    inbound: OpenLanes
    outbound: OpenLanes
    direct: OpenLanes
    arrival: Shares
    processing: Shares
    watches_mid_period: bool
    has_origins: bool
    chooses_plants: bool
    needed: Floats
    single: Mask
    may_be_short: Positions
    most: FlowBounds

    @property
    def lanes(self) -> dict[str, OpenLanes]:
        """By the name of their variable."""
        return {"inbound": self.inbound, "outbound": self.outbound, "direct": self.direct}

    @property
    def has_margins(self) -> bool:
        """Whether the plan without coefficients has other shares."""
        return self.watches_mid_period and any(
            (shares.coefficient != shares.baseline).any() for shares in (self.arrival, self.processing)
        )

    def sourced(self, lanes: OpenLanes) -> Positions:
        """Those of these lanes that end at a Single source market."""
        return np.flatnonzero(self.single[lanes.end])


def build_network(inputs: Inputs) -> LaneNetwork:
    plants, markets, watched = inputs["Plants"], inputs["Markets"], has_shares(inputs)
    lanes = inbound, outbound, direct = [open_lanes(inputs, kind) for kind in ENDS]
    needed = np.maximum((markets["Demand"] - markets["Stock"]).to_numpy(dtype=float), 0.0)
    most = flow_bounds(inputs, lanes, needed, watched)
    network = LaneNetwork(
        replace(inbound, most=most.inbound),
        replace(outbound, most=most.outbound),
        replace(direct, most=most.direct),
        *read_shares(inputs, inbound.ends(inputs)),
        watches_mid_period=watched,
        has_origins=len(inputs["Origins"]) > 0,
        chooses_plants=bool(
            plants[["Fixed cost", "Minimum"]].to_numpy().any() or inputs.settings["Max open plants"] < np.inf
        ),
        needed=needed,
        single=markets["Single source"].to_numpy(dtype=bool),
        may_be_short=np.flatnonzero(markets["Shortage cost"].notna()),
        most=most,
    )
    endless = np.flatnonzero(np.isinf(most.processed))
    if len(endless) and (network.chooses_plants or network.single.any()):
        message = (
            f'With a negative cost, nothing limits what "{plants["Plant"][endless[0]]}" might process. '
            "Give it a Capacity."
        )
        raise Refused(Problem.error(message, inputs.place("Plants", int(endless[0]), "Capacity")))
    return network
