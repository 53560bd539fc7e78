import tomllib
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from engine.spec.editions import EDITIONS
from flows import steps
from sources.spec_file import read_spec
from tests.engine.made_up import REGIONS, country, supplied_future, table_of
from tests.shapes import geojson, square

SPEC = Path("projection.toml")
tables = cache(lambda: country(first_year=2005))


@pytest.fixture
def init(command, tmp_path, monkeypatch):
    """Writes the named tables as files, and runs the command on them."""
    monkeypatch.chdir(tmp_path)

    def run(*options, **files):
        for name, table in files.items():
            table.to_csv(f"{name}.csv", index=False)
        return command("", "init", *(f"{name}.csv" for name in files), *options)

    return run


def nation(*names):
    return {name: tables()[name].query("area == 'X'") for name in names}


def prepared():
    return steps.prepare_job(steps.read_job(read_spec(SPEC), Path(), print), print)


def test_the_spec_of_a_history_is_of_the_newest_edition_and_runs(init):
    done = init(**nation("population", "deaths", "births"))
    assert done.returncode == 0
    assert "MISSING: Migration" in done.stdout
    job = prepared()
    assert (job.spec.defaults, job.spec.base_year) == (max(EDITIONS), 2020)
    assert job.compute().blocks["population"].years[-1] == 2070


def test_many_areas_with_moves_between_them_are_a_projection_that_uses_those(init, monkeypatch):
    monkeypatch.setattr("coorte.starting.plan._MOST_REGIONS", 1)
    moves = pd.DataFrame({"origin": ["N", "S"], "destination": ["S", "N"], "value": 900})
    history = {name: tables()[name] for name in ("areas", "population", "deaths", "births")}
    done = init(**history, moves=moves.assign(year=2020))
    assert "MISSING: International migration" in done.stdout
    assert tomllib.loads(SPEC.read_text())["kind"] == "projection"
    assert "not used" not in done.stdout


def test_a_file_is_never_overwritten(init):
    SPEC.write_text("mine")
    done = init(**nation("population"))
    assert (done.returncode, SPEC.read_text()) == (2, "mine")


def test_what_is_missing_is_said_in_the_spec_too(init):
    done = init(**nation("population"))
    for text in done.stdout, SPEC.read_text():
        assert "MISSING: Deaths" in text
        assert "It does not run yet" in text


def test_a_newer_population_that_cannot_be_the_base_is_named(init):
    files = nation("population", "deaths")
    done = init(population=files["population"], deaths=files["deaths"].query("year <= 2017"))
    assert prepared().spec.base_year == 2018
    assert "from 2020, which is refused" in done.stdout


def test_a_gap_in_the_history_is_left_behind(init):
    files = nation("population", "deaths")
    done = init(population=files["population"], deaths=files["deaths"].query("year != 2007"))
    assert prepared().spec.data.first_year == 2008
    assert "CHECK: data.first_year" in done.stdout


def test_regions_without_deaths_are_small_areas(init):
    init(areas=table_of(REGIONS), population=tables()["population"])
    assert prepared().spec.kind == "small-areas"


def test_regions_without_their_table_stay_in_the_spec_which_asks_for_it(init):
    done = init(population=tables()["population"])
    assert "in no table of areas" in done.stdout
    assert "MISSING: A population" not in done.stdout
    assert read_spec(SPEC).spec.base_year == 2020


def test_tables_after_the_population_make_a_replay_whose_open_choices_can_be_taken(init):
    people, future = supplied_future()
    assert "by the age reached" in init(people=people, future=future).stdout
    SPEC.write_text(SPEC.read_text().replace("# table_ages", "table_ages"))
    assert "fertility_rates_by_age_reached" in prepared().compute().blocks


def test_of_two_files_that_disagree_the_older_is_left_out_with_the_reason(init):
    files = nation("population", "deaths")
    older = files["population"].query("year < 2015").assign(value=lambda rows: rows["value"] + 1)
    done = init(older=older, **files)
    assert "LEFT OUT: older.csv" in done.stdout
    assert [each.path for each in prepared().spec.inputs] == ["population.csv", "deaths.csv"]


def test_an_open_question_gets_a_line_for_each_answer_and_an_answer_settles_it(init):
    files = {
        name: table.drop(columns=["measure", "area"])
        for name, table in nation("population", "deaths").items()
    }
    done = init("--output", "open.toml", **files)
    assert 'CHECK: deaths.csv: measure = "deaths"' in done.stdout
    text = Path("open.toml").read_text()
    assert len(tomllib.loads(text)["inputs"]) == 1
    offered = tomllib.loads(text.replace("# { path", "{ path").split("\n]")[0] + "\n]")["inputs"]
    assert {"12-31", "01-01"} <= {each.get("reference_date") for each in offered}

    init("--reference-date", "12-31", **files)
    assert [each.reference_date for each in prepared().spec.inputs] == ["12-31", None]


def test_an_option_that_no_file_asks_for_is_refused(init):
    done = init("--scale", "1000", **nation("population"))
    assert (done.returncode, SPEC.exists()) == (2, False)


def test_odd_names_stay_text_and_paths_are_relative_to_the_spec(init):
    Path("specs").mkdir()
    name = 'popul"ação #1\nkind'
    init("--output", "specs/first.toml", **{name: nation("population")["population"]})
    assert read_spec(Path("specs/first.toml")).spec.inputs[0].path == f"../{name}.csv"


@pytest.mark.parametrize(("code", "used"), [("N", True), ("elsewhere", False)])
def test_shapes_are_taken_if_they_match_the_areas(init, code, used):
    Path("map.geojson").write_text(geojson(**{code: square(0, 0)}))
    done = init("map.geojson", areas=table_of(REGIONS), population=tables()["population"])
    assert (prepared().shapes is not None) == used
    assert ("LEFT OUT: map.geojson: no property holds" in done.stdout) != used
