import numpy as np
import pytest

from engine.core.errors import InputError
from engine.jobs.small_areas.housing import movers_profile
from tests.engine.jobs.small_areas.land import counts, map_of, note_codes, people, projected
from tests.engine.made_up import tree

AREAS = tree(X="", N="X", S="X", A="N", B="N", C="N", D="S")
AGES, PAST, AHEAD = np.arange(86), range(2019, 2025), range(2024, 2035)
SIZES = np.array([100.0, 100, 300, 500])[:, None, None, None]
HISTORY = [
    map_of(AREAS),
    counts("population", list("ABCD"), PAST, SIZES * np.ones((6, 2, 86)), AGES),
    counts("births", list("ABCD"), PAST, 2 * SIZES * np.ones((6, 1, 1)), [0]),
    counts("deaths", list("ABCD"), PAST, SIZES * np.ones((6, 2, 1)), [0]),
]
CONTROL = counts(
    "population", ["N", "S"], AHEAD, np.full((2, 11, 2, 86), 500), AGES, role="control"
)


def plan(dwellings, area="A", year=2027):
    return counts("new_dwellings", [area], [year], [[[[dwellings]]]], [0])


def with_and_without(dwellings, *more, step=1, **keys):
    keys |= {"step": step, "housing": {"occupancy": 2.5, "vacancy": 0.2}}
    built = projected([*HISTORY, dwellings, *more], **keys)
    return built, people(built) - people(projected([*HISTORY, *more], **keys))


@pytest.mark.parametrize("method", ["combination", "linear", "gross_migration"])
def test_dwellings_bring_their_people_in_their_year_and_nowhere_else(method):
    _, extra = with_and_without(plan(100), method=method)
    assert not extra[:, :3].any()
    assert not extra[1:].any()
    assert extra[0, 3].sum() == pytest.approx(200)


def test_the_newcomers_grow_older_and_have_children():
    extra = with_and_without(plan(100))[1][0].sum(axis=1)
    assert extra[3].argmax() == 28
    assert extra[10, 35] == pytest.approx(extra[3, 28], rel=0.01)
    assert (extra[10, :7] > 1).all()


def test_in_five_year_steps_they_come_by_the_end_of_their_step():
    extra = with_and_without(plan(100, year=2030), step=5)[1]
    assert extra.sum(axis=(0, 2, 3)) == pytest.approx([0, 0, 200])


def test_under_a_control_they_come_from_the_rest_of_their_region_by_its_size():
    extra = with_and_without(plan(100), CONTROL)[1]
    assert not extra[:, :3].any()
    assert extra[:, 3].sum(axis=(1, 2)) == pytest.approx([200, -50, -150, 0], abs=0.1)
    np.testing.assert_allclose(extra.sum(axis=0), 0, atol=1e-9)


def test_they_are_migrants_in_the_components():
    def migrants(*more):
        table = projected([*HISTORY, *more], step=1, method="net_migration").tables["components"]
        return table.query("area == 'A' and year == 2027")["net_migration"].sum()

    assert migrants(plan(100)) - migrants() == pytest.approx(100 * 0.95 * 2.4)


def test_demolitions_take_people_away():
    built, extra = with_and_without(plan(-50))
    assert extra[0, 3].sum() == pytest.approx(-100)
    assert "housing_unmet" not in note_codes(built)


@pytest.mark.parametrize(
    "inputs", [[plan(-50_000)], [plan(100, "D"), CONTROL], [plan(50_000), CONTROL]]
)
def test_a_plan_that_cannot_be_met_is_warned_of(inputs):
    built = projected([*HISTORY, *inputs], step=1, method="gross_migration")
    assert "housing_unmet" in note_codes(built)


@pytest.mark.parametrize("year", [2020, 2040])
def test_dwellings_outside_the_projection_are_noted_and_change_nothing(year):
    built, extra = with_and_without(plan(100, year=year))
    assert "dwellings_unused" in note_codes(built)
    assert not extra.any()


@pytest.mark.parametrize(("area", "cure"), [("N", "areas within it"), ("Z", "smallest areas")])
def test_dwellings_must_be_in_one_of_the_smallest_areas(area, cure):
    with pytest.raises(InputError, match=cure):
        projected([*HISTORY, plan(100, area)])


def test_a_plan_whose_figure_is_missing_is_warned_of():
    assert "dwellings_blank" in note_codes(projected([*HISTORY, plan(np.nan)]))
    assert "dwellings_blank" not in note_codes(projected([*HISTORY, plan(0)]))


def test_movers_are_young_adults_and_their_children():
    movers = movers_profile(np.arange(101), peak_age=32).sum(axis=0)
    assert movers.sum() == pytest.approx(1)
    assert movers.argmax() == 32
    assert movers[2] > 2 * movers[15]
