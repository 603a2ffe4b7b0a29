"""The Summary sheet. Its cells depend on the model alone, so that users' formulas can refer to them."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from math import ceil, inf, isfinite

from ..models.core.a1 import Area
from ..models.core.columns import Number
from ..models.core.declaration import Model
from ..models.core.result import Result, Status
from . import theme
from .charts import add_charts, chart_data_sheet
from .measure import line_count, shortened, widest, wrapped_height
from .number_formats import DATE_AND_TIME, result_format
from .page import moment_text, titled_sheet
from .sheet import Cell, Patch, Sheet, Style, Value
from .table_sheet import NOT_SOLVED, solved_status
from .wording import counted, unit_sentence

SUMMARY = "Summary"
SUMMARY_HELP = "How the last solve ended, with the plan's main figures and charts."

STATUS_WORDS: dict[Status, str] = {
    "optimal": "Optimal",
    "feasible": "Feasible",
    "error": "Stopped by an error",
    "invalid": "Invalid input",
    "infeasible": "Infeasible",
    "no-plan": "No plan in time",
}
_REASONS: dict[Status, str] = {
    "error": "Something went wrong.",
    "invalid": "The input has errors.",
    "infeasible": "No plan can meet all of the rules.",
    "no-plan": "Time ran out before a plan was found.",
}

# Columns A to C and E to H are equally wide, and each hold a chart. Figures take A to E, and the run G and H.
_WIDTHS = {1: 28.0, 2: 22.0, 3: 20.0, 4: 2.0, 5: 32.0, 6: 2.0, 7: 15.0, 8: 21.0}
_HELP_SPAN = 3
_RUN_COLUMN = 7
_BANNER_ROW = 2
_BANNER_LINES = 3
_HEADING_ROW = 4
_OBJECTIVE_ROW = 5
_RUN_LABELS = ("Status", "Bound", "Gap", "Plan solved", "Solving time")

_VALUE = replace(theme.ROW, horizontal="right")


def figure_cell(position: int) -> str:
    """Where a declared figure stands, counting the objective as 0."""
    return f"B{_OBJECTIVE_ROW + position}"


def unsolved_summary(model: Model | None) -> Sheet:
    sheet = _summary(model, None, None)
    sheet.cells += [
        _banner(
            f"{NOT_SOLVED} Fill in the sheets with amber tabs, then solve: Start says how.",
            theme.PLAIN_BANNER,
        ),
        _status("Not solved yet", theme.GREY),
    ]
    return sheet


def solved_summary(model: Model, result: Result, solved_at: datetime) -> tuple[Sheet, Sheet]:
    """Summary, and the sheet that its charts draw on."""
    sheet = _summary(model, result, solved_at)
    sheet.cells += verdict_patch(result).cells
    top = max(cell.row for cell in sheet.cells) + 2
    data = chart_data_sheet(solved_status(solved_at))
    add_charts(sheet, data, result.charts, Area(top, 1, top, 3), Area(top, 5, top, 8))
    return sheet, data


def verdict_patch(result: Result) -> Patch:
    """The status of a plan, and its banner, which counts the warnings."""
    style = theme.GOOD_BANNER if result.status == "optimal" else theme.FAIR_BANNER
    return Patch(
        SUMMARY, [_banner(_verdict(result), style), _status(STATUS_WORDS[result.status], style.colour)]
    )


def failed_summary(model: Model | None, result: Result, solved_at: datetime) -> Patch:
    """A change of the banner and the status only, so that the last good plan stays."""
    reason = result.message or _REASONS[result.status]
    first = next((problem for problem in result.problems if problem.severity == "error"), None)
    if first and first.message not in reason:
        reason = f"{reason} {first}"
    opening = f"OUT OF DATE. The solve of {moment_text(solved_at)} gave no plan. "
    closing = "\nAny figures, charts and result tables that you see are from an earlier solve. See Problems."
    cells = [
        _banner(_fitted(opening, reason, closing), theme.FAILED_BANNER),
        _status(STATUS_WORDS[result.status], theme.RED),
    ]
    otherwise = _summary(model, None, None)
    otherwise.cells += cells
    return Patch(SUMMARY, cells, otherwise)


def _verdict(result: Result) -> str:
    within = _gap_text(result.gap)
    if result.status == "optimal":
        text = (
            f"Optimal: this plan is proved to be {f'within {within} of ' if within else ''}the best possible."
        )
    else:
        distance = (
            f"The best possible is at most {within} better." if within else "It is not proved the best."
        )
        text = f"Feasible: this is the best plan found before the search stopped. {distance}"
    text += " It was checked against every rule."
    if result.first_period:
        text = f"The plan starts in period {result.first_period}. {text}"
    if result.problems:
        text += f"\nSee Problems for {counted(len(result.problems), 'warning')}."
    return text


def _gap_text(gap: float | None) -> str:
    """Rounded up, since it is a promise. A gap that is only the solver's rounding, or unknown, gives ""."""
    if gap is None or not 1e-9 < gap < inf:
        return ""
    steps = 100 if gap >= 1e-4 else 10_000
    return f"{ceil(gap * 100 * steps - 1e-6) / steps:,.10g}%"


