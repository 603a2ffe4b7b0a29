"""How often each zone runs short, when its demand is drawn at random."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..core.inputs import Inputs
from .market import Demand
from .mix import Mix

DRAWS = 100_000
_SEED = 1


def simulate(inputs: Inputs, demand: Demand, mix: Mix, baseline: Mix | None) -> dict[str, Floats]:
    """The columns of Simulation. All rows meet the same sorted draws, so counting is a bisection."""
    random = np.random.default_rng(_SEED)
    poisson = inputs.settings["Demand law"] == "poisson"
    draws = np.sort(random.random(DRAWS) if poisson else random.standard_normal(DRAWS))

    def short(one: Mix) -> Floats:
        covered = _poisson_quantile(demand.mean, one) if poisson else deviations_covered(demand, one)
        share = (DRAWS - np.searchsorted(draws, covered, side="right")) / DRAWS
        return np.where(np.isinf(demand.mean), np.nan, share)

    without = np.full(demand.mean.shape, np.nan) if baseline is None else short(baseline)
    return {"Runs short": short(mix), "Runs short without coefficients": without}


def deviations_covered(demand: Demand, mix: Mix) -> Floats:
    """By how many deviations Sold and Stock exceed mean demand. It is infinite where demand is certain."""
    spare = mix.stock - (demand.mean - mix.sold)
    certain = np.where(spare >= -1e-9 * mix.sold, np.inf, -np.inf)
    return np.divide(spare, demand.deviation, out=certain, where=demand.deviation > 0)


def _poisson_quantile(mean: Floats, mix: Mix) -> Floats:
    """The largest uniform draw whose demand, by inversion of the law, is still met in whole items."""
    from scipy.special import pdtr  # Slow to import, and the normal law does without it.

    return np.asarray(pdtr(np.floor((mix.sold + mix.stock) * (1 + 1e-12)), mean))
