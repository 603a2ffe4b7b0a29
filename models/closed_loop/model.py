"""The closed-loop MILP over a set of routes.

Items flow between a plant and a site, and routes carry only totals for each stop and action. Nothing here is
tightened, so every limit of the input stands once, in a named constraint.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..core.inputs import Inputs
from ..core.problem import Refused
from ..solver.program import Expression, total
from .network import DROP, Network, Route, build_network
from .routes import all_routes, count_routes
from .schedule import Decisions, Schedule

MOST_TRIPS = 200_000


def build(inputs: Inputs) -> pyo.ConcreteModel:
    """The model over all routes."""
    network = build_network(inputs)
    routes = sum(count_routes(network, fleet, ordered=True) for fleet in range(len(network.fleets)))
    if routes * network.periods > MOST_TRIPS:
        raise Refused(
            f"The whole model is too large to write out: its routes × periods exceed {MOST_TRIPS:,}. "
            "Lower Max stops, or list the routes to choose from in Routes."
        )
    return state_model(network, all_routes(network))


def state_model(network: Network, routes: Sequence[Route]) -> pyo.ConcreteModel:
    """The model over these routes. It keeps both, as `model.network` and `model.route_list`.

    An activity is its row of Activities, and a store below `network.stores.listed` its row of Stocks.
    """
    stores, activities = network.stores, network.activities
    model = pyo.ConcreteModel("closed_loop")
    model.network, model.route_list = network, list(routes)
    model.periods = pyo.RangeSet(0, network.periods - 1)
    model.activities = pyo.RangeSet(0, len(activities) - 1)
    model.stocks = pyo.RangeSet(0, stores.listed - 1)
    model.routes = pyo.RangeSet(0, len(routes) - 1)
    reached = sorted({(route.plant, site) for route in routes for site in route.stops})
    model.lanes = pyo.Set(
        dimen=2,
        initialize=[(plant, store) for plant, site in reached for store in network.cargo[site].tolist()],
    )
    model.stops = pyo.Set(
        dimen=3,
        initialize=[
            (number, site, action)
            for number, route in enumerate(routes)
            for site in route.stops
            for action in network.actions[site]
        ],
    )
    model.amount = pyo.Var(model.activities, model.periods, within=pyo.NonNegativeReals, initialize=0)
    model.runs = pyo.Var(model.activities, model.periods, within=pyo.Binary, initialize=0)
    model.stock = pyo.Var(model.stocks, model.periods, within=pyo.NonNegativeReals, initialize=0)
    model.flow = pyo.Var(model.lanes, model.periods, within=pyo.NonNegativeReals, initialize=0)
    model.trucks = pyo.Var(model.routes, model.periods, within=pyo.NonNegativeIntegers, initialize=0)
    model.carried = pyo.Var(model.stops, model.periods, within=pyo.NonNegativeReals, initialize=0)
    _state_activities(model, network)
    _state_stocks(model, network)
    _state_trucks(model, network, routes)
    rates = [
        (model.amount, activities.unit_cost),
        (model.runs, activities.setup_cost),
        (model.stock, stores.holding[: stores.listed]),
        (model.trucks, np.array([network.cost(route) for route in routes])),
    ]
    model.total_cost = pyo.Objective(
        expr=total(
            [variable for variables, _ in rates for variable in variables.values()],
            np.repeat(np.concatenate([rate for _, rate in rates]), network.periods).tolist(),
        )
    )
    return model


def _state_activities(model: pyo.ConcreteModel, network: Network) -> None:
    activities = network.activities

    @model.Constraint(model.activities, model.periods, doc="An activity that runs reaches its Minimum")
    def activity_minimum(model: pyo.ConcreteModel, activity: int, period: int) -> Expression:
        least = float(activities.minimum[activity])
        return model.amount[activity, period] >= least * model.runs[activity, period]

    @model.Constraint(model.activities, model.periods, doc="An activity needs a setup, and keeps to Maximum")
    def activity_maximum(model: pyo.ConcreteModel, activity: int, period: int) -> Expression:
        most = float(activities.maximum[activity])
        return model.amount[activity, period] <= most * model.runs[activity, period]


def _state_stocks(model: pyo.ConcreteModel, network: Network) -> None:
    stores, effect = network.stores, network.activities.effect
    lanes = defaultdict(list)
    for plant, store in model.lanes:
        sign = 1.0 if stores.action[store] == DROP else -1.0
        lanes[store].append((plant, store, sign))
        lanes[network.store_at[plant, stores.item[store]]].append((plant, store, -sign))

    def gained(store: int, period: int) -> Expression:
        span = slice(*effect.indptr[store : store + 2])
        terms = [model.amount[activity, period] for activity in effect.indices[span].tolist()]
        terms += [model.flow[plant, served, period] for plant, served, _ in lanes[store]]
        weights = effect.data[span].tolist() + [sign for *_, sign in lanes[store]]
        if store < stores.listed:
            terms += [model.stock[store, period], *([model.stock[store, period - 1]] if period else [])]
            weights += [-1.0, *([1.0] if period else [])]
        return total(terms, weights)

    at_source, elsewhere = (np.flatnonzero(flags).tolist() for flags in (stores.at_source, ~stores.at_source))

    @model.Constraint(at_source, model.periods, doc="At most what was bought is collected")
    def bought_first(model: pyo.ConcreteModel, store: int, period: int) -> Expression:
        return gained(store, period) >= 0

    @model.Constraint(elsewhere, model.periods, doc="Demand is met from stock, and supply enters it")
    def balance(model: pyo.ConcreteModel, store: int, period: int) -> Expression:
        arriving = stores.supply[store, period] + (0.0 if period else stores.opening[store])
        return gained(store, period) == float(stores.demand[store, period] - arriving)

    @model.Constraint(model.stocks, model.periods, doc="A closing stock is at least its Minimum")
    def stock_minimum(model: pyo.ConcreteModel, store: int, period: int) -> Expression:
        least = float(stores.minimum[store])
        return model.stock[store, period] >= least if least else pyo.Constraint.Skip

    @model.Constraint(model.stocks, model.periods, doc="A closing stock fits its Maximum")
    def stock_maximum(model: pyo.ConcreteModel, store: int, period: int) -> Expression:
        most = float(stores.ceiling[store, period])
        return model.stock[store, period] <= most if most < np.inf else pyo.Constraint.Skip

    groups = range(stores.group.max(initial=-1) + 1)

    @model.Constraint(groups, doc="An item's total over the plants, or over the customers, ends as it began")
    def closing_stock(model: pyo.ConcreteModel, group: int) -> Expression:
        members = np.flatnonzero(stores.group == group).tolist()
        closing = total(model.stock[store, network.periods - 1] for store in members)
        return closing == float(stores.opening[members].sum())


def _state_trucks(model: pyo.ConcreteModel, network: Network, routes: Sequence[Route]) -> None:
    legs = [network.legs(route) for route in routes]
    serving, leaving, visiting = (defaultdict[Any, list[int]](list) for _ in range(3))
    for number, site, action in model.stops:
        serving[routes[number].plant, site, action].append(number)
    for number, route in enumerate(routes):
        if network.fleets[route.fleet].vehicles < np.inf:
            leaving[route.fleet, route.plant].append(number)
        for site in route.stops if network.fleets[route.fleet].one_visit else ():
            visiting[site].append(number)
    loaded = [(number, leg) for number in model.routes for leg, loads in enumerate(legs[number]) if loads]

    @model.Constraint(list(serving), model.periods, doc="What moves between a plant and a site is on a truck")
    def on_a_truck(model: pyo.ConcreteModel, plant: int, site: int, action: int, period: int) -> Expression:
        moved = [store for store in network.cargo[site].tolist() if network.stores.action[store] == action]
        carried = total(model.carried[route, site, action, period] for route in serving[plant, site, action])
        return total(model.flow[plant, store, period] for store in moved) == carried

    @model.Constraint(loaded, model.periods, doc="A route's load fits the Capacity of its trucks")
    def truck_capacity(model: pyo.ConcreteModel, route: int, leg: int, period: int) -> Expression:
        aboard = total(model.carried[route, site, action, period] for site, action in legs[route][leg])
        return aboard <= network.fleets[routes[route].fleet].capacity * model.trucks[route, period]

    @model.Constraint(list(leaving), model.periods, doc="A plant sends no more trucks than Vehicles")
    def vehicles(model: pyo.ConcreteModel, fleet: int, plant: int, period: int) -> Expression:
        sent = total(model.trucks[route, period] for route in leaving[fleet, plant])
        return sent <= network.fleets[fleet].vehicles

    @model.Constraint(list(visiting), model.periods, doc="Without split deliveries, one truck visits at most")
    def one_visit(model: pyo.ConcreteModel, site: int, period: int) -> Expression:
        return total(model.trucks[route, period] for route in visiting[site]) <= 1


def fix_decisions(model: pyo.ConcreteModel, decisions: Decisions) -> None:
    """Fix the setups and the trucks, which leaves an LP. The model must hold `decisions.routes`."""
    for (activity, period), variable in model.runs.items():
        variable.fix(int(decisions.running[activity, period]))
    for (route, period), variable in model.trucks.items():
        variable.fix(decisions.trucks.get((model.route_list[route], period), 0))


def schedule_of(model: pyo.ConcreteModel) -> Schedule:
    """The solution that the model's variables hold."""
    network, routes = model.network, model.route_list
    amounts, running = np.zeros((2, len(network.activities), network.periods))
    stock = np.zeros((len(network.stores), network.periods))
    for array, variables in ((amounts, model.amount), (running, model.runs), (stock, model.stock)):
        for index, variable in variables.items():
            array[index] = variable.value
    flows = np.zeros((len(network.plants), *stock.shape))
    for (plant, store, period), variable in model.flow.items():
        flows[network.plants.index(plant), store, period] = variable.value
    sent = {(routes[route], period): round(count.value) for (route, period), count in model.trucks.items()}
    trucks = {trip: count for trip, count in sent.items() if count}
    loads = {trip: np.zeros((len(trip[0].stops), 2)) for trip in trucks}
    for (route, site, action, period), variable in model.carried.items():
        if (trip := (routes[route], period)) in loads:
            loads[trip][routes[route].stops.index(site), action] = variable.value
    return Schedule(
        pyo.value(model.total_cost), Decisions(running > 0.5, trucks), amounts, stock, flows, loads
    )
