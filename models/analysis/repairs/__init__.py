"""The Repairs table: a few changes to an infeasible input that together make a plan possible."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import inf

import pandas as pd

from ...core.declaration import LIMITS, REPAIRS
from ...core.editing.batches import typed_changes
from ...core.inputs import Inputs
from ...core.result import Answer
from ..parametric import ParametricProgram
from ..wording import Bracket
from .bisection import Bisection
from .changes import Change, merged, weight_of
from .elastic import Elastic
from .trial import Trials, addresses_of

# Rounding outward can overshoot a narrow window, as where all supply must be used. More digits then fit.
_EXTRA_DIGITS = (0, 3, 14)
_MORE_ROOM = (0.25, 1.0)
_MOST_ROUNDS = 8


def find_repairs(
    trials: Trials, relaxable: Callable[[Inputs], ParametricProgram | None], brackets: Sequence[Bracket]
) -> Iterator[Answer]:
    """Confirmed repairs, each better than the last, so that the time limit loses none."""
    # The user's own Limits give way first, however far they must move.
    for whole in (False, True) if len(trials.inputs.tables.get(LIMITS, ())) else ():
        changes, found = _relax(trials, relaxable, whole, LIMITS) or ([], False)
        if found:
            yield _answer(trials, changes)
            return
    # Whole numbers make the search for changes slow and rough, so they count only where all else has failed.
    for whole in (False, True):
        relaxed = _relax(trials, relaxable, whole)
        if relaxed is None and whole:
            return
        changes, found = relaxed or ([], False)
        if found:
            yield _answer(trials, changes)
        base, to_beat = ([], weight_of(changes)) if found else (changes, inf)
        for repair in Bisection(trials, brackets, base, to_beat).repairs():
            found = True
            yield _answer(trials, repair)
        if found:
            return


def _relax(
    trials: Trials,
    relaxable: Callable[[Inputs], ParametricProgram | None],
    whole: bool,
    only: str | None = None,
) -> tuple[list[Change], bool] | None:
    """What the elastic program asks for, and whether that is enough for a plan. None without one.

    The program may be a little off, as for a square root, so the changed input is stated again.
    """
    changes: list[Change] = []
    inputs: Inputs | None = trials.inputs
    for _ in range(_MOST_ROUNDS):
        if inputs is None or not trials.remaining():
            break
        if (parametric := relaxable(inputs)) is None:
            return None
        elastic = Elastic(parametric, trials.solver, trials.remaining, only)
        found = elastic.lightest_whole() if whole and elastic.program.integer.any() else elastic.lightest()
        if not found:
            break
        exact = merged(changes, found)
        if confirmed := _confirmed(trials, exact):
            return confirmed, True
        changes = [change.rounded() for change in exact]
        inputs = trials.edited(changes)
    return changes, False


def _confirmed(trials: Trials, exact: list[Change]) -> list[Change] | None:
    tried: list[list[Change]] = []

    def works(changes: list[Change]) -> bool | None:
        if changes in tried:
            return False
        tried.append(changes)
        return trials.gives_plan(changes, trials.remaining() / 3)

    for extra in _EXTRA_DIGITS:
        outcome = works(rounded := [change.rounded(extra) for change in exact])
        if outcome:
            return rounded
        if outcome is None:
            # Where limits are only just enough, a search may not find the plan in time.
            for share in _MORE_ROOM:
                if works(roomy := [change.with_room(share).rounded() for change in exact]):
                    return roomy
            break
    return None


def _answer(trials: Trials, changes: Sequence[Change]) -> Answer:
    inputs, changes = trials.inputs, sorted(changes, key=lambda change: change.remedy.penalty)
    rows, typed, clashes = [], [], []
    for change in changes:
        for row, old, new in typed_changes(inputs, *change.cell, change.value, change.suggested):
            typed.append(replace(change, row=row, value=old, suggested=new))
            clashes.append(change.clash(inputs))
    for address, change, clash in zip(addresses_of(inputs.as_typed, typed), typed, clashes, strict=True):
        place = inputs.as_typed.place(change.table, change.row, change.column)
        cell = str(place) if place.cell else ""
        where = address.table, address.where, address.column
        rows.append((*where, change.value, change.suggested, cell, clash))
    table = pd.DataFrame(rows, columns=[column.name for column in REPAIRS.columns])
    note = "This change gives" if len(rows) == 1 else "Made together, these changes give"
    return Answer(
        REPAIRS.name, table, f"{note} a plan, which a solve has confirmed. Other changes may do so too."
    )
