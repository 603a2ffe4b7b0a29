"""Random limits that bind, on small random inputs, and the same limits stated in a paper's formulation."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from planbook.models.core.editing.where import write_where
from planbook.models.core.reading import as_frames
from tests.models.analysis.answers import feasible
from tests.models.safety.peer import optimum
from tests.reference import closed_loop, distribution, perishables, product_mix, uo2_supply
from tests.support import inputs_of

PAPERS = {
    "distribution": distribution.paper_model,
    "product-mix": product_mix.paper_model,
    "perishables": lambda inputs: perishables.paper_model(inputs, surplus=2000),
    "uo2-supply": uo2_supply.paper_model,
    "closed-loop": closed_loop.paper_model,
}


def limited(tables, *rows):
    """The tables with these rows in Limits, which need no Name."""
    return tables | {"Limits": pd.DataFrame([{"Name": f"L{at}"} | row for at, row in enumerate(rows, 1)])}


def with_rows(inputs, *rows):
    return inputs_of(inputs.model.name, limited(as_frames(inputs), *rows))


def limitable_in(inputs, plan):
    return [one for one in inputs.model.limitable if one.table in plan.tables]


def random_limits(name, seed):
    """Inputs with one to three limits, and those as dicts in which Where and For each are not yet text."""
    (inputs, search), random = feasible(name, seed), np.random.default_rng(seed)
    possible, limits = PAPERS[name](inputs).result_rows, []
    tables = limitable_in(inputs, search.plan)
    for _ in range(random.integers(1, 4)):
        table = tables[random.integers(len(tables))]
        planned = search.plan.tables[table.table]
        rows = planned.to_dict("records") if random.random() < 0.5 else []
        if not (rows := rows or possible[table.table]):
            continue
        row, column = rows[random.integers(len(rows))], str(random.choice(table.columns))
        where = {key: row[key] for key in table.keys if random.random() < 0.45}
        each = [key for key in table.keys if key not in where and random.random() < 0.25]
        totals = _totals(planned.to_dict("records"), where, each, column)
        total = max(map(sum, totals), default=0.0)
        limit = {"Table": table.table, "Where": where, "For each": each, "Column": column}
        kind = "Maximum" if each else random.choice(["Maximum", "Minimum", "Minimum", "both"])
        if kind != "Minimum":
            limit["Maximum"] = round(total * random.choice([0, 0.5, 0.8, 0.9, 0.95]), 1)
        if kind != "Maximum":
            limit["Minimum"] = limit.get("Maximum", round(total * random.choice([1, 1.1, 1.5]) + 2, 1))
        limits.append(limit)
    return with_rows(inputs, *map(_typed, limits)) if limits else inputs, limits


def paper_model(inputs, limits):
    model = PAPERS[inputs.model.name](inputs)
    model.limits, model.none = pyo.ConstraintList(), pyo.Var(bounds=(0, 0))
    for limit in limits:
        rows = model.result_rows[limit["Table"]]
        for terms in _totals(rows, limit["Where"], limit["For each"], limit["Column"]) or [[]]:
            model.limits.add((limit.get("Minimum"), sum(terms, model.none), limit.get("Maximum")))
    return model


def nearest_bound(inputs, limits, row, column):
    """The least Maximum, or the greatest Minimum, with which that row of the limits allows a plan."""
    limit, sign = limits[row], 1 if column == "Maximum" else -1
    model = paper_model(
        inputs,
        [*limits[:row], *limits[row + 1 :], limit | {"Minimum": 0} if sign < 0 else limit | {"Maximum": 1e9}],
    )
    model.bound = pyo.Var(bounds=(0, 1e9))
    rows = model.result_rows[limit["Table"]]
    for terms in _totals(rows, limit["Where"], limit["For each"], limit["Column"]) or [[]]:
        model.limits.add(sign * (sum(terms, model.none) - model.bound) <= 0)
    next(model.component_data_objects(pyo.Objective)).deactivate()
    model.nearest = pyo.Objective(expr=sign * model.bound)
    return sign * optimum(model)


def _totals(rows, where, each, column):
    totals = defaultdict(list)
    for row in rows:
        if all(row[key] == value for key, value in where.items()):
            totals[tuple(row[key] for key in each)].append(row[column])
    return list(totals.values())


def _typed(limit):
    where = write_where(
        (key, value if isinstance(value, str) else f"{value:g}".replace("inf", "unlimited"))
        for key, value in limit["Where"].items()
    )
    return limit | {"Where": where or None, "For each": "; ".join(limit["For each"]) or None}
