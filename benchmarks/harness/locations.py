"""Random distribution inputs of the two classic families of facility location, without Origins."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_MEDIAN_CAPACITY, _MEDIAN_LOAD = 120, 0.95


def draw_warehouses(plants: int, markets: int, seed: int, capacity_ratio: float) -> dict[str, pd.DataFrame]:
    """Like `capb-8000`, in which all plants together can serve the demand 15.6 times: the `capacity_ratio`.

    A lane costs its distance in a square of side 1,000, and up to a quarter more.
    """
    random = np.random.default_rng(seed)
    sites, customers = (random.uniform(0, 1000, (count, 2)) for count in (plants, markets))
    demand = random.integers(1, 101, markets)
    cost = np.linalg.norm(sites[:, None] - customers, axis=2) * random.uniform(1, 1.25, (plants, markets))
    return _tables(
        {},
        {
            "Capacity": np.ceil(capacity_ratio * demand.sum() / plants),
            "Fixed cost": (random.uniform(55_000, 92_000, plants) * markets / plants).round(),
        },
        {"Demand": demand},
        cost.round(6),
    )


def draw_medians(markets: int, open_plants: int, seed: int) -> dict[str, pd.DataFrame]:
    """Like `pmedcap11`: each market is a possible plant, and serving it whole costs the whole distance.

    The square has a side of 100. Capacity is 120, or more where that would be over 95% full.
    """
    random = np.random.default_rng(seed)
    spots, demand = random.integers(1, 101, (markets, 2)), random.integers(1, 21, markets)
    distance = np.floor(np.linalg.norm(spots[:, None] - spots, axis=2))
    return _tables(
        {"Max open plants": open_plants},
        {"Capacity": max(_MEDIAN_CAPACITY, np.ceil(demand.sum() / open_plants / _MEDIAN_LOAD))},
        {"Demand": demand, "Single source": "yes"},
        (distance / demand).round(9),
    )


def _tables(
    settings: dict[str, int], plants: dict[str, ArrayLike], markets: dict[str, ArrayLike], cost: np.ndarray
) -> dict[str, pd.DataFrame]:
    sites, customers = (
        [f"{letter}{number + 1}" for number in range(count)]
        for letter, count in zip("WC", cost.shape, strict=True)
    )
    lanes = pd.MultiIndex.from_product([sites, customers], names=["Plant", "Market"]).to_frame(index=False)
    return {
        "Settings": pd.DataFrame(
            [("Model", "distribution"), *settings.items()], columns=["Setting", "Value"]
        ),
        "Plants": pd.DataFrame({"Plant": sites, **plants}),
        "Markets": pd.DataFrame({"Market": customers, **markets}),
        "Outbound costs": lanes.assign(Cost=cost.ravel()),
    }
