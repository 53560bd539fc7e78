from datetime import UTC, datetime

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from db.vintages import publish, withdraw
from engine.core.errors import CoorteError, InputError
from engine.spec.inputs import ReadOptions
from sources.files import read_file
from tests.coorte.archive import KINDS, run_here
from tests.db import made_up

FORMS = [
    ("table.csv", {}, {}),
    ("table.csv", {"dialect": "excel"}, {}),
    ("table.csv", {"dialect": "excel-pt", "lang": "pt"}, {}),
    ("table.parquet", {}, {}),
    ("table.json", {}, {}),
    ("table.json", {"lang": "pt"}, {}),
    ("table.csv", {"form": "sdmx-csv"}, {}),
    ("table.csv", {"form": "sdmx-csv", "lang": "pt"}, {}),
    ("table.px", {}, {}),
    ("table.px", {"lang": "pt"}, {}),
    ("table.xlsx", {"tables": ["population"]}, {}),
    ("table.xlsx", {"lang": "pt"}, {"sheet": "População"}),
]


def read_back(path, **options):
    table = read_file(path, ReadOptions(**options)).content.observations
    assert set(table["measure"]) == {"population"}
    return set(table[["area", "year", "sex", "age_from", "value"]].itertuples(index=False))


def persons(database, run_id, scenario):
    query = "SELECT area, year, sex, age, persons FROM api.population WHERE run_id = %s"
    return set(database.rows(query + " AND scenario = %s", run_id, scenario))


@pytest.mark.parametrize(("name", "options", "reading"), FORMS)
def test_a_population_reads_back_as_the_stored_persons(made, exported, name, options, reading):
    path = exported(name, chosen={"scenarios": ["high"]}, **options)
    assert read_back(path, **reading) == persons(made, 1, "high")


@pytest.mark.parametrize("name", ["table.csv", "table.parquet", "table.json", "table.xlsx", "t.px"])
def test_one_of_several_scenarios_reads_back_with_a_filter(made, exported, name):
    path = exported(name, tables=["population"])
    assert read_back(path, filters={"scenario": "high"}) == persons(made, 1, "high")
    with pytest.raises(InputError, match="filter"):
        read_back(path)


@pytest.mark.parametrize("file", ["table.xlsx", "table.json", "table.csv", "table.px"])
def test_names_do_not_change_how_an_export_is_read(database, engine, exported, file):
    name = "Population of women on 1 January 2030, thousands"
    result = made_up.projection(scenarios=("central",))
    publish(engine, made_up.stored(engine, result, name=name), name)
    path = exported(file, name, database, tables=["population"])
    assert read_back(path) == persons(database, 1, "central")


def test_whole_persons_add_up_to_parents_and_to_the_indicators(archive, exported):
    run = (archive["projection"], archive.database)
    cells = pd.read_parquet(exported("cells.parquet", *run))
    totals = pd.read_parquet(exported("totals.parquet", *run, tables=["indicators"]))
    by_area = cells.pivot(index=["scenario", "year", "sex", "age"], columns="area", values="value")
    assert cells["value"].dtype == "int64"
    assert by_area["X"].equals(by_area["N"] + by_area["S"])
    keys = ["scenario", "area", "year"]
    wide = totals.query("sex == 'total'").pivot(index=keys, columns="indicator", values="value")
    assert (wide["population"] == cells.groupby(keys)["value"].sum()).all()
    assert wide["population"].equals(wide.filter(regex="^population_(0|15|65)_").sum(axis=1))
    assert (wide["net_migration"].dropna() % 1 == 0).all()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_run_gives_a_workbook_with_what_it_is_for(archive, exported, kind):
    wanted = {"Population", "Total population", "Ageing index"}
    if "backtest" in kind:
        wanted = {"Accuracy"}
    elif kind == "derived":
        wanted = {"Derived quantities", "Households", "Economic dependency ratio"}
    elif kind == "simulation":
        wanted |= {"Q Total population", "Quantiles by age", "Probabilities of events"}
    year = 2026 if kind == "simulation" else 2020
    chosen = {} if "backtest" in kind else {"areas": ["X"], "years": [range(year, year + 1)]}
    path = exported("a.xlsx", archive[kind], archive.database, chosen)
    assert wanted | {"Table 1"} <= set(CalamineWorkbook.from_path(path).sheet_names)


