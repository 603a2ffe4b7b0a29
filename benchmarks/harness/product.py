"""Planbook's own command, in a fresh process."""

from __future__ import annotations

import json
import shutil
import sysconfig
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from planbook.addin.files.making import make_workbook
from planbook.models.catalogue import find_model

from .cases import Case
from .peers import GAP
from .process import run_command
from .record import FAILED, Key, Measurement
from .session import Session

COMMAND = Path(sysconfig.get_path("scripts"), "planbook")
FOLDER, WORKBOOK = "CSV folder", "workbook"
# Reading, checking and writing lie outside the time limit.
_BESIDE_SEARCH_SECONDS = 300


def measure_planbook(session: Session, key: Key, case: Case, limit: float) -> Measurement:
    """A folder's plan is written as CSV files, and a workbook's into a fresh copy of that workbook."""
    output = session.scratch / "plan"
    shutil.rmtree(output, ignore_errors=True)
    if key.form == WORKBOOK:
        source = [shutil.copy(_workbook(session, case), session.scratch / "plan.xlsx")]
    else:
        source = [case.folder(), "--output", output]
    return measure_solve(key, source, limit, session.memory_mb)


def measure_solve(key: Key, source: Sequence[object], limit: float, memory_mb: float) -> Measurement:
    """`source` is what follows `planbook solve`: the input, and any further options."""
    run = run_command(
        [COMMAND, "solve", *source, "--time-limit", limit, "--gap", GAP, "--json"],
        limit + _BESIDE_SEARCH_SECONDS,
        memory_mb,
    )
    if run.killed or not run.lines:
        return Measurement.of(key, FAILED, run.killed or run.last_words)
    result = json.loads(run.lines[-1][1])
    if result["status"] in ("error", "invalid"):
        errors = [problem["message"] for problem in result["problems"] if problem["severity"] == "error"]
        return Measurement.of(key, FAILED, " ".join([result["message"], *errors[:1]]))
    steps, search = result["timings"], result["seconds"] + result["timings"]["answers"]
    before_search = run.seconds - search - steps["check"] - steps["write"]
    return replace(
        Measurement.of(key, result["status"]),
        limit=limit,
        plan=result["objective"],
        bound=result["bound"],
        first_plan=before_search + steps["first plan"] if "first plan" in steps else None,
        proof=run.seconds if result["status"] in ("optimal", "infeasible") else None,
        seconds=run.seconds,
        peak_mb=run.peak_mb,
        cores=run.cores,
        start=before_search - steps["read"],
        read=steps["read"],
        build=steps.get("build"),
        solve=result["seconds"] - steps.get("build", 0),
        answers=steps["answers"],
        check=steps["check"],
        write=steps["write"],
    )


def _workbook(session: Session, case: Case) -> Path:
    path = session.scratch / f"{case.model}-{case.name}.xlsx"
    if not path.exists():
        make_workbook(find_model(case.model), path, source=case.folder())
    return path
