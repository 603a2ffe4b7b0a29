"""Sharing out lots among needs, first in first out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence


def first_in_first_out(lots: Sequence[float], needs: Sequence[float]) -> Iterator[tuple[int, int, float]]:
    """(lot, need, quantity) by position, until either runs out. Rounding's crumbs make no row."""
    lot, left = -1, 0.0
    for need, amount in enumerate(needs):
        missing = amount
        while missing > 1e-9 * amount:
            while lot < 0 or left <= 1e-12 * lots[lot]:
                lot += 1
                if lot == len(lots):
                    return
                left = lots[lot]
            taken = min(left, missing)
            yield lot, need, taken
            left, missing = left - taken, missing - taken
