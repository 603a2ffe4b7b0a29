"""The distribution model's formulas."""

from ..core.declaration import Calculator
from ..safety.factor import SAFETY_FACTOR


def safety_coefficient(mean: float, deviation: float, factor: float, sign: float = 1) -> float:
    if not 0 <= mean <= 1:
        raise ValueError("the mean is a share, from 0 to 1")
    if deviation < 0 or factor < 0:
        raise ValueError("the deviation and the factor cannot be negative")
    if sign not in (1, -1):
        raise ValueError("the sign must be 1 or -1")
    return min(max(mean + sign * factor * deviation, 0.0), 1.0)


CALCULATORS = [
    Calculator(
        "SAFETY_COEFFICIENT",
        "The share of a period's flow to plan for in its first half: the mean and a margin, within 0 to 1.",
        safety_coefficient,
        [
            "The mean share, from 0 to 1.",
            "The standard deviation of the share.",
            "The safety factor: how many deviations of margin.",
            "1 (the default) adds the margin, as for cautious arrivals. -1 takes it off, as for processing.",
        ],
    ),
    SAFETY_FACTOR,
]
