"""The functions of one variable in the model, other than the exponential.

Each has a `slope`, and a `bend`: the distance from a point over which that slope changes markedly.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import exp, expm1, log1p

# The slope of a concave price is infinite at 0.
_LEAST_SIZE = 1e-6


@dataclass(frozen=True)
class Power:
    """The price of a new unit's volume. It is convex for an exponent above 1, and concave below."""

    factor: float
    exponent: float

    def __call__(self, size: float) -> float:
        return float(self.factor * max(size, 0.0) ** self.exponent)

    def slope(self, size: float) -> float:
        return float(self.factor * self.exponent * max(size, _LEAST_SIZE) ** (self.exponent - 1))

    def bend(self, size: float) -> float:
        return 2 * max(size, _LEAST_SIZE)


@dataclass(frozen=True)
class Shortfall:
    """The share of a demand that is not made, counted in `most`, from the logarithm of the share that is."""

    most: float

    def __call__(self, amount: float) -> float:
        return -expm1(amount) / self.most

    def slope(self, amount: float) -> float:
        return -exp(amount) / self.most

    def bend(self, amount: float) -> float:
        return 1.0


@dataclass(frozen=True)
class Held:
    """The logarithm of 1 − θ/t, from the logarithm of θ / (t − θ)."""

    def __call__(self, odds: float) -> float:
        return -max(odds, 0.0) - log1p(exp(-abs(odds)))

    def slope(self, odds: float) -> float:
        return expm1(self(odds))

    def bend(self, odds: float) -> float:
        return 1.0


Shape = Power | Shortfall | Held
