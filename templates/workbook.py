"""The sheets of a new workbook."""

from __future__ import annotations

from dataclasses import replace

from ..models.core.declaration import Model
from ..models.core.inputs import Inputs
from .catalogue import Example
from .charts import chart_data_sheet
from .input_sheets import input_sheet
from .later import later_last
from .problems_sheet import problems_sheet
from .settings_sheet import settings_sheet
from .sheet import Sheet
from .start_sheet import start_sheet
from .summary_sheet import unsolved_summary
from .table_sheet import NOT_SOLVED, is_due, table_sheet


def new_workbook(model: Model, inputs: Inputs | None, example: Example | None = None) -> list[Sheet]:
    """Without `inputs` the tables are blank. Result tables are there already, for formulas to refer to."""
    shown = replace(model, results=[one for one in model.results if is_due(one, inputs)])
    return [
        start_sheet(shown, example),
        settings_sheet(model, inputs),
        *(input_sheet(model, table, inputs) for table in later_last(model.all_inputs)),
        unsolved_summary(model),
        *(table_sheet(table, None) for table in shown.all_results if not table.optional),
        problems_sheet(None),
        chart_data_sheet(NOT_SOLVED),
    ]
