"""The plain reasons why a distribution plan may not exist."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.inputs import Inputs
from ..core.rows import totals
from .network import LaneNetwork

_CLEARLY = 1 + 1e-9


def why_infeasible(inputs: Inputs, network: LaneNetwork) -> str:
    """One reason that is enough by itself, or nothing where none is plain."""
    kinds = (_of_one_place, _of_all_places, _of_decisions)
    return next((reason for kind in kinds for reason in kind(inputs, network)), "")


def beyond_one_lane(inputs: Inputs, network: LaneNetwork) -> tuple[Mask, Floats]:
    """By market: whether it is Single source and no one lane is enough, and the most that one can bring."""
    most, outbound, direct = np.zeros(len(network.needed)), network.outbound, network.direct
    np.maximum.at(most, outbound.end, _most_sent(inputs, network)[outbound.start])
    np.maximum.at(most, direct.end, inputs["Origins"]["Supply"].to_numpy(dtype=float)[direct.start])
    return network.single & (_must_receive(network) > _CLEARLY * most), most


def _must_receive(network: LaneNetwork) -> Floats:
    missing = network.needed.copy()
    missing[network.may_be_short] = 0.0
    return missing


def _most_sent(inputs: Inputs, network: LaneNetwork) -> Floats:
    """By plant. One that cannot reach its Minimum stays closed."""
    plants, lanes = inputs["Plants"], network.inbound
    supply = totals(lanes.end, inputs["Origins"]["Supply"].to_numpy(dtype=float)[lanes.start], len(plants))
    processed = np.minimum(
        plants["Capacity"], plants["Raw stock"] + supply if network.has_origins else np.inf
    )
    sent = plants["Product stock"] + inputs.settings["Conversion"] * processed
    return np.where(plants["Minimum"] > _CLEARLY * processed, 0.0, sent)


def _direct_supply(inputs: Inputs, network: LaneNetwork) -> float:
    return float(inputs["Origins"]["Supply"].iloc[np.unique(network.direct.start)].sum())


def _of_one_place(inputs: Inputs, network: LaneNetwork) -> Iterator[str]:
    origins, markets, direct = inputs["Origins"], inputs["Markets"], network.direct
    or_direct = " or Direct costs" if len(direct) else ""
    reached = markets.index.isin(np.append(network.outbound.end, direct.end))
    for name in markets["Market"][(_must_receive(network) > 0) & ~reached]:
        yield f'"{name}" needs more than its Stock, and no lane to it is open in Outbound costs{or_direct}.'
    for name in markets["Market"][markets["Stock"] > _CLEARLY * (markets["Demand"] + markets["Capacity"])]:
        yield f'What is left of the Stock of "{name}" after its Demand does not fit its Capacity.'
    stranded = (origins["Supply"] > 0) & ~origins.index.isin(np.append(network.inbound.start, direct.start))
    for name in origins["Origin"][stranded & inputs.settings["Withdraw all supply"]]:
        yield (
            f'All the Supply of "{name}" must be withdrawn, and no lane from it is open in Inbound '
            f"costs{or_direct}."
        )


def _of_all_places(inputs: Inputs, network: LaneNetwork) -> Iterator[str]:
    origins, plants, markets = (inputs[name] for name in ("Origins", "Plants", "Markets"))
    conversion, missing = inputs.settings["Conversion"], _must_receive(network).sum()
    raw = origins["Supply"].sum() + plants["Raw stock"].sum() if network.has_origins else np.inf
    capacity, direct = plants["Capacity"].sum(), _direct_supply(inputs, network)
    # Raw material takes the way that yields more, as far as that way allows.
    processed = min(raw if conversion >= 1 else raw - direct, capacity)
    available = (
        plants["Product stock"].sum() + conversion * processed + (direct and min(direct, raw - processed))
    )
    if missing > _CLEARLY * available:
        limit = "the Supply"
        if capacity < raw - direct:
            limit = "the plants' Capacity" + (", the direct lanes" if direct else "")
        yield (
            f"The markets need {missing:,.10g} units beyond their stock, and {limit} and the plants' "
            f"stocks give at most {available:,.10g}."
        )
    if not (network.has_origins and inputs.settings["Withdraw all supply"]) or direct:
        return
    outlets = (markets["Demand"] + markets["Capacity"] - markets["Stock"]).sum()
    outlets += (plants["Product capacity"] - plants["Product stock"]).sum()
    room = plants["Raw capacity"].sum() + np.clip(outlets / conversion, 0, capacity)
    if raw > _CLEARLY * room >= plants["Raw stock"].sum():
        yield (
            f"Supply and Raw stock come to {raw:,.10g} units, and at most {room:,.10g} can be processed or "
            "stored. Set Withdraw all supply to no, or add capacity."
        )


def _of_decisions(inputs: Inputs, network: LaneNetwork) -> Iterator[str]:
    too_large, most = beyond_one_lane(inputs, network)
    for row in np.flatnonzero(too_large).tolist():
        yield (
            f'"{inputs["Markets"]["Market"][row]}" is Single source and needs {network.needed[row]:,.10g} '
            f"units, but no one lane can bring more than {most[row]:,.10g}."
        )
    sent, direct = np.sort(_most_sent(inputs, network))[::-1], _direct_supply(inputs, network)
    count, missing = int(min(inputs.settings["Max open plants"], len(sent))), _must_receive(network).sum()
    if count < len(sent) and missing > _CLEARLY * (available := sent[:count].sum() + direct):
        largest = "no plant" if not count else "the largest plant" if count == 1 else f"the {count:,} largest"
        yield (
            f"The markets need {missing:,.10g} units beyond their stock, and "
            f"with {largest} open, as Max open plants allows, they can get at most {available:,.10g}."
        )
