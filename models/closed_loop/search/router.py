"""Turning a set of stops into a route."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise, permutations

from ..network import Network, Route

_MOST_STOPS_EXACT = 5


class Router:
    """Remembers every route that it has made or costed."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._distance: list[list[float]] = network.distance.tolist()
        self._through: dict[tuple[int, frozenset[int]], Route | None] = {}
        self._costs: dict[Route, float] = {}
        self._given = defaultdict(list)
        for route in sorted(network.given or (), key=self.cost):
            for site in route.stops:
                self._given[route.plant, site].append(route)

    def __len__(self) -> int:
        return len(self._costs)

    def cost(self, route: Route) -> float:
        if (cost := self._costs.get(route)) is None:
            fleet = self._network.fleets[route.fleet]
            length = self._length((route.plant, *route.stops, route.plant))
            cost = self._costs[route] = fleet.trip_cost + fleet.distance_cost * length
        return cost

    def through(self, fleet: int, plant: int, sites: Iterable[int]) -> Route | None:
        """A short route through the sites, if there is one. One of the user's may visit others too."""
        wanted = frozenset(sites)
        if not 0 < len(wanted) <= self._network.fleets[fleet].max_stops:
            return None
        if (plant, wanted) not in self._through:
            if self._network.given is None:
                route: Route | None = Route(fleet, plant, self._order(plant, sorted(wanted)))
            else:
                route = next(
                    (one for one in self._given[plant, min(wanted)] if wanted <= set(one.stops)), None
                )
            self._through[plant, wanted] = route
        return self._through[plant, wanted]

    def without_idle_stops(self, route: Route, loaded: tuple[int, ...]) -> Route:
        """The route through its loaded stops only, unless the others shorten it or the user chose them."""
        if self._network.given is not None or loaded == route.stops:
            return route
        shorter = route._replace(stops=loaded)
        if not self._network.order_matters(shorter):
            shorter = self.through(route.fleet, route.plant, loaded) or shorter
        return shorter if self.cost(shorter) <= self.cost(route) else route

    def _length(self, way: Iterable[int]) -> float:
        distance = self._distance
        return sum([distance[start][end] for start, end in pairwise(way)])

    def _order(self, plant: int, sites: list[int]) -> tuple[int, ...]:
        if len(sites) <= _MOST_STOPS_EXACT:
            return min(permutations(sites), key=lambda stops: self._length((plant, *stops, plant)))
        way = [plant, plant]
        for site in sorted(sites, key=lambda site: -self._distance[plant][site]):
            way = self._inserted(way, site)
        length = float("inf")
        while self._length(way) < length * (1 - 1e-9):
            length = self._length(way)
            for site in sites:
                way = self._inserted([stop for stop in way if stop != site], site)
            turned = (
                way[:start] + way[start:end][::-1] + way[end:]
                for end in range(3, len(way))
                for start in range(1, end - 1)
            )
            way = min([way, *turned], key=self._length)
        return tuple(way[1:-1])

    def _inserted(self, way: list[int], site: int) -> list[int]:
        distance = self._distance
        detours = [
            distance[start][site] + distance[site][end] - distance[start][end] for start, end in pairwise(way)
        ]
        place = detours.index(min(detours)) + 1
        return [*way[:place], site, *way[place:]]
