"""The search for a network with plants to open or markets with one source, too large for branching alone.

A Lagrangian relaxation gives a bound, and dives in it give sets of plants. Tabu search on those costs each
by an LP in which markets may be split, and the best then get their single sources from the engine.
"""

from __future__ import annotations

from ...solver.compiled import Compiled
from ...solver.formulation import Instance, general_optimiser
from ...solver.linear import Optimiser
from ...solver.search import Search
from ..network import LaneNetwork

_FEW_LANES = 400


def optimiser(instance: Instance[LaneNetwork], compiled: Compiled, search: Search) -> Optimiser:
    network, hints = instance.data, instance.hints(compiled)
    if not (
        hints
        and compiled.program.integer.any()
        and len(network.outbound.row) > _FEW_LANES
        and network.needed.any()
    ):
        return general_optimiser(instance, compiled, search)
    # SciPy's optimisers take a while to import.
    from .layout import SiteLayout
    from .steps import SiteOptimiser

    return SiteOptimiser(
        SiteLayout.of(instance.inputs, network, compiled),
        search.options.solver,
        instance.formulation.tuning,
        hints,
    )
