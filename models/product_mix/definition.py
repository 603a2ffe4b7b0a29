"""The product-mix model's parts, and the words for what clashes when it has no plan."""

from dataclasses import replace

from ..analysis.definition import LinearDefinition
from ..analysis.wording import CAPACITY, DEMAND, RULE, STOCK, SUPPLY, Bracket, Remedy, Wording
from ..core.arrays import Positions
from ..core.inputs import Inputs
from ..core.rows import ABSENT
from ..limits.model import limited
from ..solver.compiled import Compiled
from ..solver.formulation import Formulation, Instance, general_optimiser
from ..solver.linear import Optimiser
from ..solver.search import Search
from .hints import hints
from .market import Market, read_market
from .mix import setups_in_use
from .model import amounts, build
from .reasons import why_infeasible
from .report import report
from .solving import solve

# With no more whole numbers than this, branching alone is quicker than the search.
_FEW_DECISIONS = 24
_COVERED = ", but only {needed} can be covered."

WORDINGS = [
    Wording(
        "Plants",
        "Raw supply",
        more=Remedy(SUPPLY, "{Plant} has {value} of raw material, but would need {needed}."),
        less=Remedy(SUPPLY, "{Plant} must use {value} of raw material, but can use only {needed}."),
    ),
    Wording(
        "Production",
        "Maximum",
        more=Remedy(CAPACITY, "{Plant} can make {value} of {Product}, but would make {needed}."),
    ),
    Wording(
        "Production",
        "Minimum",
        less=Remedy(RULE, "{Plant} must make {value} of {Product}, but can make only {needed}."),
    ),
    Wording(
        "Demand",
        "Storage capacity",
        more=Remedy(CAPACITY, "{Zone}'s store holds {value} of {Product}, but would hold {needed}."),
    ),
    Wording("Demand", "Demand", less=Remedy(DEMAND, "{Zone} asks for {value} of {Product}" + _COVERED)),
    Wording(
        "Demand",
        "Deviation",
        less=Remedy(DEMAND, "{Product} in {Zone} has a Deviation of {value}" + _COVERED),
    ),
    Wording(
        "Forecast",
        "Demand",
        less=Remedy(DEMAND, "{Zone} asks for {value} of {Product} in period {Period}" + _COVERED),
    ),
    Wording(
        "Forecast",
        "Deviation",
        less=Remedy(DEMAND, "{Product} in {Zone} has a Deviation of {value} in period {Period}" + _COVERED),
    ),
    Wording(
        "Demand",
        "Committed",
        less=Remedy(DEMAND, "{Zone} is promised {value} of {Product} in each period" + _COVERED),
    ),
    Wording(
        "Demand",
        "Closing stock",
        less=Remedy(STOCK, "{Zone} must end with {value} of {Product}, but can end with only {needed}."),
    ),
    Wording(
        "Demand",
        "Opening stock",
        more=Remedy(DEMAND, "{Zone} starts with {value} of {Product}, but would need {needed}."),
        less=Remedy(DEMAND, "{Zone} starts with {value} of {Product}, but has room for only {needed}."),
    ),
    Wording(
        "Production",
        "Minimum run",
        less=Remedy(
            RULE, "{Plant} makes at least {value} of {Product} in a run, but only {needed} would fit."
        ),
    ),
    Wording(
        "Resources",
        "Available",
        more=Remedy(CAPACITY, "{Plant} has {value} of {Resource}, but would need {needed}."),
    ),
    Wording(
        "Availability",
        "Available",
        more=Remedy(
            CAPACITY, "{Plant} has {value} of {Resource} in period {Period}, but would need {needed}."
        ),
    ),
    Wording("Settings", "Safety factor", less=Remedy(STOCK, "The Safety factor is {value}" + _COVERED)),
]
_SMALLER_BATCH = Remedy(
    RULE, "{Plant} makes {Product} in batches of {value}, but batches of {needed} would fit."
)
_MOST_BATCHES_TRIED = 4


def _optimiser(instance: Instance[Market], compiled: Compiled, search: Search) -> Optimiser:
    if compiled.program.integer.sum() <= _FEW_DECISIONS:
        return general_optimiser(instance, compiled, search)
    from .search.optimiser import ProductOptimiser  # An LP should not wait for its imports.

    return ProductOptimiser(instance, compiled, search.options.solver)


def _batch_sizes(inputs: Inputs) -> list[Bracket]:
    """The largest are the likeliest to be in the way."""
    sizes = inputs["Production"]["Batch size"]
    return [
        Bracket("Production", row, "Batch size", 1, _SMALLER_BATCH, turn="last", in_units=True)
        for row in sizes[sizes > 1].nlargest(_MOST_BATCHES_TRIED).index.tolist()
    ]


def _decisions(market: Market) -> str:
    kinds = ("the setups", market.has_setup), ("the numbers of batches", market.has_batches)
    return " and ".join(name for name, lines in kinds if lines.any())


def _lanes(market: Market) -> dict[str, tuple[str, Positions]]:
    """Over several periods, no one reduced cost says how far a Cost must fall."""
    rows = market.lanes.row
    return {"Transport costs": ("delivered", rows)} if market.periods == 1 and ABSENT not in rows else {}


DEFINITION = LinearDefinition(
    formulation=Formulation(
        read=read_market,
        build=limited(build, amounts),
        report=report,
        why_infeasible=why_infeasible,
        hints=hints,
        solve=solve,
        optimiser=_optimiser,
    ),
    wordings=WORDINGS,
    decisions=_decisions,
    held=setups_in_use,
    lanes=_lanes,
    usual_seconds=lambda inputs: 1.0 + len(inputs["Forecast"]) / 1500,
    trial_cells=_batch_sizes,
    repair_data=lambda inputs, market: replace(market, is_for_repairs=True),
)
