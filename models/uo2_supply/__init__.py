"""Converting uranium and shipping the oxide to a fuel factory."""

from ..core.declaration import Model
from . import tables
from .calculators import CALCULATORS
from .input_rules import RULES

MODEL = Model(
    name="uo2-supply",
    package=__name__,
    title="UO₂ supply to a fuel factory",
    decides=(
        "What a supplier converts from UF₆ and ships in each week, so that a factory's consumption programme "
        "is met with its safety stocks intact. It serves any supplier of graded material."
    ),
    source=(
        "R. García Sánchez and G. Sánchez de León, Optimización de la logística de abastecimiento de materia "
        "prima (UO₂) a una fábrica de elementos combustibles nucleares"
    ),
    objective=tables.OBJECTIVE,
    settings=tables.SETTINGS,
    inputs=tables.INPUTS,
    rules=RULES,
    results=tables.RESULTS,
    figures=tables.FIGURES,
    calculators=CALCULATORS,
)
