"""The production plan has the optimum of a model that shares no code with it."""

from dataclasses import replace

import pytest

from planbook.addin.files.source import read_source
from planbook.models.product_mix import MODEL
from planbook.models.read import read_frames
from tests.models.safety.peer import assert_optimum, checked_plan, optimum
from tests.reference.product_mix_periods import MOST_OUTPUT, plan_model, random_plan
from tests.support import ROOT


@pytest.mark.parametrize(
    ("case", "expected"),
    [("textbook-5", 4656.5), ("stocks-21", 15108.1349), ("limits-1", 5259.2902), ("committed-7", None)],
)
def test_the_reference_gives_a_case_s_known_answer(case, expected):
    inputs = read_source(ROOT / "tests" / "cases" / "product-mix" / case).inputs
    assert optimum(plan_model(inputs)) == (expected and pytest.approx(expected))


@pytest.mark.parametrize("seed", range(40))
def test_a_random_plan_has_the_same_optimum_or_is_rightly_refused_as_unlimited(seed):
    tables = random_plan(seed)
    reading, inputs = read_frames(MODEL, tables), read_frames(replace(MODEL, rules=[]), tables).inputs
    expected = optimum(plan_model(inputs))
    if reading.inputs:
        assert_optimum(checked_plan(reading.inputs, "highs" if seed % 4 == 3 else "glpk"), expected)
    else:
        assert all(
            "Profit has no limit" in one.message for one in reading.problems if one.severity == "error"
        )
        assert expected is None or optimum(plan_model(inputs, 2 * MOST_OUTPUT)) > expected + 1
