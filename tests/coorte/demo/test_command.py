import re
import shlex
from pathlib import Path

from db.vintages import vintages
from tests.flows.jobs import edit, statuses, write_job


def test_the_demo_publishes_a_projection_and_its_suggestions_work(coorte_here, database, engine):
    done = coorte_here("demo")
    assert done.returncode == 0, done.stderr
    assert "The data are synthetic" in done.stdout
    assert [(each.vintage, each.status) for each in vintages(engine)] == [("demo", "current")]
    report = Path(done.stdout.splitlines()[-1].partition(": ")[2])
    assert "Exemplia" in report.read_text()

    lines = re.findall(r"^    \S*coorte (.*)", done.stdout, re.MULTILINE)
    commands = [shlex.split(line.replace("NEW_RUN_ID", "1")) for line in lines]
    specs = {Path(words[1]) for words in commands if words[0] == "run"}
    assert specs == set(Path("coorte-demo").glob("*.toml"))
    reading = [words for words in commands if words[0] not in ("run", "up")]
    assert [coorte_here(*words).returncode for words in reading] == [0, 0, 0]

    spec = Path("coorte-demo/projection.toml")
    spec.write_text(re.sub(r"^# (\[|targets)", r"\1", spec.read_text(), flags=re.MULTILINE))
    assert "total_fertility_rate = 1.8" in coorte_here("run", spec, "--dry-run").stdout


def test_the_demo_again_publishes_only_what_is_new_and_synthetic(
    coorte_here, database, engine, folder
):
    spec = write_job(folder, more="synthetic = true").replace(folder / "projection.toml")
    for _ in range(2):
        assert 'published as "demo"' in coorte_here("demo").stdout
    edit(spec, "end_year = 2020", "end_year = 2019")
    assert 'published as "demo-2"' in coorte_here("demo").stdout
    edit(spec, "synthetic = true", "")
    assert "Nothing was published" in coorte_here("demo").stdout
    assert statuses(database) == ["finished"] * 3
    assert [(each.run_id, each.status) for each in vintages(engine)] == [
        (1, "superseded"),
        (2, "current"),
    ]


def test_a_folder_that_cannot_be_made_is_bad_usage(coorte_here, tmp_path):
    (tmp_path / "taken").touch()
    done = coorte_here("demo", "--folder", "taken")
    assert done.returncode == 2
    assert "Name another place with --folder" in done.stderr
