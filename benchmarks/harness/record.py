"""The measurements, and the folder that keeps them so that a run can be split, resumed and reported."""

from __future__ import annotations

import csv
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import pandas as pd

from planbook.models.core.result import relative_gap

PLANBOOK = "Planbook"
FAILED, TOO_LARGE, NO_FORM = "failed", "too large to build", "not available"
_SHORT_SECONDS = 3.0


@dataclass(frozen=True)
class Key:
    """`form` is what the solver was given: a formulation, a CSV folder or a workbook."""

    part: str
    model: str
    case: str
    solver: str
    form: str

    def __str__(self) -> str:
        case = "/".join(filter(None, [self.model, self.case]))
        return ", ".join(filter(None, [self.part, case, self.solver, self.form]))


@dataclass(frozen=True)
class Measurement(Key):
    """Times are seconds. `plan` and `bound` are as at `limit`, and the early ones as at `early_limit`.

    `seconds` is the whole process, and the six steps from `start` on split it. For a peer, `build` is
    the time to write its file and comes on top. `baseline` is the time of what a command is held against.
    """

    status: str
    limit: float | None = None
    plan: float | None = None
    bound: float | None = None
    early_limit: float | None = None
    early_plan: float | None = None
    early_bound: float | None = None
    early_seconds: float | None = None
    first_plan: float | None = None
    proof: float | None = None
    seconds: float | None = None
    baseline: float | None = None
    peak_mb: float | None = None
    cores: float | None = None
    start: float | None = None
    read: float | None = None
    build: float | None = None
    solve: float | None = None
    answers: float | None = None
    check: float | None = None
    write: float | None = None
    variables: float | None = None
    integers: float | None = None
    note: str = ""

    @classmethod
    def of(cls, key: Key, status: str, note: str = "") -> Measurement:
        return cls(key.part, key.model, key.case, key.solver, key.form, status, note=note)

    @property
    def key(self) -> Key:
        return Key(self.part, self.model, self.case, self.solver, self.form)

    @property
    def name(self) -> str:
        return f"{self.model}/{self.case}"

    @property
    def gap(self) -> float | None:
        return relative_gap(self.plan, self.bound)


def typical(measure: Callable[[], Measurement], repeats: int) -> Measurement:
    """A short measurement is noisy, so it is repeated, and the run of median length is kept."""
    runs = [measure()]
    while len(runs) < repeats and runs[-1].status != FAILED and (runs[0].seconds or 0) < _SHORT_SECONDS:
        runs.append(measure())
    return runs[-1] if runs[-1].status == FAILED else median(runs)


def median(runs: list[Measurement]) -> Measurement:
    return sorted(runs, key=lambda run: run.seconds or 0)[len(runs) // 2]


class Record:
    """measurements.csv only grows, and of rows with one key the last counts. Each topic has its own file."""

    def __init__(self, folder: Path, resume: bool = False) -> None:
        self.folder = folder
        self._resume = resume
        self._file = folder / "measurements.csv"
        self._rows: dict[Key, Measurement] = {}
        if self._file.exists():
            with self._file.open(encoding="utf-8", newline="") as file:
                self._rows = {row.key: row for row in map(_parsed, csv.DictReader(file))}

    def rows(self, *parts: str) -> list[Measurement]:
        return [row for row in self._rows.values() if not parts or row.part in parts]

    def wants(self, key: Key) -> bool:
        return not self._resume or key not in self._rows or self._rows[key].status == FAILED

    def add(self, row: Measurement) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with self._file.open("a", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, [one.name for one in fields(Measurement)])
            if not file.tell():
                writer.writeheader()
            writer.writerow(asdict(row))
        self._rows[row.key] = row

    def add_table(self, topic: str, table: pd.DataFrame) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        table.to_csv(self.folder / f"{topic}.csv", index=False)

    def table(self, topic: str) -> pd.DataFrame:
        return pd.read_csv(self.folder / f"{topic}.csv")


def _parsed(row: dict[str, str]) -> Measurement:
    texts = {one.name for one in fields(Measurement) if one.type == "str"}
    values = {name: text if name in texts else float(text) if text else None for name, text in row.items()}
    return Measurement(**values)  # type: ignore[arg-type]
