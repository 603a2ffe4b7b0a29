"""Product-mix inputs for tests."""

import numpy as np

from tests.models.safety.peer import frame, named


def product_range(
    products=(("A", 10),),
    plants=(("P", 1000),),
    production=(("A", "P", 1),),
    demand=(("A", "Z", 100, 10),),
    lanes=(("A", "P", "Z", 1),),
    history=(),
    **settings,
):
    """Unless the settings say otherwise, raw material may be left and stock earns nothing."""
    return {
        "Settings": named({"Use_all_raw_material": "no", "Stock_value": 0} | settings),
        "Products": frame("Product, Price", products),
        "Plants": frame("Plant, Raw supply", plants),
        "Production": frame("Product, Plant, Raw per unit, Minimum, Maximum, Cost", production),
        "Demand": frame("Product, Zone, Demand, Deviation, Storage capacity, Holding cost", demand),
        "Transport costs": frame("Product, Plant, Zone, Cost", lanes),
        "Demand history": frame("Product, Zone, Period, Demand", history),
    }


def random_range(seed, raw=1.0, sizes=(1.0, 1.0, 1.0), money=1.0, laws=("normal", "poisson")):
    """Every feature at random. The same seed gives the same range in other units."""
    random = np.random.default_rng(seed)
    units = dict(zip("ABC"[: random.integers(1, 4)], sizes, strict=False))
    plants, zones = ([f"{kind}{n}" for n in range(random.integers(1, 8))] for kind in "PZ")

    def some(low, high, unit, empty=0.25):
        return None if random.random() < empty else float(random.integers(low, high)) * unit

    needs = [(a, z) for a in units for z in zones if random.random() < 0.9 or z == "Z0"]
    history = [(a, z, n, some(10, 30, units[a], 0)) for a, z in needs for n in range(random.integers(0, 4))]
    seen, closed = {row[:2] for row in history}, random.choice([0, 0.1, 0.4])
    factor = [{}, {"Safety_factor": 1.2}, {"Service_level": 0.9}][random.integers(3)]
    return product_range(
        [(a, some(0, 40, money / unit, 0)) for a, unit in units.items()],
        [(p, some(300, 2000, raw / len(plants), 0)) for p in plants],
        [
            (a, p, some(1, 4, raw / unit, 0), some(0, 9, unit), some(9, 300, unit), some(0, 20, money / unit))
            for a, unit in units.items()
            for p in plants
            if random.random() < 0.9
        ],
        [
            (
                *(a, z, some(0, 40, units[a], 0.5 * ((a, z) in seen)), some(0, 6, units[a])),
                *(some(8, 60, units[a]), some(0, 5, money / units[a])),
            )
            for a, z in needs
        ],
        [(a, p, z, some(0, 15, money / units[a], closed)) for a in units for p in plants for z in zones],
        history,
        Use_all_raw_material=random.choice(["yes", "no"]),
        Demand_law=random.choice(laws),
        Stock_value=random.choice([0, 0.5, 1]),
        **factor,
    )
