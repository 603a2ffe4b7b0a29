"""The kinds of column that a table, a setting or a figure can be declared as."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from enum import Enum
from math import inf, isfinite

NO_LIMIT = inf
MOST_PERIODS = 2000
# What people type for "no limit" or "forbidden" starts at 999,999.
TYPED_HUGE = 9e5
# The label of the only hospital, plant or the like, where no table names it.
UNNAMED = ""


class _Required(Enum):
    REQUIRED = "required"


REQUIRED = _Required.REQUIRED


@dataclass(frozen=True)
class Column:
    """A name, a sentence of help, and what an empty cell or a missing column means.

    A default of None means "not given". `empty` words the default for people, where its value does not.
    `since` is the Format in which the name arrived. Sources of an earlier Format get the default. Before
    `optional_since` there is no default, and an empty cell is an error.

    A key that `may_be_left_out` needs no cells while the source has only one name for it. It is marked in
    one table, and the Model marks it in the others. In the table that lists such names, a required value may
    say what it is `if_unnamed`.

    A blank workbook gives a setting the value that it `starts_as`. Where a key with a default has no column,
    a heading with one of its `synonyms` among its words is taken for a mistake.
    """

    name: str
    help: str = ""
    _: KW_ONLY
    default: object = REQUIRED
    empty: str = ""
    unit: str = ""
    symbol: str = ""
    since: int = 1
    optional_since: int = 1
    may_be_left_out: bool = False
    if_unnamed: str = ""
    starts_as: object = None
    synonyms: tuple[str, ...] = ()

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    @property
    def is_left_out(self) -> bool:
        """The reader gives such a key a default in each table that does leave it out."""
        return self.may_be_left_out and not self.required


@dataclass(frozen=True)
class Label(Column):
    """The name of a thing, always read as text.

    Labels of one domain (by default the column's name) share their spelling across tables. With
    `refers_to`, the label must appear in that table's key of the same domain.
    """

    _: KW_ONLY
    refers_to: str | None = None
    domain: str = ""

    @property
    def shared_as(self) -> str:
        return self.domain or self.name


@dataclass(frozen=True)
class Text(Column):
    """Free text, kept as typed."""


@dataclass(frozen=True)
class Entry(Column):
    """What a user would type into some other column: a float where it is plainly a number, and else text."""


@dataclass(frozen=True)
class Number(Column):
    """A finite number.

    With `unlimited`, or a default of NO_LIMIT, the word "unlimited" is read as infinity. `not_above` names
    another column of the row (or another setting) that this one may not exceed. `decimals` and `percent`
    only say how a result is shown; without `decimals` the layout chooses from the values.
    """

    _: KW_ONLY
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    not_above: str | None = None
    unlimited: bool = False
    decimals: int | None = None
    percent: bool = False

    @property
    def allows_unlimited(self) -> bool:
        return self.unlimited or self.default == NO_LIMIT

    @property
    def bounds(self) -> dict[str, float]:
        """Those that are declared, by their words: at least, above, at most and below."""
        bounds = {
            "at least": self.at_least,
            "above": self.above,
            "at most": self.at_most,
            "below": self.below,
        }
        return {words: bound for words, bound in bounds.items() if bound is not None}

    def admits(self, number: float, slack: float = 0.0) -> bool:
        """Whether a number is finite and within the bounds. `slack` widens those that it may reach."""
        return (
            isfinite(number)
            and (self.at_least is None or number >= self.at_least - slack)
            and (self.at_most is None or number <= self.at_most + slack)
            and (self.above is None or number > self.above)
            and (self.below is None or number < self.below)
        )


@dataclass(frozen=True)
class Money(Number):
    """An amount in the user's own currency."""

    _: KW_ONLY
    decimals: int | None = 2


@dataclass(frozen=True)
class Whole(Number):
    """A whole number. With `or_expiry`, a lot's life in periods, which may be typed as its expiry date."""

    _: KW_ONLY
    decimals: int | None = 0
    or_expiry: bool = False


@dataclass(frozen=True)
class Choice(Column):
    """One of a few words."""

    _: KW_ONLY
    options: tuple[str, ...]


@dataclass(frozen=True)
class YesNo(Column):
    """A truth value."""


@dataclass(frozen=True)
class Date(Column):
    """A calendar day."""


@dataclass(frozen=True)
class Period(Column):
    """A label from the Periods table, or without that table a whole number from 1 to MOST_PERIODS.

    Models receive its position, from 1. Results show its label. A lot's period of arrival may be typed as
    `any_day`, and may lie outside the plan.
    """

    _: KW_ONLY
    any_day: bool = False


@dataclass(frozen=True)
class FirstPeriod(Column):
    """The setting that says where the plan starts: a period, a day in one, or "today".

    The reader leaves out what is earlier, so models receive it as not given.
    """


def takes_days(column: Column) -> bool:
    """Whether it may hold dates as it is typed, which a model receives as periods."""
    return (isinstance(column, Whole) and column.or_expiry) or (isinstance(column, Period) and column.any_day)
