"""Verdicts follow from the record, on both sides of each target."""

from dataclasses import replace

import pytest

from benchmarks.harness.peers import EXPORTED, PAPER, PEERS
from benchmarks.harness.record import FAILED, PLANBOOK, TOO_LARGE, Measurement, Record
from benchmarks.harness.targets import contradictions, verdicts


def recorded(folder, rows):
    record = Record(folder)
    for row in rows:
        record.add(row)
    return Record(folder, resume=True)


def judged(folder, rows):
    (met,) = [one.met for one in verdicts(recorded(folder, rows)) if one.figure != "not measured"]
    return met


def contest(ours, best=1000.0, model="perishables", part="contest"):
    peer = Measurement(part, model, "a", "", "", "feasible", 60, 1000.0, integers=5, solve=5.0, proof=5.0)
    peers = [replace(peer, solver=one.name, form=form) for form in (PAPER, EXPORTED) for one in PEERS]
    peers[-1] = replace(peers[-1], plan=best)
    mine = replace(peer, solver=PLANBOOK, early_limit=6, early_plan=ours, early_seconds=7.0, integers=None)
    return [mine, *peers]


@pytest.mark.parametrize(
    ("ours", "best", "model", "met"),
    [
        (990.9, 990, "perishables", True),
        (991.1, 990, "perishables", False),
        (None, 990, "perishables", False),
        (1020, 1010, "product-mix", True),
        (1005, 1010, "product-mix", False),
    ],
)
def test_our_early_plan_is_held_against_the_best_of_all_peers(ours, best, model, met, tmp_path):
    assert judged(tmp_path, contest(ours, best, model)) is met


@pytest.mark.parametrize(
    ("change", "met"),
    [({"limit": 5}, None), ({"status": FAILED}, None), ({"status": TOO_LARGE, "limit": None}, True)],
)
def test_a_peer_without_its_full_run_leaves_the_verdict_open(change, met, tmp_path):
    rows = contest(900)
    assert judged(tmp_path, [*rows, replace(rows[1], **change)]) is met


@pytest.mark.parametrize(
    ("change", "met"),
    [({}, True), ({"bound": 97.9}, False), ({"peak_mb": 2000}, False), ({"first_plan": 21}, False)],
)
def test_the_largest_case_needs_its_gap_its_memory_and_its_first_plan(change, met, tmp_path):
    row = Measurement("gaps", "perishables", "nation", PLANBOOK, "workbook", "feasible", 60, 100, 98.1)
    row = replace(row, first_plan=19, peak_mb=1800, seconds=64)
    assert judged(tmp_path, [replace(row, **change)]) is met


@pytest.mark.parametrize(("seconds", "met"), [(0.09, True), (0.11, False)])
def test_the_speed_up_is_over_the_quickest_peer(seconds, met, tmp_path):
    mine, first, *others = contest(1000, model="uo2-supply", part="uo2-paper")
    assert judged(tmp_path, [replace(mine, solve=seconds), replace(first, solve=50), *others]) is met


@pytest.mark.parametrize(
    ("part", "seconds", "met"), [("examples", 1.9, True), ("examples", 2.1, False), ("scripts", 1.1, False)]
)
def test_a_whole_command_is_held_against_its_baseline(part, seconds, met, tmp_path):
    row = Measurement(part, "distribution", "a", PLANBOOK, "", "optimal", seconds=seconds, baseline=1.0)
    assert judged(tmp_path, [row]) is met


@pytest.mark.parametrize(("bound", "count"), [(989, 0), (995, 1)])
def test_a_plan_that_beats_another_solvers_bound_is_reported(bound, count, tmp_path):
    mine, *peers = contest(1000, best=990)
    assert len(contradictions(recorded(tmp_path, [replace(mine, bound=bound), *peers]))) == count


def test_a_resumed_record_wants_only_what_is_missing_or_failed(tmp_path):
    done, failed, missing, *_ = contest(1000)
    record = recorded(tmp_path, [done, replace(failed, status=FAILED)])
    assert [record.wants(row.key) for row in (done, failed, missing)] == [False, True, True]
    assert record.rows()[0] == done
