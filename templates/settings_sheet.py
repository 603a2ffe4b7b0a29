"""The Settings sheet."""

from __future__ import annotations

from dataclasses import replace

from ..models.core.a1 import Area
from ..models.core.columns import NO_LIMIT, Column, Label, Text
from ..models.core.declaration import FORMAT, Model
from ..models.core.inputs import Inputs
from . import theme
from .grids import GridColumn, cell_value, grid_column, place_table
from .later import is_later, later_last
from .measure import widest
from .number_formats import TEXT, input_format
from .page import HEADER_ROW, HELP_ROW, STATUS_ROW, add_line, titled_sheet
from .sheet import Cell, Sheet, Style, Validation, Value
from .validations import described, validation_for

SETTINGS = "Settings"
SETTINGS_HELP = "Values that hold for the whole plan, and how long the solver may search."
SETTING_HEIGHT = 21

_HELP_WIDTH = 80


def settings_sheet(model: Model, inputs: Inputs | None) -> Sheet:
    sheet = titled_sheet(SETTINGS, theme.INPUT_TAB)
    settings = replace(model, settings=later_last(model.settings)).all_settings
    fixed: dict[str, Value] = {"Model": model.name, "Format": FORMAT}
    names = [setting.name for setting in settings]
    values = [fixed.get(setting.name) or _value(setting, inputs) for setting in settings]
    helps = [setting.help if setting.name in fixed else setting_help(setting) for setting in settings]
    value_width = 16.0
    for row, (setting, value) in enumerate(zip(settings, values, strict=True), HEADER_ROW + 1):
        value_width = max(value_width, grid_column(setting, [value], input_format).width)
        style = value_style(setting, value)
        if setting.name in fixed:
            style = replace(style, number_format="General", fill=theme.PANEL, colour=theme.GREY)
        sheet.cells.append(Cell(row, 2, value, style))
        if is_later(setting):
            sheet.cells.append(Cell(row, 1, setting.name, theme.LATER_ROW))
        sheet.heights[row] = SETTING_HEIGHT
        if setting.name not in fixed:
            sheet.validations += setting_checks(model, setting, Area.cell(row, 2))
    columns = [
        GridColumn("Setting", names, replace(theme.ROW, bold=True), widest(names) * 1.05 + 2),
        GridColumn("Value", values, replace(theme.ROW, horizontal="right", indent=2), value_width),
        GridColumn("Help", helps, theme.ROW_HELP, _HELP_WIDTH),
    ]
    place_table(sheet, columns, theme.INPUT_HEADER)
    add_line(sheet, HELP_ROW, SETTINGS_HELP)
    sheet.heights[STATUS_ROW] = 3
    return sheet


def value_style(setting: Column, value: Value = None) -> Style:
    style = grid_column(setting, [value], input_format).style
    code = TEXT if isinstance(setting, Label | Text) else style.number_format
    return replace(style, number_format=code, horizontal="right", indent=2, fill=theme.ENTRY)


def setting_checks(model: Model, setting: Column, cell: Area) -> list[Validation]:
    """The help stands beside the cell, where a prompt would only cover it."""
    check = validation_for(model, SETTINGS, setting, cell)
    return [] if check.kind == "none" else [replace(check, prompt="")]


def setting_help(setting: Column) -> str:
    return f"Optional. {described(setting)}" if is_later(setting) else described(setting)


def _value(setting: Column, inputs: Inputs | None) -> Value:
    default = None if setting.required else setting.default
    value = inputs.as_typed.settings.get(setting.name, default) if inputs else setting.starts_as or default
    return None if value == default and (default == NO_LIMIT or is_later(setting)) else cell_value(value)
