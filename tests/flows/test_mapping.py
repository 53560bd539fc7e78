"""Where the batches of a job are computed never changes its figures."""

import json
import operator
import os
import signal
import weakref

import numpy as np
import psutil
import pytest

from db.results import result_hash
from engine.core.errors import CoorteError
from engine.jobs.kinds import compute
from engine.jobs.simulation.paths import BATCH
from flows.provenance import numerical_versions
from flows.steps import read_job
from flows.workers import Work
from sources.spec_file import read_spec
from tests.flows.jobs import runs, runs_with_figures, statuses, write_job
from tests.processes import closed_port, eventually, program

BATCHES = 5
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
DIE_WITH_A_RESULT = """
import os, signal
from distributed import WorkerPlugin

class Doom(WorkerPlugin):
    def transition(self, key, start, finish, **more):
        if (start, finish) == ("executing", "memory"):
            os.kill(os.getpid(), signal.SIGKILL)

async def dask_setup(worker):
    await worker.plugin_add(Doom(), name="doom")
"""


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulation")
    return write_job(folder, "simulation", f"paths = {(BATCHES - 1) * BATCH + 10}")


@pytest.fixture(scope="module")
def in_one_process(spec):
    job = read_job(read_spec(spec), spec.parent, print)
    inputs = [each for source in job.sources for each in source.inputs]
    return result_hash(compute(job.file.spec, inputs))


@pytest.fixture
def task_map(flows_here):
    """Applies a function to items inside a flow."""
    from prefect import flow

    from flows.mapping import TaskMap

    def mapped(function, items, **where):
        @flow(name="mapping", persist_result=False)
        def mapping():
            with TaskMap(**where) as tasks:
                return list(tasks(function, items))

        return mapping()

    return mapped


def test_batches_on_the_local_cores_are_prefect_tasks(
    coorte_here, database, prefect, spec, in_one_process
):
    done = coorte_here("run", spec, "--workers", 2)
    assert done.returncode == 0, done.stderr
    (run,) = runs(database)
    assert run.result_hash == in_one_process
    expected = {f"batch {number} of {BATCHES}" for number in range(1, BATCHES + 1)}

    def completed():
        tasks = prefect.of_flow_run("task_runs", run.flow_run_id)
        return {task["name"] for task in tasks if task["state_type"] == "COMPLETED"}

    eventually(lambda: expected <= completed())


def test_no_more_workers_start_than_memory_holds_and_none_outlives_its_map(flows_here):
    from prefect import flow

    from flows.mapping import TaskMap
    from flows.tasks import step

    @flow(name="mapping", persist_result=False)
    def mapping():
        with TaskMap(workers=2) as tasks:
            tasks.expect(1e15, 0)
            assert set(tasks(operator.call, [os.getpid] * 2)) == {os.getpid()}
            for _ in range(2):
                workers = step("map", list, tasks(operator.call, [os.getpid] * 2))
                assert not any(map(psutil.pid_exists, workers))
        kept = weakref.ref(step("copy", np.copy, np.ones(3)))
        assert kept() is None

    mapping()


@pytest.mark.parametrize("workers", [1, 2])
def test_prefect_keeps_no_result_of_a_batch(flows_here, workers):
    from prefect import flow

    from flows.mapping import TaskMap

    @flow(name="keeping", persist_result=False)
    def keeping():
        with TaskMap(workers) as tasks:
            parts = list(map(weakref.ref, tasks(np.ones, [3, 3])))
            assert [part() is None for part in parts] == [True, True]

    keeping()


def test_a_step_fails_with_its_own_error_where_prefect_retries_tasks_by_default(flows_here):
    from prefect import flow
    from prefect.settings import temporary_settings

    from flows.tasks import step

    @flow(name="failing", persist_result=False)
    def failing():
        step("divide", operator.truediv, 1, 0)

    with temporary_settings({"tasks.default_retries": 1}), pytest.raises(ZeroDivisionError):
        failing()


def test_a_dask_worker_killed_midway_changes_nothing(
    coorte_here, background, database, spec, in_one_process, tmp_path
):
    contact = tmp_path / "scheduler.json"
    (tmp_path / "doom.py").write_text(DIE_WITH_A_RESULT)
    dask = {"DASK_TEMPORARY_DIRECTORY": tmp_path, "PREFECT_HOME": tmp_path, "DO_NOT_TRACK": 1}
    common = (*LOOPBACK, "--scheduler-file", contact)
    background(program("dask"), "scheduler", *common, "--port", 0, env=dask)
    sound, doomed = (
        background(program("dask"), "worker", *common, "--no-nanny", "--nthreads=1", *own, env=dask)
        for own in ((), ("--preload", "doom.py"))
    )
    for worker in (sound, doomed):
        worker.until_it_says("Registered to")

    done = coorte_here("run", spec, "--dask", json.loads(contact.read_text())["address"])
    assert done.returncode == 0, done.stderr
    assert (doomed.process.poll(), sound.process.poll()) == (-signal.SIGKILL, None)
    assert [run.result_hash for run in runs(database)] == [in_one_process]


def test_a_scheduler_that_does_not_answer_fails_the_run(coorte_here, database, spec, monkeypatch):
    monkeypatch.setattr("flows.cluster.CONNECT_SECONDS", 0.2)
    with closed_port() as port:
        done = coorte_here("run", spec, "--dask", f"tcp://127.0.0.1:{port}")
    assert (done.returncode, statuses(database), runs_with_figures(database)) == (1, ["failed"], [])
    assert "does not answer" in done.stderr


def test_a_local_worker_that_dies_is_a_clear_failure(task_map):
    with pytest.raises(CoorteError, match="A worker process died"):
        task_map(os._exit, [1, 1], workers=2)


def test_a_worker_with_other_libraries_computes_nothing():
    with pytest.raises(CoorteError, match="another version of numpy"):
        Work(abs, -1, numerical_versions() | {"numpy": "0.1"})()
