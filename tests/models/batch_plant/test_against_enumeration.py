"""Random plants that mix the features, against a search that shares no code with the model."""

import random
from math import inf

import pytest

from tests.models.batch_plant.enumeration import cheapest_by_enumeration, whole_choices
from tests.models.batch_plant.plants import (
    in_other_units,
    plant_inputs,
    random_plant,
    result_of,
    with_extremes,
)


def test_no_enumerated_design_beats_the_bound():
    """The enumeration's local searches can fail, so it must also reach our optimum on most plants."""
    compared = reached = 0
    for seed in range(90):
        frames = random_plant(seed) if seed % 4 else with_extremes(random_plant(seed), seed)
        inputs = plant_inputs(frames)
        if whole_choices(inputs)[0] > 16:
            continue
        result, found = result_of(frames), cheapest_by_enumeration(inputs)
        if result.status == "infeasible":
            assert found == inf, seed
            continue
        assert result.status == "optimal", (seed, result.message)
        assert result.bound <= found * (1 + 1e-6), seed
        compared += 1
        reached += found == pytest.approx(result.objective, rel=1e-4)
    assert compared > 30
    assert reached > 0.8 * compared


@pytest.mark.parametrize("seed", range(200, 240))
def test_neither_the_units_nor_the_engine_change_the_answer(seed):
    frames, draw = random_plant(seed), random.Random(seed)
    volume, mass, money, hours = (10 ** draw.uniform(-power, power) for power in (7, 7, 6, 3))
    plain = result_of(frames)
    solver = "highs" if seed % 2 else "glpk"
    other = result_of(in_other_units(frames, volume, mass, money, hours), solver=solver)
    assert plain.status in ("optimal", "infeasible"), plain.message
    assert other.status == plain.status, other.message
    if plain.has_plan:
        assert plain.bound <= other.objective / money * (1 + 1e-6)
        assert other.bound / money <= plain.objective * (1 + 1e-6)
