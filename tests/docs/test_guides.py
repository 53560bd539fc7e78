"""Every page is followed as written, on the demo's data, and then does what it says."""

import re
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from db.vintages import vintages
from tests.databases import run_coorte
from tests.docs.blocks import PAGES, blocks
from tests.docs.reader import Reader

GUIDES = {
    name: steps
    for name, page in PAGES.items()
    if (steps := [block for block in blocks(page) if block.is_run])
}


@pytest.fixture(scope="module")
def demo(postgres, prefect, tmp_path_factory):
    """What `coorte demo` says and leaves. Each test gets a copy of the folder and the database."""
    place = tmp_path_factory.mktemp("guides")
    with postgres.fresh() as database:
        settings = {"COORTE_DATABASE_URL": database.url(), "COORTE_HOME": place / "home"}
        done = run_coorte("demo", settings=settings | prefect.settings, cwd=place)
        assert done.returncode == 0, done.stderr
        yield SimpleNamespace(said=done.stdout, folder=place / "coorte-demo", database=database)


@pytest.fixture
def database(postgres, demo):
    with postgres.fresh(template=demo.database.name) as copy:
        yield copy


def test_the_demo_publishes_a_projection_and_its_suggestions_work(demo, engine, coorte_here):
    assert "The data are synthetic" in demo.said
    assert [(each.vintage, each.status) for each in vintages(engine)] == [("demo", "current")]
    shutil.copytree(demo.folder, "coorte-demo")
    assert "Exemplia" in Path(demo.said.splitlines()[-1].partition(": ")[2]).read_text()

    lines = re.findall(r"^    \S*coorte (.*)", demo.said, re.MULTILINE)
    commands = [shlex.split(line.replace("NEW_RUN_ID", "1")) for line in lines]
    specs = {Path(words[1]) for words in commands if words[0] == "run"}
    assert specs == set(Path("coorte-demo").glob("*.toml"))
    reading = [words for words in commands if words[0] not in ("run", "up")]
    assert [coorte_here(*words).returncode for words in reading] == [0, 0, 0]

    spec = Path("coorte-demo/projection.toml")
    spec.write_text(re.sub(r"^# (\[|targets)", r"\1", spec.read_text(), flags=re.MULTILINE))
    assert "total_fertility_rate = 1.8" in coorte_here("run", spec, "--dry-run").stdout


@pytest.mark.parametrize("name", GUIDES)
def test_a_guide_runs_as_written(name, demo, database, coorte_here, monkeypatch):
    folder = shutil.copytree(demo.folder, "coorte-demo")
    if not any("cd coorte-demo" in block.text for block in GUIDES[name]):
        monkeypatch.chdir(folder)
    reader = Reader(coorte_here, database)
    for block in GUIDES[name]:
        reader.follow(block)
    assert not reader.unused, "The page writes these files, and then runs nothing on them"
    if name in CLAIMS:
        CLAIMS[name](reader)


def indicator(reader, name, run_id):
    """The nation's, with a row a year and a column a scenario."""
    query = """SELECT year, scenario, value FROM api.indicators
               WHERE run_id = %s AND indicator = %s AND area = 'XM' AND sex = 'total'"""
    rows = pd.DataFrame(reader.database.rows(query, run_id, name))
    return rows.pivot(index="year", columns="scenario", values="value")


def the_exercise_meets_the_minutes(reader):
    warnings = "SELECT message FROM api.notes WHERE run_id = 3 AND severity = 'warning'"
    assert reader.database.column(warnings) == []
    net, people = indicator(reader, "net_migration", 3), indicator(reader, "population", 3)
    assert len(people.columns) == 8 + 9
    assert net.loc[2030:, "central"].to_numpy() == pytest.approx(12_000)
    assert (net["more"] - net["central"]).loc[2026:].to_numpy() == pytest.approx(10_000)
    fertility = indicator(reader, "total_fertility_rate", 3)
    assert fertility.loc[2050:, "central"].to_numpy() == pytest.approx(1.65)
    workers = indicator(reader, "population_15_64", 3)["same_workforce"]
    assert workers.max() - workers.min() < 0.1
    assert people.loc[2075, "five_million"] == pytest.approx(5e6)


def both_sums_count_everyone_once(reader):
    by_series, by_ine = reader.answers[:2]
    assert by_series == by_ine
    last = indicator(reader, "population", 1).loc[2075, "central"]
    assert int(by_series[-1].persons) == pytest.approx(last, abs=1)


def the_notebook_meets_its_target(reader):
    fertility = reader.names["results"].indicator("total_fertility_rate")
    assert fertility.loc[2050, "central"] == pytest.approx(1.8)
    assert len(reader.names["pyramid"]) == 5 * 2 * 101


def the_round_stores_five_runs_and_their_files(reader):
    runs = "SELECT status FROM api.runs WHERE name LIKE 'exemplia-%' AND run_id > 1"
    assert reader.database.column(runs) == ["finished"] * 5
    assert len(list(Path("out").iterdir())) == 5


def rebasing_adds_what_the_census_found(reader):
    before, after = (indicator(reader, "population", run).loc[2024, "central"] for run in (3, 5))
    revised = reader.answers[0][-1]
    assert (before, after) == pytest.approx((revised.provisional, revised.definitive), abs=1)
    assert after > before + 1000


CLAIMS = {
    "projection.md": the_exercise_meets_the_minutes,
    "sql.md": both_sums_count_everyone_once,
    "python.md": the_notebook_meets_its_target,
    "pipelines.md": the_round_stores_five_runs_and_their_files,
    "revision.md": rebasing_adds_what_the_census_found,
}
