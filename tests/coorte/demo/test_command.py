from db.vintages import vintages
from tests.flows.jobs import edit, statuses, write_job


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
