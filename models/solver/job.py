"""A solve, as it runs in the solver's process."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.inputs import Inputs
from ..core.options import Options
from .channel import Channel
from .search import Search


@dataclass(frozen=True)
class Ending:
    """How a search ended by itself. With `infeasible`, `reason` may say why in the planner's words."""

    timings: dict[str, float]
    infeasible: bool = False
    reason: str = ""


def solve_job(channel: Channel, inputs: Inputs, options: Options) -> Ending:
    # Imported here because the parent imports this module, and must not pay for Pyomo.
    from .program import Infeasible

    search = Search(options, inputs.model.maximise, channel.send)
    try:
        run_search(inputs, search)
    except Infeasible as proof:
        return Ending(search.timings, infeasible=True, reason=str(proof))
    return Ending(search.timings)


def run_search(inputs: Inputs, search: Search) -> None:
    """Run the model's `search.solve`, or without one its `model.build` through one call to the engine."""
    from .linear import solve_linear

    model = inputs.model
    if model.has_part("search"):
        model.part("search").solve(inputs, search)
    else:
        maths = model.part("model")
        with search.step("build"):
            built = maths.build(inputs)
        report = model.part("report").report
        solve_linear(built, search, lambda: report(inputs, built), getattr(maths, "TUNING", None))
    search.flush()
