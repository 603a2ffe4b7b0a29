"""Tables and models, declared once. Validation, workbooks, formulas and docs are derived from these."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from .advice import Elsewhere, UseLimits
from .columns import REQUIRED, Choice, Column, Entry, Label, Number, Period, Text, Whole
from .names import file_name
from .problem import Problem

FORMAT = 2
LIMITS = "Limits"
_MAY_BE_LEFT_OUT = "It may be left out if there is only one."


def _require_defaults(columns: Sequence[Column], since: int) -> None:
    if late := [column.name for column in columns if column.required and column.since > since]:
        raise ValueError(f"{late[0]} needs a default, for the sources of an earlier Format")


def _as_of(columns: Sequence[Column], version: int) -> list[Column]:
    later = {column.name for column in columns if column.since > version}
    columns = [replace(one, default=REQUIRED) if one.optional_since > version else one for one in columns]
    return [
        replace(column, not_above=None)
        if isinstance(column, Number) and column.not_above in later
        else column
        for column in columns
        if column.name not in later
    ]


@dataclass(frozen=True)
class Table:
    """An input or result table.

    `main` names the value that a scenario's empty Column means, and that a matrix holds. With it and several
    keys, an input may be typed long or with its last key across the header; `matrix` says which a new
    workbook uses. An `optional` input may be absent or empty, and an `optional` result is not part of every
    plan. An input that `may_be_empty` must be there but needs no rows. A result may omit declared columns,
    and a `matrix` result adds its own after them. A result is left out while the input table that it `needs`
    has no rows.

    Where periods are numbered, the plan ends with the last in any table that `sets_horizon`, and no other
    table may go beyond it. If those are all optional and empty, there is one period. `since` is the Format
    in which the table arrived.

    Where an input says what it means `without_rows`, rows whose cells are all empty do not mean that, and so
    are kept. Before `optional_since` it had to be there, and no rows meant only that.

    A table of lots `adds_up`: it may have a row for each batch, and a model gets their sum for each key. It
    needs a FirstPeriod among the model's settings.
    """

    name: str
    help: str
    _: KW_ONLY
    keys: Sequence[Column] = ()
    values: Sequence[Column] = ()
    main: str | None = None
    optional: bool = False
    needs: str = ""
    may_be_empty: bool = False
    matrix: bool = False
    sets_horizon: bool = False
    adds_up: bool = False
    since: int = 1
    optional_since: int = 1
    without_rows: str = ""

    def __post_init__(self) -> None:
        if self.main and self.main not in [one.name for one in self.values if one.since <= self.since]:
            raise ValueError(f"The main value of {self.name} must be one that it has had from the start")
        _require_defaults(self.columns, self.since)

    @property
    def columns(self) -> list[Column]:
        return [*self.keys, *self.values]

    @property
    def typed_keys(self) -> list[Column]:
        """Those that the source does not leave out."""
        return [key for key in self.keys if not key.is_left_out]

    @property
    def optional_keys(self) -> list[Column]:
        """The numbers among its keys that have a default, and so need no column."""
        return [key for key in self.keys if isinstance(key, Number) and not key.required]

    @property
    def file_name(self) -> str:
        return file_name(self.name)

    def column(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def matrix_value(self) -> Column | None:
        """The main value, if the table can be a matrix, which has no place for another required one."""
        if len(self.keys) < 2 or not self.main or any(one.required for one in self.other_values):
            return None
        return self.column(self.main)

    @property
    def other_values(self) -> list[Column]:
        return [column for column in self.values if column.name != self.main]

    @property
    def needs_besides_name(self) -> list[str]:
        """The values that a row must give, even if it is the only one and has no name."""
        return [column.name for column in self.values if column.required and not column.if_unnamed]

    @property
    def lists_optional_names(self) -> bool:
        """Whether its one key may be left out, and is not another table's."""
        key = self.keys[0] if len(self.keys) == 1 else None
        return isinstance(key, Label) and key.may_be_left_out and not key.refers_to

    @property
    def may_be_absent(self) -> bool:
        """Whether a source that has only one of the things that it lists can do without it."""
        return self.lists_optional_names and not self.needs_besides_name

    def as_of(self, version: int) -> Table:
        """The table with the columns that it had in that Format."""
        if self.optional_since > version:
            earlier = replace(self, optional=False, may_be_empty=True, optional_since=1, without_rows="")
            return earlier.as_of(version)
        if all(max(column.since, column.optional_since) <= version for column in self.columns):
            return self
        kept = _as_of(self.columns, version)
        keys = sum(key.since <= version for key in self.keys)
        return replace(self, keys=kept[:keys], values=kept[keys:])


@dataclass(frozen=True)
class InputRule:
    """A check of Inputs across rows or tables. It runs whenever the tables that it needs have no error."""

    needs: tuple[str, ...]
    problems: Callable[[Any], Iterable[Problem]]


@dataclass(frozen=True)
class Limitable:
    """A result table that Limits can add up: the keys that pick its rows, and its columns, the usual first.

    `last` has the setting at which a key that counts from 1 ends.
    """

    table: str
    keys: Sequence[str]
    columns: Sequence[str]
    last: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Calculator:
    """A plain function that the add-in offers as a formula.

    `arguments` holds one line of help for each parameter, in order. Parameters are annotated `float`, `str`
    or `Sequence[float]` (a range), optionally `| None`; those with a default may be left out. The function
    raises ValueError, in the user's words, for arguments that make no sense.
    """

    name: str
    help: str
    function: Callable[..., float]
    arguments: Sequence[str]


