"""Outer approximation of the batch plant, within one branch-and-bound tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import ceil, inf, log10

from ...core.inputs import Inputs
from ...solver.program import Infeasible
from ...solver.search import Search
from ..arithmetic import Design, hours_used, total_cost
from ..drafts import first_drafts
from ..limits import most_volume
from ..plant import Plant, only, read_plant
from ..repair import OVERRUN, repair
from ..report import plan_of
from ..tables import BATCH, FIXED_DESIGN, TANK
from .goals import Best, Effort, cheapest_design, fewest_hours

__all__ = ["Best", "Effort", "fewest_hours", "resized", "solve"]

# A Fixed design that fills both a tank and the horizon exactly works with one set of batches only, which no
# engine can hit. A plant that misses the horizon by no more than the engines can tell gets this much leeway.
_NEAR_MISS = 1e-7
_BATCHES_IN_TANK = {"larger": 1, "both": 2, "transfer": 0}


def solve(inputs: Inputs, search: Search) -> None:
    plant = read_plant(inputs)
    offered: Design | None = None

    def improved(best: Best) -> None:
        nonlocal offered
        if best.design and best.design is not offered:
            offered = best.design
            search.offer(best.value, partial(plan_of, inputs, plant, best.design))
        search.prove(best.bound)

    effort = Effort(search.options.solver, search.options.gap, lambda: search.remaining, improved)
    start, searched = None, plant
    for draft in first_drafts(plant):
        design = repair(plant, draft)
        if design and (start is None or total_cost(plant, design) < total_cost(plant, start)):
            start = design
            improved(Best(start, total_cost(plant, start)))
    if start is None:
        quick = _quick_enough(inputs, plant, search)
        if quick is None:
            return
        if hours_used(plant, quick) > plant.horizon * (1 + OVERRUN):
            searched = replace(plant, horizon=plant.horizon * (1 + _NEAR_MISS))
        start = repair(searched, quick)
        assert start, "a design that fits the horizon is its own repair"
        improved(Best(start, total_cost(plant, start)))
    search.flush()
    cheapest_design(searched, start, effort)


def resized(plant: Plant, design: Design, effort: Effort | None = None) -> Best:
    """The best sizes for a design's unit counts and tanks, by default to 7 digits of the cost.

    The plant may differ from the design's own in its horizon, demands and costs. Groups and amounts are
    chosen anew. Where those counts cannot make the demand, the result has no design.
    """
    effort = effort or Effort()
    stages = [
        replace(stage, new_units=only(len(design.new_units[index])))
        if stage.existing
        else replace(
            stage, in_phase=only(design.in_phase[index]), out_of_phase=only(design.out_of_phase[index])
        )
        for index, stage in enumerate(plant.stages)
    ]
    stages = [
        replace(stage, out_of_phase=range(stage.out_of_phase[0], min(stage.out_of_phase[-1], units) + 1))
        if stage.existing and (units := len(stage.existing) + stage.new_units[0])
        else stage
        for stage in stages
    ]
    plant = replace(plant, stages=tuple(stages))
    quick = fewest_hours(plant, replace(effort, improved=lambda best: None), plant.horizon * (1 + OVERRUN))
    start = quick.design and repair(plant, quick.design)
    return cheapest_design(plant, start, effort) if start else Best()


def _quick_enough(inputs: Inputs, plant: Plant, search: Search) -> Design | None:
    """A design that fits the horizon, or None if time runs out. Raises Infeasible where there is none."""
    enough, deadline = plant.horizon * (1 + OVERRUN), inf

    def improved(best: Best) -> None:
        nonlocal deadline
        if best.bound > enough:  # Only the figure in the message is still open.
            deadline = min(deadline, search.elapsed + 0.5 * search.remaining)

    effort = Effort(
        search.options.solver, 0.0, lambda: max(min(search.remaining, deadline - search.elapsed), 0), improved
    )
    best = fewest_hours(plant, effort, enough)
    if best.value <= plant.horizon * (1 + _NEAR_MISS / 4):
        return best.design
    exact = best.bound >= best.value * (1 - 1e-6)
    if not exact and best.bound <= enough:
        return None
    if best.design is None and exact:
        raise Infeasible(
            next(_misfits(plant), "No batch sizes fit both the products' Min batch and the equipment.")
        )
    hours = best.value if exact else best.bound
    decimals = max(ceil(-log10(hours - plant.horizon)) + 1, 5 - ceil(log10(hours)), 1)
    fixed = len(inputs[FIXED_DESIGN]) > 0
    raise Infeasible(
        f"The largest allowed plant{' with the Fixed design' if fixed else ''} would need "
        f"{'' if exact else 'at least '}{hours:,.{decimals}f} hours, and the Horizon is "
        f"{plant.horizon:,.10g}. Raise Horizon, allow larger or more units, or give a product a Penalty."
    )


def _misfits(plant: Plant) -> Iterator[str]:
    """Why a required product fits no plant, however many hours there are."""
    for product in plant.products:
        for step in product.route if product.required else ():
            stage = plant.stages[step.stage]
            if not step.size_factor or stage.optional:
                continue
            batches = {BATCH: 1, TANK: _BATCHES_IN_TANK[stage.tank_rule]}.get(step.kind, 0)
            if not most_volume(stage):
                yield f'"{product.name}" cannot pass "{stage.name}", whose size is 0.'
            elif batches * product.batch.low * step.size_factor > most_volume(stage):
                yield (
                    f'The Min batch of "{product.name}" does not fit "{stage.name}" at its largest, so no '
                    "number of hours would do. Lower Min batch, or allow larger or more units."
                )
