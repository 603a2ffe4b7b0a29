"""What the peers' logs say of plans, bounds and proofs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

_NUMBER = r"(-?\d+\.?\d*(?:e[-+]?\d+)?)"
_CBC_INFINITY = 1e40

Lines = Iterable[tuple[float, str]]


@dataclass(frozen=True)
class Event:
    """`ending` is "optimal" or "infeasible" once that is proved. A `final` plan replaces all earlier ones."""

    second: float
    plan: float | None = None
    bound: float | None = None
    ending: str = ""
    final: bool = False


def glpsol_events(lines: Lines, integer: bool, maximise: bool) -> Iterator[Event]:
    relaxed = plan = None
    for second, line in lines:
        if line.startswith("+"):
            plan = _number(r"(?:mip =|>>>>>) +{} ", line)
            yield Event(second, plan, _number(r"[<>]= +{} ", line))
        elif "obj =" in line:
            relaxed = _number("obj = +{}", line)
        elif line.startswith("OPTIMAL LP SOLUTION"):
            yield Event(second, bound=relaxed) if integer else Event(second, relaxed, relaxed, "optimal")
        elif line.startswith("Solution found by heuristic"):
            yield Event(second, _number(": {}", line))
        elif line.startswith("Objective value ="):  # The preprocessor has solved it all.
            plan = _number("= +{}", line)
        elif line.startswith(("INTEGER OPTIMAL SOLUTION", "OPTIMAL SOLUTION FOUND BY")):
            yield Event(second, plan, plan, "optimal")
        elif line.startswith("RELATIVE MIP GAP TOLERANCE REACHED"):
            yield Event(second, ending="optimal")
        elif re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", line):
            yield Event(second, ending="infeasible")


def cbc_events(lines: Lines, integer: bool, maximise: bool) -> Iterator[Event]:
    # The feasibility pump's plans count from when it prints them, long before it hands them over.
    plans = "(?:[Ss]olution (?:found )?of|improved solution from \\S+ to|continuous gives|best objective) {}"
    bounds = "(?:best possible|changed objective from \\S+ to) {}"
    optimal = exact = False
    for second, line in lines:
        if re.match(r"Cbc00(01|04|05|10|12|13|16|38)I", line):
            found = _number(plans, line), _number("{} best solution", line), _number(bounds, line)
            # While it searches, CBC minimises the negative of a profit.
            plan, best, bound = (
                None if value is None or abs(value) > _CBC_INFINITY else -value if maximise else value
                for value in found
            )
            yield Event(second, best if plan is None else plan, bound)
        elif line.startswith("Continuous objective value"):
            yield Event(second, bound=_number("is {}", line))
        elif line.startswith(("Lower bound:", "Upper bound:")):
            yield Event(second, bound=_number(": +{}", line))
        elif line.startswith("Result - Optimal"):
            optimal, exact = True, "gap tolerance" not in line
        elif line.startswith("Objective value:"):
            plan = _number(": +{}", line)
            yield Event(second, plan, plan if exact else None, "optimal" if optimal else "", final=True)
        elif line.startswith("Optimal objective") and not integer:
            plan = _number("objective {}", line)
            yield Event(second, plan, plan, "optimal")
        elif re.match("Result - .*infeasible|Problem is infeasible|Pre-processing says infeasible", line):
            yield Event(second, ending="infeasible")


def highs_events(lines: Lines, integer: bool, maximise: bool) -> Iterator[Event]:
    optimal = False
    for second, line in lines:
        if row := re.search(r"\d+\.\d\d% +(\S+) +(\S+) .*\ds$", line):
            yield Event(second, _number("^{}", row[2]), _number("^{}", row[1]))
        elif status := re.match(r" *(?:Model status *:|Status) +(.*)", line):
            optimal = status[1].startswith("Optimal")
            if status[1] == "Infeasible":
                yield Event(second, ending="infeasible")
        elif line.lstrip().startswith("Primal bound"):
            yield Event(second, _number("bound +{}", line), final=True)
        elif line.lstrip().startswith("Dual bound"):
            yield Event(second, bound=_number("bound +{}", line), ending="optimal" if optimal else "")
        elif line.startswith("Objective value") and optimal and not integer:
            plan = _number(": +{}", line)
            yield Event(second, plan, plan, "optimal")


def standing(events: Iterable[Event], second: float, maximise: bool) -> tuple[float | None, float | None]:
    """The best plan and the latest bound that had been printed by then."""
    plan = bound = None
    for event in events:
        if event.second > second:
            break
        if event.plan is not None:
            plan = event.plan if plan is None or event.final else (max if maximise else min)(plan, event.plan)
        if event.bound is not None:
            bound = event.bound
    return plan, bound


def _number(pattern: str, line: str) -> float | None:
    found = re.search(pattern.format(_NUMBER), line)
    return float(found[1]) if found else None
