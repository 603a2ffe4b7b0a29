"""The inputs to measure on, each a folder of CSV files: generated, taken from a collection, or an example."""

from __future__ import annotations

import csv
import importlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from planbook.addin.files.write_csv import write_tables
from planbook.models.catalogue import MODEL_NAMES, find_model
from planbook.templates.catalogue import examples_of

from .process import CHECKOUT


@dataclass(frozen=True)
class Case:
    """A generated case has a `scale` and a `seed`, and is written when it is first needed."""

    model: str
    name: str
    path: Path
    scale: int | None = None
    seed: int = 0

    def folder(self) -> Path:
        if self.scale and not self.path.exists():
            write_tables(self.path, model_module(self.model).generate(self.scale, self.seed))
        return self.path


def model_module(model: str) -> ModuleType:
    return importlib.import_module(f"tests.reference.{model.replace('-', '_')}")


def generated_name(scale: int, seed: object) -> str:
    return f"scale-{scale}-seed-{seed}"


def generated_cases(scales: Collection[int], seed: int, scratch: Path) -> list[Case]:
    return [
        Case(model, generated_name(scale, seed), scratch / model / generated_name(scale, seed), scale, seed)
        for model in MODEL_NAMES
        for scale in scales
    ]


def collected_cases(folder: Path, uses: Collection[str] | None) -> list[Case]:
    """The folders MODEL/CASE. Where an expected.csv gives each a use, `uses` chooses among them."""
    cases = [
        Case(model, path.name, path)
        for model in MODEL_NAMES
        for path in sorted((folder / model).glob("*"))
        if path.is_dir()
    ]
    if uses is None or not (folder / "expected.csv").exists():
        return cases
    wanted = {(row["model"], row["case"]) for row in _expected(folder) if row["use"] in uses}
    return [case for case in cases if (case.model, case.name) in wanted]


def known_optima(model: str, folder: Path | None) -> list[tuple[Case, float]]:
    """The proved `check` cases in the folder's expected.csv, or without one those kept with the tests."""
    if folder is None or not (folder / "expected.csv").exists():
        folder = CHECKOUT / "tests" / "cases"
    return [
        (Case(model, row["case"], path), float(row["objective"]))
        for row in _expected(folder)
        if (row["model"], row["status"], row.get("use", "check")) == (model, "optimal", "check")
        and (path := folder / model / row["case"]).is_dir()
    ]


def published_values(model: str, folder: Path | None) -> list[tuple[Case, float, bool]]:
    """The `outside` cases in the folder's expected.csv, each with its value and whether that is proved."""
    if folder is None or not (folder / "expected.csv").exists():
        return []
    return [
        (Case(model, row["case"], path), float(row["published"]), row["status"] == "optimal")
        for row in _expected(folder)
        if (row["model"], row.get("use")) == (model, "outside")
        and row.get("published")
        and (path := folder / model / row["case"]).is_dir()
    ]


def _expected(folder: Path) -> list[dict[str, str]]:
    with (folder / "expected.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def example_cases(model: str) -> list[Case]:
    return [Case(model, example.name, example.folder) for example in examples_of(find_model(model))]
