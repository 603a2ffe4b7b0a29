"""The batch plant model's formulas."""

from __future__ import annotations

from collections.abc import Sequence

from ..core.declaration import Calculator


def equipment_cost(size: float, fixed: float, factor: float, exponent: float) -> float:
    if min(size, fixed, factor, exponent) < 0:
        raise ValueError("size, fixed, factor and exponent cannot be negative")
    try:
        return float(fixed + factor * float(size) ** exponent)
    except OverflowError:
        raise ValueError("size ^ exponent is too large a number") from None


def batch_size(
    sizes: Sequence[float], size_factors: Sequence[float], in_phase: Sequence[float] | None = None
) -> float:
    if len(sizes) != len(size_factors):
        raise ValueError("sizes and size_factors must have one value for each stage")
    if any(value < 0 for value in (*sizes, *size_factors)):
        raise ValueError("sizes and size_factors cannot be negative")
    if not any(size_factors):
        raise ValueError("at least one size factor must be above 0")
    stages = zip(sizes, size_factors, _counts(in_phase, len(sizes), "in_phase"), strict=True)
    return min(count * size / factor for size, factor, count in stages if factor)


def cycle_time(times: Sequence[float], out_of_phase: Sequence[float] | None = None) -> float:
    if not len(times) or min(times) < 0:
        raise ValueError("times must hold at least one time, and none may be negative")
    counts = _counts(out_of_phase, len(times), "out_of_phase")
    return max(time / count for time, count in zip(times, counts, strict=True))


def _counts(given: Sequence[float] | None, stages: int, name: str) -> Sequence[float]:
    if given is None:
        return [1] * stages
    if len(given) != stages:
        raise ValueError(f"{name} must have one value for each stage")
    if any(count < 1 or count != int(count) for count in given):
        raise ValueError(f"{name} must hold whole numbers, from 1")
    return given


CALCULATORS = [
    Calculator(
        "EQUIPMENT_COST",
        "The cost of one unit: fixed + factor × size ^ exponent.",
        equipment_cost,
        [
            "The unit's volume or rate.",
            "The cost of a unit of any size.",
            "The factor on size ^ exponent.",
            "The exponent, such as 0.6.",
        ],
    ),
    Calculator(
        "BATCH_SIZE",
        "The largest batch that fits every stage.",
        batch_size,
        [
            "The volume of one unit at each stage.",
            "The volume that one unit of product takes up at each stage; 0 where it skips the stage.",
            "The units that share a batch at each stage. Without it, 1.",
        ],
    ),
    Calculator(
        "CYCLE_TIME",
        "The shortest time from one batch to the next.",
        cycle_time,
        [
            "How long each stage is busy with a batch.",
            "The groups that take batches in turn at each stage. Without it, 1.",
        ],
    ),
]
