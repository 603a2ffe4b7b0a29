"""What a model adds to Repairs: which way each cell may be changed, and the words for what clashes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from ..core.declaration import LIMITS
from ..core.inputs import Inputs
from ..limits.reading import read_limits

# The penalty for changing a cell of each kind. The user's own Limits give way first.
LIMIT, CAPACITY, RULE, SUPPLY, STOCK, DEMAND = 0.02, 1.0, 2.0, 3.0, 6.0, 10.0


@dataclass(frozen=True)
class Remedy:
    """A change that Repairs may suggest. `clash` may name the row's keys, {value}, {needed} and {when}.

    The new value keeps `extra_digits` more than the usual three.
    """

    penalty: float
    clash: str
    extra_digits: int = 0


@dataclass(frozen=True)
class Wording:
    """For a `parameter` of the model. `when` fills {when} by the variable or constraint that is broken."""

    table: str
    column: str
    _: KW_ONLY
    more: Remedy | None = None
    less: Remedy | None = None
    when: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def plain(cls, table: str, column: str) -> Wording:
        """For a parameter that the model has no words for."""
        either = Remedy(RULE, f"{column} is {{value}}, but would have to be {{needed}}.")
        return cls(table, column, more=either, less=either)


@dataclass(frozen=True)
class Bracket:
    """A cell that acts in no linear way, whose repair lies between its value and `far`.

    With `exact`, that is known to be just far enough. Its `turn` is first where the elastic program would
    be too slow with whole numbers, and last where that program may find a better repair. With `in_units`, a
    whole value stays whole.
    """

    table: str
    row: int
    column: str
    far: float
    remedy: Remedy
    exact: bool = False
    turn: Literal["first", "usual", "last"] = "usual"
    in_units: bool = False


# A budget or a contract is negotiated, so its change is not rounded up by much.
_LOWER = Remedy(LIMIT, 'The limit "{Name}" asks for at least {value}, but only {needed} is possible.', 3)
_RAISE = Remedy(LIMIT, 'The limit "{Name}" allows at most {value}, but {needed} would be needed.', 3)
LIMIT_WORDINGS = [Wording(LIMITS, "Minimum", less=_LOWER), Wording(LIMITS, "Maximum", more=_RAISE)]


def limit_brackets(inputs: Inputs, ample: float) -> list[Bracket]:
    """For a model whose Repairs leave some rules to trials. No total need be above `ample`."""
    limits = read_limits(inputs)
    return [
        *(Bracket(LIMITS, one.row, "Minimum", 0.0, _LOWER) for one in limits if one.minimum > 0),
        *(Bracket(LIMITS, one.row, "Maximum", ample, _RAISE) for one in limits if one.maximum < ample),
    ]
