"""Distribution inputs for tests."""

import numpy as np

from tests.models.safety.peer import frame, named

PLANTS = (
    "Plant, Capacity, Processing cost, Raw stock, Raw capacity, Raw holding cost, Product stock, "
    "Product capacity, Product holding cost"
)


def network(
    origins=(("O", 100),),
    plants=(("P",),),
    markets=(("M", 100),),
    inbound=(("O", "P", 1),),
    outbound=(("P", "M", 2),),
    arrivals=(),
    processing=(),
    arrival_history=(),
    processing_history=(),
    **settings,
):
    return {
        "Settings": named(settings),
        "Origins": frame("Origin, Supply, Holding cost", origins),
        "Plants": frame(PLANTS, plants),
        "Markets": frame("Market, Demand, Stock, Capacity, Holding cost", markets),
        "Inbound costs": frame("Origin, Plant, Cost", inbound),
        "Outbound costs": frame("Plant, Market, Cost", outbound),
        "Early arrivals": frame("Origin, Plant, Mean, Deviation, Coefficient", arrivals),
        "Early processing": frame("Plant, Mean, Deviation, Coefficient", processing),
        "Arrival history": frame("Origin, Plant, Period, First half, Total", arrival_history),
        "Processing history": frame("Plant, Period, First half, Total", processing_history),
    }


def plant(name="P", **columns):
    return (name, *map(named(columns).get, PLANTS.split(", ")[1:]))


def random_network(seed, raw=1.0, product=1.0, money=1.0):
    """Every feature at random. The same seed gives the same network in other units."""
    random = np.random.default_rng(seed)
    origins, plants, markets = ([f"{kind}{n}" for n in range(random.integers(1, 9))] for kind in "OPM")

    def some(high, unit, empty=0.25, low=0):
        return None if random.random() < empty else float(random.integers(low, high)) * unit

    def shares():
        return some(101, 0.01, 0.3), some(30, 0.01), some(101, 0.01, 0.7)

    def history(keys):
        totals = [(key, period, some(4, 10, 0)) for key in keys for period in range(random.integers(0, 4))]
        return [(*key, period, total * random.random(), total) for key, period, total in totals]

    closed, watched = random.choice([0, 0.2, 0.6]), random.random() < 0.7
    pairs, singles = [(o, p) for o in origins for p in plants], [(p,) for p in plants]
    factor = [{}, {"Safety_factor": 1.5}, {"Service_level": 0.9}][random.integers(3)]
    per_raw, per_product = money / raw, money / product
    return network(
        [(name, some(400 // len(origins), raw, 0), some(9, per_raw)) for name in origins],
        [
            (
                *(name, some(150, raw), some(20, per_raw)),
                *(some(20, raw), some(60, raw), some(9, per_raw)),
                *(some(20, product), some(60, product), some(9, per_product)),
            )
            for name in plants
        ],
        [
            (
                name,
                some(200 // len(markets), product, 0),
                some(9, product),
                some(60, product),
                some(9, per_product),
            )
            for name in markets
        ],
        [(*pair, some(50, per_raw, closed)) for pair in pairs],
        [(p, m, some(50, per_product, closed)) for p in plants for m in markets],
        [(*pair, *shares()) for pair in pairs if watched and random.random() < 0.5],
        [(*key, *shares()) for key in singles if watched and random.random() < 0.5],
        history(pairs) if watched else (),
        history(singles) if watched else (),
        Conversion=random.choice([1, 0.7, 2]) * product / raw,
        Withdraw_all_supply=random.choice(["yes", "no"]),
        Arrival_margin=random.choice(["cautious", "optimistic"]),
        Processing_margin=random.choice(["cautious", "optimistic"]),
        **factor,
    )
