"""Climbing a Lagrangian dual function whose corners are rounded off."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize

from ..core.arrays import Floats

# A bound is lowered by this share of the terms that it is the sum of.
ROUNDING = 1e-12


def positive_part(values: Floats, smoothing: float, width: Floats) -> tuple[Floats, Floats]:
    """The greater of each value and 0, rounded off over a share of a width, and its slope."""
    if not smoothing:
        return np.maximum(values, 0.0), (values > 0).astype(float)
    width = smoothing * width
    slope = np.minimum(np.maximum(values / width + 0.5, 0.0), 1.0)
    return slope * (values + 0.5 * width * (1 - slope)), slope


def climbed(
    function: Callable[[Floats], tuple[float, Floats]],
    prices: Floats,
    lowest: Floats,
    scale: Floats,
    steps: int,
    enough: Callable[[float], bool],
) -> Floats:
    """Better prices, by L-BFGS. `function` gives a value and its slope, and `scale` each usual step."""

    def falling(point: Floats) -> tuple[float, Floats]:
        value, slope = function(prices + point * scale)
        return -value, -slope * scale

    def heed(intermediate_result: optimize.OptimizeResult) -> None:
        if enough(-intermediate_result.fun):
            raise StopIteration

    # Where the function is flat, L-BFGS may try a point that is not a number before it gives up.
    with np.errstate(invalid="ignore"):
        found = optimize.minimize(
            falling,
            np.zeros(len(prices)),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds((lowest - prices) / scale, np.inf),
            callback=heed,
            options={"maxiter": steps, "maxfun": 2 * steps, "maxcor": 5, "ftol": 1e-9, "gtol": 0.0},
        )
    return np.maximum(prices + np.nan_to_num(found.x) * scale, lowest)
