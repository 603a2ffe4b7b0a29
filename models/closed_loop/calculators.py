"""The closed-loop model's formulas."""

import math
from collections.abc import Sequence

from ..core.declaration import Calculator

MOST_POINTS = 18


def route_length(xs: Sequence[float], ys: Sequence[float]) -> float:
    # Imported here so that listing the models does not load NumPy.
    import numpy as np

    from .tours import shortest_tours

    if len(xs) != len(ys) or not len(xs):
        raise ValueError("xs and ys must hold the same number of points, at least one")
    if not all(map(math.isfinite, (*xs, *ys))):
        raise ValueError("xs and ys must be numbers")
    points = np.array(list(dict.fromkeys(map(complex, xs, ys))))
    if len(points) > MOST_POINTS:
        raise ValueError(f"the shortest trip is worked out for at most {MOST_POINTS} points")
    if len(points) == 1:
        return 0.0
    *_, (_, lengths) = shortest_tours(np.abs(points[:, None] - points), len(points) - 1)
    return float(lengths[0])


CALCULATORS = [
    Calculator(
        "ROUTE_LENGTH",
        "The length of the shortest round trip from the first point through all the others.",
        route_length,
        [f"The X of each point, for up to {MOST_POINTS} points.", "The Y of each point, in the same order."],
    )
]
