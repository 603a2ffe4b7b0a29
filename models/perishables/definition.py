"""The perishables model's parts, and the words for what clashes when it has no plan."""

from dataclasses import replace

import numpy as np

from ..analysis.definition import LinearDefinition
from ..analysis.wording import CAPACITY, DEMAND, STOCK, Remedy, Wording
from ..core.declaration import LIMITS
from ..core.inputs import Inputs
from ..limits.model import limited
from ..solver.compiled import Compiled
from ..solver.engine import Tuning
from ..solver.formulation import Formulation
from ..solver.sifting import Hints
from ..solver.units import usual_size
from .arcs import build_network
from .model import amounts, build
from .network import FROM_STOCK, SURPLUS, ArcNetwork
from .reasons import why_infeasible
from .report import report
from .search import FAST_PATH
from .tables import OPENING_STOCK

_MOST_ARCS_REPAIRED_WHOLE = 20_000

WORDINGS = [
    Wording(
        "Capacities",
        "Capacity",
        more=Remedy(CAPACITY, "{Supplier} sells {value} of {Product} in a period, but would sell {needed}."),
    ),
    Wording(
        "Demand",
        "Demand",
        less=Remedy(
            DEMAND, "{Hospital} needs {value} of {Product} in period {Period}, but can get only {needed}."
        ),
    ),
    Wording(
        OPENING_STOCK,
        "Quantity",
        more=Remedy(
            STOCK, "There is an opening stock of {value} of {Product}, but {needed} would be needed."
        ),
    ),
]


def _hints(inputs: Inputs, network: ArcNetwork, compiled: Compiled) -> Hints:
    """The freshest deliveries first. Each product may have its own unit."""
    arcs, deliver, usual = network.arcs, compiled.positions("deliver"), usual_size(network.demand)
    rank, units = np.zeros(len(compiled.variables)), np.full(len(compiled.variables), usual)
    rank[deliver] = np.where(arcs["period"] == SURPLUS, 9.0, 3.0 * (arcs["leaves"] - arcs["arrives"]))
    units[deliver] = np.array([usual_size(row, usual) for row in network.demand])[arcs["product"]]
    return Hints(rank, units)


def _scarce_products(inputs: Inputs, network: ArcNetwork) -> ArcNetwork:
    """A large network without the products that some supplier sells without limit."""
    if len(network.arcs) <= _MOST_ARCS_REPAIRED_WHOLE or len(inputs[LIMITS]):
        return network
    product, supplier = network.arcs[["product", "supplier"]].to_numpy().T
    plenty = np.unique(product[(supplier != FROM_STOCK) & np.isinf(network.capacity[product, supplier])])
    demand = network.demand.copy()
    demand[plenty] = 0.0
    return replace(network.only(~np.isin(product, plenty)), demand=demand)


DEFINITION = LinearDefinition(
    formulation=Formulation(
        read=build_network,
        build=limited(build, amounts),
        report=report,
        why_infeasible=why_infeasible,
        hints=_hints,
        tuning=Tuning(branching="pseudocost", cuts=("mir",)),
    ),
    wordings=WORDINGS,
    fast_path=FAST_PATH,
    decisions="the orders that have an Order cost",
    usual_seconds=lambda inputs: (
        0.2 + 2e-5 * len(inputs["Capacities"]) * len(inputs.periods) + 1e-6 * len(inputs["Demand"])
    ),
    repair_data=_scarce_products,
)
