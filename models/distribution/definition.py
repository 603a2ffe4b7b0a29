"""The distribution model's parts, and the words for what clashes when it has no plan."""

import numpy as np

from ..analysis.definition import LinearDefinition
from ..analysis.wording import CAPACITY, DEMAND, RULE, STOCK, SUPPLY, Bracket, Remedy, Wording
from ..core.arrays import Floats
from ..core.inputs import Inputs
from ..limits.model import limited
from ..safety.baseline import WithBaseline
from ..solver.compiled import Compiled
from ..solver.formulation import Formulation, Instance
from ..solver.program import Infeasible
from ..solver.search import Search
from .decisions import decisions_named, decisions_shown
from .hints import hints
from .model import amounts, build, without_coefficients
from .network import LaneNetwork, build_network
from .reasons import beyond_one_lane, why_infeasible
from .report import report
from .surplus import surplus_warnings

_MOST_SOURCES_TRIED = 20


def _capacity(table: str, column: str, clash: str, **when: str) -> Wording:
    return Wording(table, column, more=Remedy(CAPACITY, clash), when=when)


def _stock(table: str, column: str, start: str) -> Wording:
    return Wording(table, column, less=Remedy(STOCK, start + ", but has room for only {needed}."))


WORDINGS = [
    Wording(
        "Origins",
        "Supply",
        more=Remedy(SUPPLY, "{Origin} supplies {value}, but {needed} would be needed."),
        less=Remedy(SUPPLY, "{Origin} supplies {value}, but only {needed} can be withdrawn."),
    ),
    _capacity("Plants", "Capacity", "{Plant} can process {value}, but would process {needed}."),
    _capacity(
        "Plants",
        "Raw capacity",
        "{Plant}'s raw store holds {value}, but would hold {needed} {when}.",
        raw_stock="at the end",
        mid_period="at mid-period",
    ),
    _capacity(
        "Plants", "Product capacity", "{Plant}'s product store holds {value}, but would hold {needed}."
    ),
    _capacity("Markets", "Capacity", "{Market}'s store holds {value}, but would hold {needed}."),
    Wording(
        "Markets", "Demand", less=Remedy(DEMAND, "{Market} asks for {value}, but can get only {needed}.")
    ),
    Wording(
        "Plants",
        "Minimum",
        less=Remedy(RULE, "{Plant} must process {value} if it is open, but can process only {needed}."),
    ),
    _stock("Plants", "Raw stock", "{Plant} starts with {value} of raw material"),
    _stock("Plants", "Product stock", "{Plant} starts with {value} of product"),
    _stock("Markets", "Stock", "{Market} starts with {value}"),
]
_MORE_PLANTS = Remedy(RULE, "Max open plants is {value}, but {needed} would be needed.")
_MORE_LANES = Remedy(RULE, "{Market} would need more than one lane, so set its Single source to no.")


def _trial_cells(inputs: Inputs) -> list[Bracket]:
    """Each trial is a solve, so only the largest markets are tried, and those that are plainly too large."""
    network, count = build_network(inputs), len(inputs["Plants"])
    too_large = beyond_one_lane(inputs, network)[0]
    order = np.lexsort((-network.needed, ~too_large))
    tried = order[network.single[order]][: max(_MOST_SOURCES_TRIED, int(too_large.sum()))]
    cells = [Bracket("Markets", row, "Single source", 0.0, _MORE_LANES) for row in tried.tolist()]
    if inputs.settings["Max open plants"] < count:
        cells.insert(0, Bracket("Settings", 0, "Max open plants", count, _MORE_PLANTS))
    return cells


def _solve(instance: Instance[LaneNetwork], compiled: Compiled, search: Search, start: Floats | None) -> None:
    # Branching may take long to find what a sum shows.
    if compiled.program.integer.any() and why_infeasible(instance.inputs, instance.data):
        raise Infeasible
    WithBaseline(without_coefficients, report, surplus_warnings)(instance, compiled, search, start)


DEFINITION = LinearDefinition(
    formulation=Formulation(
        read=build_network,
        build=limited(build, amounts),
        report=report,
        why_infeasible=why_infeasible,
        hints=hints,
        solve=_solve,
    ),
    wordings=WORDINGS,
    decisions=decisions_named,
    trial_cells=_trial_cells,
    held=decisions_shown,
    lanes=lambda network: {f"{one.kind} costs": (name, one.row) for name, one in network.lanes.items()},
)
