"""Checks of the distribution input that span tables."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.inputs import Inputs, input_rule, not_all_zero
from ..core.problem import Problem
from ..safety.factor import factor_is_given_once
from .no_effect import NO_EFFECT_RULES
from .no_origins import NO_ORIGINS_RULES

MOST_LANES = 1_000_000
MOST_PLACES = 100_000
_LANES = ("Inbound costs", "Outbound costs", "Direct costs")


@input_rule("Origins", "Plants", "Markets", *_LANES)
def model_is_not_too_large(inputs: Inputs) -> Iterator[Problem]:
    lanes = {name: int(inputs[name]["Cost"].count()) for name in _LANES}
    places = {name: len(inputs[name]) for name in ("Origins", "Plants", "Markets")}
    for counts, most, what, advice in (
        (lanes, MOST_LANES, "open lanes", "Close the lanes that you would never use."),
        (places, MOST_PLACES, "origins, plants and markets", "Group those that are close together."),
    ):
        if sum(counts.values()) > most:
            yield Problem.error(
                f"The model is too large: it has {sum(counts.values()):,} {what}, and the limit is {most:,}. "
                + advice,
                inputs.place(max(counts, key=counts.__getitem__)),
            )


RULES = [
    not_all_zero("Markets", "Demand"),
    factor_is_given_once,
    *NO_ORIGINS_RULES,
    *NO_EFFECT_RULES,
    model_is_not_too_large,
]
