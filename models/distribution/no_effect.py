"""Warnings of cells in the distribution input that no plan can make use of."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..core.declaration import LIMITS
from ..core.inputs import Inputs, input_rule
from ..core.names import quoted
from ..core.problem import Problem
from ..safety.factor import factor_place, safety_factor

_EARLY = ("Early arrivals", "Early processing")


@input_rule(
    "Settings", "Origins", "Plants", "Inbound costs", *_EARLY, "Arrival history", "Processing history"
)
def factor_has_a_deviation_to_act_on(inputs: Inputs) -> Iterator[Problem]:
    if not safety_factor(inputs):
        return
    if inputs["Origins"].empty:
        yield Problem.warning(
            "This changes nothing, because without Origins there is no raw store for it to guard.",
            factor_place(inputs),
        )
        return
    from .shares import read_shares

    lanes = inputs["Inbound costs"].dropna(subset="Cost")
    if not any((shares.deviation[~shares.given] > 0).any() for shares in read_shares(inputs, lanes)):
        yield Problem.warning(
            "This changes nothing, because there is no deviation for it to act on. Give a Mean and a "
            "Deviation without a Coefficient in Early arrivals or Early processing, or a history of two "
            "periods or more.",
            factor_place(inputs),
        )


@input_rule(*_EARLY)
def deviations_have_a_mean(inputs: Inputs) -> Iterator[Problem]:
    for name in _EARLY:
        table = inputs[name]
        for row in table.index[table["Mean"].isna() & (table["Deviation"] > 0)]:
            yield Problem.warning(
                "This Deviation is left out, because its row has no Mean.",
                inputs.place(name, row, "Deviation"),
            )


@input_rule("Origins", "Inbound costs", "Direct costs")
def origins_have_lanes(inputs: Inputs) -> Iterator[Problem]:
    if len(inputs["Origins"]) and not any(
        inputs[f"{one} costs"]["Cost"].count() for one in ("Inbound", "Direct")
    ):
        yield Problem.warning(
            "Nothing can leave any origin, because no lane is open in Inbound costs or Direct costs. Give "
            "them a Cost, or delete the rows of Origins if the plants have all that they need.",
            inputs.place("Origins", 0),
        )


@input_rule("Plants")
def minimum_fits_the_capacity(inputs: Inputs) -> Iterator[Problem]:
    plants = inputs["Plants"]
    # A Capacity of 0 is the usual way to rule a plant out.
    for row in plants.index[(plants["Capacity"] > 0) & (plants["Minimum"] > plants["Capacity"])]:
        yield Problem.warning(
            f"{quoted(plants['Plant'][row])} can never open, because this Minimum is above its Capacity of "
            f"{plants['Capacity'][row]:,.10g}.",
            inputs.place("Plants", row, "Minimum"),
        )


@input_rule("Markets")
def shortage_has_a_cost(inputs: Inputs) -> Iterator[Problem]:
    markets = inputs["Markets"]
    for row, market in markets["Market"][(markets["Shortage cost"] == 0) & (markets["Demand"] > 0)].items():
        yield Problem.warning(
            f"With a Shortage cost of 0, the demand of {quoted(market)} may go unmet for free. If it must be "
            "met, leave this cell empty.",
            inputs.place("Markets", row, "Shortage cost"),
        )


@input_rule("Markets", "Outbound costs", "Direct costs")
def short_markets_have_lanes(inputs: Inputs) -> Iterator[Problem]:
    """Without a Shortage cost there is no plan, and the reason names the market."""
    markets = inputs["Markets"]
    names = markets["Market"][markets["Shortage cost"].notna() & (markets["Demand"] > markets["Stock"])]
    for table in ("Outbound costs", "Direct costs") if len(names) else ():
        names = names[~names.isin(inputs[table].dropna(subset="Cost")["Market"])]
    for row, market in names.items():
        yield Problem.warning(
            f"No lane to {quoted(market)} is open, so all that it needs goes short. Give it a Cost in "
            "Outbound costs.",
            inputs.place("Markets", row),
        )


@input_rule("Inbound costs", "Direct costs", LIMITS)
def limited_tables_have_lanes(inputs: Inputs) -> Iterator[Problem]:
    """With a Minimum there is no plan, and the reason names the limit."""
    limits = inputs[LIMITS]
    only_caps = (limits["Maximum"] < math.inf) & ~(limits["Minimum"] > 0)
    for row, table in limits["Table"][only_caps & limits["Table"].isin(["Inbound", "Direct"])].items():
        if not inputs[f"{table} costs"]["Cost"].count():
            yield Problem.warning(
                f"This limits nothing, because no lane is open in {table} costs. The lanes from plants to "
                "markets are Outbound.",
                inputs.place(LIMITS, row, "Table"),
            )


NO_EFFECT_RULES = [
    factor_has_a_deviation_to_act_on,
    deviations_have_a_mean,
    origins_have_lanes,
    minimum_fits_the_capacity,
    shortage_has_a_cost,
    short_markets_have_lanes,
    limited_tables_have_lanes,
]
