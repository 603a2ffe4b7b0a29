"""Small random inputs of every model, and solves of them in this process with a plan's decisions fixed."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from planbook.models.analysis.repairs import Trials, find_repairs
from planbook.models.analysis.sensitivity import sensitivity_table
from planbook.models.closed_loop.network import build_network
from planbook.models.core.editing.address import Address
from planbook.models.core.editing.edits import Edit, apply_edits
from planbook.models.run.answers import addressed
from planbook.models.solver.compiled import Compiled
from planbook.models.solver.opening import open_engine
from planbook.models.solver.program import Infeasible
from tests.models.batch_plant.plants import random_plant
from tests.models.closed_loop.decisions import decisions_in, with_decisions
from tests.models.closed_loop.networks import random_inputs
from tests.models.distribution.networks import random_network
from tests.models.perishables.networks import frame
from tests.models.product_mix.ranges import random_range
from tests.models.uo2_supply.programmes import random_supply
from tests.support import definition_of, faults_in, inputs_of, searched, whole_model


def random_hospitals(seed):
    """Round numbers, so that ties and exactly full capacities are common."""
    random = np.random.default_rng(seed)
    goods, firms, periods = "PQ"[: random.integers(1, 3)], "ABC", range(1, random.integers(3, 6))

    def pick(*values):
        return values[random.integers(len(values))]

    offers = [(good, firm) for good in goods for firm in firms if firm == "A" or random.random() < 0.7]
    return {
        "Settings": {"Shrinkage": pick(0, 0, 0.1), "Holding cost": pick(0, 1)},
        "Suppliers": frame("Supplier, Order cost", *((firm, pick(0, 30, 100)) for firm in firms)),
        "Hospitals": frame("Hospital, Shipping cost", ("H", pick(0, 2)), ("K", 3)),
        "Prices": frame(
            "Product, Supplier, Shelf life, Price",
            *((*one, pick(1, 2, 3), pick(4, 4, 6, 9)) for one in offers),
        ),
        "Capacities": frame(
            "Product, Supplier, Capacity",
            *((*one, pick(0, 10, 20, 40)) for one in offers if random.random() < 0.85),
        ),
        "Opening stock": frame(
            "Product, Shelf life, Quantity", ("P", 1, pick(0, 10)), ("P", 3, pick(0, 10, 50))
        ),
        "Demand": frame(
            "Product, Hospital, Period, Demand",
            *((good, site, t, pick(0, 5, 10, 15)) for good in goods for site in "HK" for t in periods),
        ),
    }


DRAWS = {
    "distribution": lambda seed: inputs_of("distribution", random_network(seed)),
    "product-mix": lambda seed: inputs_of("product-mix", random_range(seed)),
    "perishables": lambda seed: inputs_of("perishables", random_hospitals(seed)),
    "uo2-supply": lambda seed: inputs_of("uo2-supply", random_supply(seed)),
    "closed-loop": random_inputs,
    "batch-plant": lambda seed: inputs_of("batch-plant", random_plant(seed)),
}


def search_or_none(inputs, solver="glpk"):
    """With a checked plan, which for a mixed-integer model need not be the best."""
    try:
        search = searched(inputs, solver, gap=0.5 if inputs.model.name == "closed-loop" else 0.0)
    except Infeasible:
        return None
    assert not faults_in(inputs, search.plan)
    return search


def feasible(model, seed):
    """The first input from this seed on that has a plan, and the search that found it."""
    for draw in range(100 * seed, 100 * seed + 100):
        inputs = DRAWS[model](draw)
        if search := search_or_none(inputs):
            return inputs, search
    raise AssertionError("no draw is feasible")


def sensitivity(inputs, search, solver="glpk", definition=None):
    search.options = replace(search.options, solver=solver)
    marginals = (definition or definition_of(inputs)).marginals(inputs, search, lambda: 60.0)
    answer = sensitivity_table(inputs, marginals)
    return replace(answer, table=addressed(inputs, answer.table))


def trials_of(inputs, solver="glpk", definition=None):
    deadline, solve = time.monotonic() + 120, (definition or definition_of(inputs)).solve
    return Trials(inputs, solve, faults_in, solver, lambda: max(deadline - time.monotonic(), 0))


def repairs_of(inputs, solver="glpk", definition=None):
    definition = definition or definition_of(inputs)
    trials = trials_of(inputs, solver, definition)
    brackets = definition.brackets(inputs, solver, trials.remaining)
    return list(find_repairs(trials, definition.relaxable, brackets))[-1].table


def edited(inputs, rows, values):
    """The inputs with these values typed into the cells that the rows name."""
    edits = [
        Edit(Address(r.Table, r.Where, r.Column), "set", float(v)) for r, v in zip(rows, values, strict=True)
    ]
    reading = apply_edits(inputs, edits)
    assert reading.inputs, reading.problems
    return reading.inputs


def repaired(inputs, repairs):
    return edited(inputs, list(repairs.itertuples()), repairs["Suggested"])


def best_with_decisions(inputs, first, plan):
    """The optimum of the model's Pyomo form with the decisions of the plan for `first` fixed, or None."""
    model = _fixed_routes(inputs, first, plan) if inputs.model.name == "closed-loop" else whole_model(inputs)
    if inputs.model.name == "perishables":
        costs, suppliers = model.instance.data.selling.order_cost, model.instance.data.suppliers
        placed = {
            (suppliers.index(row.Supplier), row.Period - 1) for row in plan.tables["Orders"].itertuples()
        }
        for order, variable in model.order.items():
            variable.fix(int(order in placed or not costs[order]))
    if inputs.model.name == "uo2-supply":
        settings, weeks = first.settings, set(plan.tables["Shipments"]["Week"])
        free = (model.instance.data.shipment_cost + model.instance.data.penalty == 0) & (
            settings["Minimum load"] == 0
        )
        for week, variable in model.ships.items():
            variable.fix(int(week in weeks or free[week - 1]))
    if inputs.model.name == "distribution":
        _fix_sites(model, first, plan)
    program = Compiled(model).program
    if (program.lower > program.upper).any():
        return None
    return open_engine(program, "highs").solve_lp(60).objective


def _fix_sites(model, first, plan):
    plants, instance = first["Plants"], model.instance
    free = (plants["Fixed cost"] == 0) & (plants["Minimum"] == 0)
    free &= first.settings["Max open plants"] >= len(plants)
    for plant, variable in model.open.items():
        variable.fix(int(free[plant] or plan.tables["Processing"]["Open"][plant] == "yes"))
    for lanes, chosen in (
        (instance.data.outbound, model.source),
        (instance.data.direct, model.direct_source),
    ):
        ends = lanes.ends(instance.inputs).to_numpy().tolist()
        for lane, variable in chosen.items():
            variable.fix(int(ends[lane] in plan.tables[lanes.kind].iloc[:, :2].to_numpy().tolist()))


def _fixed_routes(inputs, first, plan):
    network, decisions = build_network(inputs), decisions_in(first, plan)
    free = ((first["Activities"]["Setup cost"] == 0) & (first["Activities"]["Minimum"] == 0)).to_numpy()
    return with_decisions(inputs, network, replace(decisions, running=decisions.running | free[:, None]))


def inside(row, share):
    """A value that share of the way from Value to the end of the range; negative shares go down."""
    end = row.To if share > 0 else row.From
    if pd.isna(end):
        end = 3 * row.Value + 50 if share > 0 else 0.0
    return row.Value + abs(share) * (max(end, 0.0) - row.Value)
