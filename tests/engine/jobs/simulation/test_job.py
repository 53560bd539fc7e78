import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest

from engine.core.errors import InputError
from engine.jobs.kind import Context
from engine.jobs.kinds import compute, parse_spec, prepare, resolved
from tests.engine.made_up import as_input, country

KEYS = {
    "kind": "simulation",
    "name": "test",
    "base_year": 2020,
    "end_year": 2035,
    "paths": 520,
    "mortality": {"max_order": 0},
    "fertility": {
        "hypotheses": {"central": {"targets": [{"year": 2035, "total_fertility_rate": 2.1}]}}
    },
}
EVENTS = {
    "fertile": {"indicator": "total_fertility_rate", "above": 2.1, "in_year": 2035},
    "ever_fertile": {"indicator": "total_fertility_rate", "above": 2.1, "by_year": 2035},
    "empty": {"area": "S", "below": 1000, "by_year": 2030},
}


def inputs_of(tables, names=("areas", "population", "deaths", "births", "fertility")):
    return [as_input(tables[name], name) for name in names]


def run(inputs, context=None, **keys):
    return compute(parse_spec(KEYS | keys), inputs, context)


def fan(result, indicator, sex="total", area="X"):
    rows = result.tables["quantiles"].query("indicator == @indicator & sex == @sex & area == @area")
    return rows.pivot_table("value", "year", "quantile")


@pytest.fixture(scope="module")
def tables():
    return country(first_year=2005)


@pytest.fixture(scope="module")
def inputs(tables):
    return inputs_of(tables)


@pytest.fixture(scope="module")
def result(inputs):
    return run(inputs, events=EVENTS)


def test_every_indicator_has_five_quantiles_in_every_area_and_year(result):
    ratios = ["youth_dependency", "old_age_dependency", "total_dependency", "ageing_index"]
    names = ["total_fertility_rate", "mean_age_at_childbearing", "net_migration", *ratios]
    wanted = [
        *product([*names, "potential_sustainability_index", "population"], ["total"]),
        *product(["population", "life_expectancy"], ["female", "male"]),
    ]
    for (indicator, sex), area in product(wanted, "XNS"):
        found = fan(result, indicator, sex, area)
        assert found.columns.tolist() == [0.025, 0.1, 0.5, 0.9, 0.975]
        assert found.index.tolist() == list(range(2020, 2036))
        assert (np.diff(found.loc[2021:]) > 0).all()


def test_fans_begin_at_the_base_population(result, tables):
    base = tables["population"].query("area == 'X' and year == 2020")
    assert fan(result, "population").loc[2020].tolist() == [base["value"].sum()] * 5
    groups = result.tables["age_quantiles"].query("area == 'X' & year == 2020 & sex == 'male'")
    groups = groups.query("quantile == 0.1").set_index("age")
    assert groups.loc[5, "value"] == base.query("sex == 'male'")["value"].iloc[5:10].sum()
    assert groups["age_width"].fillna(0).tolist() == [5] * 20 + [0]


def test_paths_are_centred_on_the_central_hypotheses(result):
    assert fan(result, "total_fertility_rate").loc[2035, 0.5] == pytest.approx(2.1, abs=0.03)
    central = result.tables["indicators"].query("year == 2035")
    both = result.tables["quantiles"].merge(central, on=["area", "year", "sex", "indicator"])
    both = both.pivot_table("value_x", ["area", "sex", "indicator", "value_y"], "quantile")
    off = both[0.5] - both.index.get_level_values("value_y")
    assert len(both) == 3 * 47
    assert (off.abs() < 0.1 * (both[0.9] - both[0.1])).all()


def test_a_total_is_less_uncertain_than_the_sum_of_its_parts(result):
    def width(table):
        return (table[0.9] - table[0.1]).sum()

    total = width(fan(result, "population").loc[[2035]])
    regions = pd.concat(fan(result, "population", area=area).loc[[2035]] for area in "NS")
    ages = result.tables["age_quantiles"].query("area == 'X' & year == 2035 & sex == 'total'")
    assert total < 0.99 * width(regions)
    assert total < 0.9 * width(ages.pivot_table("value", "age", "quantile"))


