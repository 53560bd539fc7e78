import numpy as np
import pytest

from engine.core.areas.adding_up import with_parents
from engine.jobs.small_areas.ratios import damped_hamilton_perry, fit_ratios, hamilton_perry
from engine.jobs.small_areas.settings import RatioSettings
from engine.numerics.shrinkage import shrunk_ratios
from engine.prepare.small_areas.history import CountPair, standard_counts
from tests.engine.made_up import tree

ALONE = tree(X="")
PAIR = tree(X="", A="X", B="X")


def flat(*sizes):
    return np.array(sizes, dtype=float)[:, None, None] * np.ones((2, 18))


def test_five_year_ratios_match_a_case_worked_by_hand():
    base = flat(110)
    base[..., 0], base[..., -1] = 66, 120
    following = hamilton_perry(ALONE, CountPair(flat(100), base, 5), base, steps=1)[0, 0, 0]
    assert following[1] == pytest.approx(66 * 1.1)
    assert following[2:-1] == pytest.approx(121)
    assert following[-1] == pytest.approx((110 + 120) * 120 / 200)
    assert following[0] == pytest.approx(66 / 660 * 6 * 121)


def test_ten_year_ratios_take_two_groups_of_children_from_the_women():
    base = flat(120)
    base[..., :2] = 60, 90
    following = hamilton_perry(ALONE, CountPair(flat(100), base, 10), base, steps=2)[0, 1, 0]
    assert following[2:5] == pytest.approx([72, 108, 144])
    assert following[0] == pytest.approx(60 / 720 * (108 + 5 * 144))
    assert following[1] == pytest.approx(90 / 720 * 6 * 144)


def test_a_cohort_that_was_empty_takes_the_parents_ratio():
    start, base = flat(100, 10), flat(120, 12)
    start[1, :, 6] = base[1, :, 7] = 0
    start, base = with_parents(start, PAIR), with_parents(base, PAIR)
    path = hamilton_perry(PAIR, CountPair(start, base, 5), base, 1)
    assert path[1, 0, 0, 7] == pytest.approx(12 * 1.2)


@pytest.mark.parametrize("gap", [5, 10, 15, 20])
def test_five_year_ratios_carry_each_cohort_from_one_count_to_the_other(gap):
    population = 1e6 * standard_counts(np.arange(0, 90, 5))[0][None]
    ratios = fit_ratios(ALONE, CountPair(population, population, gap), weight=1).values()[0, 0]
    steps, women = gap // 5, population[0, 0]
    carried = [women[age] * ratios[age + 1 : age + 1 + steps].prod() for age in range(10)]
    assert np.array(carried) == pytest.approx(women[steps : steps + 10], rel=0.005)


def test_a_rate_on_as_many_people_as_the_weight_goes_halfway_to_the_parents():
    observed, expected = np.array([1000.0, 600, 0]), np.array([1000.0, 300, 0])
    assert shrunk_ratios(PAIR, observed, expected, 300) == pytest.approx([1, 1.5, 1])


def test_an_areas_lead_over_the_top_area_fades_by_the_persistence():
    start, base = (with_parents(flat(*sizes), PAIR) for sizes in ([1e6, 1e6], [1.1e6, 1e6]))
    ratios = fit_ratios(PAIR, CountPair(start, base, 5), weight=1)
    path = damped_hamilton_perry(PAIR, base, ratios, 2, RatioSettings(persistence=0.5))
    assert path[0, :, 0, 8] / path[1, :, 0, 8] == pytest.approx([1.1**1.5, 1.1**1.75], rel=1e-4)


def test_a_familys_moves_last_as_long_for_its_children_as_for_their_parents():
    start = np.full((2, 2, 86), 1e6)
    base, lead = start.copy(), np.full(86, -0.01)
    lead[:45], lead[-5:] = 0.01, 0.0
    base[0] *= np.exp(lead)
    start, base = with_parents(start, PAIR), with_parents(base, PAIR)
    ratios = fit_ratios(PAIR, CountPair(start, base, 1, 1), weight=1)
    path = damped_hamilton_perry(PAIR, base, ratios, 20, RatioSettings())
    gains = np.log(path[0] / path[1])[:, 0]
    child, parent = (gains[-1, age] - gains[-2, age - 1] for age in (8, 30))
    assert child == pytest.approx(parent, rel=0.02)


def test_the_top_areas_migration_of_children_fades_from_the_base_year():
    hazards = 2e-5 * np.exp(0.1 * np.arange(86))
    start = np.full((1, 2, 86), 1e7)
    base = start * np.exp(0.02 * (np.arange(86) < 50) - hazards)
    ratios = fit_ratios(ALONE, CountPair(start, base, 1, 1), weight=1)
    settings = RatioSettings(top_persistence=0.5, mortality_decline=0)
    following = damped_hamilton_perry(ALONE, base, ratios, 1, settings)[0, 0, 0]
    migration = np.log(following[1:] / base[0, 0, :-1]) + hazards[1:]
    assert migration[[9, 29]] == pytest.approx(0.02 * 0.5 ** (np.array([0.5, 3]) / 5), rel=1e-3)
