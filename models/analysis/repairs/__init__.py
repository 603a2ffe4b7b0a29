"""The Repairs table: a few changes to an infeasible input that together make a plan possible."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import inf

import pandas as pd

from ...core.declaration import REPAIRS
from ...core.inputs import Inputs
from ...core.result import Answer
from .changes import Change, merged, weight_of
from .dials import Dialling
from .elastic import Elastic
from .trial import Trials

# Rounding outward can overshoot a narrow window, as where all supply must be used. More digits then fit.
_EXTRA_DIGITS = (0, 3, 14)
_MOST_ROUNDS = 8


def find_repairs(inputs: Inputs, solver: str, remaining: Callable[[], float]) -> Iterator[Answer]:
    """Confirmed repairs, each better than the last, so that the time limit loses none."""
    trials, declared = Trials(inputs, solver, remaining), inputs.model.part("levers")
    changes, confirmed = _stretch(trials) if hasattr(declared, "state") else ([], False)
    if confirmed:
        yield _answer(trials, changes)
    if hasattr(declared, "dials"):
        base, to_beat = ([], weight_of(changes)) if confirmed else (changes, inf)
        dials = declared.dials(inputs, solver, remaining)
        for repair in Dialling(trials, dials, base, to_beat).repairs():
            yield _answer(trials, repair)


def _stretch(trials: Trials) -> tuple[list[Change], bool]:
    """What the model's linear statement asks for, and whether that is enough for a plan.

    A statement may be a little off, as for a square root, so the changed input is stated again.
    """
    state = trials.inputs.model.part("levers").state
    changes: list[Change] = []
    inputs: Inputs | None = trials.inputs
    whole = False
    for _ in range(_MOST_ROUNDS):
        if inputs is None or not trials.remaining():
            break
        elastic = Elastic(inputs, state(inputs, None), trials.solver, trials.remaining)
        found = elastic.lightest_whole() if whole else elastic.lightest()
        if found:
            exact = merged(changes, found)
            tried = [[change.rounded(extra) for change in exact] for extra in _EXTRA_DIGITS]
            for at, rounded in enumerate(tried):
                if rounded not in tried[:at]:
                    works = trials.gives_plan(rounded, trials.remaining() / 2)
                    if works:
                        return rounded, True
                    if works is None:
                        return tried[0], False
        if elastic.program.integer.any() and not whole:
            whole = True
        elif found:
            changes = tried[0]
            inputs = trials.edited(changes)
        else:
            break
    return changes, False


def _answer(trials: Trials, changes: Sequence[Change]) -> Answer:
    inputs, changes = trials.inputs, sorted(changes, key=lambda change: change.move.reluctance)
    rows = []
    for address, change in zip(trials.addresses(changes), changes, strict=True):
        place = inputs.place(change.table, change.row, change.column)
        cell = str(place) if place.cell else ""
        where = address.table, address.where, address.column
        rows.append((*where, change.value, change.suggested, cell, change.clash(inputs)))
    table = pd.DataFrame(rows, columns=[column.name for column in REPAIRS.columns])
    note = "This change gives" if len(rows) == 1 else "Made together, these changes give"
    return Answer(
        REPAIRS.name, table, f"{note} a plan, which a solve has confirmed. Other changes may do so too."
    )
