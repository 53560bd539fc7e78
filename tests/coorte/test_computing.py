import subprocess
import sys

import pandas as pd
import pytest

import coorte
from engine.spec.editions import EDITIONS
from tests.engine.made_up import country


@pytest.fixture(scope="module")
def tables():
    made = country(first_year=2005)
    return [made[name] for name in ("areas", "population", "deaths", "births", "fertility")]


@pytest.fixture(scope="module")
def results(tables):
    return coorte.project(tables, 2020, 2030)


@pytest.fixture
def spec(tables, tmp_path):
    for number, table in enumerate(tables):
        table.to_csv(tmp_path / f"{number}.csv", index=False)
    spec = tmp_path / "spec.toml"
    spec.write_text(
        f'kind = "projection"\nname = "a"\nbase_year = 2020\nend_year = 2090\n'
        f"inputs = {[f'{number}.csv' for number in range(len(tables))]}"
    )
    return spec


def test_computing_needs_neither_a_database_nor_prefect(spec):
    program = f"""
import sys, coorte
coorte.compute({str(spec)!r}, end_year=2025)
assert not {{"prefect", "psycopg", "sqlalchemy"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_files_and_a_spec_file_give_what_tables_give(spec, results):
    pd.testing.assert_frame_equal(
        coorte.compute(spec, end_year=2030).population, results.population
    )


def test_a_projections_file_can_be_computed_as_a_simulation(spec):
    simulated = coorte.compute(spec, kind="simulation", end_year=2022, paths=10)
    assert set(simulated.quantiles["year"]) >= {2021, 2022}


def test_a_file_takes_the_defaults_of_the_edition_that_replaces_its_own(spec, monkeypatch, caplog):
    monkeypatch.setitem(EDITIONS, 99, {"cohort.share_of_boys": 0.5})
    assert coorte.compute(spec, end_year=2021, defaults=99).spec["cohort"]["share_of_boys"] == 0.5
    assert not caplog.messages
    assert coorte.compute(spec, end_year=2021).spec["cohort"]["share_of_boys"] == 0.515
    assert ["defaults = 99" in line for line in caplog.messages] == [True]


def test_results_have_the_columns_of_the_views_and_cannot_be_changed(results):
    population = results.population
    assert list(population) == [
        *("scenario", "area", "year", "sex", "age", "age_width", "population", "persons")
    ]
    assert population.loc[population["age_width"].isna(), "age"].unique().tolist() == [100]
    del results.indicators["value"]
    assert "value" in results.indicators


def test_results_are_an_input_of_another_job(tables, results):
    earlier = {"run": results, "scenario": "central", "priority": 1}
    later = coorte.project([*tables, earlier], 2020, 2021)
    assert later.indicator("population").loc[2020, "low"] == pytest.approx(
        results.indicator("population").loc[2020, "low"]
    )


def test_read_gives_a_tidy_table_whatever_the_layout(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("age;2019;2020\n0;10;11\n1+;20;21\n")
    table = coorte.read(path, measure="deaths", area="0101", sex="male")
    assert table[["area", "year", "age", "value"]].to_numpy().tolist() == [
        ["0101", 2019, "0", 10],
        ["0101", 2019, "1+", 20],
        ["0101", 2020, "0", 11],
        ["0101", 2020, "1+", 21],
    ]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ("population.csv", "must be a list"),
        ([{"run": "official"}], "in the database"),
        ([pd.DataFrame({"a": [1]})], "table 1"),
        (["absent.csv"], "no such file"),
    ],
)
def test_a_mistake_in_the_inputs_is_named(inputs, message):
    with pytest.raises(coorte.InputError, match=message):
        coorte.project(inputs, 2020, 2030)


def test_an_unknown_indicator_is_met_with_the_nearest(results):
    with pytest.raises(coorte.InputError, match='Did you mean "ageing_index"'):
        results.indicator("aging_index")
