import pytest

from planbook.models.core.options import Options
from planbook.models.core.result import Plan
from planbook.models.safety import baseline
from planbook.models.solver.search import Bound, Search
from tests.models.safety.peer import faults_of
from tests.support import definition_of, example_tables, inputs_of


@pytest.mark.parametrize(
    ("model", "example"), [("distribution", "wine-observed"), ("product-mix", "dairy-safety")]
)
def test_time_running_out_before_the_baseline_leaves_a_proved_plan_without_a_price(
    model, example, monkeypatch
):
    monkeypatch.setattr(baseline, "_QUICK_SECONDS", 0)
    tables, sent = example_tables(model, example), []
    inputs = inputs_of(model, tables)

    def send(message):
        sent.append(message)
        search.options = Options(time_limit=1e-9)

    search = Search(Options(), inputs.model.maximise, send)
    definition_of(inputs).solve(inputs, search)
    plan = [message for message in sent if isinstance(message, Plan)][-1]
    assert faults_of(model, tables, plan) == ""
    assert Bound(plan.objective) in sent
    assert plan.figures["Price of safety"] is None
    assert plan.tables["Simulation"]["Runs short without coefficients"].isna().all()
    assert sum("ended before" in problem.message for problem in plan.problems) == 1
