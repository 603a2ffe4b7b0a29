"""Large cases with a limit: the gap that Planbook reaches, beside HiGHS on the exported model.

Each supplier's cost is capped at 1.5 times an equal share of the least that the demand could cost. Each
week's shipments are capped at 60% of Maximum load. A case that FOLDER lacks is generated.

    python -m benchmarks.limits [--small] [--cases FOLDER] [--time-limit SECONDS] [CASE ...]
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from planbook.addin.files.source import read_source
from planbook.addin.files.write_csv import write_tables
from planbook.models.core.inputs import Inputs
from planbook.models.core.options import Overrides
from planbook.models.core.reading import as_frames
from planbook.models.run.solve import solve_reading

from .harness.cases import Case
from .harness.command import print_table
from .harness.trials import measure_highs

_SECONDS = 20.0


def _supplier_cap(inputs: Inputs) -> dict[str, object]:
    demand = inputs["Demand"].groupby("Product")["Demand"].sum()
    least = (demand * inputs["Prices"].groupby("Product")["Price"].min()).sum()
    most = float(f"{1.5 * least / len(inputs['Suppliers']):.2g}")
    return {"Table": "Orders", "For each": "Supplier", "Column": "Cost", "Maximum": most}


def _weekly_cap(inputs: Inputs) -> dict[str, object]:
    return {"Table": "Shipments", "For each": "Week", "Maximum": 0.6 * inputs.settings["Maximum load"]}


# The model, the scale of a generated case of that size, and the limit.
_CASES: dict[str, tuple[str, int, Callable[[Inputs], dict[str, object]]]] = {
    "region": ("perishables", 10, _supplier_cap),
    "half-year-1": ("uo2-supply", 1, _weekly_cap),
    "two-years": ("uo2-supply", 10, _weekly_cap),
}


def run(
    small: bool, cases: Path | None = None, names: Sequence[str] = (), time_limit: float = _SECONDS
) -> pd.DataFrame:
    rows = []
    for name in names or (["half-year-1"] if small else _CASES):
        model, scale, cap = _CASES[name]
        with tempfile.TemporaryDirectory() as scratch:
            given = cases / model / name if cases and (cases / model / name).exists() else None
            inputs = read_source(given or Case(model, name, Path(scratch, "drawn"), scale, 1).folder()).inputs
            assert inputs
            limit, folder = {"Name": "Cap"} | cap(inputs), Path(scratch, "limited")
            write_tables(folder, as_frames(inputs) | {"Limits": pd.DataFrame([limit])})
            row = {"Case": f"{model}/{name if given else f'scale {scale}'}", "Maximum": limit["Maximum"]}
            rows += [row | _planbook(folder, time_limit), row | _highs(model, folder, time_limit)]
    table = pd.DataFrame(rows).astype({"Plan": float, "Bound": float})
    return table.assign(**{"Gap (%)": 100 * (1 - table["Bound"] / table["Plan"])})


def _planbook(folder: Path, seconds: float) -> dict[str, object]:
    result = solve_reading(read_source(folder), Overrides(time_limit=seconds, solver="glpk"))
    took = sum(result.timings.get(step, 0.0) for step in ("build", "solve"))
    return _row("Planbook", result.status, took, result.objective, result.bound)


def _highs(model: str, folder: Path, seconds: float) -> dict[str, object]:
    found = measure_highs(model, folder, seconds)
    return _row(found.solver, found.status, found.solve, found.plan, found.bound)


def _row(*cells: object) -> dict[str, object]:
    return dict(zip(("Solver", "Status", "Seconds", "Plan", "Bound"), cells, strict=True))


if __name__ == "__main__":
    print_table(run, __doc__, "CASE", _SECONDS)
