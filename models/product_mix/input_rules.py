"""Checks of the product-mix input that span tables."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from math import inf

from ..core.declaration import FORMAT, LIMITS
from ..core.inputs import Inputs, input_rule
from ..core.names import called, listed, quoted, suggestion
from ..core.problem import Problem
from ..safety.factor import factor_is_given_once, factor_place, safety_factor
from .no_effect import MOST_HINTS, NO_EFFECT_RULES
from .tables import INPUTS, lanes_are_free

MOST_LANES = 1_000_000
MOST_ROWS = 200_000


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
            lacking = f'"{product}" in {called("Zone", zone)}'
            fault = f"Demand history has no {lacking}. Fill in either."
            if inputs.format != 1:
                fault = f"neither Demand history nor Forecast has {lacking}. Fill in one of the three."
            if inputs.settings["Meet all demand"] is False:
                fault += " If any amount can be sold, type unlimited."
            yield Problem.error(
                f"Demand is empty, and {fault}",
                inputs.place("Demand", row, "Demand"),
            )


@input_rule("Demand", "Transport costs")
def lanes_lead_to_known_zones(inputs: Inputs) -> Iterator[Problem]:
    known, zones = inputs["Demand"]["Zone"].unique(), inputs["Transport costs"].dropna(subset="Cost")["Zone"]
    for number, (row, zone) in enumerate(zones[~zones.isin(known)].drop_duplicates().items()):
        close = get_close_matches(zone, known, n=1) if number < MOST_HINTS else []
        hint = f' Did you mean "{close[0]}"?' if close else ""
        yield Problem.warning(
            f'"{zone}" is not in Demand, so its lanes are closed.{hint}',
            inputs.place("Transport costs", row, "Zone"),
        )


@input_rule("Demand", "Forecast")
def forecast_has_rows_in_demand(inputs: Inputs) -> Iterator[Problem]:
    yield from _without_usual_row(inputs, "Forecast", "Demand", "Product", "Zone")


@input_rule("Resources", "Availability")
def availability_has_rows_in_resources(inputs: Inputs) -> Iterator[Problem]:
    yield from _without_usual_row(inputs, "Availability", "Resources", "Resource", "Plant")


def _without_usual_row(inputs: Inputs, table: str, usual: str, thing: str, where: str) -> Iterator[Problem]:
    rows = inputs[usual]
    known, names = set(zip(rows[thing], rows[where], strict=True)), dict.fromkeys(rows[thing])
    pairs = inputs[table][[thing, where]].drop_duplicates().itertuples()
    for number, (row, name, place) in enumerate(one for one in pairs if one[1:] not in known):
        way_out = "Add one there, or delete this row."
        if name not in names and number < MOST_HINTS:
            way_out = suggestion(name, names, way_out)
        yield Problem.error(
            f"{usual} has no row for {quoted(name)}{f' in {quoted(place)}' if place else ''}. {way_out}",
            inputs.place(table, row, where if name in names else thing),
        )


@input_rule("Settings", "Demand", "Forecast")
def unlimited_demand_need_not_be_met(inputs: Inputs) -> Iterator[Problem]:
    for table in ("Demand", "Forecast") if inputs.settings["Meet all demand"] else ():
        for row in inputs[table].index[inputs[table]["Demand"] == inf]:
            way_out = "set Meet all demand to no"
            if inputs.format == 1:
                way_out = f"upgrade these tables to Format {FORMAT} and {way_out}"
            yield Problem.error(
                f"An unlimited Demand cannot all be met. Give a number, or {way_out} in Settings.",
                inputs.place(table, row, "Demand"),
            )


@input_rule("Settings")
def a_margin_needs_all_demand_met(inputs: Inputs) -> Iterator[Problem]:
    for name in ("Safety factor", "Service level"):
        if inputs.settings[name] and not inputs.settings["Meet all demand"]:
            yield Problem.error(
                f"A {name} keeps a margin above a Demand that is met, and Meet all demand is no. Empty this "
                "cell, or set Meet all demand to yes.",
                inputs.setting_place(name),
            )


@input_rule("Transport costs", "Plants", "Demand")
def transport_costs_say_what_is_meant(inputs: Inputs) -> Iterator[Problem]:
    """A failed export leaves a header without rows, or rows without costs."""
    costs, place = inputs["Transport costs"], inputs.place("Transport costs")
    if not lanes_are_free(inputs):
        if not costs["Cost"].count():
            free = "delete all its rows" if inputs.format != 1 else "type 0 for each"
            yield Problem.warning(
                f"Transport costs has no Cost, so every lane is closed. Fill them in, or {free} if transport "
                "is free.",
                place,
            )
    elif "Transport costs" in inputs.origins and (
        any(inputs["Plants"]["Plant"]) or any(inputs["Demand"]["Zone"])
    ):
        yield Problem.warning(
            "Transport costs has no rows, so every plant can serve every zone for nothing. If that is meant, "
            "delete its sheet or file.",
            place,
        )


@input_rule("Settings", "Products", "Demand", "Demand history", "Forecast", "Periods")
def factor_has_a_deviation_to_act_on(inputs: Inputs) -> Iterator[Problem]:
    settings = inputs.settings
    if safety_factor(inputs) and settings["Demand law"] == "normal" and settings["Meet all demand"]:
        from .market import read_demand

        fits = len(inputs["Demand"]) * len(inputs.periods) <= MOST_ROWS
        if fits and not read_demand(inputs).deviation.any():
            yield Problem.warning(
                "This changes nothing, because there is no deviation for it to act on. Give a Deviation in "
                "Demand, or a history of two periods or more.",
                factor_place(inputs),
            )


@input_rule("Production", "Demand", "Transport costs", "Resources", "Periods")
def model_is_not_too_large(inputs: Inputs) -> Iterator[Problem]:
    yield from _size_problems(inputs)


def _size_problems(inputs: Inputs) -> Iterator[Problem]:
    periods, is_free = len(inputs.periods), lanes_are_free(inputs)
    lanes = inputs["Transport costs"]["Cost"].count()
    if is_free:
        made, sold = (inputs[table]["Product"].value_counts() for table in ("Production", "Demand"))
        lanes = int((made * sold).sum())
    tables = ["Demand", "Production", *["Resources"] * bool(len(inputs["Resources"]))]
    for table, count, most, what in (
        ("Demand" if is_free else "Transport costs", lanes, MOST_LANES, "lanes"),
        ("Demand", sum(len(inputs[one]) for one in tables), MOST_ROWS, f"rows of {listed(tables)}"),
    ):
        if count * periods > most:
            size = f"{count:,} {what}" + f" × {periods:,} periods" * (periods > 1)
            yield Problem.error(
                f"The model is too large: it has {size}, and the limit is {most:,}. Plan fewer "
                f"{'periods, ' * (periods > 1)}products or zones at a time.",
                inputs.place(table),
            )


@input_rule("Settings", *(table.name for table in INPUTS), LIMITS)
def profit_has_a_limit(inputs: Inputs) -> Iterator[Problem]:
    if (inputs["Production"]["Maximum"] == inf).any() and not any(_size_problems(inputs)):
        from .unlimited import unlimited_profits

        yield from unlimited_profits(inputs)


RULES = [
    factor_is_given_once,
    a_margin_needs_all_demand_met,
    demand_and_history_match,
    unlimited_demand_need_not_be_met,
    forecast_has_rows_in_demand,
    availability_has_rows_in_resources,
    lanes_lead_to_known_zones,
    transport_costs_say_what_is_meant,
    factor_has_a_deviation_to_act_on,
    profit_has_a_limit,
    model_is_not_too_large,
    *NO_EFFECT_RULES,
]
