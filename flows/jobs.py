"""The Prefect flows: a job, under the name of each kind, and one that only loads files."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Final

from prefect import Flow, flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run

from db.connection import database
from db.datasets import store_datasets
from db.results import load_result
from db.runs import fail_run, finish_run, latest_with_fingerprint
from db.standing import record_recovery
from engine.core.errors import CoorteError
from engine.jobs.kind import Context, JobSpec
from engine.jobs.kinds import KIND_NAMES
from engine.spec.inputs import ReadOptions
from flows import alerts, killed, steps
from flows.handover import Outcome, handed_over
from flows.mapping import TaskMap
from flows.options import Options
from flows.summary import summarise
from flows.tasks import announce, failure_logged, name_flow_run, progress, retried, step
from flows.watched import WATCHED
from sources.spec_file import SpecFile, declared_kind, read_spec


@flow(**WATCHED)
def job(
    spec: Path,
    data: Path | None = None,
    options: Options | None = None,
    step_runs: dict[str, int] | None = None,
) -> int:
    """Load a spec's inputs, compute it and store one run. Nothing is published."""
    options = options or Options()
    attempts = retried("attempt", attempt, options)
    with failure_logged():
        outcome: Outcome = attempts(spec, data or spec.parent, options, step_runs or {})
    _report(outcome)
    alerts.await_review([outcome])
    return outcome.summary.run_id


FLOWS: Final = {kind: job.with_options(name=kind) for kind in KIND_NAMES}


def flow_of(spec: Path) -> Flow[..., int]:
    """The one named after the spec's kind. A spec without a known kind fails in the plain one."""
    return FLOWS.get(declared_kind(spec) or "", job)


def attempt(path: Path, folder: Path, options: Options, step_runs: dict[str, int]) -> Outcome:
    """One try at a job. Each is a new run, since a run ends with its connection to the database.

    The kind's `compute` names the steps between load and store, such as each fit and the check.
    """
    read = step("read", _read, path, folder, step_runs)
    spec, fingerprint, handover = read.file.spec, read.fingerprint(), handed_over()
    with database() as engine:
        if options.skip_unchanged and (same := latest_with_fingerprint(engine, fingerprint)):
            name_flow_run(f"unchanged from run {same}")
            record_recovery(engine, read.file.name, spec.name)
            summary = summarise(same, spec, load_result(engine, same))
            handover.outcome = Outcome(summary, flow_run.id, unchanged=True)
            return handover.outcome
        with steps.running(engine, read.file, flow_run.id, fingerprint) as run_id:
            name_flow_run(f"run {run_id}: {spec.name}")
            prepared = step("prepare", steps.prepare_job, read, progress)
            progress(f"Loading the inputs of run {run_id}")
            step("load", steps.store_inputs, engine, run_id, read.sources)
            with TaskMap(options.workers, options.dask) as batches:
                result = prepared.compute(Context(progress, batches, step, batches.expect))
            summary = summarise(run_id, spec, result)
            progress("Storing the run")
            step("store", finish_run, engine, run_id, result)
            handover.outcome = Outcome(summary, flow_run.id)
            return handover.outcome


def _read(path: Path, folder: Path, step_runs: dict[str, int]) -> steps.Job:
    """Read the spec and its inputs. A job that fails here must still show as a failed run."""
    handed_over().done.clear()  # what a command prepared was from an earlier reading
    file = SpecFile(path.name, b"", JobSpec(kind=str(flow_run.flow_name), name=path.stem))
    try:
        file = read_spec(path)
        return steps.read_job(file, folder, progress, step_runs)
    except Exception as error:
        with (
            suppress(CoorteError),
            database() as engine,
            steps.running(engine, file, flow_run.id) as run_id,
        ):
            fail_run(engine, run_id, str(error))
            name_flow_run(f"run {run_id}: {file.spec.name}")
        raise


def _report(outcome: Outcome) -> None:
    summary = outcome.summary
    get_run_logger().info(outcome.verdict)
    announce(outcome.verdict)
    if not outcome.unchanged:
        for warning in summary.warnings:
            get_run_logger().warning("%s", warning)
        key = re.sub(r"[^a-z0-9]+", "-", f"{summary.kind} {summary.name}".lower()).strip("-")
        create_markdown_artifact(summary.markdown(), key, summary.heading)


@flow(name="load", persist_result=False, on_running=[killed.trace])
def load(paths: list[Path], options: ReadOptions) -> list[int]:
    """Store files as datasets, all or none."""
    files = step("read", steps.read_files, paths, options, progress)
    with database() as engine:
        ids = step("load", store_datasets, engine, files)
    for received, dataset_id in zip(files, ids, strict=True):
        get_run_logger().info("%s is dataset %d.", received.name, dataset_id)
    return ids
