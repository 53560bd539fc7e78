"""Hypotheses as a committee states them, read back from a run's published figures."""

import numpy as np
import pytest

from engine.core.errors import InputError
from engine.jobs.kinds import compute, parse_spec
from engine.jobs.projection.variants import SENSITIVITY_VARIANTS
from tests.engine.made_up import as_input, country

YEARS = np.arange(2021, 2046)
KEYS = {"kind": "projection", "name": "test", "base_year": 2020, "end_year": 2045}
FALL = [{"year": 2021, "net_migration": 70_000}, {"year": 2026, "net_migration": 30_000}]
TABLES = country(first_year=2005)
INPUTS = [as_input(rows, name) for name, rows in TABLES.items() if name != "births_by_mother"]
CENTRAL = {"based_on": "central"}
HALF = {"convergence": {"share": 0.5, "year": 2040}}
EPIDEMIC = {"first_year": 2030, "last_year": 2030, "ages": "65+", "scale": 1.15}
HYPOTHESES = {
    "mortality": {
        "central": {"targets": [{"year": 2040, "life_expectancy_65_male": 21.5}]},
        "epidemic": CENTRAL | {"changes": [EPIDEMIC]},
        "local": CENTRAL | {"changes": [EPIDEMIC | {"area": "S", "sex": "male"}]},
        "longer": CENTRAL | {"changes": [{"first_year": 2030, "add": 1}]},
        "frozen": {"follow": "constant"},
        "both": CENTRAL
        | {"after": "hold"}
        | {"targets": [{"year": year, "life_expectancy_male": 83.5} for year in (2040, 2042)]},
        "closer": CENTRAL | HALF,
    },
    "fertility": {
        "central": {"targets": [{"year": 2030, "total_fertility_rate": 1.3}], "shape": "linear"},
        "later": CENTRAL | {"targets": [{"year": 2040, "total_fertility_rate": 1.8}]},
        "boom": CENTRAL | {"changes": [{"last_year": 2025, "ages": "30-39", "add": 0.2}]},
        "frozen": {"follow": "constant"},
        "closer": {"follow": "constant"} | HALF,
        "births": {"solve": {"indicator": "births", "level": 40_000, "first_year": 2030}},
    },
    "migration": {
        "central": {"targets": FALL, "after": "hold"},
        "more": CENTRAL | {"changes": [{"first_year": 2023, "add": 10_000}]},
        "leaving": {
            "follow": "central",
            "targets": [{"year": 2022, "area": "N", "net_migration": 0}],
        },
        "nurses": {"based_on": "leaving"}
        | {
            "changes": [
                {"last_year": 2024, "area": "S", "sex": "female", "ages": "20-39", "add": -900}
            ]
        },
        "trickle": {"based_on": "none", "changes": [{"add": 500}]},
        "frozen": {"follow": "constant"},
        "closer": CENTRAL | HALF,
        "steady": {"solve": {"indicator": "population_15_64"}},
        "larger": {"based_on": "none"}
        | {"solve": {"indicator": "population", "level": 3e6, "year": 2040}},
    },
}


class Run:
    def __init__(self, hypotheses, names=(), **keys):
        tables = {part: {"hypotheses": each} for part, each in hypotheses.items()}
        tables["mortality"] = tables.get("mortality", {}) | {"max_order": 0}
        scenarios = {"scenarios": {name: {} for name in names}} if names else {}
        self.result = compute(parse_spec(KEYS | tables | scenarios | keys), INPUTS)

    def __call__(self, indicator, scenario="central", area="X", sex="total", table="indicators"):
        rows = self.result.tables[table]
        chosen = rows[["indicator", "scenario", "area", "sex"]] == [indicator, scenario, area, sex]
        assert chosen.all(axis=1).any()
        return rows[chosen.all(axis=1)].set_index("year")["value"]

    def flow(self, name, scenario="central", area="X"):
        rows = self.result.tables["components"]
        rows = rows[(rows["scenario"] == scenario) & (rows["area"] == area)]
        return rows.groupby("year")[name].sum()

    def cells(self, block, scenario="central"):
        """(area, year, sex, age), with the areas X, N, S."""
        block = self.result.blocks[block]
        return block.values[block.scenarios.index(scenario)]

    def warnings(self, code):
        notes = self.result.tables["notes"]
        return notes[(notes["code"] == code) & (notes["severity"] == "warning")]


@pytest.fixture(scope="module", params=[1, 2])
def run(request):
    names = {"low", "high", *(name for each in HYPOTHESES.values() for name in each)}
    run = Run(HYPOTHESES, sorted(names), defaults=request.param, variants=True)
    run.edition = request.param
    return run


