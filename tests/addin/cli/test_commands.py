"""The commands, as a user runs them."""

import csv
import json
import shutil

import highspy
import openpyxl
import pytest

from planbook.addin.cli import main
from tests.support import EXAMPLES, planbook

SCENARIO = EXAMPLES / "perishables" / "scenario-1"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    def command(*arguments):
        code = main(list(map(str, arguments)))
        printed = capsys.readouterr()
        return code, json.loads(printed.out) if "--json" in arguments else printed.out + printed.err

    return command


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(SCENARIO, tmp_path / "data")


def replace_in(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_demo_solves_a_new_workbook_each_time_and_runs_no_code_from_the_folder(tmp_path):
    (tmp_path / "planbook-demo.xlsx").write_bytes(b"mine")
    (tmp_path / "swiglpk.py").write_text("raise SystemExit(9)", encoding="utf-8")
    done = planbook("demo", cwd=tmp_path)
    assert done.returncode == 0
    assert all(line.startswith("Solving: ") for line in done.stderr.splitlines())
    assert "14,400.00" in done.stdout
    assert "Open planbook-demo-2.xlsx" in done.stdout
    assert (tmp_path / "planbook-demo.xlsx").read_bytes() == b"mine"


def test_json_is_one_object_with_the_documented_keys(run):
    code, result = run("solve", SCENARIO, "--json", "--gap", "0%")
    assert code == 0
    assert {key: result[key] for key in ("model", "status", "objective", "bound", "gap", "problems")} == {
        "model": "perishables",
        "status": "optimal",
        "objective": 14400,
        "bound": 14400,
        "gap": 0,
        "problems": [],
    }
    assert result["figures"]["Shipping"] == 5040
    assert result["seconds"] > 0


def test_check_lists_every_error_with_its_cell(run, data):
    assert run("check", data, "--json")[1]["status"] == "valid"
    replace_in(data / "settings.csv", "0.01", "lots")
    replace_in(data / "demand.csv", "Product 1,Hospital 1,2,", "Product 1,Hospitl 1,2,")
    code, result = run("check", data, "--json")
    assert (code, result["status"]) == (2, "invalid")
    assert {(problem["sheet"], problem["cell"]) for problem in result["problems"]} == {
        ("Settings", "B3"),
        ("Demand", "B3"),
    }
    assert 'Did you mean "Hospital 1"?' in run("check", data)[1]


def test_an_optional_file_left_empty_by_a_failed_export_gets_a_warning(run, data):
    (data / "capacities.csv").write_bytes(b"")
    problems = run("check", data, "--json")[1]["problems"]
    assert [(problem["severity"], problem["sheet"]) for problem in problems] == [("warning", "Capacities")]


def test_flags_win_over_cells(run, data):
    replace_in(data / "settings.csv", "Shrinkage", "Time limit,0.000001\nShrinkage")
    assert run("solve", data, "--time-limit", "60")[0] == 0


def test_a_csv_output_keeps_text_as_text_and_the_last_plan_after_a_failure(run, data, tmp_path):
    for file in data.iterdir():
        replace_in(file, "Product 1", "=1+1")
    replace_in(data / "settings.csv", "Shrinkage", "Dispatch list,yes\nShrinkage")
    out = tmp_path / "out"
    assert run("solve", data, "--output", out)[0] == 0
    assert {row["Product"] for row in csv_rows(out / "dispatch.csv")} == {"'=1+1", "Product 2"}

    replace_in(data / "settings.csv", "list,yes", "list,no")
    assert run("solve", data, "--output", out)[0] == 0
    assert csv_rows(out / "dispatch.csv") == []

    orders = csv_rows(out / "orders.csv")
    replace_in(data / "settings.csv", "0.01", "lots")
    assert run("solve", data, "--output", out)[0] == 2
    assert csv_rows(out / "orders.csv") == orders
    assert "out of date" in (out / "summary.csv").read_text(encoding="utf-8")


def test_a_csv_source_can_be_solved_into_a_workbook_again_and_again(run, data, tmp_path):
    for name in ("plan.xlsx", "plan.xlsx", "plan.xlsm"):
        assert run("solve", data, "--output", name, "--json")[1]["problems"] == []
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "plan.xlsm", "plan.xlsx"]
    assert openpyxl.load_workbook("plan.xlsx")["Summary"]["B5"].value == 14400
    assert run("solve", "plan.xlsm", "--json")[1]["objective"] == 14400


def test_new_overwrites_only_when_forced(run, tmp_path):
    (tmp_path / "perishables.xlsx").write_bytes(b"mine")
    code, printed = run("new", "perishables")
    assert (code, (tmp_path / "perishables.xlsx").read_bytes()) == (2, b"mine")
    assert "--force" in printed
    assert run("new", "perishables", "--force", "--example", "scenario-2")[0] == 0
    assert run("solve", "perishables.xlsx", "--json")[1]["objective"] == 14820


def test_a_workbook_that_is_not_ours_is_left_alone(run, tmp_path):
    openpyxl.Workbook().save("mine.xlsx")
    before = (tmp_path / "mine.xlsx").read_bytes()
    assert run("solve", "mine.xlsx")[0] == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["new", "perishable"], 'Did you mean "perishables"?'),
        (["new", "perishables", "--example", "scenario1"], "scenario-1"),
        (["new", "perishables", "--blank", "--example", "scenario-1"], "only one"),
        (["new", "perishables", "plan.xls"], ".xlsx"),
        (["new", "perishables", "absent.xlsx", "--add"], "does not exist"),
        (["solve", "absent.xlsx"], "absent.xlsx"),
        (["solve", SCENARIO, "--gap", "wide"], "0.01 or 1%"),
        (["solve", SCENARIO, "--gap", "5"], "The gap must be"),
        (["solve", SCENARIO, "--time-limit", "nan"], "The time limit must be"),
        (["solve", SCENARIO, "--output", SCENARIO / "demand.csv"], "is a file"),
        (["export", SCENARIO, "model.txt"], ".lp or .mps"),
        (["export", SCENARIO, "absent/model.lp"], "folder that exists"),
    ],
)
def test_a_mistake_gets_a_sentence(run, arguments, says):
    code, printed = run(*arguments)
    assert code == 2
    assert says in printed


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_a_mistake_in_a_flag_leaves_the_workbook_alone(run, tmp_path, command):
    run("new", "perishables", "--example", "four-scenarios")
    before = (tmp_path / "perishables.xlsx").read_bytes()
    assert run(command, "perishables.xlsx", "--gap", "5")[0] == 2
    assert (tmp_path / "perishables.xlsx").read_bytes() == before


def test_a_mistake_in_a_flag_still_gives_json(run):
    code, result = run("solve", SCENARIO, "--json", "--time-limit", "soon")
    assert (code, result["status"], result["objective"]) == (2, "invalid", None)


def test_names_cannot_control_the_terminal(run, data):
    replace_in(data / "demand.csv", "Product 1,Hospital 1,2,", "Product 1,[red]<b>\x1b[2J,2,")
    printed = run("check", data)[1]
    assert "[red]<b>" in printed
    assert "\x1b" not in printed


def test_list_describes_a_model(run):
    assert "perishables" in [model["model"] for model in run("list", "--json")[1]]
    assert "scenario-3" in [
        example["name"] for example in run("list", "perishables", "--json")[1]["examples"]
    ]
    assert "Product, Supplier, Shelf life, Price" in run("list", "perishables")[1]


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_another_solver_gets_the_same_optimum_from_an_export(run, name):
    assert run("export", EXAMPLES / "perishables" / "scenario-3", name)[0] == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(161128.0303)
