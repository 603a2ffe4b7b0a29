"""Warnings of cells in the product-mix input that no plan can make use of."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from ..core.inputs import Inputs, input_rule, not_all_zero
from ..core.names import called, capitalised, quoted, suggestion
from ..core.problem import Doubt, Problem
from .tables import lanes_are_free

# Finding the closest name is slow.
MOST_HINTS = 20
_ROUNDING = 1 + 1e-9
_LINE, _NEED = ["Product", "Plant"], ["Product", "Zone"]


@input_rule("Demand", "Forecast", "Demand history")
def something_is_demanded(inputs: Inputs) -> Iterator[Problem]:
    demand, forecast = inputs["Demand"], inputs["Forecast"]
    if not (forecast["Demand"] > 0).any():
        yield from not_all_zero("Demand", "Demand").problems(inputs)
    if forecast.empty:
        return
    history = set(inputs["Demand history"][_NEED].itertuples(index=False, name=None))
    unknown = demand.loc[demand["Demand"].isna(), _NEED]
    unknown = unknown[[pair not in history for pair in unknown.itertuples(index=False, name=None)]]
    found = forecast.groupby(_NEED)["Demand"].agg(["count", "max"])
    found = unknown.join(found, on=_NEED, how="inner") if len(unknown) else found[:0]
    if len(found) == len(demand) and not (found["max"] > 0).any():
        message = "Demand is 0 or empty in every row of Forecast. Fill it in, or check where it comes from."
        yield Problem.warning(message, inputs.place("Forecast", 0, "Demand"))
        return
    for row in found.index[found["count"] == 0]:
        yield Problem.warning(
            f"Demand is empty here and in each of this row's periods in Forecast, so there is no demand for "
            f"{quoted(demand['Product'][row])}. Fill in either.",
            inputs.place("Demand", row, "Demand"),
        )


@input_rule("Settings", "Demand")
def commitments_are_needed(inputs: Inputs) -> Iterator[Problem]:
    demand = inputs["Demand"]
    for row in demand.index[demand["Committed"] > 0][:1] if inputs.settings["Meet all demand"] else ():
        yield Problem.warning(
            "Committed has no effect, since all Demand is met. To make Demand a ceiling, set Meet all demand "
            "to no.",
            inputs.place("Demand", row, "Committed"),
        )


@input_rule("Settings", "Products", "Production", "Demand", "Transport costs")
def products_can_be_sold(inputs: Inputs) -> Iterator[Problem]:
    """Where all demand must be met, the same mistakes make the input infeasible."""
    if inputs.settings["Meet all demand"]:
        return
    production, demand = inputs["Production"][_LINE], inputs["Demand"][_NEED]
    made, sold = set(production["Product"]), set(demand["Product"])
    lanes = inputs["Transport costs"].dropna(subset="Cost")
    carried = made if lanes_are_free(inputs) else set(lanes.merge(production).merge(demand)["Product"])
    for row, product in inputs["Products"]["Product"].items():
        if product not in made:
            why = "Production has no row for it. Add one, which needs only its names"
        elif product not in sold:
            why = "Demand has no row for it. Add one, with unlimited if any amount can be sold"
        elif product not in carried and len(lanes):
            why = "it has no open lane. Give it a Cost in Transport costs"
        else:
            continue
        place = inputs.place("Products", row, "Product")
        yield Problem.warning(f"None of {quoted(product)} is made, because {why}.", place)


@input_rule("Resources", "Usage")
def resources_and_usage_match(inputs: Inputs) -> Iterator[Problem]:
    listed, usage = inputs["Resources"]["Resource"].drop_duplicates(), inputs["Usage"]
    used = usage["Resource"][(usage["Per unit"] > 0) | (usage["Per setup"] > 0)].drop_duplicates()
    for number, (row, name) in enumerate(used[~used.isin(listed)].items()):
        way_out = "Give it a row there, with what is Available."
        yield Doubt.warning(
            f"{quoted(name)} is not in Resources, so it limits nothing. "
            + (suggestion(name, listed, way_out) if number < MOST_HINTS else way_out),
            inputs.place("Usage", row, "Resource"),
        )
    for row, name in listed[~listed.isin(used)].items():
        yield Problem.warning(
            f"No product uses {quoted(name)}, so it limits nothing. Give it a Per unit in Usage.",
            inputs.place("Resources", row, "Resource"),
        )


@input_rule("Plants", "Production")
def raw_supply_is_used(inputs: Inputs) -> Iterator[Problem]:
    plants, production = inputs["Plants"], inputs["Production"]
    is_supplied, uses = plants["Raw supply"] < inf, production["Raw per unit"] > 0
    is_idle = plants["Plant"].isin(production["Plant"]) & ~plants["Plant"].isin(production["Plant"][uses])
    for row, plant in plants["Plant"][is_supplied & is_idle].items():
        yield Problem.warning(
            f"Nothing that {called('Plant', plant)} makes uses this Raw supply. Give a Raw per unit in "
            "Production, or empty this cell.",
            inputs.place("Plants", row, "Raw supply"),
        )


@input_rule("Production")
def the_least_run_fits_the_maximum(inputs: Inputs) -> Iterator[Problem]:
    production = inputs["Production"]
    run, batch, most = production["Minimum run"], production["Batch size"], production["Maximum"]
    least = (batch * (-(-run / _ROUNDING // batch)).clip(lower=1)).fillna(run)
    # A Maximum of 0 is the usual way to rule a product out.
    for row in production.index[(most > 0) & (least > most * _ROUNDING)]:
        product, plant = production.loc[row, _LINE]
        yield Problem.warning(
            f"{capitalised(called('Plant', plant))} cannot make {quoted(product)}: a run is at least "
            f"{least[row]:,.10g} units, and its Maximum is {most[row]:,.10g}.",
            inputs.place("Production", row, "Minimum run" if run[row] > most[row] else "Batch size"),
        )


NO_EFFECT_RULES = [
    something_is_demanded,
    commitments_are_needed,
    products_can_be_sold,
    resources_and_usage_match,
    raw_supply_is_used,
    the_least_run_fits_the_maximum,
]