def test_a_held_target_stays_in_every_later_year(run):
    net = run("net_migration")
    assert net[2021] == pytest.approx(70_000)
    np.testing.assert_allclose(net.loc[2026:], 30_000)
    assert (np.diff(net.loc[:2026]) < 0).all()


def test_central_plus_ten_thousand_differs_by_exactly_that(run):
    gap = run("net_migration", "more") - run("net_migration")
    np.testing.assert_allclose(gap, 10_000 * (YEARS >= 2023), atol=1e-6)


def test_migrants_change_only_in_the_chosen_cells(run):
    def gap_in(block):
        return run.cells(block, "nurses") - run.cells(block, "leaving")

    gap = gap_in("assumed_net_migrants")
    if run.edition > 1:  # moves between regions follow the people
        gap -= gap_in("internal_net_migrants")
    np.testing.assert_allclose(gap[[0, 2], :4, 0, 20:40].sum(axis=-1), -900)
    gap[[0, 2], :4, 0, 20:40] = 0
    np.testing.assert_allclose(gap, 0, atol=1e-9)
    np.testing.assert_allclose(run("net_migration", "trickle"), 500)


def test_a_one_year_epidemic_changes_that_years_rates_only(run):
    usual, struck = (run.cells("death_probabilities", name) for name in ("central", "epidemic"))
    np.testing.assert_array_equal(struck[:, YEARS != 2030], usual[:, YEARS != 2030])
    np.testing.assert_array_equal(struck[..., :65], usual[..., :65])
    np.testing.assert_allclose(struck[:, 9, :, 65:100], 1.15 * usual[:, 9, :, 65:100])
    assert struck.max() == struck[..., -1].min() == 1


def test_one_regions_epidemic_adds_to_the_nations_deaths_and_not_to_its_neighbours(run):
    extra = {at: run.flow("deaths", "local", at) - run.flow("deaths", area=at) for at in "XS"}
    assert extra["S"][2030] > 300
    assert extra["X"][2030] == pytest.approx(extra["S"][2030], rel=0.1)


def test_what_is_added_is_years_of_life_or_children(run):
    for area, sex in ("X", "female"), ("N", "male"):
        gain = run("life_expectancy", "longer", area, sex) - run(
            "life_expectancy", "central", area, sex
        )
        np.testing.assert_allclose(gain, YEARS >= 2030, atol=1e-7)
    more = (run.cells("fertility_rates", "boom") - run.cells("fertility_rates"))[:, :, 0]
    np.testing.assert_allclose(more[0, :, 30 - 14 : 40 - 14].sum(axis=-1), 0.2 * (YEARS <= 2025))
    assert not more[..., : 30 - 14].any()


def test_a_constant_hypothesis_changes_no_rate_at_any_age(run):
    for block in "death_probabilities", "fertility_rates":
        rates = run.cells(block, "frozen")
        np.testing.assert_allclose(rates, np.repeat(rates[:, :1], len(YEARS), axis=1), rtol=1e-13)
    for name, tolerance in ("total_fertility_rate", 0.02), ("net_migration", 0.02):
        observed = run(name, "observed", table="history_indicators")[2020]
        np.testing.assert_allclose(run(name, "frozen"), observed, rtol=tolerance)


def test_life_expectancy_at_65_is_met_alone_and_with_that_at_birth(run):
    for scenario in "central", "both":
        assert run("life_expectancy_65", scenario, sex="male")[2040] == pytest.approx(21.5)
    np.testing.assert_allclose(
        run("life_expectancy", "both", sex="male").loc[[2040, 2042, 2045]], 83.5
    )
    assert run("life_expectancy_65", sex="male")[2045] > 21.6


def test_further_targets_join_those_of_the_base_and_keep_its_shape(run):
    level = run("total_fertility_rate", "later")
    np.testing.assert_allclose(level.loc[[2030, 2035, 2040]], [1.3, 1.55, 1.8])


def test_regions_close_the_stated_share_of_their_gap(run):
    closed = np.minimum((YEARS - 2020) / 40, 0.5)[:, None, None]
    for block, base in ("death_probabilities", "central"), ("fertility_rates", "frozen"):
        apart, closer = run.cells(block, base), run.cells(block, "closer")
        np.testing.assert_array_equal(closer[0], apart[0])
        np.testing.assert_allclose(
            closer - closer[0], (1 - closed) * (apart - apart[0]), atol=1e-12
        )
    share = run("population", area="S")[2020] / run("population")[2020]
    gap = {
        name: run("net_migration", name, "S")[2040] - share * 30_000
        for name in ("central", "closer")
    }
    assert gap["closer"] == pytest.approx(gap["central"] / 2, rel=0.05)
    np.testing.assert_allclose(run("net_migration", "closer"), run("net_migration"))


