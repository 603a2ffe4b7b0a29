"""The input cells behind the batch plant's limits. None acts linearly, so all are found by solving again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import inf

from ..analysis.levers import CAPACITY, DEMAND, RULE, SETTINGS, Dial, Move, Response, Solved
from ..analysis.sensitivity.ranging import OutOfTime
from ..core.inputs import Inputs
from ..core.result import Plan
from .arithmetic import Design
from .plant import Plant, read_plant
from .search import Effort, fewest_hours, resized
from .tables import FIXED_DESIGN

_FAR = 1000.0
# The size to try for a stage that has none.
_ANY_SIZE = 1e6


def response(inputs: Inputs, solved: Solved, solver: str, remaining: Callable[[], float]) -> Response:
    plant = read_plant(inputs)
    counts, demand = _counts(plant, solved.plan), inputs["Products"]["Demand"]
    wanted = demand[demand > 0].sort_values(ascending=False, kind="stable").index
    cells = [(SETTINGS, 0, "Horizon"), *(("Products", row, "Demand") for row in wanted)]

    def objective(cell: int, value: float) -> float:
        table, row, _ = cells[cell]
        if table == SETTINGS:
            changed = replace(plant, horizon=value)
        else:
            products = list(plant.products)
            products[row] = replace(products[row], demand=value)
            changed = replace(plant, products=tuple(products))
        best = resized(changed, counts, Effort(solver, remaining=remaining))
        if not remaining():
            raise OutOfTime
        return best.value

    return Response(cells, objective, "the numbers of units and the tanks")


def _counts(plant: Plant, plan: Plan) -> Design:
    """As much of the plan's design as `resized` keeps."""
    bought, units = plan.tables["Design"].set_index("Stage"), plan.tables["Units"]
    names = [stage.name for stage in plant.stages]
    in_phase, out_of_phase = (
        [int(bought[column].get(name, absent)) for name in names]
        for column, absent in (("In phase", 0), ("Out of phase", 1))
    )
    new_units = {
        index: [
            size
            for _, name, size, new in units[["Stage", "Size", "New"]].itertuples()
            if new and name == stage.name
        ]
        for index, stage in enumerate(plant.stages)
        if stage.existing
    }
    return Design([], in_phase, out_of_phase, new_units, {}, [], [])


def dials(inputs: Inputs, solver: str, remaining: Callable[[], float]) -> list[Dial]:
    plant = read_plant(inputs)
    half = remaining() / 2
    hours = fewest_hours(plant, Effort(solver, 1e-4, lambda: max(remaining() - half, 0.0))).value
    longer = Move(CAPACITY, "The Horizon is {value} hours, but would have to be {needed}.")
    found = [
        Dial(SETTINGS, 0, "Horizon", hours if hours < inf else _FAR * plant.horizon, longer, hours < inf)
    ]

    def add(table: str, column: str, far: Callable[[float], float], move: Move) -> None:
        for row, value in inputs[table][column].items():
            if value < inf and far(value) != value:
                found.append(Dial(table, row, column, far(value), move))

    def larger(size: float) -> float:
        return _FAR * size or _ANY_SIZE

    add(
        "Equipment",
        "Max size",
        larger,
        Move(RULE, "{Stage} is at most {value} in size, but would be {needed}."),
    )
    add(
        FIXED_DESIGN,
        "Size",
        larger,
        Move(RULE, "{Stage} is fixed at a size of {value}, but would be {needed}."),
    )
    add(
        "Products",
        "Max batch",
        larger,
        Move(RULE, "A batch of {Product} is at most {value}, but would be {needed}."),
    )
    smaller = Move(RULE, "A batch of {Product} is at least {value}, but only {needed} would fit.")
    add("Products", "Min batch", lambda _: 0.0, smaller)
    add(
        "Products",
        "Demand",
        lambda _: 0.0,
        Move(DEMAND, "{value} of {Product} is wanted, but only {needed} can be made."),
    )
    return found
