"""An exported model with the purchasing rules has the same optimum in another solver."""

import highspy
import pytest
import swiglpk as glpk

from planbook.addin.files.source import read_source
from planbook.models.run.export import export_model
from tests.support import ROOT


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


def by_glpk(path):
    """With the presolver, as glpsol solves it."""
    problem, options = glpk.glp_create_prob(), glpk.glp_iocp()
    if path.suffix == ".lp":
        glpk.glp_read_lp(problem, None, str(path))
    else:
        glpk.glp_read_mps(problem, glpk.GLP_MPS_FILE, None, str(path))
    glpk.glp_init_iocp(options)
    options.presolve = glpk.GLP_ON
    glpk.glp_intopt(problem, options)
    objective = glpk.glp_mip_obj_val(problem)
    glpk.glp_delete_prob(problem)
    return objective


@pytest.mark.parametrize("solve", [by_highs, by_glpk])
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_export_with_packs_discounts_and_a_store_has_the_reference_optimum(tmp_path, name, solve):
    export_model(read_source(ROOT / "tests" / "cases" / "perishables" / "store-2").inputs, tmp_path / name)
    assert solve(tmp_path / name) == pytest.approx(2904.9684, rel=1e-4)
