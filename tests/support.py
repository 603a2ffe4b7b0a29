"""Paths and helpers that tests in every folder share."""

import csv
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
EXAMPLES = ROOT / "templates" / "examples"


@dataclass(frozen=True)
class Case:
    folder: Path
    use: str
    status: str
    objective: float | None


def shared_cases(model, statuses=("optimal", "infeasible"), without=()):
    """Parameters for a test of each reference case; one skipped parameter where the cases are absent."""
    expected = SHARED / "cases" / "expected.csv"
    if not expected.exists():
        return [pytest.param(None, marks=pytest.mark.shared, id="absent")]
    with expected.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["model"] == model and row["status"] in statuses]
    return [
        pytest.param(
            Case(
                SHARED / "cases" / model / row["case"],
                row["use"],
                row["status"],
                float(row["objective"]) if row["objective"] else None,
            ),
            marks=pytest.mark.shared,
            id=row["case"],
        )
        for row in rows
        if row["case"] not in without
    ]
