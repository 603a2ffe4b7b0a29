"""The distribution model's parts, and the words for what clashes when it has no plan."""

from ..analysis.definition import LinearDefinition
from ..analysis.wording import CAPACITY, DEMAND, STOCK, SUPPLY, Remedy, Wording
from ..limits.model import limited
from ..safety.baseline import WithBaseline
from ..solver.formulation import Formulation
from .decisions import decisions_named, decisions_shown
from .hints import hints
from .model import amounts, build, without_coefficients
from .network import build_network
from .reasons import why_infeasible
from .report import report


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
    _stock("Plants", "Raw stock", "{Plant} starts with {value} of raw material"),
    _stock("Plants", "Product stock", "{Plant} starts with {value} of product"),
    _stock("Markets", "Stock", "{Market} starts with {value}"),
]

DEFINITION = LinearDefinition(
    formulation=Formulation(
        read=build_network,
        build=limited(build, amounts),
        report=report,
        why_infeasible=why_infeasible,
        hints=hints,
        solve=WithBaseline(without_coefficients, report),
    ),
    wordings=WORDINGS,
    decisions=decisions_named,
    held=decisions_shown,
    lanes=lambda network: {f"{one.kind} costs": (name, one.row) for name, one in network.lanes.items()},
)
