"""From fractional orders to whole ones."""

from __future__ import annotations

import math

import numpy as np

from ....core.arrays import Floats, Mask
from .relaxation import Pricing, SmoothedDual
from .supply import Supply

_ROUNDS, _STEPS, _SMOOTHING = 14, 15, 0.03
_UNWANTED, _WANTED, _SETTLED = 0.01, 0.3, 0.95
# An unwanted order stays in the dive while its earnings lack no more than this share of its cost.
_NEARLY = 0.4
# Orders that cost this much more than the dive's relaxation, as a share of it, are taken to allow no plan.
_FAR_ABOVE, _MOST_ADDITIONS = 0.03, 12


def dive(
    dual: SmoothedDual, supply: Supply, prices: Floats, noise: np.random.Generator | None = None
) -> tuple[Mask, Pricing]:
    """Place the most wanted orders a few at a time, and let the prices adapt to each.

    The last pricing is that of those orders alone. With `noise`, each dive goes another way.
    """
    forced, pricing = dual.forced.copy(), dual.ascend(prices, _SMOOTHING, _STEPS)
    allowed = dual.allowed
    at_once = math.ceil(pricing.share[~forced].sum() / _ROUNDS) or 1
    while True:
        shares = pricing.share * (dual.allowed & ~forced)
        if shares.max() > _WANTED:
            wanted = shares * (noise.uniform(0.4, 1.0, len(shares)) if noise else 1.0) * (shares > _WANTED)
            chosen = np.argsort(-wanted, kind="stable")[:at_once]
            forced[chosen[wanted[chosen] >= 0.7 * wanted.max()]] = forced[shares > _SETTLED] = True
        else:
            helps = supply.helping(forced, lasting=True).sum(axis=0) * dual.allowed
            if not helps.any():
                return _sufficient(dual, forced, pricing)
            appeal = np.lexsort((pricing.net_cost / np.maximum(helps, 1), -shares * helps, helps == 0))
            forced[appeal[0]] = True
        allowed = forced | (
            allowed & ((pricing.share > _UNWANTED) | (pricing.net_cost < _NEARLY * dual.order_cost))
        )
        pricing = dual.among(forced, allowed).ascend(pricing.prices, _SMOOTHING, _STEPS)


def _sufficient(dual: SmoothedDual, placed: Mask, near: Pricing) -> tuple[Mask, Pricing]:
    too_much = near.value + _FAR_ABOVE * abs(near.value)
    for _ in range(_MOST_ADDITIONS):
        pricing = dual.among(placed, placed).ascend(near.prices, _SMOOTHING, 5 * _STEPS, too_much)
        more = best_addition(dual, placed, near.prices, pricing.prices)
        if pricing.value <= too_much or not more.any():
            break
        placed = placed | more
    return placed, pricing


def best_addition(dual: SmoothedDual, placed: Mask, usual: Floats, soaring: Floats) -> Mask:
    """Where the orders cannot keep some rule its price soars. This is the order that gains most by that."""
    before, after = (dual.response(prices, _SMOOTHING).net_cost for prices in (usual, soaring))
    gain = np.where(dual.allowed & ~placed, np.minimum(before, 0.0) - after, 0.0)
    return (np.arange(len(gain)) == gain.argmax()) & (gain > 0)
