"""Repairs by trial solves, for cells that act in no linear way: a truck's size, a count, a horizon."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import expm1, floor, inf, log10, sqrt

from ...core.columns import Whole
from ..cells import column_values, columns_of
from ..levers import Dial
from .changes import FOR_ANY_CHANGE, Change, merged, weight_of
from .trial import Trials

# Narrowing ends when what is in doubt is this share of the change.
_DOUBT = 0.05
_MOST_HALVINGS = 24
_MOST_DIGITS = 4
_MOST_SECONDS = 4.0


class Dialling:
    """Confirmed repairs that turn dials, on top of the `base` changes. Each weighs less than the last."""

    def __init__(self, trials: Trials, dials: Sequence[Dial], base: Sequence[Change], to_beat: float) -> None:
        self._trials, self._base, self._to_beat = trials, base, to_beat
        turned = [(dial, self._turned(dial)) for dial in sorted(dials, key=lambda dial: dial.move.reluctance)]
        self._turns = [change for _, change in turned if change.suggested != change.value]
        self._exact = {change.cell for dial, change in turned if dial.exact}

    def repairs(self) -> Iterator[list[Change]]:
        least = inf
        for turn in self._turns:
            within = self._worth_trying(turn)
            if within and self._works([within]):
                least = min(least, turn.move.reluctance)
                yield from self._narrowed([within], exact=within == turn)
        # Where no one dial will do, or only a dear one, several cheaper ones may.
        turns = [turn for turn in self._turns if turn.move.reluctance < least]
        fewest = weight_of(self._base) + FOR_ANY_CHANGE * sum(turn.move.reluctance for turn in turns[:2])
        if len(turns) > 1 and fewest < self._to_beat and self._works(turns):
            yield from self._offered(turns)
            for turn in reversed(turns):
                others = [other for other in turns if other is not turn]
                if others and self._works(others):
                    turns = others
            yield from self._narrowed(turns, exact=False)

    def _turned(self, dial: Dial) -> Change:
        value = float(column_values(self._trials.inputs, dial.table, dial.column)[dial.row])
        return self._on_grid(
            Change(dial.table, dial.row, dial.column, value, dial.far, value or 1.0, dial.move)
        )

    def _is_whole(self, change: Change) -> bool:
        columns = columns_of(self._trials.inputs, change.table)
        return any(one.name == change.column and isinstance(one, Whole) for one in columns)

    def _on_grid(self, change: Change) -> Change:
        if not self._is_whole(change):
            return change.rounded()
        sign = 1 if change.suggested > change.value else -1
        return replace(change, suggested=change.value + sign * floor(abs(change.suggested - change.value)))

    def _worth_trying(self, turn: Change) -> Change | None:
        """The turn, cut back to where it could still be the lightest repair."""
        spare = (self._to_beat - weight_of(self._base)) / turn.move.reluctance - FOR_ANY_CHANGE
        if spare <= 0:
            return None
        most = expm1(min(spare, 100)) * turn.scale
        if abs(turn.suggested - turn.value) <= most:
            return turn
        turn = self._on_grid(
            replace(turn, suggested=turn.value + (most if turn.suggested > turn.value else -most))
        )
        return turn if turn.suggested != turn.value and turn.cell not in self._exact else None

    def _works(self, turns: Sequence[Change]) -> bool:
        trials = self._trials
        # Until there is a repair to show, a trial is worth more time.
        seconds = (
            trials.remaining() / 4 if self._to_beat == inf else min(trials.remaining() / 8, _MOST_SECONDS)
        )
        return bool(trials.gives_plan(merged(self._base, turns), seconds))

    def _narrowed(self, turns: list[Change], exact: bool) -> Iterator[list[Change]]:
        yield from self._offered(turns)
        for at in reversed(range(len(turns))):
            if exact and turns[at].cell in self._exact:
                continue
            short = turns[at].value
            for _ in range(_MOST_HALVINGS):
                turn = self._between(turns[at], short)
                if turn is None:
                    break
                if self._works(narrower := [*turns[:at], turn, *turns[at + 1 :]]):
                    turns = narrower
                    yield from self._offered(turns)
                else:
                    short = turn.suggested

    def _between(self, turn: Change, short: float) -> Change | None:
        """A round number between a value that falls short and the turn, which is enough."""
        low, high = sorted((short, turn.suggested))
        if high - low <= _DOUBT * abs(turn.suggested - turn.value):
            return None
        middle = sqrt(max(low, high / 1e4) * high) if high > 4 * low else (low + high) / 2
        first = floor(log10(middle))
        for place in range(first, -1 if self._is_whole(turn) else first - _MOST_DIGITS, -1):
            number = float(round(middle, -place))
            if low < number < high:
                return replace(turn, suggested=number)
        return replace(turn, suggested=low + 1) if self._is_whole(turn) and low + 1 < high else None

    def _offered(self, turns: Sequence[Change]) -> Iterator[list[Change]]:
        changes = merged(self._base, turns)
        if weight_of(changes) < self._to_beat:
            self._to_beat = weight_of(changes)
            yield changes
