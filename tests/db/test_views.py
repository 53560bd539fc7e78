"""The expected figures are worked by hand from `made_up.parts`."""

from dataclasses import replace

import pytest

from db import roles
from tests.databases import views
from tests.db.made_up import reconciliation, stored

NORTE = "scenario = 'central' AND area = '01' AND year = 2021"
DESIGNED = {
    "runs": "run_id kind name status started_at finished_at",
    "population": "run_id scenario area year sex age age_width population persons",
    "components": "run_id scenario area year sex births deaths immigrants emigrants net_migration "
    "adjustment",
    "indicators": "run_id scenario area year sex indicator value",
    "death_probabilities": "run_id scenario area year sex age value",
    "fertility_rates": "run_id scenario area year age value",
    "derived": "run_id scenario area year sex age quantity value",
    "quantiles": "run_id area year sex indicator quantile value",
    "accuracy": "run_id method indicator level area size_class origin_year horizon statistic value",
}


@pytest.mark.parametrize(("view", "columns"), DESIGNED.items())
def test_the_views_keep_their_promised_columns(filled, view, columns):
    (row,) = filled.rows(f"SELECT * FROM api.{view} LIMIT 1")
    assert list(row._fields[: len(columns.split())]) == columns.split()


def test_population_has_a_row_for_each_age_with_the_last_open(filled):
    assert filled.rows(
        f"SELECT age, age_width, population FROM api.population WHERE {NORTE} AND sex = 'male'"
    ) == [(0, 15, 1095.25), (15, 50, 1096.25), (65, None, 1097.25)]


def test_a_flow_that_is_not_known_is_null(filled):
    assert filled.rows(
        f"SELECT births, immigrants, adjustment FROM api.components WHERE {NORTE} AND sex = 'male'"
    ) == [(20, None, 0)]


def test_published_has_the_same_rows_as_api(filled):
    shared = {view.partition(".")[2] for view in views(filled, "published")}
    shared -= {view for view in shared if view.startswith(("latest_", "office"))}  # not in api
    with filled.connect(roles.AUDITOR) as connection:
        for view in shared - {"vintages", "current_vintages", "indicator_definitions"}:
            drafts, public = (
                connection.execute(f"TABLE {schema}.{view}").fetchall()
                for schema in ("api", "published")
            )
            named = [(("projection", "reconciliation")[row.run_id - 1], *row[1:]) for row in drafts]
            assert sorted(named, key=repr) == sorted(map(tuple, public), key=repr)
            assert public[0]._fields == ("vintage", *drafts[0]._fields[1:])


@pytest.mark.parametrize(
    ("view", "values"),
    [
        ("13932_life_expectancy", {81}),
        ("13933_total_fertility_rate", {1.5}),
        ("13934_net_migration", {20}),
        ("13935_old_age_dependency", {100 * 2189.5 / 2187.5}),
        ("13936_youth_dependency", {100 * 2185.5 / 2187.5}),
        ("13937_ageing_index", {100 * 2189.5 / 2185.5}),
        ("13938_potential_sustainability_index", {100 * 2187.5 / 2189.5}),
        ("13939_death_probability", {0.5}),
        ("13940_fertility_rate", {40}),
    ],
)
def test_each_ine_view_gives_its_indicator_with_code_and_labels(filled, view, values):
    rows = filled.rows(f"SELECT * FROM published.ine_{view} WHERE {NORTE}", role=roles.READER)
    assert list({row.value for row in rows}) == pytest.approx(list(values))
    assert {(row.indicator_code, row.area_name) for row in rows} == {(int(view[:5]), "Norte")}


def test_ine_population_has_both_sexes_in_whole_persons_that_add_up(filled):
    rows = filled.rows(
        "SELECT * FROM published.ine_13931_population WHERE scenario = 'high' AND year = 2022"
    )
    value = {(row.area, row.sex, row.age_label): row.value for row in rows}
    assert len(value) == len(rows) == 27
    for age in ("0", "15", "65+"):
        assert value["X", "total", age] == sum(
            value[area, sex, age] for area in ("01", "02") for sex in ("female", "male")
        )
    assert value["01", "male", "65+"] in (2087, 2088)
    assert {(row.scenario_pt, row.scenario_en, row.sex_pt, row.sex_en) for row in rows} == {
        ("Alto", "High", "M", "Female"),
        ("Alto", "High", "H", "Male"),
        ("Alto", "High", "HM", "Both sexes"),
    }


def test_a_revision_sets_definitive_beside_provisional(filled):
    where = "area = '01' AND year = 2021"
    rows = filled.rows(
        "SELECT indicator, definitive, provisional, difference "
        f"FROM published.revision_components WHERE {where} AND sex = 'total'"
    )
    assert {row.indicator: row[1:] for row in rows} == {
        "population": (6604.5, 6562.5, 42),
        "births": (40, 40, 0),
        "deaths": (120, 120, 0),
        "natural_change": (-80, -80, 0),
        "immigrants": (None, None, None),
        "emigrants": (None, None, None),
        "net_migration": (20, 12, 8),
        "adjustment": (0, 0, 0),
    }
    (children,) = filled.rows(
        f"SELECT * FROM api.revision_structure WHERE {where} AND indicator = 'population_0_14'"
    )
    assert children.percent_difference == pytest.approx(100 * 14 / 2185.5)


def test_provisional_net_migration_is_shown_where_only_both_sexes_have_it(database):
    result = reconciliation()
    unknown = result.tables["history_components"].assign(net_migration=float("nan"))
    result = replace(result, tables={**result.tables, "history_components": unknown})
    stored(database.engine(), result, kind="reconciliation")
    assert database.rows(
        "SELECT sex, provisional FROM api.revision_components "
        "WHERE area = '01' AND year = 2021 AND indicator = 'net_migration' ORDER BY sex"
    ) == [("female", None), ("male", None), ("total", 20)]


def test_the_error_of_closure_is_given_by_cohort(filled):
    assert filled.rows(
        "SELECT cohort, age, residual_migration, estimated_migration, error_of_closure "
        "FROM published.error_of_closure"
    ) == [(2000, 22, 9, 2, 7)]


def test_diagnostics_are_indexed_and_paired(filled):
    assert filled.rows(
        "SELECT model, keys, row_count FROM api.diagnostic_names WHERE name = 'kappa'"
    ) == [("lee_carter", "area, year", 2)]
    assert filled.rows(
        "SELECT series, age, observed, fitted, residual FROM api.fits WHERE run_id = 2 ORDER BY 1"
    ) == [("deaths", 70, None, 9, None), ("value", 70, 5, 4, 1)]
    assert filled.rows("SELECT area, area_group FROM api.area_groups") == [("01", "1"), ("02", "2")]
