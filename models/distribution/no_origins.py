"""Checks of a distribution input without Origins, whose plants have all the raw material that they need.

A row that names an origin needs no rule: the reader does not find it in Origins.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..core.declaration import LIMITS
from ..core.inputs import Inputs, input_rule
from ..core.names import quoted
from ..core.problem import Place, Problem

if TYPE_CHECKING:
    import pandas as pd

_WHY = "Without Origins, a plant has all the raw material that it needs and no raw store"
_ROUNDING = 1e-12


@input_rule("Origins", "Plants")
def there_is_no_raw_store(inputs: Inputs) -> Iterator[Problem]:
    plants = inputs["Plants"]
    if len(inputs["Origins"]):
        return
    for row in plants.index[plants["Raw stock"] > 0]:
        yield Problem.error(
            f"{_WHY}. Fill in Origins, or empty this cell. Goods that are ready to send are Product stock.",
            inputs.place("Plants", row, "Raw stock"),
        )
    for column, default, meant in (
        ("Raw capacity", math.inf, "Capacity or Product capacity"),
        ("Raw holding cost", 0, "Product holding cost"),
    ):
        for row in plants.index[plants[column] != default][:1]:
            yield Problem.warning(
                f"{_WHY}, so {column} has no effect. Check whether you mean {meant}.",
                inputs.place("Plants", row, column),
            )


@input_rule("Origins", "Early processing", "Processing history")
def there_are_no_early_shares(inputs: Inputs) -> Iterator[Problem]:
    if len(inputs["Origins"]):
        return
    for name, columns in (("Early processing", ["Mean", "Coefficient"]), ("Processing history", ["Total"])):
        for row in inputs[name].dropna(subset=columns, how="all").index[:1]:
            yield Problem.error(
                f"{_WHY} to watch halfway. Fill in Origins, or delete the rows of {name}.",
                inputs.place(name, row),
            )


@input_rule("Settings", "Origins", "Plants", "Markets", "Outbound costs", LIMITS)
def the_cost_has_a_lower_bound(inputs: Inputs) -> Iterator[Problem]:
    """Negative costs must not pay for filling a store without end."""
    plants, markets, lanes = inputs["Plants"], inputs["Markets"], inputs["Outbound costs"]
    rates = plants["Processing cost"], plants["Product holding cost"], markets["Holding cost"], lanes["Cost"]
    if len(inputs["Origins"]) or not any((rate < 0).any() for rate in rates):
        return
    conversion, lanes = inputs.settings["Conversion"], lanes.dropna(subset="Cost")
    endless = plants[(plants["Capacity"] == math.inf) & ~_has_maximum(inputs, "Processing", plants)]
    making = endless["Processing cost"] / conversion

    def refusal(plant: str, fate: str, store: str, *parts: tuple[float, Place]) -> Problem:
        return Problem.error(
            f"Each unit that {quoted(plant)} makes and {fate} lowers the total cost by "
            f"{-sum(rate for rate, _ in parts):,.6g}, and without Origins no Supply limits that. Check this "
            f"negative cost, or give the plant a Capacity or {store}.",
            min(parts, key=lambda part: part[0])[1],
        )

    holding = endless["Product holding cost"]
    keeps = (endless["Product capacity"] == math.inf) & _is_negative(making, holding)
    for row, plant in endless["Plant"][keeps].items():
        yield refusal(
            plant,
            "keeps",
            "a Product capacity",
            (making[row], inputs.place("Plants", row, "Processing cost")),
            (holding[row], inputs.place("Plants", row, "Product holding cost")),
        )
    ways = (
        lanes[~_has_maximum(inputs, "Outbound", lanes)]
        .reset_index(names="lane")
        .merge(endless[["Plant"]].assign(making=making)[~keeps].reset_index(names="start"), on="Plant")
        .merge(markets[markets["Capacity"] == math.inf].reset_index(names="end"), on="Market")
    )
    paying = ways[_is_negative(ways["making"], ways["Cost"], ways["Holding cost"])]
    for way in paying.drop_duplicates("Plant").to_dict("records"):
        yield refusal(
            way["Plant"],
            f"leaves at {quoted(way['Market'])}",
            "the market a Capacity, which is 0 if it takes no more than its Demand",
            (way["making"], inputs.place("Plants", way["start"], "Processing cost")),
            (way["Cost"], inputs.place("Outbound costs", way["lane"], "Cost")),
            (way["Holding cost"], inputs.place("Markets", way["end"], "Holding cost")),
        )


def _is_negative(*rates: pd.Series) -> pd.Series:
    return sum(rates) < -_ROUNDING * sum(map(abs, rates))


def _has_maximum(inputs: Inputs, table: str, rows: pd.DataFrame) -> pd.Series:
    """Which plants or lanes Limits caps. A Maximum on Cost caps nothing if a negative cost can offset it."""
    import pandas as pd

    from ..limits.limit import groups_in
    from ..limits.reading import read_limits

    capped = pd.Series(False, index=rows.index)
    for group in groups_in(rows, [one for one in read_limits(inputs, table) if one.maximum < math.inf]):
        if group.limit.column != "Cost":
            capped.iloc[group.members] = True
        elif (rates := rows["Cost"].to_numpy()[group.members]).min(initial=0) >= 0:
            capped.iloc[group.members[rates > 0]] = True
    return capped


NO_ORIGINS_RULES = [there_is_no_raw_store, there_are_no_early_shares, the_cost_has_a_lower_bound]
