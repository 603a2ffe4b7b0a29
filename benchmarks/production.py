"""Product mix with resources, periods and setups: small cases against their optima, large ones beside HiGHS.

The small cases are the product-mix `check` cases of FOLDER, or without one those of the tests. `factory`
comes from FOLDER, and is generated where it lacks it. It has two more draws, of which one has little to
spare. Seconds are what the time limit covers. --time-limit shortens Planbook's and HiGHS's.

    python -m benchmarks.production [--small] [--cases FOLDER] [--time-limit SECONDS] [CASE ...]
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from planbook.addin.files.write_csv import write_tables

from .harness.cases import known_optima
from .harness.command import print_table
from .harness.factories import draw_factory
from .harness.trials import Aim, Trial, chosen_table

_MODEL = "product-mix"
_PROVED = Aim(30, within=0.001)
_BESIDE_HIGHS = Aim(20, within=0.005, highs_seconds=120, gap=0.02)

# Products, plants, zones, periods, the seed, and the share of the resources that is spare.
_Draw = tuple[int, int, int, int, int, float]
_DRAWS: dict[str, tuple[_Draw, Aim]] = {
    "factory": ((40, 3, 5, 12, 1, 0.3), _BESIDE_HIGHS),
    "factory-2": ((40, 3, 5, 12, 2, 0.3), _BESIDE_HIGHS),
    "factory-tight": ((40, 3, 5, 12, 3, 0.0), _BESIDE_HIGHS),
}
_SMALLEST = {"workshop": ((3, 2, 2, 4, 1, 0.5), replace(_BESIDE_HIGHS, seconds=2, highs_seconds=2))}


def generate(folder: Path, draw: _Draw) -> None:
    """Write a CSV folder with resources, periods, setups, batches and Limits."""
    write_tables(folder, draw_factory(*draw))


def run(
    small: bool, cases: Path | None = None, names: Sequence[str] = (), time_limit: float = math.inf
) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        return chosen_table(dict(_trials(small, cases, Path(scratch))), names, time_limit)


def _trials(small: bool, cases: Path | None, scratch: Path) -> Iterator[tuple[str, Trial]]:
    for case, optimum in known_optima(_MODEL, cases)[: 1 if small else None]:
        yield case.name, Trial(_MODEL, case.name, case.path, _PROVED, optimum)
    for name, (draw, aim) in (_SMALLEST if small else _DRAWS).items():
        if cases and (given := cases / _MODEL / name).is_dir():
            yield name, Trial(_MODEL, name, given, aim)
        else:
            generate(scratch / name, draw)
            yield name, Trial(_MODEL, f"{name} (generated)", scratch / name, aim)


if __name__ == "__main__":
    print_table(run, __doc__, "CASE", math.inf)
