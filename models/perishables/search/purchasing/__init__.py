"""The search for a network with packs, minimums, discounts, safety stock or a limited store.

A Lagrangian relaxation gives a bound, and dives in it give sets of orders. Where the LP is small, annealing
improves those. Each promising set then gets its packs, product by product. Last, the engine branches on a
small model, for a better bound or a proof.
"""

from __future__ import annotations

from ....solver.formulation import Instance
from ....solver.search import Search
from ...network import ArcNetwork


def is_needed(network: ArcNetwork) -> bool:
    """Otherwise the search on knapsacks knows every rule, and is quicker."""
    return network.has_order_rules or bool((network.keeping.guarded | network.keeping.bulky).any())


def solve(whole: Instance[ArcNetwork], search: Search) -> None:
    """Raises Infeasible."""
    from .steps import PurchasingSearch  # SciPy's optimisers take a while to import.

    PurchasingSearch(whole, search).run()
