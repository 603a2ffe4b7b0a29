"""The record as Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import pandas as pd

from .contest import CONTEST, UO2_PAPER
from .goals import GAPS
from .overheads import EXAMPLES, SCRIPTS
from .record import FAILED, PLANBOOK, Measurement, Record
from .targets import VERDICT_WORDS, contradictions, verdicts
from .topics import TOPIC

_STEPS = ("start", "read", "build", "solve", "answers", "check", "write")
_NONE = "–"


def report(record: Record, machine: str) -> str:
    return "\n\n".join([machine, *_sections(record)]) + "\n"


def faults(record: Record) -> list[str]:
    failed = [f"{row.key} failed: {row.note}" for row in record.rows() if row.status == FAILED]
    return failed + contradictions(record)


def _sections(record: Record) -> Iterator[str]:
    contests = sorted(
        record.rows(CONTEST, UO2_PAPER),
        key=lambda row: (row.name, row.solver != PLANBOOK, row.form, row.solver.lower()),
    )
    for name, rows in groupby(contests, lambda row: row.name):
        yield from _contest(name, list(rows))
    ours = [row for row in record.rows(CONTEST, UO2_PAPER, GAPS) if row.solver == PLANBOOK]
    yield from _steps("Where Planbook's time goes", ours)
    yield from _steps("Against a plain script", record.rows(SCRIPTS), "Script")
    yield from _steps("Examples, workbook to workbook", record.rows(EXAMPLES), "Imports")
    for row in record.rows(TOPIC):
        if row.status != FAILED:
            table = record.table(row.case)
            yield f"### {row.case.replace('-', ' ').capitalize()}"
            yield _table(list(table.columns), (map(_any_value, one) for one in table.itertuples(index=False)))
    if found := faults(record):
        yield "### Faults"
        yield "\n".join(f"- {fault}" for fault in found)
    yield "### Targets"
    yield _table(
        ["Case", "Target", "Measured", "Verdict"],
        ([one.case, one.target, one.figure, VERDICT_WORDS[one.met]] for one in verdicts(record)),
    )


def _contest(name: str, rows: list[Measurement]) -> Iterator[str]:
    ran = [row for row in rows if row.seconds is not None]
    yield f"### {name}"
    # Runs with other limits must not stand under these headings.
    for limits in dict.fromkeys((row.early_limit, row.limit) for row in ran):
        at = [f"{what} at {limit:g} s" for limit in limits for what in ("Plan", "Bound")]
        yield _table(
            ["Solver", "Given", "First plan (s)", *at, "Proof (s)", "Peak MB", "Cores"],
            (
                [
                    row.solver,
                    row.form,
                    _number(row.first_plan, 2),
                    *map(_objective, (row.early_plan, row.early_bound, row.plan, row.bound)),
                    _number(row.proof, 2) + (" (infeasible)" if row.status == "infeasible" else ""),
                    _number(row.peak_mb, 0),
                    _number(row.cores, 1),
                ]
                for row in ran
                if (row.early_limit, row.limit) == limits
            ),
        )
    forms = {row.form: _about_form(row) for row in rows if row.solver != PLANBOOK}
    notes = [f"{row.solver} ({row.form}): {row.note}" for row in ran if row.note]
    if remarks := [*forms.values(), *notes]:
        yield " ".join(remarks)


def _about_form(row: Measurement) -> str:
    if row.variables is None:
        return f"The {row.form} form: {row.status}. {row.note}"
    size = f"{row.variables:,.0f} variables ({row.integers:,.0f} integer)"
    return f"The {row.form} form has {size}, and took {row.build:.1f} s to build and write."


def _steps(title: str, rows: list[Measurement], baseline: str | None = None) -> Iterator[str]:
    if not rows:
        return
    yield f"### {title}"
    last = [f"{baseline} (s)"] if baseline else ["Limit (s)", "Gap"]
    yield _table(
        ["Case", "Given", *map(str.capitalize, _STEPS), "Whole (s)", "Peak MB", *last],
        (
            [
                row.name,
                row.form,
                *(_number(getattr(row, step), 2) for step in (*_STEPS, "seconds")),
                _number(row.peak_mb, 0),
                *([_number(row.baseline, 2)] if baseline else [_number(row.limit, 0), _share(row.gap)]),
            ]
            for row in rows
        ),
    )


def _table(headers: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [" | ".join(cell.replace("|", "\\|") for cell in row) for row in (headers, *rows)]
    return "\n".join([f"| {lines[0]} |", "|" + "---|" * len(headers), *(f"| {line} |" for line in lines[1:])])


def _number(value: float | None, decimals: int) -> str:
    return _NONE if value is None else f"{value:,.{decimals}f}"


def _objective(value: float | None) -> str:
    return _number(value, 0 if abs(value or 0) >= 1e5 else 2)


def _share(value: float | None) -> str:
    return _NONE if value is None else f"{value:.2%}"


def _any_value(value: object) -> str:
    if pd.isna(value):
        return _NONE
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return f"{value:,}" if type(value) is int else str(value)
