"""What each plant makes and where it goes, with safety coefficients on demand."""

from ..core.declaration import Model
from ..safety.factor import SOURCE
from . import tables
from .calculators import CALCULATORS
from .input_rules import RULES

MODEL = Model(
    name="product-mix",
    package=__name__,
    title="Product mix with uncertain demand",
    decides=(
        "Which products each plant makes from its raw material and which zones they go to, for the greatest "
        "profit, so that each zone gets its mean demand and a safety margin."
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
)
