"""Moving a raw material from origins through plants to markets, with safety coefficients on storage."""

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
    name="distribution",
    title="Distribution through plants",
    decides=(
        "Which plants or depots to open, what each origin sends them, and which markets each serves, at the "
        "least cost. A plain transportation problem needs only Plants, Markets and Outbound costs."
    ),
    source=SOURCE,
    objective=tables.OBJECTIVE,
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
