"""Lot-sizing cuts, which tie stock to the next visit or setup.

They count visits, trucks and setups but never name a route, so they hold whichever routes exist, and leave
the pricing of routes as it is.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..network import COLLECT, DROP, Floats, Ints
from .limits import before, joint_range
from .skeleton import Skeleton

_LOOK_BACK = 14
_LEAST_VIOLATION = 5e-3

# Columns and their weights, whose sum must reach the number.
Cut = tuple[Ints, Floats, float]


@dataclass(frozen=True)
class _Chain:
    """A running total between `need` and `most`, to which each switch adds at most `step`.

    The total is `signs` · `stock` − `offset`. Where `flows` is given, each is what its own switch adds.
    Columns are by anything and period.
    """

    stock: Ints
    signs: Floats
    offset: Floats
    need: Floats
    most: Floats
    switches: Ints
    step: float
    flows: Ints | None = None


class Cuts:
    """Finds cuts that a solution of the skeleton's LP breaks."""

    def __init__(self, skeleton: Skeleton) -> None:
        self._skeleton = skeleton
        self._chains = [chain for chain in self._all_chains() if chain.need[-1] > 0 and chain.step > 0]
        periods = skeleton.network.periods
        # For each last period, the periods from it backwards.
        self._starts = np.arange(periods)[:, None] - np.arange(min(periods, _LOOK_BACK))

    def broken_by(self, values: Floats) -> tuple[sparse.csr_array, Floats]:
        """Rows, and the least that each must be."""
        cuts = list(self._visit_cuts(values))
        for chain in self._chains:
            surplus = chain.signs @ values[chain.stock] - chain.offset - chain.need
            cuts += self._rounding_cuts(chain, values, surplus)
            cuts += self._lot_cuts(chain, values, surplus)
        if not cuts:
            return sparse.csr_array((0, len(values))), np.zeros(0)
        columns, weights, least = zip(*cuts, strict=True)
        ends = np.cumsum([0, *map(len, columns)])
        rows = sparse.csr_array(
            (np.concatenate(weights), np.concatenate(columns), ends), (len(cuts), len(values))
        )
        return rows, np.array(least)

    def _chain(
        self,
        members: Ints,
        span: tuple[Floats, Floats],
        switches: Ints,
        step: float,
        flows: Ints | None = None,
    ) -> _Chain:
        stores, signs = self._skeleton.network.stores, self._signs(members)
        listed = members < stores.listed
        stock = self._skeleton.balances.stock[members[listed]]
        return _Chain(stock, signs[listed], signs @ stores.untouched[members], *span, switches, step, flows)

    def _signs(self, members: Ints) -> Floats:
        network = self._skeleton.network
        return np.where(network.kinds[network.stores.item[members]] == "product", 1.0, -1.0)

    def _all_chains(self) -> Iterator[_Chain]:
        skeleton = self._skeleton
        network, limits = skeleton.network, skeleton.limits
        stores, activities = network.stores, network.activities
        for item in np.flatnonzero(network.kinds != "material"):
            members, makers = np.flatnonzero(stores.item == item), np.flatnonzero(activities.item == item)
            if len(makers):
                span = joint_range(network, limits, members, self._signs(members))
                step = limits.largest[makers].max()
                yield self._chain(
                    members, span, skeleton.runs[makers], step, skeleton.balances.amount[makers]
                )
        for position, fleet in enumerate(network.fleets):
            if fleet.name != "outbound":
                continue
            together = [(DROP,), (COLLECT,)] + [(DROP, COLLECT)] * (not fleet.per_leg)
            for site in fleet.sites:
                cargo, visits = network.cargo[site], skeleton.visits[:, site]
                for store in cargo:
                    span = limits.need[store], limits.most[store]
                    yield self._chain(
                        np.array([store]), span, visits, fleet.capacity, skeleton.flow[:, store]
                    )
                for members in _distinct(
                    [cargo[np.isin(stores.action[cargo], some)] for some in together], 2
                ):
                    span = limits.need[members].sum(axis=0), limits.most[members].sum(axis=0)
                    yield self._chain(members, span, visits, fleet.capacity)
            kinds = [[("product", "recyclable")[action] for action in some] for some in together]
            at_customers = np.isin(stores.site, fleet.sites)
            sets = [
                np.flatnonzero(at_customers & np.isin(network.kinds[stores.item], some)) for some in kinds
            ]
            for members in _distinct(sets, 1):
                span = joint_range(network, limits, members, self._signs(members))
                yield self._chain(members, span, skeleton.trucks[:, position], fleet.capacity)

    def _visit_cuts(self, values: Floats) -> Iterator[Cut]:
        """No more of an item moves in a visit than its store can take or give."""
        skeleton = self._skeleton
        plant, store, period = np.nonzero((skeleton.flow >= 0) & np.isfinite(skeleton.limits.room))
        flows, room = skeleton.flow[plant, store, period], skeleton.limits.room[store, period]
        visits = skeleton.visits[plant, skeleton.network.stores.site[store], period]
        for one in np.flatnonzero(values[flows] > room * (values[visits] + _LEAST_VIOLATION) + 1e-7):
            yield np.array([visits[one], flows[one]]), np.array([room[one], -1.0]), 0.0

    def _lot_cuts(self, chain: _Chain, values: Floats, surplus: Floats) -> Iterator[Cut]:
        """The (l, S) inequalities: what arrives beyond the need up to period l is still there in l."""
        if chain.flows is None:
            return
        starts = self._starts
        needed = chain.need[:, None] - before(chain.need)[starts]
        excess = values[chain.flows][:, starts] - needed * values[chain.switches][:, starts]
        chosen = (excess > 1e-7) & (starts >= 0) & (needed > 0)
        violation = (excess * chosen).sum(axis=(0, 2)) - surplus
        for last in np.flatnonzero(violation > 1e-6 + _LEAST_VIOLATION * chain.need[-1] / len(starts) * 10):
            lane, back = np.nonzero(chosen[:, last])
            when = starts[last, back]
            yield (
                np.concatenate([chain.stock[:, last], chain.switches[lane, when], chain.flows[lane, when]]),
                np.concatenate([chain.signs, needed[last, back], -np.ones(len(lane))]),
                chain.offset[last] + chain.need[last],
            )

    def _rounding_cuts(self, chain: _Chain, values: Floats, surplus: Floats) -> Iterator[Cut]:
        """What a run of periods needs comes in whole steps, or out of the surplus that it starts with."""
        starts = self._starts
        switched = np.cumsum(values[chain.switches].sum(axis=0))
        count = switched[:, None] - before(switched)[starts]
        needed = chain.need[:, None] - before(chain.need)[starts]
        beyond = chain.need[:, None] - before(chain.most)[starts]
        # The margins keep a need that is a whole number of steps, give or take rounding, from adding one.
        steps = np.ceil(needed / chain.step - 1e-7)
        fewest = np.ceil(beyond / chain.step - 1e-7)
        rest = np.minimum(needed - chain.step * (steps - 1), chain.step)
        usable = (starts >= 0) & (steps > 0)
        short = np.where(usable, steps - count - before(surplus)[starts] / np.where(usable, rest, 1.0), 0.0)
        for last in np.flatnonzero(short.max(axis=1) > 10 * _LEAST_VIOLATION):
            back = short[last].argmax()
            first, weight = starts[last, back], rest[last, back]
            switches = chain.switches[:, first : last + 1].ravel()
            columns, weights, least = switches, np.full(len(switches), weight), weight * steps[last, back]
            if first:
                columns, weights = (
                    np.append(columns, chain.stock[:, first - 1]),
                    np.append(weights, chain.signs),
                )
                least += chain.offset[first - 1] + chain.need[first - 1]
            yield columns, weights, least
        short = np.where(starts > 0, fewest - count, 0.0)
        for last in np.flatnonzero(short.max(axis=1) > 10 * _LEAST_VIOLATION):
            back = short[last].argmax()
            switches = chain.switches[:, starts[last, back] : last + 1].ravel()
            yield switches, np.ones(len(switches)), fewest[last, back]


def _distinct(sets: list[Ints], least: int) -> list[Ints]:
    return list({tuple(members): members for members in sets if len(members) >= least}.values())
