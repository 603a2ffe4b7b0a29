"""The linear model as a file for another solver."""

from __future__ import annotations

import re
from pathlib import Path

from ..catalogue import contract_of
from ..core.inputs import Inputs

_NO_UPPER_BOUND = re.compile(rb"^ UI (BOUND \S+) 10E20(?=\s)", re.MULTILINE)


def export_model(inputs: Inputs, path: Path) -> None:
    """Write the Pyomo model in the format of the path's ending, .lp or .mps."""
    built = contract_of(inputs.model).definition().whole_model(inputs)
    options = {"symbolic_solver_labels": True}
    kind = path.suffix.lower().removeprefix(".")
    if kind == "mps":
        # Minimising is the format's default, and GLPK cannot read the section that says otherwise.
        options["skip_objective_sense"] = not inputs.model.maximise
    built.write(str(path), format="cpxlp" if kind == "lp" else kind, io_options=options)
    if kind == "mps":
        # GLPK takes Pyomo's stand-in for infinity as a number, and its presolver then finds no plan.
        path.write_bytes(_NO_UPPER_BOUND.sub(rb" PL \1", path.read_bytes()))