def test_a_level_is_kept_year_by_year_or_reached_with_one_amount(run):
    workers = run("population_15_64", "steady")
    np.testing.assert_allclose(workers, workers[2020], atol=0.01)
    np.testing.assert_allclose(run.flow("births", "births").loc[2030:], 40_000)
    assert run("population", "larger")[2040] == pytest.approx(3e6, abs=0.01)
    assert np.ptp(run("net_migration", "larger")) < 1e-6


def test_low_and_high_lie_around_the_committees_path_in_edition_2(run):
    crossed = set(run.warnings("scenarios_cross")["measure"])
    if run.edition == 1:
        assert {"total_fertility_rate", "net_migration"} <= crossed
        return
    assert not crossed
    for name, sex in ("total_fertility_rate", "total"), ("life_expectancy", "male"):
        assert (run(name, "low", sex=sex) < run(name, sex=sex)).all()
        assert (run(name, "high", sex=sex) > run(name, sex=sex)).all()
    above = run("net_migration", "high") - run("net_migration")
    assert (above > 0).all()
    np.testing.assert_allclose(run("net_migration") - run("net_migration", "low"), above)


def test_each_variant_differs_from_the_central_scenario_in_one_component(run):
    measures = {
        "fertility": ("total_fertility_rate", "total"),
        "mortality": ("life_expectancy", "female"),
        "migration": ("net_migration", "total"),
    }
    for variant, (changed, _) in SENSITIVITY_VARIANTS.items():
        for component, (name, sex) in measures.items():
            same = np.allclose(run(name, variant, sex=sex), run(name, sex=sex))
            assert same == (component != changed), (variant, component)
    np.testing.assert_allclose(run("net_reproduction_rate", "replacement_fertility"), 1)
    assert run("total_fertility_rate", "replacement_fertility").between(2.06, 2.12).all()


def test_a_path_that_drifts_from_its_last_target_is_a_warning_unless_the_spec_says_so():
    early = {"targets": [{"year": 2021, "total_fertility_rate": 1.7}], "follow": "high"}
    stated = {"central": early, "meant": early | {"after": "model"}}
    run = Run({}, stated, fertility={"hypotheses": stated, "interval_level": 0.999})
    (message,) = run.warnings("path_drifts")["message"]
    assert "hypotheses.central: total_fertility_rate is 1.70 at its last target, in 2021" in message
    assert run("total_fertility_rate")[2045] > 1.8


def test_edition_2_holds_migration_and_its_limits_stay_open_around_a_solved_path():
    solved = {"solve": {"indicator": "births", "level": 30_000}}
    run = Run(
        {"migration": {"central": {"targets": FALL}}, "fertility": {"central": solved}}, defaults=2
    )
    np.testing.assert_allclose(run("net_migration").loc[2026:], 30_000)
    np.testing.assert_allclose(run.flow("births"), 30_000)
    assert (run.flow("births", "low") < 30_000).all()
    assert (run.flow("births", "high") > 30_000).all()


def test_adding_to_a_loss_that_follows_the_people_is_exact():
    hypotheses = {"central": {"follow": "low"}, "more": HYPOTHESES["migration"]["more"]}
    prior = {"shock": 50}
    run = Run({}, hypotheses, defaults=2, migration={"hypotheses": hypotheses, "prior": prior})
    assert run("net_migration")[2045] < -1000
    gap = run("net_migration", "more") - run("net_migration")
    np.testing.assert_allclose(gap, 10_000 * (YEARS >= 2023), atol=1e-6)


@pytest.mark.parametrize("edition", [1, 2])
def test_sample_paths_carry_the_changes_of_their_centre(edition):
    def medians(**changes):
        tables = {part: {"central": {"changes": each}} for part, each in changes.items()}
        run = Run(tables, kind="simulation", paths=20, end_year=2031, defaults=edition)
        rows = run.result.tables["quantiles"].query("quantile == 0.5 and area == 'X'")
        return rows[rows["sex"] == "total"].set_index(["indicator", "year"])["value"]

    plain = medians()
    changed = medians(
        mortality=[EPIDEMIC],
        fertility=[{"first_year": 2031, "scale": 0.5}],
        migration=[{"first_year": 2031, "add": 10_000}],
    )
    ratio = changed / plain
    np.testing.assert_allclose(ratio[:, 2029].dropna(), 1, rtol=1e-6)
    assert 1.08 < ratio["deaths", 2030] < 1.15
    assert ratio["total_fertility_rate", 2031] == pytest.approx(0.5)
    assert (changed - plain)["net_migration", 2031] == pytest.approx(10_000, abs=5)


