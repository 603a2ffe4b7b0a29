"""Checks of the product-mix input that span tables."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from math import inf

from ..core.inputs import Inputs, input_rule, not_all_zero
from ..core.names import called
from ..core.problem import Problem
from ..safety.factor import factor_is_given_once, factor_place, safety_factor

MOST_LANES = 1_000_000
MOST_ROWS = 200_000
_MOST_HINTS = 20


@input_rule("Demand", "Demand history", "Forecast")
def demand_and_history_match(inputs: Inputs) -> Iterator[Problem]:
    demand, history = inputs["Demand"], inputs["Demand history"].drop_duplicates(["Product", "Zone"])
    sold, seen = (
        dict(zip(zip(t["Product"], t["Zone"], strict=True), t.index, strict=True)) for t in (demand, history)
    )
    for (product, zone), row in seen.items():
        if (product, zone) not in sold:
            yield Problem.warning(
                f'The history of "{product}" in {called("Zone", zone)} is left out, because Demand has no '
                "row for it.",
                inputs.place("Demand history", row, "Zone"),
            )
    forecast = set(zip(inputs["Forecast"]["Product"], inputs["Forecast"]["Zone"], strict=True))
    for row, product, zone in demand.loc[demand["Demand"].isna(), ["Product", "Zone"]].itertuples():
        if (product, zone) not in seen and (product, zone) not in forecast:
            yield Problem.error(
                f'Demand is empty, and Demand history has no "{product}" in {called("Zone", zone)}. '
                "Fill in either.",
                inputs.place("Demand", row, "Demand"),
            )


@input_rule("Demand", "Transport costs")
def lanes_lead_to_known_zones(inputs: Inputs) -> Iterator[Problem]:
    known, zones = inputs["Demand"]["Zone"].unique(), inputs["Transport costs"].dropna(subset="Cost")["Zone"]
    for number, (row, zone) in enumerate(zones[~zones.isin(known)].drop_duplicates().items()):
        close = get_close_matches(zone, known, n=1) if number < _MOST_HINTS else []
        hint = f' Did you mean "{close[0]}"?' if close else ""
        yield Problem.warning(
            f'"{zone}" is not in Demand, so its lanes are closed.{hint}',
            inputs.place("Transport costs", row, "Zone"),
        )


@input_rule("Settings", "Products", "Demand", "Demand history")
def factor_has_a_deviation_to_act_on(inputs: Inputs) -> Iterator[Problem]:
    if safety_factor(inputs) and inputs.settings["Demand law"] == "normal":
        from .market import read_demand

        if not read_demand(inputs).deviation.any():
            yield Problem.warning(
                "This changes nothing, because there is no deviation for it to act on. Give a Deviation in "
                "Demand, or a history of two periods or more.",
                factor_place(inputs),
            )


@input_rule("Settings", "Products", "Production", "Demand", "Demand history", "Transport costs")
def profit_has_a_limit(inputs: Inputs) -> Iterator[Problem]:
    production, demand = inputs["Production"], inputs["Demand"]
    free = ((production["Raw per unit"] == 0) & (production["Maximum"] == inf)).to_numpy()
    if not free.any():
        return
    from .market import read_demand, read_lanes

    lanes = read_lanes(inputs)
    earned = inputs.settings["Stock value"] * read_demand(inputs).price[lanes.need]
    spent = (
        demand["Holding cost"].to_numpy()[lanes.need] + production["Cost"].to_numpy()[lanes.line] + lanes.cost
    )
    roomy = demand["Storage capacity"].to_numpy()[lanes.need] == inf
    for row in sorted(set(lanes.line[free[lanes.line] & roomy & (earned > spent * (1 + 1e-12))].tolist())):
        yield Problem.error(
            "Profit has no limit: this product needs no raw material, and earns more in stock than it costs. "
            "Give it a Raw per unit, a Maximum, or a Storage capacity in each zone.",
            inputs.place("Production", row, "Raw per unit"),
        )


@input_rule("Production", "Demand", "Transport costs")
def model_is_not_too_large(inputs: Inputs) -> Iterator[Problem]:
    for table, count, most, what in (
        ("Transport costs", inputs["Transport costs"]["Cost"].count(), MOST_LANES, "lanes"),
        (
            "Demand",
            len(inputs["Demand"]) + len(inputs["Production"]),
            MOST_ROWS,
            "rows of Demand and Production",
        ),
    ):
        if count > most:
            yield Problem.error(
                f"The model is too large: it has {count:,} {what}, and the limit is {most:,}. Plan fewer "
                "products or zones at a time.",
                inputs.place(table),
            )


RULES = [
    not_all_zero("Demand", "Demand"),
    factor_is_given_once,
    demand_and_history_match,
    lanes_lead_to_known_zones,
    factor_has_a_deviation_to_act_on,
    model_is_not_too_large,
]
