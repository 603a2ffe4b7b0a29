"""From fractional orders to whole ones."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ....core.arrays import Floats, Mask
from .relaxation import Pricing, SmoothedDual

_ROUNDS, _STEPS, _SMOOTHING = 16, 15, 0.03
_WANTED = 0.3
# Orders that cost this much more than the dive's relaxation, as a share of it, are taken to allow no plan.
_FAR_ABOVE, _MOST_ADDITIONS = 0.03, 12


def dive(dual: SmoothedDual, prices: Floats, noise: np.random.Generator | None = None) -> tuple[Mask, Pricing]:
    """Place the most wanted orders a few at a time, and let the prices adapt to each.

    The last pricing is that of those orders alone. With `noise`, each dive goes another way.
    """
    forced, pricing = dual.forced.copy(), dual.ascend(prices, _SMOOTHING, _STEPS)
    at_once, needs = math.ceil(pricing.share[~forced].sum() / _ROUNDS) or 1, _needs(dual)
    for _ in range(4 * _ROUNDS):
        lacking = needs[np.flatnonzero(needs @ forced == 0)].sum(axis=0) > 0
        undecided = np.flatnonzero(dual.allowed & ~forced & (lacking | (pricing.share > _WANTED)))
        if not len(undecided):
            break
        shares = pricing.share[undecided]
        wanted = shares * (noise.uniform(0.4, 1.0, len(shares)) if noise else 1.0)
        chosen = np.argsort(-wanted, kind="stable")[:at_once]
        forced[undecided[chosen[wanted[chosen] >= 0.7 * wanted.max()]]] = True
        forced[undecided[shares > 0.95]] = True
        pricing = dual.among(forced, dual.allowed).ascend(pricing.prices, _SMOOTHING, _STEPS)
    return sufficient(dual, forced, pricing)


def _needs(dual: SmoothedDual) -> sparse.csr_array:
    """A row for each demand and each cover, with the orders that can serve it."""
    served = np.flatnonzero(dual.need >= 0)
    order = np.append(dual.rows.choice_order, np.arange(len(dual.forced)))[dual.owner[served]]
    shape = np.count_nonzero(dual.network.demand), len(dual.forced)
    demands = sparse.csr_array((np.ones(len(served)), (dual.need[served], order)), shape)
    return sparse.csr_array(sparse.vstack([demands, dual.rows.covers]))


def sufficient(dual: SmoothedDual, placed: Mask, near: Pricing) -> tuple[Mask, Pricing]:
    """Where these orders cannot keep some rule its price soars, and shows which order to add."""
    placed, too_much = placed.copy(), near.value + _FAR_ABOVE * abs(near.value)
    for _ in range(_MOST_ADDITIONS):
        pricing = dual.among(placed, placed).ascend(near.prices, _SMOOTHING, 8 * _STEPS, too_much)
        if pricing.value <= too_much or not add_best_order(dual, placed, near.prices, pricing.prices):
            break
    return placed, pricing


def add_best_order(dual: SmoothedDual, placed: Mask, usual: Floats, soaring: Floats) -> bool:
    """The one that gains most by the rise in the prices, if any would then pay."""
    before, after = (dual.response(prices, _SMOOTHING).net_cost for prices in (usual, soaring))
    gain = np.where(dual.allowed & ~placed, np.minimum(before, 0.0) - after, 0.0)
    if gain.max() > 0:
        placed[gain.argmax()] = True
    return bool(gain.max() > 0)
