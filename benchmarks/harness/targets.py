"""Each target with the figure that was measured, and whether that meets it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from planbook.models.catalogue import find_model

from .contest import CONTEST, UO2_PAPER
from .goals import GAPS, GOALS, Goal
from .overheads import EXAMPLES, FORMULA, HELP, LIGHT, NO_SOLVE, SCRIPTS
from .peers import PAPER, PEERS
from .record import FAILED, NO_FORM, PLANBOOK, TOO_LARGE, Measurement, Record

EARLY_LIMIT, LIMIT = 6.0, 60.0
_BEHIND_PEERS, _TIMES_FASTER, _TIMES_IMPORTS = 0.001, 50, 2
# Logs print as few as six digits.
PRINTED = 1e-5
VERDICT_WORDS = {True: "met", False: "**missed**", None: "open"}


@dataclass(frozen=True)
class Verdict:
    """`met` is None where the measurements cannot tell: some are missing, or had other limits."""

    case: str
    target: str
    figure: str = "not measured"
    met: bool | None = None


def verdicts(record: Record) -> list[Verdict]:
    gaps, scripts = record.rows(GAPS), record.rows(SCRIPTS)
    plan = f"In {EARLY_LIMIT:g} s, a plan within {_BEHIND_PEERS:.1%} of any peer's best in {LIMIT:g} s"
    speed = f"Solver time {_TIMES_FASTER} times shorter than the four-index form in any peer"
    script = "No slower than a plain script with HiGHS"
    found = [
        _ahead_of_peers(ours, peers, plan)
        for ours, peers in contests(record, CONTEST)
        if any(peer.integers for peer in peers)
    ] or [Verdict("Mixed-integer cases", plan)]
    for goal in GOALS:
        rows = [row for row in gaps if goal.covers(row.model, row.case)]
        found += [_reached(goal, row) for row in rows] or [Verdict(f"{goal.model}/{goal.case}", _aim(goal))]
    papers = [_faster_than_paper(ours, peers, speed) for ours, peers in contests(record, UO2_PAPER)]
    found += papers or [Verdict("uo2-supply, paper cases", speed)]
    found += [_within(row, row.name, script, 1) for row in scripts] or [Verdict("The two LPs", script)]
    return [*found, _examples(record.rows(EXAMPLES)), *_start_up(record)]


def contests(record: Record, *parts: str) -> Iterator[tuple[Measurement, list[Measurement]]]:
    """Planbook's row for each case, with the peers' rows."""
    rows = record.rows(*parts)
    for ours in rows:
        if ours.solver == PLANBOOK:
            same = (row for row in rows if (row.part, row.name) == (ours.part, ours.name))
            yield ours, [row for row in same if row is not ours]


def contradictions(record: Record) -> list[str]:
    """A plan that beats another solver's bound shows a wrong formulation, log or solver."""
    found = []
    for ours, peers in contests(record, CONTEST, UO2_PAPER):
        for peer in peers:
            for one, other in ((ours, peer), (peer, ours)):
                if one.plan is None:
                    continue
                claim = f"{one.name}: {one.solver} ({one.form}) has a plan of {one.plan:,.2f}, but"
                if other.status == "infeasible":
                    found.append(f"{claim} {other.solver} ({other.form}) says that there is none.")
                elif other.bound is not None and worse_by(one.model, one.plan, other.bound) < -PRINTED:
                    found.append(f"{claim} {other.solver} ({other.form}) a bound of {other.bound:,.2f}.")
    return found


def worse_by(model: str, plan: float, other: float) -> float:
    return (other - plan if find_model(model).maximise else plan - other) / max(abs(other), 1e-9)


def _ahead_of_peers(ours: Measurement, peers: list[Measurement], target: str) -> Verdict:
    complete = len(peers) == 2 * len(PEERS) and all(
        row.status in (TOO_LARGE, NO_FORM) or (row.status != FAILED and row.limit == LIMIT) for row in peers
    )
    sure = complete and ours.early_limit == EARLY_LIMIT
    if ours.early_plan is None:
        return Verdict(ours.name, target, "no plan", False if sure else None)
    behind = [(worse_by(ours.model, ours.early_plan, row.plan), row) for row in peers if row.plan is not None]
    took = f"whole command {ours.early_seconds:.1f} s"
    if not behind:
        return Verdict(ours.name, target, f"no peer has a plan; {took}", sure or None)
    share, best = max(behind, key=lambda pair: pair[0])
    standing = f"{abs(share):.3%} {'worse' if share > 0 else 'better'} than"
    figure = f"{'equal to' if abs(share) < PRINTED / 2 else standing} {best.solver} ({best.form}); {took}"
    return Verdict(ours.name, target, figure, share <= _BEHIND_PEERS if sure else None)