def test_events_get_their_probabilities(result):
    found = result.tables["probabilities"].set_index("event")
    assert found.loc["fertile", "value"] == pytest.approx(0.5, abs=0.06)
    assert found.loc["ever_fertile", "value"] > found.loc["fertile", "value"]
    assert found.loc["empty"].tolist() == ["Population of South below 1,000 by 2030", "S", 2030, 0]


def test_neither_workers_nor_the_end_year_change_a_figure(result, inputs):
    def elsewhere_and_backwards(function, items):
        return [pickle.loads(pickle.dumps(function))(item) for item in items[::-1]][::-1]

    shorter = run(inputs, Context(map=elsewhere_and_backwards), end_year=2024)
    for name in "quantiles", "age_quantiles":
        early = result.tables[name].query("year <= 2024").reset_index(drop=True)
        pd.testing.assert_frame_equal(shorter.tables[name], early, check_exact=True)


@pytest.mark.parametrize("edition", [1, 2])
def test_batches_that_are_carried_together_give_the_same_paths(inputs, monkeypatch, edition):
    keys = {"defaults": edition, "data": {"levels": []}, "end_year": 2023, "fertility": {}}
    together = run(inputs, **keys)
    monkeypatch.setattr("engine.jobs.simulation.paths._TABLES_AT_ONCE", 1)
    apart = run(inputs, **keys)
    assert len(together.areas) == 1
    pd.testing.assert_frame_equal(together.tables["quantiles"], apart.tables["quantiles"])


def test_another_seed_gives_other_paths_from_the_same_distribution(result, inputs):
    first, second = (
        fan(each, "population").loc[2022] for each in (result, run(inputs, seed=2, end_year=2022))
    )
    assert (first != second).all()
    assert second.to_numpy() == pytest.approx(first, abs=0.3 * (first[0.9] - first[0.1]))


def test_cohorts_that_no_sampled_component_reaches_follow_the_central_scenario(inputs):
    found = run(inputs, vary=["fertility"], paths=20, end_year=2030)
    central = found.block_table("population").query("year == 2030 and age >= 10")
    central = central.groupby(["area", "sex", central["age"] // 5 * 5])["value"].sum()
    groups = found.tables["age_quantiles"].query("year == 2030 and sex != 'total'")
    groups = groups.pivot_table("value", ["area", "sex", "age"], "quantile")
    for quantile in groups:
        np.testing.assert_allclose(groups.loc[central.index, quantile], central, rtol=1e-6)
    assert groups.loc[("X", "male", 0)].is_unique


@pytest.mark.parametrize("regions", ["top_down", "bottom_up"])
def test_a_village_with_few_years_has_no_missing_or_negative_figure(regions):
    village = inputs_of(country(births=12, first_year=2015))
    found = run(village, paths=100, end_year=2100, cohort={"regions": regions})
    groups = found.tables["age_quantiles"]
    assert len(groups) == 3 * 81 * 3 * 21 * 5
    assert (groups["value"] >= 0).all()
    assert (fan(found, "population", area="S") >= 0).all(axis=None)


def test_the_resolved_spec_gives_the_same_spec():
    spec = parse_spec(KEYS | {"events": EVENTS, "quantiles": [0.25, 0.5]})
    assert spec.quantiles == [0.025, 0.1, 0.25, 0.5, 0.9, 0.975]
    assert parse_spec(resolved(spec)) == spec


def test_few_paths_and_unused_hypotheses_are_warned_of(inputs):
    spec = parse_spec(KEYS | {"paths": 100, "migration": {"hypotheses": {"high": {}}}})
    warnings = prepare(spec, inputs).journal.notes().query("severity == 'warning'")
    assert {"few_paths", "hypothesis_unused"} <= set(warnings["code"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"paths": 0}, "paths cannot be 0"),
        ({"seed": -1}, "seed cannot be -1"),
        ({"events": {"e": {"below": 1, "by_year": 2036}}}, "events.e: 2036 is not projected"),
        ({"events": {"e": {"below": 1, "in_year": 2030, "area": "Z"}}}, 'no area "Z"'),
    ],
)
def test_a_bad_spec_is_refused_before_anything_is_fitted(inputs, keys, message):
    with pytest.raises(InputError, match=message):
        prepare(parse_spec(KEYS | keys), inputs)
