"""What the rules exclude is refused with its cell and a way to express it."""

import shutil

import pandas as pd
import pytest

from planbook.addin.files.source import read_source
from planbook.models.batch_plant import input_rules
from planbook.models.batch_plant.calculators import batch_size, cycle_time, equipment_cost
from tests.support import EXAMPLES

TANKS, RETROFIT = "tank-for-both-batches", "retrofit-unequal-batches"


def problems_after(folder, example, table, *changes):
    """The problems of an example once cells, given as (row from 0, column, value), are changed."""
    shutil.copytree(EXAMPLES / "batch-plant" / example, folder, dirs_exist_ok=True)
    path = folder / f"{table}.csv"
    frame = pd.read_csv(path, dtype=object) if path.exists() else pd.DataFrame(dtype=object)
    for row, column, value in changes:
        frame.loc[row, column] = str(value)
    frame.to_csv(path, index=False)
    return read_source(folder).problems


@pytest.mark.parametrize(
    ("example", "table", "changes", "place", "words"),
    [
        (RETROFIT, "recipes", [(1, "Time factor", 2)], "Recipes!F3", "as Fixed time"),
        (TANKS, "recipes", [(5, "Step", 0)], "Recipes!C7", "is first in the route"),
        (TANKS, "recipes", [(5, "Step", 10)], "Recipes!C7", "is last in the route"),
        (TANKS, "recipes", [(3, "Stage", "V2")], "Recipes!C5", "as one step"),
        (TANKS, "recipes", [(1, "Time exponent", "")], "Recipes!G3", "Time exponent is needed"),
        (TANKS, "recipes", [(0, "Fixed time", 1)], "Recipes!E2", "Only a batch stage"),
        (TANKS, "equipment", [(0, "Max out of phase", 2)], "Equipment!I2", "Use Max in phase"),
        (TANKS, "equipment", [(1, "Optional", "yes")], "Equipment!L3", "Only a tank"),
        (TANKS, "products", [(2, "Product", "C"), (2, "Demand", 5)], "Products!A4", "no steps"),
        (
            TANKS,
            "existing_units",
            [(0, "Stage", "R1"), (0, "Unit", 1), (0, "Size", 5)],
            "Existing units!A2",
            "no cost",
        ),
        (RETROFIT, "existing_units", [(0, "Unit", "New 1")], "Existing units!B2", "Rename"),
        (RETROFIT, "existing_units", [(0, "Stage", "V2"), (0, "Unit", 2)], "Equipment!A2", "to smallest"),
        (RETROFIT, "products", [(1, "Max batch", 500)], "Products!E3", "to smallest"),
        ("penicillin-two-tanks-own-rates", "recipes", [(10, "Stage", "V5")], "Recipes!A11", "the same tanks"),
        (TANKS, "fixed_design", [(0, "Stage", "V2"), (0, "Size", 9000)], "Fixed design!B2", "Max size"),
        (TANKS, "fixed_design", [(0, "Stage", "V2"), (0, "Size", 9)], "Fixed design!B2", "Min size"),
        (TANKS, "fixed_design", [(0, "Stage", "V2"), (0, "In phase", 4)], "Fixed design!B2", "Max in phase"),
        (TANKS, "fixed_design", [(0, "Stage", "AI"), (0, "In phase", 0)], "Fixed design!B2", "optional tank"),
        (
            TANKS,
            "fixed_design",
            [(0, "Stage", "R1"), (0, "Out of phase", 2)],
            "Fixed design!B2",
            "Max out of",
        ),
        (
            RETROFIT,
            "fixed_design",
            [(0, "Stage", "V1"), (0, "In phase", 2)],
            "Fixed design!B2",
            "existing units",
        ),
        (
            "retrofit-as-is",
            "fixed_design",
            [(0, "Stage", "V1"), (0, "Out of phase", 2)],
            "Fixed design!B2",
            "only 1",
        ),
        (
            RETROFIT,
            "equipment",
            [(0, "Max new units", 12), (0, "Max out of phase", 13)],
            "Settings!B6",
            "too large",
        ),
        (
            RETROFIT,
            "equipment",
            [(0, "Max new units", 900), (0, "Max out of phase", 20)],
            "Existing units!A1",
            "too large",
        ),
    ],
)
def test_an_excluded_input_is_refused_at_its_cell(example, table, changes, place, words, tmp_path):
    errors = [
        str(problem)
        for problem in problems_after(tmp_path, example, table, *changes)
        if problem.severity == "error"
    ]
    assert any(error.startswith(f"{place}:") and words in error for error in errors), errors


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([(1, "Max new units", 2)], "Max new units is ignored"),
        ([(1, "Max batch ratio", 2)], "Max batch ratio is ignored"),
        ([(1, "Max size", ""), (1, "Cost factor", 0)], "the same at any size"),
        ([(9, "Stage", "Spare"), (9, "Kind", "batch"), (9, "Max size", 5)], "No recipe uses"),
    ],
)
def test_a_likely_slip_gets_a_warning(changes, words, tmp_path):
    (problem,) = problems_after(tmp_path, TANKS, "equipment", *changes)
    assert (problem.severity, words in problem.message) == ("warning", True)


def test_too_many_steps_are_refused(monkeypatch):
    monkeypatch.setattr(input_rules, "MOST_STEPS", 10)
    (problem,) = read_source(EXAMPLES / "batch-plant" / TANKS).problems
    assert "Recipes has 18 steps, and the limit is 10" in problem.message


def test_the_formulas_follow_the_rules():
    assert equipment_cost(400, 100, 3, 0.5) == 160
    assert (batch_size([100, 90, 5], [2, 3, 0]), batch_size([100, 90], [2, 3], [1, 2])) == (30, 50)
    assert (cycle_time([4, 9]), cycle_time([4, 9], [1, 3])) == (9, 4)


@pytest.mark.parametrize(
    ("formula", "arguments"),
    [
        (equipment_cost, (-1, 0, 1, 0.6)),
        (equipment_cost, (1e300, 0, 1, 5)),
        (batch_size, ([1, 2], [1])),
        (batch_size, ([1], [0])),
        (batch_size, ([-1], [1])),
        (batch_size, ([1], [1], [1.5])),
        (cycle_time, ([],)),
        (cycle_time, ([1, 2], [1])),
        (cycle_time, ([1], [0])),
    ],
)
def test_a_formula_refuses_nonsense(formula, arguments):
    with pytest.raises(ValueError, match=r"\w+ "):
        formula(*arguments)