@pytest.mark.parametrize(
    ("component", "keys", "words"),
    [
        ("migration", {"solve": {"indicator": "old_age_dependency", "level": 1}}, "nearest found"),
        ("fertility", {"solve": {"indicator": "population_15_64"}}, "no number of children per"),
        ("fertility", {"solve": {"indicator": "births"}}, "Add level"),
        ("fertility", {"changes": [{"ages": "45+", "add": -1}]}, "takes away more children"),
        ("mortality", {"changes": [{"ages": "0", "add": 5}]}, "where at most 0.[0-9]+ can be had"),
        ("migration", {"changes": [{"area": "Z", "add": 1}]}, 'its change names the area "Z"'),
        ("migration", {"changes": [{"first_year": 2020, "add": 1}]}, "not after the base year"),
        (
            "fertility",
            HALF | {"targets": [{"year": 2030, "area": "N", "total_fertility_rate": 2}]},
            "convergence would undo the targets of N",
        ),
    ],
)
def test_what_cannot_be_had_is_refused_by_name(component, keys, words):
    with pytest.raises(InputError, match=f"{component}.hypotheses.mine: .*{words}"):
        Run({component: {"mine": keys}}, ["mine"], end_year=2022)


def test_targets_that_strain_the_young_and_a_change_that_comes_too_late_are_warnings():
    target = {"year": 2030, "life_expectancy_male": 76, "life_expectancy_65_male": 21}
    stated = {"central": {"targets": [target], "changes": [{"first_year": 2300, "scale": 2}]}}
    run = Run({"mortality": stated}, stated, end_year=2030)
    assert run("life_expectancy", sex="male")[2030] == pytest.approx(76)
    assert len(run.warnings("mortality_targets_strained")) == 1
    assert len(run.warnings("adjustment_too_late")) == 1


def test_one_scenario_cannot_solve_for_both_births_and_migrants():
    solved = {"central": {"solve": {"indicator": "population"}}}
    with pytest.raises(InputError, match='"central" solves for both fertility'):
        Run({"fertility": solved, "migration": solved}, ["central"])


@pytest.mark.parametrize("edition", [1, 2])
def test_life_expectancy_at_65_is_met_for_both_sexes_together(edition):
    targets = [
        {"year": 2035, "life_expectancy_65_total": 22, "life_expectancy_female": 87},
        {"year": 2040, "life_expectancy_65_total": 22.2, "area": "S"},
        {"year": 2050, "life_expectancy_65_total": 23.5},
    ]
    men = {"changes": [{"sex": "male", "ages": "50-70", "add": 5000}]}
    mortality = {"central": {"targets": targets}, "epidemic": HYPOTHESES["mortality"]["epidemic"]}
    stated = {"mortality": mortality, "migration": {"central": men}}
    run = Run(stated, ["epidemic", "central"], defaults=edition)
    assert run("life_expectancy_65")[2035] == pytest.approx(22, abs=1e-5)
    assert run("life_expectancy_65", area="S")[2040] == pytest.approx(22.2, abs=1e-5)
    assert run("life_expectancy", sex="female")[2035] == pytest.approx(87)
    moved = run.cells("death_probabilities", "epidemic") != run.cells("death_probabilities")
    assert YEARS[moved.any(axis=(0, 2, 3))].tolist() == [2030]


def test_life_expectancy_at_65_is_for_both_sexes_or_for_each():
    target = {"year": 2030, "life_expectancy_65_total": 22, "life_expectancy_65_male": 21}
    with pytest.raises(InputError, match="65_total and life_expectancy_65_male in 2030"):
        Run({"mortality": {"central": {"targets": [target]}}}, ["central"])


@pytest.mark.parametrize("edition", [1, 2])
def test_a_late_change_in_a_region_that_has_grown_stays_in_that_region(edition):
    late = {"first_year": 2045, "area": "S", "scale": 1.5}
    stated = {part: {"local": CENTRAL | {"changes": [late]}} for part in ("mortality", "fertility")}
    growth = {"area": "S", "ages": "20-70", "add": 20_000}
    stated["migration"] = {"central": {"changes": [growth]}}
    run = Run(stated, ["central", "local"], defaults=edition)
    for flow in "births", "deaths":
        elsewhere = run.flow(flow, "local", "N") / run.flow(flow, area="N")
        assert elsewhere[2045] == pytest.approx(1, abs=0.002)