def _fitted(opening: str, reason: str, closing: str) -> str:
    """The reason is cut to what the banner can show, since a patch cannot make its row taller."""
    reason = shortened(" ".join(reason.split()), 400)
    width = sum(_WIDTHS.values()) / 1.05
    while line_count(opening + reason + closing, width) > _BANNER_LINES:
        reason = shortened(reason, len(reason) - 10)
    return opening + reason + closing


def _banner(text: str, style: Style) -> Cell:
    return Cell(_BANNER_ROW, 1, text, style, span=len(_WIDTHS))


def _status(words: str, colour: str | None) -> Cell:
    return Cell(
        _OBJECTIVE_ROW, _RUN_COLUMN + 1, words, replace(_VALUE, bold=True, colour=colour, fill=theme.PANEL)
    )


def _summary(model: Model | None, result: Result | None, solved_at: datetime | None) -> Sheet:
    """Everything but the banner, the status and the charts."""
    title = f"{model.title}: summary" if model else SUMMARY
    sheet = titled_sheet(SUMMARY, theme.RESULT_TAB, result=True, title=title)
    sheet.widths.update(_WIDTHS)
    sheet.heights.update({_BANNER_ROW: 15 * _BANNER_LINES + 4, _BANNER_ROW + 1: 8, _HEADING_ROW: 22})
    sheet.landscape, sheet.one_page = False, True
    sheet.cells += [
        Cell(_HEADING_ROW, 1, "The plan", theme.HEADING, span=2 + _HELP_SPAN),
        Cell(_HEADING_ROW, _RUN_COLUMN, "The solve", theme.HEADING, span=2),
    ]
    for row, label in enumerate(_RUN_LABELS, _OBJECTIVE_ROW):
        style = replace(theme.ROW, fill=theme.PANEL) if row == _OBJECTIVE_ROW else theme.ROW
        sheet.cells.append(Cell(row, _RUN_COLUMN, label, style))
        sheet.heights[row] = 19
    objective = model.objective if model else Number("Objective")
    _add_figures(sheet, objective, list(model.figures) if model else [], result)
    run = [
        _number(objective, result.bound if result else None),
        _number(Number("Gap", percent=True, decimals=2), result.gap if result else None),
        (solved_at and solved_at.replace(tzinfo=None, microsecond=0), DATE_AND_TIME),
        (result.seconds if result else None, '#,##0.00" s"'),
    ]
    for row, (value, code) in enumerate(run, _OBJECTIVE_ROW + 1):
        sheet.cells.append(Cell(row, _RUN_COLUMN + 1, value, replace(_VALUE, number_format=code)))
    return sheet


def _add_figures(sheet: Sheet, objective: Number, declared: list[Number], result: Result | None) -> None:
    """The objective and every declared figure have their row, with or without a value. Others follow."""
    values = result.figures if result else {}
    names = {figure.name for figure in declared}
    figures = [*declared, *(Number(name) for name in values if name not in names)]
    rows = [
        (objective, result.objective if result else None),
        *((one, values.get(one.name)) for one in figures),
    ]
    sheet.widths[1] = max(
        _WIDTHS[1], widest(figure.name for figure in figures) + 3, widest([objective.name]) * 1.4 + 3
    )
    largest = max(result_format(figure, [number or 0]).width for figure, number in rows)
    sheet.widths[2] = max(_WIDTHS[2], largest * 1.3 + 2)
    sheet.widths[3] = max(4, sum(_WIDTHS[column] for column in (1, 2, 3)) - sheet.widths[1] - sheet.widths[2])
    sheet.widths[8] = max(_WIDTHS[8], largest + 3)
    help_width = sum(sheet.widths[3 + offset] for offset in range(_HELP_SPAN))
    for row, (figure, number) in enumerate(rows, _OBJECTIVE_ROW):
        value, code = _number(figure, number)
        label, shown, note = theme.ROW, replace(_VALUE, number_format=code), theme.ROW_HELP
        help_text = " ".join(filter(None, (figure.help, unit_sentence(figure))))
        sheet.heights[row] = max(19, wrapped_height(help_text, help_width, note.size))
        if row == _OBJECTIVE_ROW:
            label, shown = (
                replace(one, size=14, bold=True, colour=theme.NAVY, fill=theme.PANEL)
                for one in (label, shown)
            )
            note = replace(note, fill=theme.PANEL)
            sheet.heights[row] = max(28, sheet.heights[row])
        elif number == 0:
            label, shown, note = (replace(one, colour=theme.FAINT) for one in (label, shown, note))
        sheet.cells += [
            Cell(row, 1, figure.name, label),
            Cell(row, 2, "n/a" if result and value is None else value, shown),
            Cell(row, 3, help_text or None, note, span=_HELP_SPAN),
        ]


def _number(column: Number, value: float | None) -> tuple[Value, str]:
    if value is None or not isfinite(value):
        return None, "General"
    return float(value), result_format(column, [value]).code
