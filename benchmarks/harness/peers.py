"""glpsol, CBC and HiGHS, each run on an LP file with its defaults, our gap and a time limit."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from planbook.models.core.options import Options

from .logs import Event, Lines, cbc_events, glpsol_events, highs_events, standing
from .process import run_command
from .record import FAILED, Key, Measurement

PAPER, EXPORTED = "paper's", "exported"
# glpsol and CBC would otherwise prove a gap of 0, which is more than Planbook sets out to do.
GAP = Options().gap
# A peer that stops at its limit needs a moment to print its last plan and bound.
_GRACE_SECONDS, _GRACE_SHARE = 0.5, 0.025


@dataclass(frozen=True)
class Peer:
    """`loaded` is in the line that it prints once it has read the file."""

    name: str
    command: Callable[[Path, float], list[object]]
    loaded: str
    events: Callable[[Lines, bool, bool], Iterator[Event]]
    single_threaded: bool = True


PEERS = (
    Peer(
        "glpsol",
        lambda file, limit: ["glpsol", "--lp", file, "--mipgap", GAP, "--tmlim", math.ceil(limit)],
        "lines were read",
        glpsol_events,
    ),
    Peer(
        "CBC",
        lambda file, limit: ["cbc", file, "ratioGap", GAP, "timeMode", "elapsed", "seconds", limit, "solve"],
        "ratioGap was changed",
        cbc_events,
    ),
    Peer(
        "HiGHS",
        lambda file, limit: [sys.executable, "-m", f"{__package__}.highs", file, limit, GAP],
        "Model loaded",
        highs_events,
        single_threaded=False,
    ),
)


@dataclass(frozen=True)
class Task:
    """An LP file, and what a peer may spend on it. Reading the file has a limit of its own."""

    file: Path
    integer: bool
    maximise: bool
    limit: float
    early_limit: float
    read_limit: float
    memory_mb: float


def measure_peer(key: Key, peer: Peer, task: Task) -> Measurement:
    """The peer's clock starts when it has read the file."""
    allowed = task.limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
    run = run_command(
        peer.command(task.file, task.limit),
        task.read_limit,
        task.memory_mb,
        lambda second, line: second + allowed if peer.loaded in line else None,
    )
    loaded = next((second for second, line in run.lines if peer.loaded in line), math.inf)
    lines = [(second - loaded, line) for second, line in run.lines if second >= loaded]
    events = list(peer.events(lines, task.integer, task.maximise))
    plan, bound = standing(events, math.inf, task.maximise)
    early_plan, early_bound = standing(events, task.early_limit, task.maximise)
    ending = next((event for event in events if event.ending), None)
    if ending and ending.ending == "infeasible" and ending.second > 0.9 * task.limit:
        ending = None  # A step that the time limit cut short may pass for infeasible, which is no proof.
    status, note = "no-plan" if plan is None else "feasible", run.killed and f"Killed: {run.killed}."
    if ending:
        status, note = ending.ending, ""
    elif not run.killed and (run.exit_code or run.seconds - loaded < 0.5 * task.limit):
        status, note = FAILED, run.last_words  # It gave up early, or its log says what we cannot read.
    return replace(
        Measurement.of(key, status, note),
        limit=task.limit,
        plan=plan,
        bound=bound,
        early_limit=task.early_limit,
        early_plan=early_plan,
        early_bound=early_bound,
        first_plan=next((event.second for event in events if event.plan is not None), None),
        proof=ending.second if ending else None,
        seconds=run.seconds,
        peak_mb=run.peak_mb,
        cores=run.cores,
        read=min(loaded, run.seconds),
        solve=ending.second if ending else max(run.seconds - loaded, 0.0),
    )