def _aim(goal: Goal) -> str:
    aim = f"{'Proved' if goal.gap is None else f'Gap {goal.gap:.1%}'} in {goal.seconds:g} s"
    if goal.memory_mb:
        aim += f", under {goal.memory_mb * 2**20 / 1e9:g} GB"
    return aim + (f", a first plan in {goal.first_plan:g} s" if goal.first_plan else "")


def _reached(goal: Goal, row: Measurement) -> Verdict:
    name = f"{row.name}, {row.form}" if len(goal.forms) > 1 else row.name
    if row.gap is None or row.first_plan is None or row.peak_mb is None:
        figure, met = f"{row.status}, and no gap", False
    else:
        figure = f"{'proved' if row.proof else f'gap {row.gap:.2%}'}; whole command {row.seconds:.1f} s"
        met = (
            (row.proof is not None and row.proof <= goal.seconds) if goal.gap is None else row.gap <= goal.gap
        )
        if goal.memory_mb:
            figure, met = f"{figure}; {row.peak_mb:,.0f} MB", met and row.peak_mb < goal.memory_mb
        if goal.first_plan:
            figure += f"; first plan at {row.first_plan:.1f} s"
            met = met and row.first_plan <= goal.first_plan
    cut_short = row.limit is not None and row.limit < goal.seconds and row.proof is None
    return Verdict(name, _aim(goal), figure, None if cut_short else met)


def _faster_than_paper(ours: Measurement, peers: list[Measurement], target: str) -> Verdict:
    ran = [row for row in peers if row.form == PAPER and row.status != FAILED]
    times = [(row.solve, row) for row in ran if row.solve is not None]
    if len(times) < len(PEERS):
        return Verdict(ours.name, target)
    if ours.proof is None or not ours.solve:
        return Verdict(ours.name, target, f"{ours.status}, and not proved", False)
    seconds, fastest = min(times, key=lambda pair: pair[0])
    ratio, over = seconds / ours.solve, "" if fastest.proof else "over "
    figure = f"{over}{ratio:.1f} times: {ours.solve:.3f} s against {over}{seconds:.2f} s in {fastest.solver}"
    return Verdict(ours.name, target, figure, ratio >= _TIMES_FASTER or (False if fastest.proof else None))


def _within(row: Measurement, name: str, target: str, times: float) -> Verdict:
    if row.status != "optimal" or not row.seconds or not row.baseline:
        return Verdict(name, target, row.status, False)
    figure = f"{row.seconds / row.baseline:.2f} times: {row.seconds:.2f} s against {row.baseline:.2f} s"
    return Verdict(name, target, figure, row.seconds <= times * row.baseline)


def _examples(rows: list[Measurement]) -> Verdict:
    target = f"At most {_TIMES_IMPORTS} times the import of pandas, Pyomo and openpyxl"
    if not rows:
        return Verdict("Linear examples, workbook to workbook", target)
    worst = max(rows, key=lambda row: (row.status != "optimal", (row.seconds or 0) / (row.baseline or 1)))
    name = f"The slowest of {len(rows)} linear examples, workbook to workbook ({worst.name})"
    return _within(worst, name, target, _TIMES_IMPORTS)


def _start_up(record: Record) -> Iterator[Verdict]:
    for part, name, target, status in (
        (HELP, "`planbook --help`", "Imports none of pandas, Pyomo and openpyxl", LIGHT),
        (FORMULA, "A repeated formula", "No solve", NO_SOLVE),
    ):
        if row := next(iter(record.rows(part)), None):
            took = f"; {row.seconds:.3f} s" if row.seconds else ""
            yield Verdict(name, target, row.status + took, row.status == status)
        else:
            yield Verdict(name, target)
