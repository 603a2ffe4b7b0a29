"""What one call of the command was asked for, and where it puts what it finds."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from .cases import Case, example_cases
from .record import Key, Measurement, Record


@dataclass(frozen=True)
class Session:
    """`limit` and `early_limit` are the moments that plans are compared at. Empty filters let all pass."""

    record: Record
    scratch: Path
    candidates: list[Case]
    collection: Path | None
    models: Collection[str]
    names: Collection[str]
    small: bool
    limit: float
    early_limit: float
    build_limit: float
    memory_mb: float
    jobs: int
    repeats: int

    @property
    def cases(self) -> list[Case]:
        return self._chosen(self.candidates)

    def examples(self, model: str) -> list[Case]:
        return self._chosen(example_cases(model)[: 1 if self.small else None])

    def measure(self, key: Key, measure: Callable[[], Measurement]) -> None:
        if self.record.wants(key):
            self.keep(measure())

    def keep(self, row: Measurement) -> None:
        self.record.add(row)
        took = "" if row.seconds is None else f" after {row.seconds:.2f} s"
        print(f"{row.key}: {row.status}{took}. {row.note}".rstrip(), file=sys.stderr, flush=True)

    def _chosen(self, cases: Iterable[Case]) -> list[Case]:
        return [
            case
            for case in cases
            if (not self.models or case.model in self.models) and (not self.names or case.name in self.names)
        ]
