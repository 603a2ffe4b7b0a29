"""A first set of decisions, by slope scaling.

An LP without routes pays for setups and trucks by the unit. Its loads are packed into trucks, each rate is
set to what a unit then really cost, and the LP is solved again. Small lots grow dear and vanish.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...solver.engine import Tuning, open_engine
from ...solver.program import Infeasible
from ..network import NOTHING, Floats, Network, Route
from ..schedule import Decisions, Trip
from .limits import Limits
from .matrix import Matrix, add_balances, everywhere, values_at
from .router import Router

_NOISE = 1e-7
_NEIGHBOURS = 12


@dataclass
class _Truck:
    """`loads` holds the drop and the pickup at each loaded stop."""

    route: Route
    count: int
    loads: dict[int, Floats]

    @property
    def total(self) -> Floats:
        return np.sum(list(self.loads.values()), axis=0)


class SlopeScaling:
    """Its LP allows all that any plan can do, so where it has no solution there is no plan."""

    def __init__(self, network: Network, limits: Limits, router: Router, solver: str) -> None:
        self._network, self._limits, self._router = network, limits, router
        stores, plants, periods = network.stores, len(network.plants), network.periods
        # By plant and site: the cost of a truck that goes there, per unit of its capacity.
        self._radial = np.full((plants, len(network.sites)), np.inf)
        for position, fleet in enumerate(network.fleets):
            for place, plant in enumerate(network.plants):
                for site in fleet.sites:
                    if route := router.through(position, plant, [site]):
                        self._radial[place, site] = router.cost(route) / fleet.capacity
        matrix = Matrix()
        self._balances = add_balances(matrix, network, limits)
        reached = np.isfinite(self._radial)[:, stores.site] & (stores.action != NOTHING)
        self._flow = matrix.columns(reached[..., None] & everywhere(periods), 0.0, 0.0, limits.room)
        self._balances.carry(
            matrix, network, np.array(network.plants)[:, None], np.arange(len(stores)), self._flow
        )
        for fleet in network.fleets:
            cargo = np.flatnonzero(np.isin(stores.site, fleet.sites))
            part = stores.action[cargo] % (1 + fleet.per_leg)
            if fleet.vehicles < math.inf:
                rows = matrix.rows(
                    everywhere(plants, 1 + fleet.per_leg, periods), -np.inf, fleet.vehicles * fleet.capacity
                )
                matrix.put(rows[:, part], self._flow[:, cargo], 1.0)
            if fleet.one_visit:
                visited = np.isin(np.arange(len(network.sites)), fleet.sites)[:, None, None]
                rows = matrix.rows(visited & everywhere(1 + fleet.per_leg, periods), -np.inf, fleet.capacity)
                matrix.put(rows[stores.site[cargo], part], self._flow[:, cargo], 1.0)
        self._engine = open_engine(matrix.program(), solver, Tuning(simplex="by change", presolve=True))

    def rounds(self, deadline: float, noise: np.random.Generator) -> Iterator[tuple[float, Decisions]]:
        """An estimate of the cost, and the decisions, for each round."""
        network, stores, activities = self._network, self._network.stores, self._network.activities
        amounts, flows = self._balances.amount, self._flow
        shape = (*self._radial.shape, network.periods)
        radial = np.nan_to_num(self._radial, posinf=0.0)[..., None]
        haulage = radial * noise.uniform(1.0, 1.3, shape)
        setups = (activities.setup_cost / np.maximum(self._limits.largest, _NOISE))[:, None]
        setups = setups * noise.uniform(1.0, 1.3, amounts.shape)
        while True:
            self._engine.set_costs(amounts.ravel(), (activities.unit_cost[:, None] + setups).ravel())
            self._engine.set_costs(flows[flows >= 0], haulage[:, stores.site][flows >= 0])
            solution = self._engine.solve_lp(deadline - time.monotonic())
            if solution.outcome == "infeasible":
                raise Infeasible
            if solution.outcome != "optimal" or solution.values is None:
                return
            made = solution.values[amounts]
            running = made > _NOISE
            setups = np.where(running, activities.setup_cost[:, None] / np.maximum(made, _NOISE), setups)
            cost = activities.unit_cost @ made.sum(axis=1) + activities.setup_cost @ running.sum(axis=1)
            cost += stores.holding @ values_at(self._balances.stock, solution.values).sum(axis=1)
            loads = np.zeros((len(network.plants), len(network.sites), 2, network.periods))
            for at_plant, carried in zip(loads, values_at(flows, solution.values), strict=True):
                np.add.at(at_plant, (stores.site, stores.action), carried)
            trucks: Counter[Trip] = Counter()
            spent = np.zeros(shape)
            for period, place, truck in self._pack_all(loads):
                trucks[truck.route, period] += truck.count
                paid = truck.count * self._router.cost(truck.route)
                shares = self._radial[place, list(truck.loads)] + _NOISE
                spent[place, list(truck.loads), period] += paid * shares / shares.sum()
            moved = loads.sum(axis=2)
            haulage = np.where(spent > 0, spent / np.maximum(moved, _NOISE), haulage)
            yield float(cost + spent.sum()), Decisions(running, dict(trucks))

    def _pack_all(self, loads: Floats) -> Iterator[tuple[int, int, _Truck]]:
        network = self._network
        for period in range(network.periods):
            for position, fleet in enumerate(network.fleets):
                sites = np.array(fleet.sites)
                wanted = loads[..., period][:, sites]
                if fleet.one_visit:
                    busiest = wanted.sum(axis=2).argmax(axis=0) == np.arange(len(wanted))[:, None]
                    wanted = busiest[..., None] * wanted.sum(axis=0)
                for place, plant in enumerate(network.plants):
                    loaded = np.flatnonzero(wanted[place].sum(axis=1) > _NOISE)
                    stops = dict(zip(sites[loaded].tolist(), wanted[place, loaded], strict=True))
                    for truck in self._pack(position, plant, stops):
                        yield period, place, truck

    def _pack(self, position: int, plant: int, stops: dict[int, Floats]) -> list[_Truck]:
        """Full trucks go straight there, and the rest are joined wherever that saves most."""
        fleet, router = self._network.fleets[position], self._router
        full, trucks = [], []
        for site, load in stops.items():
            route = router.through(position, plant, [site])
            assert route
            size = (load.max() if fleet.per_leg else load.sum()) / fleet.capacity
            if (count := math.ceil(size - _NOISE) - 1) > 0:
                full.append(_Truck(route, count, {site: load * count / size}))
                load = load * (1 - count / size)
            trucks.append(_Truck(route, 1, {site: load}))
        sites, distance = list(stops), self._network.distance
        pairs = list(combinations(range(len(sites)), 2))
        if self._network.given is None and fleet.max_stops > 1 and len(sites) > 1:
            here = np.array(sites)
            saving = distance[here, plant][:, None] + distance[plant, here] - distance[np.ix_(here, here)]
            near = np.argsort(distance[np.ix_(here, here)], axis=1, kind="stable")[
                :, : _NEIGHBOURS + 1
            ].tolist()
            pairs = [(one, other) for one, others in enumerate(near) for other in others if other != one]
            pairs.sort(key=lambda pair: -saving[pair])
        truck_at = dict(zip(sites, trucks, strict=True))
        for pair in pairs:
            one, other = (truck_at[sites[end]] for end in pair)
            if one is other or len(one.loads) + len(other.loads) > fleet.max_stops:
                continue
            total = one.total + other.total
            if (total.max() if fleet.per_leg else total.sum()) > fleet.capacity * (1 + _NOISE):
                continue
            route = router.through(position, plant, [*one.loads, *other.loads])
            if route and (
                fleet.vehicles < math.inf
                or router.cost(route) <= router.cost(one.route) + router.cost(other.route)
            ):
                joined = _Truck(route, 1, one.loads | other.loads)
                truck_at.update(dict.fromkeys(joined.loads, joined))
        return full + list({id(truck): truck for truck in truck_at.values()}.values())
