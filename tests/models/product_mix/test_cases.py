import pytest

from planbook.addin import solve_workbook
from tests.support import EXAMPLES, assert_case, reference_cases


@pytest.mark.parametrize(("form", "solver"), [("csv", "glpk"), ("workbook", "glpk"), ("csv", "highs")])
@pytest.mark.parametrize("case", reference_cases("product-mix"))
def test_a_reference_case_gives_its_answer(case, form, solver, tmp_path):
    # With whole numbers, Repairs takes a share of whatever time it is given.
    seconds = 8 if case.status == "infeasible" else 180
    assert_case(case, form, tmp_path, solver=solver, within=1e-8, time_limit=seconds)


@pytest.mark.parametrize(
    ("example", "optimum"),
    [("dairy", 1346688.7008), ("dairy-safety", 1344710.837), ("dairy-poisson", 1346642.4312)],
)
def test_the_paper_s_cases_reach_their_optimum(example, optimum):
    result = solve_workbook(EXAMPLES / "product-mix" / example)
    assert (result.status, result.objective, result.gap) == ("optimal", pytest.approx(optimum, rel=1e-9), 0)
    assert result.figures["Price of safety"] == pytest.approx(1346688.7008 - optimum, abs=1e-3)
