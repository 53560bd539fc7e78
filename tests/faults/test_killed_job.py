"""A job that is killed or interrupted leaves a failed run, and nothing by halves."""

import signal
import sys
from contextlib import suppress

import psutil
import pytest

from tests.flows.jobs import INPUTS, datasets, runs, runs_with_figures, stalled, statuses, write_job
from tests.processes import eventually, is_gone

AT_WORK = """
import signal, sys, types
from flows.killed import trace
trace(None, types.SimpleNamespace(id=sys.argv[1]), None)
print("at work", file=sys.stderr, flush=True)
signal.pause()
"""


@pytest.mark.parametrize(
    ("step", "number"),
    [
        ("loading", signal.SIGKILL),
        ("fitting", signal.SIGKILL),
        ("storing", signal.SIGKILL),
        ("loading", signal.SIGINT),
        ("fitting", signal.SIGINT),
        ("storing", signal.SIGINT),
        ("storing", signal.SIGTERM),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_an_ended_job_fails_cleanly_and_the_next_one_works(
    start_coorte, coorte_here, database, prefect, tmp_path, step, number
):
    spec = write_job(tmp_path, "projection" if step == "fitting" else "estimate")
    with stalled(database, "loading" if step == "loading" else "storing") as stopped:
        job = start_coorte("run", spec, "--json")
        if step == "fitting":
            job.until_it_says("Fitting mortality")
        else:
            job.until(stopped)
        assert statuses(database) == ["running"]
        status = job.end(number)

    eventually(lambda: statuses(database) == ["failed"])
    (run,) = runs(database)
    assert (job.stdout, runs_with_figures(database)) == ("", [])
    assert datasets(database) == (0 if step == "loading" else len(INPUTS))
    if number == signal.SIGKILL:
        assert run.cause.startswith("Abandoned")
    else:
        assert (status, run.cause) == (128 + number, "The job was interrupted.")
        assert "Traceback" not in job.stderr
        assert prefect.flow_run(run.flow_run_id)["state_type"] == "CRASHED"

    assert coorte_here("run", write_job(tmp_path)).returncode == 0
    assert statuses(database) == ["failed", "finished"]
    assert (runs_with_figures(database), datasets(database)) == ([2], len(INPUTS))
    assert [prefect.flow_run(each.flow_run_id)["state_type"] for each in runs(database)] == [
        "CRASHED",
        "COMPLETED",
    ]
    tasks = prefect.of_flow_run("task_runs", run.flow_run_id)
    assert "RUNNING" not in [task["state_type"] for task in tasks]


def test_the_home_s_server_finds_a_killed_job_by_itself_and_leaves_a_live_one(
    prefect, prefect_home, background
):
    """Each stands for a flow run's process, whether a command or a schedule started it."""
    flow = prefect.ask("POST", "flows/", name="killed")["id"]
    ids = [
        prefect.ask("POST", "flow_runs/", flow_id=flow, state={"type": "RUNNING"})["id"]
        for _ in range(2)
    ]
    env = {"COORTE_HOME": prefect_home}
    killed, alive = (background(sys.executable, "-c", AT_WORK, each, env=env) for each in ids)
    for process in (killed, alive):
        process.until_it_says("at work")
    killed.end(signal.SIGKILL)
    assert "was killed" in prefect.ended(ids[0])["state"]["message"]
    assert prefect.flow_run(ids[1])["state_type"] == "RUNNING"


def test_a_job_killed_with_its_scheduler_is_not_shown_as_running(
    start_coorte, coorte_here, job_environment, database, prefect, tmp_path
):
    write_job(tmp_path)
    (tmp_path / "schedules.toml").write_text(
        '[[schedule]]\nname = "doomed"\nspec = "estimate.toml"\ncron = "0 6 1 1 *"'
    )
    with stalled(database, "storing") as stopped:
        serve = start_coorte("serve", env=job_environment | {"PREFECT_RUNNER_POLL_FREQUENCY": 1})
        serve.until_it_says("Serving")
        deployment = prefect.ask("GET", "deployments/name/estimate/doomed")["id"]
        soon = {"type": "SCHEDULED"}
        fired = prefect.ask("POST", f"deployments/{deployment}/create_flow_run", state=soon)["id"]
        serve.until(stopped)
        parent = psutil.Process(serve.process.pid)
        family = [parent, *parent.children(recursive=True)]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        eventually(lambda: all(map(is_gone, family)))
    assert prefect.flow_run(fired)["state_type"] == "RUNNING"
    assert "its last run crashed" in coorte_here("status").stdout
