"""The perishables model's parts."""

import numpy as np

from ..analysis.definition import LinearDefinition
from ..core.inputs import Inputs
from ..limits.model import limited
from ..solver.compiled import Compiled
from ..solver.engine import Tuning
from ..solver.formulation import Formulation
from ..solver.sifting import Hints
from ..solver.units import usual_size
from .arcs import build_network
from .decisions import decisions_named, with_first_tiers
from .model import amounts, build
from .network import SURPLUS, ArcNetwork
from .reasons import why_infeasible
from .remedies import WORDINGS, scarce_products, trial_cells
from .report import report
from .search import FAST_PATH


def _hints(inputs: Inputs, network: ArcNetwork, compiled: Compiled) -> Hints:
    """The freshest deliveries first. Each product may have its own unit."""
    arcs, deliver, usual = network.arcs, compiled.positions("deliver"), usual_size(network.demand)
    rank, units = np.zeros(len(compiled.variables)), np.full(len(compiled.variables), usual)
    rank[deliver] = np.where(arcs["period"] == SURPLUS, 9.0, 3.0 * (arcs["leaves"] - arcs["arrives"]))
    units[deliver] = np.array([usual_size(row, usual) for row in network.demand])[arcs["product"]]
    return Hints(rank, units)


def _usual_seconds(inputs: Inputs) -> float:
    """Sensitivity's LP grows with the rows that tie demands to each other."""
    prices = inputs["Prices"]
    ties = (
        (prices[["Pack size", "Minimum quantity"]] > 0).any(axis=None)
        or inputs["Suppliers"]["Minimum order value"].any()
        or inputs["Products"]["Safety stock"].any()
        or len(inputs["Discounts"])
        or inputs.settings["Storage capacity"] < np.inf
    )
    by_period = 2e-5 * len(inputs["Capacities"]) + (1e-4 * len(prices) if ties else 0.0)
    return 0.2 + by_period * len(inputs.periods) + 1e-6 * len(inputs["Demand"])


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
    decisions=decisions_named,
    held=with_first_tiers,
    usual_seconds=_usual_seconds,
    repair_data=scarce_products,
    trial_cells=trial_cells,
)
