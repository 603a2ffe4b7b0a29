"""What the whole command costs beside its solver: against a plain script, against imports, and repeated."""

from __future__ import annotations

import math
import statistics
import sys
import time
from dataclasses import replace
from functools import partial
from unittest import mock

from planbook.addin.excel.formulas import answers
from planbook.addin.excel.formulas.arguments import Argument
from planbook.addin.excel.formulas.catalogue import PLAN_VALUE
from planbook.addin.files.source import read_source
from planbook.models.core.reading import as_frames

from .cases import Case, example_cases
from .peers import GAP
from .process import CHECKOUT, Run, run_command
from .product import COMMAND, FOLDER, WORKBOOK, measure_planbook
from .record import FAILED, PLANBOOK, Key, Measurement, median
from .session import Session

SCRIPTS, EXAMPLES, HELP, FORMULA = "scripts", "examples", "help", "formula"
LIGHT, NO_SOLVE = "imports none", "no solve"
HEAVY = ("pandas", "pyomo.environ", "openpyxl")
LP_MODELS = ("distribution", "product-mix")
LINEAR_MODELS = ("perishables", *LP_MODELS, "uo2-supply")
_LONGEST_SECONDS = 600


def scripts(session: Session) -> None:
    for case in session.cases:
        if case.model in LP_MODELS:
            key = Key(SCRIPTS, case.model, case.name, PLANBOOK, FOLDER)
            session.measure(key, partial(_against_script, session, key, case))


def examples(session: Session) -> None:
    imports = [sys.executable, "-c", f"import {', '.join(HEAVY)}"]
    for case in (case for model in LINEAR_MODELS for case in session.examples(model)):
        key = Key(EXAMPLES, case.model, case.name, PLANBOOK, WORKBOOK)
        if session.record.wants(key):
            session.keep(_in_turns(session, key, case, imports)[0])


def start_up(session: Session) -> None:
    for key, measure in (
        (Key(HELP, "", "", PLANBOOK, ""), _help),
        (Key(FORMULA, "perishables", example_cases("perishables")[0].name, PLANBOOK, ""), _repeated_formula),
    ):
        session.measure(key, partial(measure, session, key))


def _in_turns(session: Session, key: Key, case: Case, baseline: list[str]) -> tuple[Measurement, Run]:
    """Turn about, so that a slow spell of the machine falls on both."""
    ours, theirs = [], []
    for _ in range(session.repeats):
        ours.append(measure_planbook(session, key, case, _LONGEST_SECONDS))
        theirs.append(run_command(baseline, _LONGEST_SECONDS, session.memory_mb))
        if ours[-1].status == FAILED:
            return ours[-1], theirs[-1]
        if theirs[-1].exit_code:
            return Measurement.of(key, FAILED, f"The baseline failed: {theirs[-1].last_words}"), theirs[-1]
    return replace(median(ours), baseline=statistics.median_high(run.seconds for run in theirs)), theirs[-1]


def _against_script(session: Session, key: Key, case: Case) -> Measurement:
    script = CHECKOUT / "benchmarks" / "harness" / "plain_scripts.py"
    command = [sys.executable, "-P", script, case.folder(), session.scratch / "script"]
    row, theirs = _in_turns(session, key, case, list(map(str, command)))
    if row.plan is None or math.isclose(row.plan, float(theirs.lines[-1][1]), rel_tol=GAP):
        return row
    return replace(row, status=FAILED, note=f"The script found {theirs.lines[-1][1]}, and we {row.plan}.")


def _help(session: Session, key: Key) -> Measurement:
    traced = run_command([sys.executable, "-X", "importtime", COMMAND, "--help"], 60, session.memory_mb)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in traced.errors.splitlines()}
    if traced.exit_code or "planbook" not in imported:
        return Measurement.of(key, FAILED, traced.last_words)
    heavy = sorted(imported & {name.partition(".")[0] for name in HEAVY})
    runs = [run_command([COMMAND, "--help"], 60, session.memory_mb) for _ in range(session.repeats)]
    status = f"imports {', '.join(heavy)}" if heavy else LIGHT
    return replace(Measurement.of(key, status), seconds=statistics.median(run.seconds for run in runs))


def _repeated_formula(session: Session, key: Key) -> Measurement:
    """The function that answers Excel, called twice with an example's tables, while solves are counted."""
    inputs = read_source(example_cases(key.model)[0].folder()).inputs
    assert inputs
    values: list[object] = [key.model, "objective"]
    for name, table in as_frames(inputs).items():
        if len(table):
            cells = table.astype(object).where(table.notna(), None)  # As Excel passes an empty cell.
            values += [name, [list(table.columns), *cells.to_numpy().tolist()]]
    seconds, solves = [], []
    with mock.patch.object(answers, "solve_reading", wraps=answers.solve_reading) as counted:
        for _ in range(2):
            started = time.perf_counter()
            answer = answers.answer(PLAN_VALUE.name, [Argument.of(value) for value in values])
            seconds.append(time.perf_counter() - started)
            solves.append(counted.call_count)
    if not isinstance(answer, float) or not solves[0]:
        return Measurement.of(key, FAILED, f"After {solves[1]} solves, the formula gave: {answer}")
    status = NO_SOLVE if solves[1] == solves[0] else "solved again"
    return replace(Measurement.of(key, status), seconds=seconds[1], baseline=seconds[0])
