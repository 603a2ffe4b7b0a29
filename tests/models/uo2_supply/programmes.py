"""UO₂ supply inputs for tests."""

import numpy as np

from tests.models.safety.peer import frame, named

_PLAIN = {"Weeks": 10, "Maximum_load": 100, "Conversion_rate": 100, "Conversion_cost": 1, "Holding_cost": 1}


def supply(
    stocks=(("A",),), arrivals=(("A", 1, 50),), consumption=(("A", 8, 10),), in_transit=(), **settings
):
    """Unless the settings say otherwise, conversion is as early and shipment as late as can be."""
    return {
        "Settings": named(_PLAIN | settings),
        "Stocks": frame("Enrichment, Supplier stock, Factory stock, Safety stock, UF6 stock", stocks),
        "Arrivals": frame("Enrichment, Week, Tonnes", arrivals),
        "Consumption": frame("Enrichment, Week, Tonnes", consumption),
        "In transit": frame("Enrichment, Week, Tonnes", in_transit),
    }


def random_supply(seed, mass=1.0, money=1.0):
    """Every feature at random. The same seed gives the same programme in other units."""
    random = np.random.default_rng(seed)
    names, weeks = "ABC"[: random.integers(1, 4)], int(random.integers(8, 19))
    step = random.choice([1, 0.1]) * mass

    def tonnes(most):
        return int(random.integers(0, most * mass / step + 0.5)) * step

    def events(first, last, count, most):
        chosen = [(name, random.integers(first, last + 1, random.integers(*count))) for name in names]
        return [(name, int(week), tonnes(most)) for name, drawn in chosen for week in np.unique(drawn)]

    def one_of(*values):
        return values[random.integers(len(values))]

    most = one_of(7, 10, 16, 1000)
    return supply(
        [(name, tonnes(8), tonnes(6), tonnes(4), tonnes(20)) for name in names],
        events(1, weeks * 2 // 3, (1, 4), 25),
        events(weeks // 2, weeks, (0, 5), 14),
        events(1, weeks + 2, (0, 2), 6),
        Weeks=weeks,
        Conversion_lag=one_of(0, 1, 2),
        Supplier_hold=one_of(0, 1, 2),
        Transit=one_of(0, 1),
        Factory_hold=one_of(0, 1),
        Delivery_margin=one_of(0, 1),
        Minimum_load=one_of(0, 3, 7, min(most, 16)) * mass,
        Maximum_load=most * mass,
        Conversion_rate=one_of(3, 5, 8, 1000) * mass,
        Conversion_cost=one_of(0, 1, 30) * money / mass,
        Transport_cost=one_of(0, 5) * money / mass,
        Holding_cost=one_of(0, 1, 4) * money / mass,
        Shipment_cost=one_of(0, 20, 300) * money,
        Penalty_weight=one_of(0, 0, 10) * mass,
    )
