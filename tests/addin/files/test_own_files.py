"""An output folder, an overflow file and an export never cost the user a file."""

import csv
import os
import shutil
import time
from datetime import datetime

import pytest

from planbook.addin import solve_workbook
from planbook.addin.cli import main
from planbook.addin.files import own_files
from planbook.addin.files.comparing import compare_source
from planbook.addin.files.own_files import OwnFiles
from planbook.addin.files.result_folder import write_result_folder
from planbook.models.catalogue import find_model
from planbook.models.core.a1 import LAST_ROW
from planbook.models.core.problem import Refused
from planbook.models.core.result import Result
from planbook.templates.sheet import Update
from tests.described import apply, cells, messages, solved_workbook, table_sheet
from tests.support import EXAMPLES

SOURCE = EXAMPLES / "perishables" / "scenario-1"
SCENARIOS = SOURCE.with_name("four-scenarios")
MODEL = find_model("perishables")
MINE = b"Period,Supplier\r\n1,mine\r\n"


@pytest.fixture(scope="module")
def result():
    return solve_workbook(SOURCE)


def write(folder, result):
    return [problem.message for problem in write_result_folder(folder, MODEL, result, datetime.now())]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


def unlist(folder):
    """As the first release left it."""
    (folder / ".planbook-files.json").unlink()
    (folder / "lots.csv").unlink(missing_ok=True)


def test_a_source_folder_as_output_keeps_the_users_files_and_solves_again(tmp_path):
    folder = shutil.copytree(SOURCE, tmp_path / "case")
    for name in ("orders", "summary", "dispatch", "repairs"):
        (folder / f"{name}.csv").write_bytes(MINE)
    before = contents(folder)
    for _ in range(2):
        solved = solve_workbook(folder, folder)
        left = [problem.message for problem in solved.problems if "left alone" in problem.message]
        assert (solved.objective, [one.split()[0] for one in left]) == (14400, ["orders.csv", "summary.csv"])
        assert before.items() <= contents(folder).items()
    assert [name for name in sorted(contents(folder)) if "(" in name] == [
        "orders (results).csv",
        "summary (results).csv",
    ]
    with (folder / "problems.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["Message"] for row in csv.DictReader(file)][-2:] == left


def test_results_take_their_usual_name_again_once_it_is_free(tmp_path, result):
    (tmp_path / "orders.csv").write_bytes(MINE)
    write(tmp_path, result)
    (tmp_path / "orders.csv").unlink()
    assert write(tmp_path, result) == []
    assert [name for name in contents(tmp_path) if name.startswith("orders")] == ["orders.csv"]


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("name", ["orders", "summary", "problems", "dispatch"])
def test_an_edited_result_is_kept_and_only_that(tmp_path, result, name, listed):
    """Dispatch is a table of the first run only, which the second empties."""
    tables = result.tables | {"Dispatch": result.tables["Deliveries"]}
    write(tmp_path, Result("perishables", "optimal", tables=tables))
    if not listed:
        unlist(tmp_path)
    path = tmp_path / f"{name}.csv"
    edited = path.read_bytes() + path.read_bytes().splitlines(keepends=True)[-1].removeprefix(b"\xef\xbb\xbf")
    path.write_bytes(edited)
    os.utime(path, (time.time() + 60,) * 2)
    (warning,) = write(tmp_path, result)
    assert f"{name} (before).csv" in warning
    assert contents(tmp_path)[f"{name} (before).csv"] == edited != path.read_bytes()
    assert write(tmp_path, result) == []


def test_a_folder_without_a_list_is_simply_updated_even_after_a_failed_solve(tmp_path, result):
    write(tmp_path, result)
    compare_source(SCENARIOS, tmp_path, jobs=1)
    unlist(tmp_path)
    names = contents(tmp_path).keys()
    assert write(tmp_path, Result.invalid("perishables", [])) == []
    assert b"out of date" in contents(tmp_path)["summary.csv"]
    assert write(tmp_path, result) == compare_source(SCENARIOS, tmp_path, jobs=1).problems == []
    assert contents(tmp_path).keys() == names | {"lots.csv"}


def test_a_comparison_leaves_the_users_file_alone(tmp_path):
    (tmp_path / "comparison.csv").write_bytes(MINE)
    (warning,) = compare_source(SCENARIOS, tmp_path, jobs=1).problems
    assert "comparison (results).csv" in warning.message
    assert contents(tmp_path)["comparison.csv"] == MINE
    assert b"Base,optimal,14400" in contents(tmp_path)["comparison (results).csv"]


def test_one_open_file_keeps_the_whole_folder_as_it_was(tmp_path):
    (tmp_path / ".~lock.b.csv#").touch()
    with pytest.raises(Refused, match=r"b\.csv cannot be written: it is open in LibreOffice"):
        OwnFiles(tmp_path).write({"a.csv": b"1", "b.csv": b"1"})
    assert not contents(tmp_path)


def test_a_run_that_fails_halfway_leaves_files_that_are_still_known_as_ours(tmp_path, monkeypatch):
    OwnFiles(tmp_path).write({"a.csv": b"1", "b.csv": b"1"})
    real = own_files.replace_file
    with monkeypatch.context() as patch:
        full = tmp_path / "absent" / "b.csv"
        patch.setattr(
            own_files, "replace_file", lambda at, data: real(full if at.name == "b.csv" else at, data)
        )
        with pytest.raises(Refused):
            OwnFiles(tmp_path).write({"a.csv": b"2", "b.csv": b"2"})
    assert contents(tmp_path) == {"a.csv": b"2", "b.csv": b"1"}
    OwnFiles(tmp_path).write({"a.csv": b"3", "b.csv": b"3"})
    assert contents(tmp_path) == {"a.csv": b"3", "b.csv": b"3"}


def test_an_overflow_file_replaces_only_an_untouched_one(tmp_path):
    path, overflow = solved_workbook(tmp_path / "plan.xlsx"), tmp_path / "plan.xlsx.orders.csv"
    update = Update([table_sheet("Orders", [("x",)] * LAST_ROW, ["Product"])])
    apply(path, update)
    unlist(tmp_path)
    assert len(apply(path, update).problems) == len(contents(tmp_path)) == 1
    overflow.write_bytes(MINE)
    assert "plan.xlsx.orders (before).csv" in messages(apply(path, update))
    assert contents(tmp_path)["plan.xlsx.orders (before).csv"] == MINE
    unlist(tmp_path)
    overflow.write_bytes(MINE)
    apply(path, update)
    assert "plan.xlsx.orders (results).csv" in cells(path, "Orders")["A7"]
    assert overflow.read_bytes() == MINE


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_export_replaces_an_untouched_one_and_keeps_an_edited_one(tmp_path, ending):
    path = tmp_path / f"model.{ending}"
    for example in ("scenario-1", "scenario-3"):
        assert not main(["export", str(SOURCE.with_name(example)), str(path)])
    assert list(tmp_path.iterdir()) == [path]
    path.write_bytes(edited := path.read_bytes() + b"mine")
    assert not main(["export", str(SOURCE), str(path)])
    assert path.with_stem("model (before)").read_bytes() == edited != path.read_bytes()
