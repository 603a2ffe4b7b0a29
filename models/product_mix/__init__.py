"""What each plant makes and where it goes, with safety coefficients on demand."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..contract import Check, Contract
from ..core.declaration import Model
from ..limits.tables import with_limits
from ..safety.factor import SOURCE
from . import tables
from .advice import ADVICE
from .calculators import CALCULATORS
from .input_rules import RULES

if TYPE_CHECKING:
    from ..analysis.definition import Definition

_OWN = Model(
    name="product-mix",
    title="Product mix with uncertain demand",
    decides=(
        "How much of each product to make from limited resources and raw material, for the greatest profit: "
        "in one period or several, at one plant or many. Demand is a ceiling, or is met with a safety margin."
    ),
    source=SOURCE,
    objective=tables.OBJECTIVE,
    maximise=True,
    settings=tables.SETTINGS,
    inputs=tables.INPUTS,
    rules=RULES,
    results=tables.RESULTS,
    figures=tables.FIGURES,
    calculators=CALCULATORS,
    advice=ADVICE,
)
MODEL = with_limits(_OWN, *tables.LIMITABLE)


def _check() -> Check:
    from .check import check

    return check


def _definition() -> Definition:
    from .definition import DEFINITION

    return DEFINITION


CONTRACT = Contract(MODEL, _check, _definition)
