import json

import pandas as pd
import pytest

from tests.flows.jobs import PIPELINE, edit, runs, write_pipeline

MORE = """
[[step]]
name = "load"
load = ["births.csv"]

[[step]]
name = "again"
spec = "aside/estimate.toml"
after = ["load"]
outputs = ["out/run-{run}.html", { path = "out/none.csv", table = "absent" }]
"""


def steps_of(done):
    return {step["name"]: step for step in json.loads(done.stdout)["steps"]}


def statuses(done):
    return [step["status"] for step in steps_of(done).values()]


def test_a_failed_step_stops_only_what_needs_it_and_a_rerun_resumes(
    coorte_here, database, prefect, tmp_path
):
    pipeline = write_pipeline(tmp_path, MORE)
    sound = (tmp_path / "births.csv").read_text()
    (tmp_path / "births.csv").write_text("nonsense")
    done = coorte_here("run", pipeline, "--json")
    assert statuses(done) == ["failed", "stored", "skipped", "failed", "skipped"], done.stderr
    assert done.returncode == 2
    assert "births.csv" in steps_of(done)["first"]["errors"][0]
    assert not (tmp_path / "out").exists()

    (tmp_path / "births.csv").write_text(sound)
    done = coorte_here("run", pipeline, "--json")
    assert statuses(done) == ["stored", "unchanged", "stored", "loaded", "unchanged"], done.stdout
    steps = steps_of(done)
    assert "none.csv was not written" in steps["again"]["errors"][0]
    assert done.returncode == 2
    assert "aside" in (tmp_path / "out" / f"run-{steps['aside']['run_id']}.html").read_text()
    assert set(pd.read_csv(tmp_path / "out" / "second.csv")["year"]) == {2020}
    assert database.rows("TABLE api.vintages") == []

    second = runs(database)[-1]
    assert prefect.flow_run(second.flow_run_id)["parent_task_run_id"]
    shown = coorte_here("show", second.run_id, "--extract", "evidence").stdout
    assert f"step first: run {steps['first']['run_id']}" in shown
    assert (tmp_path / "evidence" / "later" / "deaths.csv").exists()
    assert coorte_here("verify", second.run_id).returncode == 0


def test_a_failure_is_mended_when_its_input_is_put_back(coorte_here, database, tmp_path):
    pipeline, births = write_pipeline(tmp_path), tmp_path / "aside" / "births.csv"
    pipeline.write_text(
        'kind = "pipeline"\nname = "round"\nstep = [{ name = "a", spec = "aside/estimate.toml" }]'
    )
    sound = births.read_text()
    for text, problems in ((sound, 0), ("nonsense", 1), (sound, 0), ("nonsense", 1)):
        births.write_text(text)
        coorte_here("run", pipeline)
        assert len(json.loads(coorte_here("status", "--json").stdout)["problems"]) == problems
    assert [run.status for run in runs(database)] == ["finished", "failed", "failed"]


def test_a_dry_run_names_each_faulty_step_and_stores_nothing(coorte_here, database, tmp_path):
    pipeline = write_pipeline(tmp_path)
    assert statuses(coorte_here("run", pipeline, "--dry-run", "--json")) == ["valid"] * 3
    edit(tmp_path / "second.toml", '"first"', '"frist"')
    (tmp_path / "aside" / "deaths.csv").unlink()
    done = coorte_here("run", pipeline, "--dry-run")
    assert done.returncode == 2
    assert 'Did you mean "first"?' in done.stdout
    assert "aside: failed." in done.stdout
    assert runs(database) == []


def test_a_spec_that_takes_a_step_does_not_run_alone(coorte_here, tmp_path):
    write_pipeline(tmp_path)
    done = coorte_here("run", "second.toml")
    assert done.returncode == 2
    assert "needs a pipeline" in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"aside"', '"first"', 'two steps are named "first"'),
        ('spec = "second.toml"', 'spek = "second.toml"', 'line 15: unknown key "step[3].spek"'),
        ('spec = "estimate.toml"', "", "exactly one of spec and load"),
        ('"estimate.toml"', '"estimate.toml"\nafter = ["second"]', "not an earlier step"),
        ('"estimate.toml"', '"estimate.toml"\noutputs = ["out/second.csv"]', "two outputs"),
        (".csv", ".pdf", "with one of .html"),
        (".csv", ".html", "year is for exports"),
        ('"round"', "round", "not valid TOML"),
    ],
)
def test_a_faulty_pipeline_is_refused_whole(coorte_here, database, tmp_path, old, new, words):
    (tmp_path / "round.toml").write_text(PIPELINE.replace(old, new, 1))
    done = coorte_here("run", "round.toml")
    assert done.returncode == 2
    assert words in done.stderr
    assert runs(database) == []
