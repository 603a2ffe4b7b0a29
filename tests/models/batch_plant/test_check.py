"""The check passes true designs, and catches each way in which one can be wrong."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

import pytest

from planbook.models.batch_plant.check import check
from tests.models.batch_plant.plants import row
from tests.support import example_tables, inputs_of, solved_plan

TANKS, RETROFIT, MEAN = "tank-less-transfer", "retrofit", "retrofit-unequal-batches"


@cache
def _solved(example):
    inputs = inputs_of("batch-plant", example_tables("batch-plant", example))
    plan = solved_plan(inputs, gap=1e-4)
    assert check(inputs, plan) == []
    return inputs, plan


@pytest.mark.parametrize(
    ("example", "table", "line", "column", "change", "words"),
    [
        (TANKS, "Design", 1, "Cost", lambda cost: cost + 1, "The cost of V2"),
        (TANKS, "Design", 1, "In phase", lambda _: 4, "4 in phase"),
        (TANKS, "Design", 5, "Stage", lambda _: "Other", "AI is not bought"),
        (TANKS, "Campaigns", 0, "Batch", lambda batch: batch * 1.00001, "needs of"),
        (TANKS, "Campaigns", 0, "Cycle time", lambda time: time * 0.99999, "The cycle time"),
        (TANKS, "Campaigns", 0, "Production", lambda amount: amount - 1, "The production of A"),
        (TANKS, "Campaigns", 0, "Time limited by", lambda _: "R1", "Another stage"),
        (TANKS, "Campaigns", 1, "Zone", lambda _: 3, "wrong zones"),
        (TANKS, "Occupancy", 1, "Fill", lambda time: time * 1.01, "Fill of A at V2"),
        (RETROFIT, "Units", 0, "Size", lambda size: size + 1, "The size of unit 1 of V1"),
        (RETROFIT, "Groups", 0, "Group", lambda _: 2, "leave out"),
        (MEAN, "Campaigns", 0, "Batch", lambda batch: batch * 0.999, "The mean batch"),
    ],
)
def test_a_changed_result_is_caught(example, table, line, column, change, words):
    inputs, plan = deepcopy(_solved(example))
    plan.tables[table].loc[line, column] = change(plan.tables[table].loc[line, column])
    assert any(words in fault for fault in check(inputs, plan))


@pytest.mark.parametrize(
    ("example", "table", "line", "column", "value", "words"),
    [
        (TANKS, "Equipment", 5, "Tank rule", "both", "needs of AI"),
        (TANKS, "Equipment", 5, "Max batch ratio", 1.0, "The ratio"),
        (TANKS, "Equipment", 1, "Max size", 801.0, "The size of V2"),
        (TANKS, "Products", 0, "Min batch", 5000.0, "The batch of A"),
        (TANKS, "Products", 0, "Max batch", 5.0, "The batch of A"),
        (RETROFIT, "Equipment", 3, "Max new units", 0, "The new units of V4"),
        (RETROFIT, "Products", 3, "Penalty", 9.0, "The objective"),
    ],
)
def test_a_design_is_caught_against_stricter_inputs(example, table, line, column, value, words):
    inputs, plan = deepcopy(_solved(example))
    inputs[table].loc[line, column] = value
    assert any(words in fault for fault in check(inputs, plan))


@pytest.mark.parametrize(
    ("example", "setting", "value", "words"),
    [
        (TANKS, "Horizon", 7200 * (1 - 5e-7), "The campaigns take"),
        ("penicillin-reuse-two-tanks-own-rates", "Equal rates", True, "The campaigns take"),
        (MEAN, "Operating modes", "common", "not the common ones"),
        (MEAN, "Unequal units", "smallest", "needs of"),
    ],
)
def test_a_design_is_caught_against_stricter_settings(example, setting, value, words):
    inputs, plan = _solved(example)
    assert any(
        words in fault for fault in check(replace(inputs, settings={**inputs.settings, setting: value}), plan)
    )


def test_a_design_that_ignores_the_fixed_design_is_caught():
    inputs, plan = deepcopy(_solved(TANKS))
    inputs["Fixed design"].loc[0] = row(stage="V2", size=2400.0)
    assert any("The fixed Size of V2" in fault for fault in check(inputs, plan))
