"""Repairs by trial solves, for cells that act in no linear way: a truck's size, a count, a horizon."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import expm1, floor, inf, log10, sqrt

from ...core.columns import Whole, YesNo
from ...core.rows import column_values
from ..parameters import columns_of
from ..wording import Bracket
from .changes import FOR_ANY_CHANGE, Change, merged, weight_of
from .trial import Trials

# Narrowing ends when what is in doubt is this share of the change.
_DOUBT = 0.05
_MOST_HALVINGS = 24
_MOST_DIGITS = 4
_MOST_SECONDS = 4.0


class Bisection:
    """Confirmed repairs within brackets, on top of the `base` changes. Each weighs less than the last."""

    def __init__(
        self, trials: Trials, brackets: Sequence[Bracket], base: Sequence[Change], to_beat: float
    ) -> None:
        self._trials, self._base, self._to_beat = trials, base, to_beat
        self._in_units = {(one.table, one.row, one.column) for one in brackets if one.in_units}
        ends = [
            (bracket, self._far_end(bracket))
            for bracket in sorted(brackets, key=lambda bracket: bracket.remedy.penalty)
        ]
        self._ends = [change for _, change in ends if change.suggested != change.value]
        self._exact = {change.cell for bracket, change in ends if bracket.exact}

    def repairs(self) -> Iterator[list[Change]]:
        least = inf
        for change in self._ends:
            within = self._worth_trying(change)
            if within and self._works([within]):
                least = min(least, change.remedy.penalty)
                yield from self._narrowed([within], exact=within == change)
        # Where no one cell will do, or only a dear one, several cheaper ones may.
        changes = [change for change in self._ends if change.remedy.penalty < least]
        fewest = weight_of(self._base) + FOR_ANY_CHANGE * sum(change.remedy.penalty for change in changes[:2])
        if len(changes) > 1 and fewest < self._to_beat and self._works(changes):
            yield from self._offered(changes)
            for change in reversed(changes):
                others = [other for other in changes if other is not change]
                if others and self._works(others):
                    changes = others
            yield from self._narrowed(changes, exact=False)

    def _far_end(self, bracket: Bracket) -> Change:
        value = float(column_values(self._trials.inputs, bracket.table, bracket.column)[bracket.row])
        return self._on_grid(
            Change(
                bracket.table, bracket.row, bracket.column, value, bracket.far, value or 1.0, bracket.remedy
            )
        )

    def _is_whole(self, change: Change) -> bool:
        if change.cell in self._in_units and change.value.is_integer():
            return True
        columns = columns_of(self._trials.inputs, change.table)
        return any(one.name == change.column and isinstance(one, Whole | YesNo) for one in columns)

    def _on_grid(self, change: Change) -> Change:
        if not self._is_whole(change):
            return change.rounded()
        sign = 1 if change.suggested > change.value else -1
        return replace(change, suggested=change.value + sign * floor(abs(change.suggested - change.value)))

    def _worth_trying(self, change: Change) -> Change | None:
        """The change, cut back to where it could still be the lightest repair."""
        spare = (self._to_beat - weight_of(self._base)) / change.remedy.penalty - FOR_ANY_CHANGE
        if spare <= 0:
            return None
        most = expm1(min(spare, 100)) * change.scale
        if abs(change.suggested - change.value) <= most:
            return change
        change = self._on_grid(
            replace(change, suggested=change.value + (most if change.suggested > change.value else -most))
        )
        return change if change.suggested != change.value and change.cell not in self._exact else None

    def _works(self, changes: Sequence[Change]) -> bool:
        trials = self._trials
        # Until there is a repair to show, a trial is worth more time.
        seconds = (
            trials.remaining() / 4 if self._to_beat == inf else min(trials.remaining() / 8, _MOST_SECONDS)
        )
        return bool(trials.gives_plan(merged(self._base, changes), seconds))

    def _narrowed(self, changes: list[Change], exact: bool) -> Iterator[list[Change]]:
        yield from self._offered(changes)
        for at in reversed(range(len(changes))):
            if exact and changes[at].cell in self._exact:
                continue
            short = changes[at].value
            for _ in range(_MOST_HALVINGS):
                change = self._between(changes[at], short)
                if change is None:
                    break
                if self._works(narrower := [*changes[:at], change, *changes[at + 1 :]]):
                    changes = narrower
                    yield from self._offered(changes)
                else:
                    short = change.suggested

    def _between(self, change: Change, short: float) -> Change | None:
        """A round number between a value that falls short and the change, which is enough."""
        low, high = sorted((short, change.suggested))
        extra = change.remedy.extra_digits
        if high - low <= _DOUBT / 10**extra * abs(change.suggested - change.value):
            return None
        middle = sqrt(max(low, high / 1e4) * high) if high > 4 * low else (low + high) / 2
        first = floor(log10(middle))
        for place in range(first, -1 if self._is_whole(change) else first - _MOST_DIGITS - extra, -1):
            number = float(round(middle, -place))
            if low < number < high:
                return replace(change, suggested=number)
        return replace(change, suggested=low + 1) if self._is_whole(change) and low + 1 < high else None

    def _offered(self, changes: Sequence[Change]) -> Iterator[list[Change]]:
        repair = merged(self._base, changes)
        if weight_of(repair) < self._to_beat:
            self._to_beat = weight_of(repair)
            yield repair
