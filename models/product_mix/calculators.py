"""The product-mix model's formulas."""

from math import sqrt

from ..core.declaration import Calculator


def demand_coefficient(mean: float, deviation: float, factor: float, law: str = "normal") -> float:
    law = law.strip().casefold()
    if law not in ("normal", "poisson"):
        raise ValueError('the law must be "normal" or "poisson"')
    if min(mean, deviation, factor) < 0:
        raise ValueError("the mean, the deviation and the factor cannot be negative")
    margin = factor * (sqrt(mean) if law == "poisson" else deviation)
    if margin and not mean:
        raise ValueError("a margin on a mean of 0 has no coefficient")
    return 1 + margin / mean if margin else 1.0


CALCULATORS = [
    Calculator(
        "DEMAND_COEFFICIENT",
        "What mean demand is multiplied by to include its safety margin.",
        demand_coefficient,
        [
            "The mean demand.",
            "Its standard deviation. The Poisson law uses the square root of the mean instead.",
            "The safety factor: how many deviations of margin.",
            "normal (the default) or poisson.",
        ],
    )
]
