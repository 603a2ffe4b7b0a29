"""A plan, and the result of a run."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from .chart import Chart
from .declaration import REPAIRS
from .problem import Problem

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "error", "invalid", "infeasible", "no-plan"]

EXIT_CODES: dict[Status, int] = {
    "optimal": 0,
    "feasible": 0,
    "error": 1,
    "invalid": 2,
    "infeasible": 3,
    "no-plan": 4,
}


@dataclass
class Plan:
    """What a model's `report.py` makes of a solution. Nobody sees it before it has passed `check.py`.

    `problems` are warnings about the plan, and `notes` holds a remark to show above a table, by its name.
    """

    objective: float
    tables: dict[str, pd.DataFrame]
    figures: dict[str, float | None]
    charts: list[Chart] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    """Sensitivity or Repairs, with the remark to show above it."""

    name: str
    table: pd.DataFrame
    note: str


@dataclass
class Result:
    """How a run ended. `message` says so in a sentence, and `timings` splits the run's seconds by step.

    `first_period` is the label at which the plan starts, where the setting First period has chosen it.
    """

    model: str | None
    status: Status
    message: str = ""
    objective: float | None = None
    bound: float | None = None
    seconds: float | None = None
    figures: dict[str, float | None] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    charts: list[Chart] = field(default_factory=list, repr=False)
    notes: dict[str, str] = field(default_factory=dict, repr=False)
    timings: dict[str, float] = field(default_factory=dict, repr=False)
    output: str | None = None
    first_period: str | None = None

    @classmethod
    def invalid(cls, model: str | None, problems: list[Problem]) -> Result:
        count = sum(problem.severity == "error" for problem in problems)
        message = f"The input has {count} error{'' if count == 1 else 's'}."
        return cls(model, "invalid", message, problems=problems)

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.status]

    @property
    def repairs(self) -> list[dict[str, Any]]:
        """The rows of Repairs, with their columns in lower case."""
        table = self.tables.get(REPAIRS.name)
        return [] if table is None else table.rename(columns=str.lower).to_dict("records")

    def as_json(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "figures": self.figures,
            "problems": [asdict(problem) for problem in self.problems],
            "message": self.message,
            "output": self.output,
            "timings": self.timings,
            "repairs": self.repairs,
        }


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """|objective − bound| / |objective|, which does not exist for an objective of 0 with another bound."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


def is_proved(objective: float | None, bound: float | None, gap: float) -> bool:
    """Whether the bound is within the gap of the objective, or as near as the engines can tell."""
    if objective is None or bound is None:
        return False
    return abs(objective - bound) <= max(gap, 1e-7) * abs(objective) + 1e-9
