"""The best quantities for given setups and trucks: one small LP that stays warm between trials."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ...solver.engine import SolverFailure, Tuning, open_engine
from ..network import DROP, Flags, Floats, Ints, Network, Route
from ..schedule import Decisions, Schedule, Trip
from .limits import Limits
from .matrix import Matrix, Region, add_balances, values_at
from .router import Router

_NOISE = 1e-8
TUNING = Tuning(scale=False)


@dataclass(frozen=True)
class Trial:
    """Decisions, without those that the LP left idle, and their cost in the region.

    `shortage` is the penalty, counted in `cost`, on what an elastic LP could not balance.
    """

    cost: float
    shortage: float
    decisions: Decisions
    values: Floats
    calls: dict[Trip, list[Call]]


@dataclass(frozen=True)
class Call:
    """The columns for one stop of a slot. A store of -1 marks a parcel: a load that must stay as it is."""

    number: int
    site: int
    columns: Ints
    stores: Ints
    actions: Ints
    room: Floats


@dataclass
class _Slot:
    """A place in the LP for one trip of a fleet, plant and period. Its route is set by bounds alone."""

    rows: list[int]
    calls: dict[int, Call] = field(default_factory=dict)
    layouts: dict[Route, _Layout] = field(default_factory=dict)
    stops: frozenset[int] = frozenset()


@dataclass(frozen=True)
class _Layout:
    calls: list[Call]
    columns: Ints
    room: Floats
    rows: list[int]


class Flows:
    """With a `penalty` on each unit, every balance may be missed, so that any decisions have a solution.

    With a `base`, only the region changes. `start` holds the base's decisions there.
    """

    def __init__(
        self,
        network: Network,
        limits: Limits,
        router: Router,
        solver: str,
        base: Schedule | None = None,
        region: Region | None = None,
        penalty: Floats | None = None,
    ) -> None:
        self.network, self.limits, self.router, self.base = network, limits, router, base
        self.region = region = region or Region.whole(network)
        matrix = Matrix()
        self.balances = balances = add_balances(matrix, network, limits, region, base)
        self.free: Flags = balances.amount >= 0
        self._amounts = balances.amount[self.free]
        activity, activities = np.nonzero(self.free)[0], network.activities
        self._least, self._most = activities.minimum[activity], limits.largest[activity]
        self._setup, self._unit = activities.setup_cost[activity], activities.unit_cost[activity]
        self._slack = np.zeros(0, dtype=int)
        if penalty is not None:
            self._add_slack(matrix, penalty)
        self._freeze(matrix)
        program = matrix.program()
        self._engine = open_engine(program, solver, TUNING)
        self._costs, self._lower, self._upper = (
            program.costs.copy(),
            program.lower.copy(),
            program.upper.copy(),
        )
        self._loaded_costs = self._unit
        self._fixed_columns, self._fixed_rows = matrix.width, matrix.height
        self._row_upper = np.zeros(0)
        self._call_of = self._leg_rows = np.zeros(0, dtype=int)
        self._calls = 0
        self._slots: defaultdict[tuple[int, int, int], list[_Slot]] = defaultdict(list)
        self._slot_of: dict[Trip, _Slot] = {}
        self.solves = 0

    def _add_slack(self, matrix: Matrix, penalty: Floats) -> None:
        worst = np.full(len(self.balances.closing), penalty.max())
        for rows, cost in ((self.balances.rows, penalty[:, None]), (self.balances.closing, worst)):
            for sign in (1.0, -1.0):
                columns = matrix.columns(rows >= 0, cost, 0.0, np.inf)
                matrix.put(rows, columns, sign)
                self._slack = np.append(self._slack, columns[columns >= 0])

    def _freeze(self, matrix: Matrix) -> None:
        """Set aside the trips that the region cannot change, and the other sites' loads on those it can."""
        region, base = self.region, self.base
        active: dict[Trip, int] = {}
        self._frozen: dict[Trip, int] = {}
        parcels: defaultdict[tuple[int, int, int], Floats] = defaultdict(lambda: np.zeros(2))
        for (route, period), count in base.decisions.trucks.items() if base else ():
            inside = period in region.periods and region.sites[list(route.stops)].any()
            (active if inside else self._frozen)[route, period] = count
            for site, load in zip(route.stops, base.loads[route, period] if base else (), strict=True):
                if inside and not region.sites[site] and load.any():
                    parcels[route.plant, site, period] += load
        self.parcels = {key: (matrix.rows(load > 0, load, load), load) for key, load in parcels.items()}
        self._sent, self._visits = _counts(self.network, self._frozen)
        self.start = Decisions(base.decisions.running & self.free if base else self.free & False, active)

    def allows(self, trucks: dict[Trip, int]) -> bool:
        """Whether the trips keep to Vehicles and Split deliveries, which the LP does not see."""
        sent, visits = _counts(self.network, trucks)
        fleets = self.network.fleets
        return all(count + self._sent[key] <= fleets[key[0]].vehicles for key, count in sent.items()) and all(
            count + self._visits[key] <= 1 for key, count in visits.items()
        )

    def attempt(
        self,
        decisions: Decisions,
        offered: Flags | None = None,
        cutoff: float = math.inf,
        seconds: float = math.inf,
    ) -> Trial | None:
        """None if the decisions allow no plan, or none below the cutoff.

        An activity that is `offered` may also run: the LP pays its setup in proportion to its amount.
        """
        layouts = self._place(decisions.trucks)
        fixed = sum([self.router.cost(route) * count for (route, _), count in decisions.trucks.items()])
        running = decisions.running[self.free]
        optional = offered[self.free] & ~running if offered is not None else running & False
        self._load_trucks(decisions.trucks, layouts)
        values = self._solve(running, optional, cutoff - fixed, seconds)
        if values is not None and (taken := optional & (values[self._amounts] > _NOISE)).any():
            running = running | taken
            if (values[self._amounts] < self._least - _NOISE)[taken].any():
                values = self._solve(running, optional & False, cutoff - fixed, seconds)
        return None if values is None else self._trial(decisions, layouts, running, values)

    def prices(self) -> Floats:
        """After a trial: what one more unit in each store is worth, by store and period."""
        return values_at(self.balances.rows, self._engine.duals())

    def _solve(self, running: Flags, optional: Flags, cutoff: float, seconds: float) -> Floats | None:
        engine, amounts = self._engine, self._amounts
        lower, upper = self._least * running, self._most * (running | optional)
        changed = np.flatnonzero((lower != self._lower[amounts]) | (upper != self._upper[amounts]))
        if len(changed):
            engine.set_bounds(amounts[changed], lower[changed], upper[changed])
            self._lower[amounts], self._upper[amounts] = lower, upper
        costs = np.where(
            optional, self._unit + self._setup / np.maximum(self._most, _NOISE), self._loaded_costs
        )
        costs = np.where(running, self._unit, costs)
        if len(changed := np.flatnonzero(costs != self._loaded_costs)):
            engine.set_costs(amounts[changed], costs[changed])
            self._loaded_costs = costs
        self.solves += 1
        try:
            solution = engine.solve_lp(seconds, cutoff - float(self._setup @ running))
        except SolverFailure:
            return None
        return solution.values if solution.outcome == "optimal" else None

    def _load_trucks(self, trucks: dict[Trip, int], layouts: dict[Trip, _Layout]) -> None:
        upper = self._upper.copy()
        upper[self._fixed_columns :] = 0.0
        row_upper = self._row_upper.copy()
        row_upper[self._leg_rows] = np.inf
        for trip, layout in layouts.items():
            capacity = trucks[trip] * self.network.fleets[trip[0].fleet].capacity
            upper[layout.columns] = np.minimum(layout.room, capacity)
            row_upper[layout.rows] = capacity
        if len(changed := np.flatnonzero(upper != self._upper)):
            self._engine.set_bounds(changed, 0.0, upper[changed])
        if len(changed := np.flatnonzero(row_upper != self._row_upper)):
            self._engine.set_row_bounds(changed + self._fixed_rows, -np.inf, row_upper[changed])
        self._upper, self._row_upper = upper, row_upper

    def _place(self, trucks: dict[Trip, int]) -> dict[Trip, _Layout]:
        """Give each trip a slot: its last one, or else the free one that was most like it."""
        slots, taken = {}, set()
        for trip in trucks:
            if (slot := self._slot_of.get(trip)) and id(slot) not in taken:
                slots[trip] = slot
                taken.add(id(slot))
        for route, period in trucks:
            if (route, period) not in slots:
                siblings = self._slots[route.fleet, route.plant, period]
                free = [slot for slot in siblings if id(slot) not in taken]
                if not free:
                    count = 2 if self.network.fleets[route.fleet].per_leg else 1
                    siblings.append(_Slot(self._new_rows(sparse.csr_array((count, 1)))))
                    free = siblings[-1:]
                slot = max(free, key=lambda slot: len(slot.stops.intersection(route.stops)))
                slots[route, period] = self._slot_of[route, period] = slot
                slot.stops = frozenset(route.stops)
                taken.add(id(slot))
        return {
            trip: slots[trip].layouts.get(trip[0]) or self._lay_out(slots[trip], *trip) for trip in trucks
        }

    def _new_rows(self, entries: sparse.csr_array) -> list[int]:
        first = len(self._row_upper)
        self._engine.add_rows(entries, -np.inf, np.inf)
        self._row_upper = np.append(self._row_upper, np.full(entries.shape[0], np.inf))
        return list(range(first, len(self._row_upper)))

    def _lay_out(self, slot: _Slot, route: Route, period: int) -> _Layout:
        for site in route.stops:
            if site not in slot.calls:
                slot.calls[site] = self._new_call(slot, route.plant, site, period)
        calls, rows = [slot.calls[site] for site in route.stops], list(slot.rows)
        if self.network.order_matters(route):
            legs = [
                np.concatenate(
                    [slot.calls[site].columns[slot.calls[site].actions == action] for site, action in leg]
                )
                for leg in self.network.legs(route)
                if len({action for _, action in leg}) == 2
            ]
            if legs:
                ends = np.cumsum([0, *map(len, legs)])
                entries = np.ones(ends[-1]), np.concatenate(legs), ends
                added = self._new_rows(sparse.csr_array(entries, (len(legs), len(self._upper))))
                self._leg_rows, rows = np.append(self._leg_rows, added), rows + added
        columns, room = (
            np.concatenate([call.columns for call in calls]),
            np.concatenate([call.room for call in calls]),
        )
        slot.layouts[route] = _Layout(calls, columns, room, rows)
        return slot.layouts[route]

    def _new_call(self, slot: _Slot, plant: int, site: int, period: int) -> Call:
        network, rows = self.network, self.balances.rows
        if self.region.sites[site]:
            stores = network.cargo[site]
            actions, room = network.stores.action[stores], self.limits.room[stores, period]
            sign = np.where(actions == DROP, 1.0, -1.0)
            entries = [
                (rows[stores, period], sign),
                (rows[network.store_at[plant, network.stores.item[stores]], period], -sign),
            ]
        else:
            parcel_rows, load = self.parcels.get((plant, site, period), (np.full(2, -1), np.zeros(2)))
            actions = np.flatnonzero(load)
            stores, room, entries = (
                np.full(len(actions), -1),
                2 * load[actions],
                [(parcel_rows[actions], np.ones(len(actions)))],
            )
        count = len(stores)
        entries.append((self._fixed_rows + np.array(slot.rows)[actions % len(slot.rows)], np.ones(count)))
        where, weights = (np.column_stack(part).ravel() for part in zip(*entries, strict=True))
        shape = self._fixed_rows + len(self._row_upper), count
        if count:
            self._engine.add_columns(
                sparse.csc_array((weights, where, np.arange(count + 1) * len(entries)), shape), 0.0, 0.0, 0.0
            )
        call = Call(self._calls, site, np.arange(count) + len(self._upper), stores, actions, room)
        self._upper = np.append(self._upper, np.zeros(count))
        self._call_of = np.append(self._call_of, 2 * call.number + actions)
        self._calls += 1
        return call

    def _trial(
        self, decisions: Decisions, layouts: dict[Trip, _Layout], running: Flags, values: Floats
    ) -> Trial:
        used = running & (values[self._amounts] > _NOISE)
        cost = float(self._costs @ values[: self._fixed_columns] + self._setup @ used)
        moved: list[Any] = (
            np.bincount(self._call_of, values[self._fixed_columns :], 2 * self._calls).reshape(-1, 2).tolist()
        )
        trucks: dict[Trip, int] = {}
        calls: dict[Trip, list[Call]] = {}
        for (route, period), layout in layouts.items():
            loaded = [call for call in layout.calls if sum(moved[call.number]) > _NOISE]
            if not loaded:
                continue
            count, fleet = decisions.trucks[route, period], self.network.fleets[route.fleet]
            if count > 1:
                load = _fullest([moved[call.number] for call in loaded], fleet.per_leg)
                count = min(count, max(math.ceil(load / fleet.capacity - 1e-9), 1))
            if len(loaded) < len(route.stops):
                route = self.router.without_idle_stops(route, tuple(call.site for call in loaded))
            trucks[route, period] = trucks.get((route, period), 0) + count
            calls[route, period] = calls.get((route, period), []) + loaded
            cost += count * self.router.cost(route)
        now_running = np.zeros_like(self.free)
        now_running[self.free] = used
        missed = values[self._slack]
        shortage = float(self._costs[self._slack] @ missed) if missed.max(initial=0.0) > _NOISE else 0.0
        return Trial(cost, shortage, Decisions(now_running, trucks), values, calls)

    def schedule(self, trial: Trial) -> Schedule:
        """The whole plan, with the trial in place of the region."""
        network, base, values = self.network, self.base, np.maximum(trial.values, 0.0)
        amounts, stock = values_at(self.balances.amount, values), values_at(self.balances.stock, values)
        flows = np.zeros((len(network.plants), *stock.shape))
        decisions, loads = trial.decisions, {}
        if base:
            amounts = np.where(self.free, amounts, base.amounts)
            stock = np.where(self.balances.rows >= 0, stock, base.stock)
            flows = np.where(self.balances.rows >= 0, 0.0, base.flows)
            running = np.where(self.free, decisions.running, base.decisions.running)
            decisions = Decisions(running, dict(Counter(self._frozen) + Counter(decisions.trucks)))
            loads = {trip: base.loads[trip].copy() for trip in self._frozen}
        for (route, period), calls in trial.calls.items():
            load = loads.setdefault((route, period), np.zeros((len(route.stops), 2)))
            for call in calls:
                load[route.stops.index(call.site)] += np.bincount(call.actions, values[call.columns], 2)
                if self.region.sites[call.site]:
                    flows[network.plants.index(route.plant), call.stores, period] += values[call.columns]
        activities = network.activities
        cost = (
            activities.unit_cost @ amounts.sum(axis=1)
            + activities.setup_cost @ decisions.running.sum(axis=1)
            + network.stores.holding @ stock.sum(axis=1)
            + sum(self.router.cost(route) * count for (route, _), count in decisions.trucks.items())
        )
        return Schedule(float(cost), decisions, amounts, stock, flows, loads)


def _fullest(loads: list[list[float]], per_leg: bool) -> float:
    aboard = most = sum(drop for drop, _ in loads)
    for drop, pickup in loads:
        aboard += pickup - drop * per_leg
        most = max(most, aboard)
    return most


def _counts(network: Network, trucks: dict[Trip, int]) -> tuple[Counter[tuple[int, ...]], ...]:
    """Trucks by fleet, plant and period, and by site and period, where those are limited."""
    sent: Counter[tuple[int, ...]] = Counter()
    visits: Counter[tuple[int, ...]] = Counter()
    for (route, period), count in trucks.items():
        fleet = network.fleets[route.fleet]
        if fleet.vehicles < math.inf:
            sent[route.fleet, route.plant, period] += count
        for site in route.stops if fleet.one_visit else ():
            visits[site, period] += count
    return sent, visits