@pytest.mark.parametrize(("kind", "table"), [("simulation", "quantiles"), ("backtest", "accuracy")])
def test_a_file_of_one_table_holds_what_the_run_is_for(archive, tmp_path, kind, table):
    done = run_here(archive.database, "export", archive[kind], "--output", tmp_path / "a.csv")
    stored = archive.database.column(
        f"SELECT value FROM api.{table} WHERE run_id = {archive[kind]}"
    )
    written = pd.read_csv(tmp_path / "a.csv", converters={"value": float})
    assert done.stdout == f"Wrote {tmp_path / 'a.csv'} (draft): {table}.\n"
    assert sorted(written["value"]) == sorted(stored)


def test_quantiles_by_age_have_the_labels_of_their_groups(archive, exported):
    run = (archive["simulation"], archive.database)
    table = pd.read_parquet(exported("a.parquet", *run, tables=["age_quantiles"]))
    assert {"0-4", "95-99", "100+"} <= set(table["age"])


def test_filters_keep_the_areas_levels_scenarios_and_years_that_they_name(made, tmp_path):
    path = tmp_path / "table.txt"
    filters = ("--area", "02", "--level", "country", "--year", "2020,2022", "--scenario", "high")
    run_here(made, "export", 1, "--output", path, "--format", "csv", *filters)
    table = pd.read_csv(path, dtype=str)
    assert [set(table[key]) for key in ("area", "year", "scenario")] == [
        {"X", "02"},
        {"2020", "2022"},
        {"high"},
    ]


def test_every_row_says_how_the_run_stands(database, engine, exported):
    def release(reference):
        (only,) = set(pd.read_csv(exported("table.csv", reference, database))["release"])
        return only

    first, second = made_up.stored(engine), made_up.stored(engine, spec={"synthetic": True})
    assert (release(first), release(second)) == ("draft", "draft, synthetic data")
    publish(engine, first, "old")
    assert release(first) == "old"
    publish(engine, second, "new", supersedes="old")
    publish(engine, second, "later", at=datetime(2999, 3, 31, 10, tzinfo=UTC))
    assert release("later") == "later (under embargo until 2999-03-31 10:00 UTC), synthetic data"
    assert release("old") == "old (superseded)"
    withdraw(engine, "new")
    assert release("new") == "new (withdrawn), synthetic data"


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.xls", {}, "does not say its format"),
        ("a.csv", {"form": "xlsx"}, "names a csv file"),
        ("a.xlsx", {"dialect": "excel-pt"}, "is for CSV"),
        ("a.csv", {"tables": ["population", "components"]}, "holds one table"),
        ("a.csv", {"tables": ["quantiles"]}, 'no table "quantiles" in run 1'),
        ("a.json", {"tables": ["notes"]}, "only figures"),
        ("a.px", {"tables": ["areas"]}, "only figures"),
        ("a.px", {"form": "sdmx-csv"}, "names a px file"),
        ("a.csv", {"chosen": {"areas": ["1"]}}, 'Did you mean "01"'),
        ("a.csv", {"chosen": {"scenarios": ["low"]}}, 'no scenario "low"'),
        ("a.csv", {"chosen": {"years": [range(2030, 2031)]}}, "no figures for 2030"),
        ("a.csv", {"tables": ["components"], "chosen": {"years": [range(2020, 2021)]}}, "no row"),
    ],
)
def test_what_cannot_be_exported_is_refused(exported, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        exported(name, **options)
    assert not list(tmp_path.iterdir())


def test_altered_figures_are_not_exported(database, engine, exported):
    made_up.stored(engine)
    database.tamper("UPDATE store.surface SET value[1][1] = 0")
    with pytest.raises(CoorteError, match="do not match their recorded hash"):
        exported("a.csv", 1, database)
