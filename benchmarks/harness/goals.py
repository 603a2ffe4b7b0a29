"""The cases that must reach a gap in a given time, and the runs with those time limits."""

from __future__ import annotations

from dataclasses import dataclass
from fnmatch import fnmatch
from functools import partial

from .cases import generated_name
from .product import FOLDER, WORKBOOK, measure_planbook
from .record import PLANBOOK, Key
from .session import Session

GAPS = "gaps"


@dataclass(frozen=True)
class Goal:
    """It holds for the named case, and for a generated one of `scale`. A `gap` of None asks for the proof."""

    model: str
    case: str
    scale: int
    seconds: float
    gap: float | None
    forms: tuple[str, ...] = (FOLDER,)
    first_plan: float | None = None
    memory_mb: float | None = None

    def covers(self, model: str, case: str) -> bool:
        return model == self.model and (case == self.case or fnmatch(case, generated_name(self.scale, "*")))


GOALS = (
    Goal("perishables", "district", 1, 10, None),
    Goal("perishables", "region", 10, 15, 0.015),
    Goal("perishables", "nation", 100, 60, 0.02, (FOLDER, WORKBOOK), first_plan=20, memory_mb=2e9 / 2**20),
    Goal("uo2-supply", "two-years", 10, 30, 0.002),
)


def gaps(session: Session) -> None:
    for goal in GOALS:
        for case in session.cases:
            for form in goal.forms if goal.covers(case.model, case.name) else ():
                key = Key(GAPS, case.model, case.name, PLANBOOK, form)
                limit = min(goal.seconds, session.limit)
                session.measure(key, partial(measure_planbook, session, key, case, limit))
