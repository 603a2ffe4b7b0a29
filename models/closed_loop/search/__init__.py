"""The closed-loop search: branch and bound where it can finish, and otherwise annealing beside a bound."""

from __future__ import annotations

import contextlib
import os
import time

from ...core.inputs import Inputs
from ...solver.search import Search
from ..network import build_network
from ..report import plan_of
from ..routes import count_routes
from ..schedule import Decisions, Schedule
from . import exact
from .bound import find_bounds
from .improve import Improver
from .limits import find_limits
from .partner import Cooling, Partner
from .units import Restated, restate

# In routes × periods, and activities × periods.
_MOST_TRIPS_TO_BRANCH_ON = 1200
_MOST_SETUPS_TO_BRANCH_ON = 150
_MOST_TRIPS_BRANCHED_AT_ONCE = 150
_MOST_TRIPS_AS_A_LAST_RESORT = 20_000
_SECONDS_ALONE = 4.0
_STARTS = 3


def solve(inputs: Inputs, search: Search) -> None:
    # Only a plan that has to pay a prohibitive cost leaves work for the second pass.
    for cut_costs in (True, False):
        with search.step("build"):
            run = _Run(inputs, restate(build_network(inputs), cut_costs), search)
        with contextlib.closing(run.partner):
            if run.trips <= _MOST_TRIPS_TO_BRANCH_ON and run.setups <= _MOST_SETUPS_TO_BRANCH_ON:
                run.prove_small()
            else:
                run.search_large()
        if search.finished or not run.pays_a_cut_cost():
            return


class _Run:
    def __init__(self, inputs: Inputs, restated: Restated, search: Search) -> None:
        self.inputs, self.restated, self.search = inputs, restated, search
        self.network = network = restated.network
        self.limits = find_limits(network)
        self.routes = sum(count_routes(network, fleet) for fleet in range(len(network.fleets)))
        self.trips, self.setups = self.routes * network.periods, len(network.activities) * network.periods
        self.improver = Improver(network, self.limits, search.options.solver, 0, self.offer)
        self.partner = Partner(network, search, self.prove)
        self.all_routes_used = False

    @property
    def deadline(self) -> float:
        return time.monotonic() + self.search.remaining

    def offer(self, schedule: Schedule) -> None:
        routes = self.routes if self.all_routes_used else len(self.improver.router)
        plan, network = self.restated.restore(schedule), self.restated.original
        self.search.offer(plan.cost, lambda: plan_of(self.inputs, network, plan, routes))

    def prove(self, bound: float) -> None:
        self.search.prove(bound * self.restated.money)

    def pays_a_cut_cost(self) -> bool:
        best = self.improver.best
        return bool(best and self.restated.restore(best).cost > best.cost * self.restated.money * (1 + 1e-9))

    def prove_small(self) -> None:
        self.all_routes_used = True
        # The smallest get a plan, or a proof of none, sooner from branching than from more starts.
        starts = _STARTS if self.trips > _MOST_TRIPS_BRANCHED_AT_ONCE else 1
        if any(self.improver.begin(self.deadline) for _ in range(starts)):
            self.search.flush()
            self.cool_down(min(20 + 2 * (self.trips + self.setups), 600))
        if self.branch():
            return
        # Only sets of stops with too many orders to list leave time over.
        while self.search.remaining and not self.improver.best:
            self.improver.begin(self.deadline)
        if self.improver.best and not self.search.finished:
            self.anneal_to_the_end()

    def branch(self) -> bool:
        """The partner joins only a long search, and its plans never steer this one, so a proof repeats."""
        improver, search = self.improver, self.search

        def consider(decisions: Decisions) -> None:
            if schedule := improver.complete(decisions, self.deadline):
                improver.take(schedule)

        def on_bound(bound: float) -> None:
            self.prove(bound)
            if search.elapsed > min(_SECONDS_ALONE, search.options.time_limit / 4):
                self.partner.call(bounding=False)
            if better := self.partner.exchange(improver.best):
                self.offer(better)

        search.flush()
        solved = exact.prove(
            self.network,
            self.limits,
            search,
            lambda: improver.best.decisions if improver.best else None,
            consider,
            on_bound,
        )
        if improver.best:
            self.offer(improver.best)
        return solved and improver.best is not None

    def search_large(self) -> None:
        improver, search = self.improver, self.search
        self.partner.call(bounding=True)
        starts = 0
        while search.remaining and not improver.best:
            if starts == _STARTS and self.trips <= _MOST_TRIPS_AS_A_LAST_RESORT:
                self.branch()
            elif not improver.begin(self.deadline) and (plan := self.partner.exchange(None)):
                improver.take(plan)
            starts += 1
        if not improver.best:
            return
        search.flush()
        # The bound misses a good part of the fixed costs. Where the gap asked for may still be met, the run
        # can end early, and must then give the same plan each time.
        reachable = (
            improver.fixed_cost(improver.best.decisions) <= 20 * search.options.gap * improver.best.cost
        )
        if reachable or (os.cpu_count() or 1) < 2:
            self.partner.close()
            self.search_alone()
        else:
            self.anneal_to_the_end()

    def search_alone(self) -> None:
        trials = 1000
        self.cool_down(trials)
        self.bound_here()
        while not self.search.finished:
            trials *= 2
            self.cool_down(trials)

    def bound_here(self) -> None:
        solver, deadline = self.search.options.solver, time.monotonic() + self.search.remaining / 2
        trips = find_bounds(self.network, self.limits, solver, deadline, self.prove)
        self.improver.propose(trips)

    def cool_down(self, trials: int) -> None:
        """Anneal from the best plan for a number of trials, which the clock has no say in."""
        improver = self.improver
        assert improver.best
        improver.take(improver.best)
        heat, first = improver.heat_for(trials), improver.trials
        while (left := first + trials - improver.trials) > 0 and not self.search.finished:
            improver.anneal(lambda: heat((improver.trials - first) / trials), self.deadline, left)
            self.search.flush()

    def anneal_to_the_end(self) -> None:
        improver, search = self.improver, self.search
        cooling = Cooling(improver, self.deadline)
        while not search.finished:
            if theirs := self.partner.exchange(improver.best):
                self.offer(theirs)
            cooling.step(theirs, self.deadline)
            improver.propose(self.partner.take_trips())
            if self.partner.owes_a_bound():
                self.bound_here()
            search.flush()
        if last := self.partner.exchange(None):
            improver.take(last)
