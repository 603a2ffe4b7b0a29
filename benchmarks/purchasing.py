"""Perishables with every purchasing rule: small cases against their optima, and large ones beside HiGHS.

The small cases are the perishables `check` cases of FOLDER, or without one those of the tests. `ward` and
`pharmacy` come from FOLDER, and are generated where it lacks them. Each has one more draw, and `ward` two of
ten times its size. Seconds are what the time limit covers. --time-limit shortens Planbook's and HiGHS's.

    python -m benchmarks.purchasing [--small] [--cases FOLDER] [--time-limit SECONDS] [CASE ...]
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
from .harness.pharmacies import draw_pharmacy
from .harness.trials import Aim, Trial, chosen_table

_MODEL = "perishables"
_PROVED = Aim(30, within=0.001)
_BESIDE_HIGHS = Aim(20, within=0.005, highs_seconds=120, gap=0.05)
_TEN_TIMES = Aim(20, memory_gb=2)

# Products, suppliers, periods and the seed.
_DRAWS: dict[str, tuple[tuple[int, int, int, int], Aim]] = {
    "ward": ((20, 5, 13, 1), _BESIDE_HIGHS),
    "ward-2": ((20, 5, 13, 2), _BESIDE_HIGHS),
    "pharmacy": ((100, 10, 26, 1), _BESIDE_HIGHS),
    "pharmacy-2": ((100, 10, 26, 2), _BESIDE_HIGHS),
    "ward-200-products": ((200, 5, 13, 1), _TEN_TIMES),
    "ward-130-periods": ((20, 5, 130, 1), _TEN_TIMES),
}
_SMALLEST = {"cupboard": ((3, 2, 4, 1), replace(_BESIDE_HIGHS, seconds=2, highs_seconds=2))}


def generate(folder: Path, products: int, suppliers: int, periods: int, seed: int) -> None:
    """Write a CSV folder that uses every rule."""
    write_tables(folder, draw_pharmacy(products, suppliers, periods, seed))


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
            generate(scratch / name, *draw)
            yield name, Trial(_MODEL, f"{name} (generated)", scratch / name, aim)


if __name__ == "__main__":
    print_table(run, __doc__, "CASE", math.inf)
