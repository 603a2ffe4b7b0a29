"""With the purchasing rules, the optimum is that of a plain model in lots and stock, solved by HiGHS."""

import pytest

from planbook.addin.files.source import read_source
from tests.models.safety.peer import assert_optimum, checked_plan
from tests.reference.perishables_lots import optimum
from tests.reference.perishables_purchasing import purchasing
from tests.support import ROOT, inputs_of, reference_cases

OWN_CASES = [
    case
    for case in reference_cases("perishables")
    if not case.marks and ROOT / "tests" in case.values[0].folder.parents
]


@pytest.mark.parametrize("case", OWN_CASES)
def test_the_lot_model_gives_a_reference_case_s_answer(case):
    assert optimum(read_source(case.folder).inputs) == pytest.approx(case.objective, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_is_that_of_the_lot_model_and_passes_the_check(seed):
    inputs = inputs_of("perishables", purchasing(seed))
    assert_optimum(checked_plan(inputs, "glpk" if seed % 4 else "highs"), optimum(inputs))


def test_an_input_of_a_given_size_has_that_size_and_a_plan():
    inputs = inputs_of("perishables", purchasing(1, (3, 2, 4)))
    assert (len(inputs["Products"]), len(inputs.periods)) == (3, 4)
    assert checked_plan(inputs).objective == pytest.approx(optimum(inputs), rel=1e-6)
