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


_NO_HIGHS = 'HiGHS is not installed. Use glpk, or add it with "pip install highspy".'


def refuse_bad_flags(time_limit: float | None, gap: float | None, solver: str | None) -> None:
    """A mistake in the command says nothing about a workbook's plan, so it is found before any is touched."""
    mistakes = []
    if time_limit is not None and not 0 < time_limit < math.inf:
        mistakes.append(f"The time limit must be a number of seconds above 0, not {time_limit}.")
    if gap is not None and not 0 <= gap < 1:
        mistakes.append(f"The gap must be from 0 up to but not including 1 (100%), not {gap}.")
    if solver is not None and solver.lower() not in ("glpk", "highs"):
        mistakes.append(f'The solver must be glpk or highs, not "{solver}".')
    elif solver is not None and not _is_installed(solver.lower()):
        mistakes.append(_NO_HIGHS)
    if mistakes:
        raise Refused(*mistakes)


def choose_options(
    inputs: Inputs, time_limit: float | None = None, gap: float | None = None, solver: str | None = None
) -> Options:
    """What the caller gives wins over the Settings table."""
    refuse_bad_flags(time_limit, gap, solver)
    settings = inputs.settings
    options = Options(
        settings["Time limit"] if time_limit is None else time_limit,
        settings["Gap"] if gap is None else gap,
        settings["Solver"] if solver is None else solver.lower(),
    )
    if not _is_installed(options.solver):
        raise Refused(Problem.error(_NO_HIGHS, inputs.setting_place("Solver")))
    return options


def _is_installed(solver: str) -> bool:
    return solver == "glpk" or importlib.util.find_spec("highspy") is not None
