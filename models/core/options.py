"""How long, how exactly and with which engine to solve."""

from __future__ import annotations

import importlib.util
import math
from dataclasses import dataclass

from .inputs import Inputs
from .problem import Problem, Refused


@dataclass(frozen=True)
class Options:
    time_limit: float = 60.0
    gap: float = 0.0001
    solver: str = "glpk"


def choose_options(
    inputs: Inputs, time_limit: float | None = None, gap: float | None = None, solver: str | None = None
) -> Options:
    """What the caller gives wins over the Settings table."""
    settings = inputs.settings
    options = Options(
        settings["Time limit"] if time_limit is None else time_limit,
        settings["Gap"] if gap is None else gap,
        settings["Solver"] if solver is None else solver.lower(),
    )
    problems = []
    if not 0 < options.time_limit < math.inf:
        problems.append(
            Problem.error(f"The time limit must be a number of seconds above 0, not {time_limit}.")
        )
    if not 0 <= options.gap < 1:
        problems.append(Problem.error(f"The gap must be from 0 up to but not including 1 (100%), not {gap}."))
    if options.solver not in ("glpk", "highs"):
        problems.append(Problem.error(f'The solver must be glpk or highs, not "{solver}".'))
    elif options.solver == "highs" and not importlib.util.find_spec("highspy"):
        problems.append(
            Problem.error(
                'HiGHS is not installed. Use glpk, or add it with "pip install highspy".',
                None if solver else inputs.setting_place("Solver"),
            )
        )
    if problems:
        raise Refused(*problems)
    return options