PERIODS = Table(
    "Periods",
    "Names or dates for the periods, in order. Leave it empty to number them 1, 2, 3 and so on.",
    keys=[Period("Period", "A name such as Jan, or a date.")],
    optional=True,
)

SCENARIOS = Table(
    "Scenarios",
    "What-if changes. Compare solves each scenario beside the input as it stands, and Solve ignores them.",
    values=[
        Text("Scenario", "A name. Rows with the same name make one scenario, and apply from the top down."),
        Text("Table", "The input table to change, or Settings."),
        Text(
            "Where",
            "The rows to change, by some or all of their keys, as in Product=Milk; Zone=Zone 1.",
            default=None,
            empty="all rows",
        ),
        Text(
            "Column",
            "The column to change, or the name of a setting. It may be empty for a table that has one main "
            "value, such as the amounts in a matrix.",
            default=None,
            empty="the main value",
        ),
        Choice("Change", "What to do with Value.", options=("set", "add", "multiply")),
        Entry(
            "Value",
            "A number, a word that the column takes, or a sweep such as 0.8..1.2 step 0.1.",
            default=None,
            empty="set clears the cells",
        ),
    ],
    optional=True,
)

_ADDRESS = [
    Text("Table", "The input table, or Settings."),
    Text("Where", "The row, by its keys."),
    Text("Column", "The column, or the name of a setting."),
]
_VALUE = Number("Value", "What the cell holds now.")

SENSITIVITY = Table(
    "Sensitivity",
    "What one more unit of each capacity, supply and demand is worth, largest effect first.",
    keys=_ADDRESS,
    values=[
        _VALUE,
        Number("Marginal", "The change in the objective for one more unit of the cell."),
        Number("From", "The least value down to which Marginal holds. Empty means no limit."),
        Number("To", "The greatest value up to which Marginal holds. Empty means no limit."),
        Text("Note", "What is special about the row."),
    ],
)

REPAIRS = Table(
    "Repairs",
    "When no plan exists: changes to the input that together make one possible.",
    keys=_ADDRESS,
    values=[
        _VALUE,
        Number("Suggested", "What to type there instead."),
        Text("Cell", "Where the cell is."),
        Text("Why", "What clashes."),
    ],
    optional=True,
)

MODEL_SETTING = Text("Model", "Which Planbook model these sheets are for. Do not change it.")
FORMAT_SETTING = Whole("Format", "The version of these tables. Do not change it.", default=FORMAT, at_least=1)
TIME_LIMIT = Number(
    "Time limit", "Stop and keep the best plan after this long.", default=60.0, above=0, unit="seconds"
)
GAP = Number(
    "Gap",
    "Stop once the plan is proved to be within this share of the best possible.",
    default=0.0001,
    at_least=0,
    below=1,
    percent=True,
)
SOLVER = Choice("Solver", "glpk is built in; highs is an extra.", default="glpk", options=("glpk", "highs"))


def _marked(table: Table, optional: set[str]) -> Table:
    """The table in which the keys of these names may be left out, and say so in their help."""

    def mark(key: Column) -> Column:
        if key.name not in optional or key.help.endswith(_MAY_BE_LEFT_OUT):
            return key
        return replace(key, may_be_left_out=True, help=f"{key.help} {_MAY_BE_LEFT_OUT}".strip())

    keys = [mark(key) for key in table.keys]
    return table if table.name == PERIODS.name or keys == list(table.keys) else replace(table, keys=keys)


@dataclass(frozen=True, kw_only=True)
class Model:
    """Everything that is known of a model without importing its maths.

    `decides` is a sentence or two for the Start sheet, and `source` cites the study by author and title.
    `advice` is for the warning about a column that the plan does not use.
    """

    name: str
    title: str
    decides: str
    source: str
    objective: Number
    maximise: bool = False
    settings: Sequence[Column]
    inputs: Sequence[Table]
    rules: Sequence[InputRule] = ()
    results: Sequence[Table]
    figures: Sequence[Number]
    calculators: Sequence[Calculator] = ()
    limitable: Sequence[Limitable] = ()
    advice: Sequence[UseLimits | Elsewhere] = ()

    def __post_init__(self) -> None:
        _require_defaults(self.settings, 1)
        optional = {key.name for table in self.inputs for key in table.keys if key.may_be_left_out}
        object.__setattr__(self, "inputs", [_marked(table, optional) for table in self.inputs])

    def as_of(self, version: int | None) -> Model:
        """The model with its own settings and input tables as that Format had them. None is the latest."""
        if version is None:
            return self
        inputs = [table.as_of(version) for table in self.inputs if table.since <= version]
        return replace(self, settings=_as_of(self.settings, version), inputs=inputs)

    @property
    def all_settings(self) -> list[Column]:
        """The settings in the order of the Settings sheet: Model first, the solver's last."""
        return [MODEL_SETTING, *self.settings, TIME_LIMIT, GAP, SOLVER, FORMAT_SETTING]

    @property
    def all_inputs(self) -> list[Table]:
        """The model's own input tables, and those that every model has."""
        return [*self.inputs, SCENARIOS]

    @property
    def all_results(self) -> list[Table]:
        """The model's own result tables, and those that every model has."""
        return [*self.results, SENSITIVITY, REPAIRS]

    def table(self, name: str) -> Table:
        return {table.name: table for table in (*self.all_results, *self.all_inputs)}[name]

    def listing(self, key: str) -> list[Table]:
        """The input tables that have this key without referring to another table for it."""
        return [
            table
            for table in self.inputs
            for one in table.keys
            if one.name == key and not (isinstance(one, Period) or getattr(one, "refers_to", None))
        ]
