"""Buying perishable health products for a hospital network."""

from ..core.declaration import Model
from . import tables
from .calculators import CALCULATORS
from .input_rules import RULES

MODEL = Model(
    name="perishables",
    package=__name__,
    title="Perishable hospital stock",
    decides=(
        "When a distribution centre should order, from which supplier, how much and with what shelf life, "
        "so that every hospital's demand is met at the least total cost."
    ),
    source=(
        "M. Romera Soto, Modelado y resolución de un problema de gestión de inventarios de productos "
        "perecederos en salud, Universidad de Sevilla, 2020"
    ),
    objective=tables.OBJECTIVE,
    settings=tables.SETTINGS,
    inputs=tables.INPUTS,
    rules=RULES,
    results=tables.RESULTS,
    figures=tables.FIGURES,
    calculators=CALCULATORS,
)
