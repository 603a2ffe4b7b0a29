"""Drop-downs, range checks and prompts for input cells. They only help: a solve checks everything anew."""

from __future__ import annotations

from dataclasses import replace

from ..models.core.a1 import Area, cell_name, column_letters
from ..models.core.columns import Choice, Column, Date, Label, Number, Period, Whole, YesNo
from ..models.core.declaration import PERIODS, SCENARIOS, Model
from .later import later_last
from .measure import shortened
from .page import HEADER_ROW
from .sheet import Reference, Validation
from .wording import UNLIMITED, accepted, sentence, unit_sentence, when_empty

# Excel refuses a file with longer texts than these.
_LONGEST_TITLE = 32
_LONGEST_TEXT = 255
_LAST_LISTED_ROW = 100_000

_SIGNS = {"at least": ">=", "above": ">", "at most": "<=", "below": "<"}
_OPERATORS = {">=": "greaterThanOrEqual", ">": "greaterThan", "<=": "lessThanOrEqual", "<": "lessThan"}


def validation_for(
    model: Model, sheet: str, column: Column, area: Area, named_periods: bool = False
) -> Validation:
    plain = Validation(
        area,
        "none",
        title=shortened(column.name, _LONGEST_TITLE),
        prompt=shortened(described(column), _LONGEST_TEXT),
        error=shortened(f"{column.name} must be {accepted(column)}.", _LONGEST_TEXT),
    )
    if sheet == SCENARIOS.name and column.name == "Table":
        names = ["Settings", *(table.name for table in model.inputs if table.values)]
        error = "This is not an input table."
        return replace(plain, kind="list", formula1=f'"{",".join(names)}"', error=error, strict=False)
    match column:
        case Number():
            return _range_check(plain, column)
        case YesNo():
            return replace(plain, kind="list", formula1='"yes,no"')
        case Choice():
            return replace(plain, kind="list", formula1=f'"{",".join(column.options)}"')
        case Date():
            return replace(plain, kind="date", formula1="1", operator=_OPERATORS[">="])
        case Period(any_day=True) if named_periods:
            error = "No period starts then. A date counts for the period in which it falls."
            return replace(_drop_down(plain, PERIODS.name, 1), error=error)
        case Period() if named_periods and sheet != PERIODS.name:
            return _drop_down(plain, PERIODS.name, 1)
        case Label() if column.refers_to:
            position = referred_position(model, column)
            table = model.table(column.refers_to)
            # The last key of a matrix runs across its header, where no column lists it.
            if position and not (table.matrix and position == len(table.keys)):
                shown = later_last(table.columns).index(table.keys[position - 1]) + 1
                return _drop_down(plain, table.name, shown)
    return plain


def described(column: Column) -> str:
    """A column's help, with its unit and what an empty cell means."""
    empty = when_empty(column) and sentence(f"If empty: {when_empty(column)}")
    return " ".join(part for part in (column.help, unit_sentence(column), empty) if part)


def referred_position(model: Model, column: Label) -> int | None:
    """Which key of the referred table, from 1, holds this column's labels."""
    keys = model.table(column.refers_to).keys if column.refers_to else ()
    for position, key in enumerate(keys, 1):
        if isinstance(key, Label) and key.shared_as == column.shared_as:
            return position
    return None


def names_below(header: Reference) -> str:
    """The list hangs from the header, so that it follows rows that are added and survives those deleted."""
    first, last = header.address(), f"${column_letters(header.area.left)}${_LAST_LISTED_ROW}"
    return f"OFFSET({first},1,0,MAX(1,COUNTA({first}:{last})-1),1)"


def _drop_down(plain: Validation, table: str, position: int) -> Validation:
    names = names_below(Reference(table, Area.cell(HEADER_ROW, position)))
    # Only a warning: people often type a new name here first, and add it to its own table afterwards.
    error = f"This is not in {table} yet. Add it there before you solve."
    return replace(plain, kind="list", formula1=names, error=error, strict=False)


def _range_check(plain: Validation, column: Number) -> Validation:
    bounds = {_SIGNS[words]: f"{bound:.15G}" for words, bound in column.bounds.items()}
    whole = isinstance(column, Whole)
    if not column.allows_unlimited:
        native = replace(plain, kind="whole" if whole else "decimal")
        if len(bounds) == 1:
            ((sign, bound),) = bounds.items()
            return replace(native, formula1=bound, operator=_OPERATORS[sign])
        if bounds.keys() == {">=", "<="}:
            return replace(native, formula1=bounds[">="], formula2=bounds["<="])
    cell = cell_name(plain.area.top, plain.area.left)
    tests = [f"{cell}{sign}{bound}" for sign, bound in bounds.items()]
    if whole:
        tests.append(f"{cell}=INT({cell})")
    number = f"AND({','.join(tests)})" if tests else "TRUE"
    text = f'LOWER(TRIM({cell}))="{UNLIMITED}"' if column.allows_unlimited else "FALSE"
    if isinstance(column, Whole) and column.or_expiry:
        # A date is a whole number, or text such as 2026-01-31 where the column also has periods.
        text = f"OR({text},ISNUMBER(DATEVALUE({cell})))"
    return replace(plain, kind="custom", formula1=f"IF(ISNUMBER({cell}),{number},{text})")
