"""Runs a flow for a command: checks the input while the servers start, then imports Prefect."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from db.connection import database
from db.home import home
from engine.core.errors import InputError, PassingError
from engine.core.machine import spare_address_space
from engine.core.observations import Received
from engine.spec.inputs import ReadOptions
from flows.addresses import completed
from flows.console import say, stamped
from flows.handover import HANDOVER, Handover, Outcome
from flows.killed import report_killed, watching
from flows.options import Options
from flows.orchestrator import Orchestrator
from flows.pipeline_file import read_pipeline
from flows.schedules import read_schedules
from flows.step_outcomes import PipelineError, StepOutcome
from flows.steps import prepare_job, read_files, read_job
from sources.spec_file import read_spec


def run_job(server: Orchestrator, spec: Path, data: Path | None, options: Options) -> Outcome:
    """Bad input is refused before there is a flow run, or anything in the database."""
    file, given = read_spec(spec), Handover()
    with ExitStack() as stack:
        try:
            job = given.ahead("read", read_job, file, data or spec.parent, say)
            given.ahead("prepare", prepare_job, job, say)
            stack.enter_context(database())
        except PassingError:
            if not options.retries:
                raise  # otherwise the flow meets the same fault, and waits for it to pass
        from flows.jobs import FLOWS

        try:
            with _reporting_to(server, given):
                FLOWS[file.spec.kind](spec.absolute(), data and data.absolute(), options)
        except PassingError as error:
            if given.outcome is None:
                raise
            say(f"Warning: the run is stored, but Prefect may not show it. {error}")
            return replace(given.outcome, reported=False)
    assert given.outcome is not None
    return given.outcome


def load_files(
    server: Orchestrator, paths: Sequence[Path], options: ReadOptions
) -> list[tuple[int, Received]]:
    """Each file with the id of its dataset."""
    given = Handover()
    files = given.ahead("read", read_files, paths, options, say)
    with database():
        from flows.jobs import load

        with _reporting_to(server, given):
            ids = load([path.absolute() for path in paths], options)
    return list(zip(ids, files, strict=True))


def run_pipeline(
    server: Orchestrator, spec: Path, data: Path | None, options: Options
) -> list[StepOutcome]:
    """What became of each step, whether or not all went well."""
    read_pipeline(spec)
    with database():
        from flows.pipelines import pipeline

        try:
            with _reporting_to(server, Handover()):
                return pipeline(spec.absolute(), data and data.absolute(), options)
        except PipelineError as error:
            return error.steps


def serve_schedules(server: Orchestrator, path: Path, options: Options) -> None:
    """A fault in the file of schedules or the database shows now, not at the first run.

    A faulty spec is served with the others, since it is read anew at every run.
    """
    schedules = read_schedules(path)
    for address in (address for each in schedules for address in each.notify):
        completed(address)
    faults = [f'Schedule "{each.name}": {fault}' for each in schedules if (fault := each.fault())]
    if len(faults) == len(schedules):
        raise InputError("\n".join(faults))
    for fault in faults:
        say(stamped(f"Warning: {fault} Its runs will fail until that is mended."))
    with database() as engine:
        from flows.serving import serve

        engine.dispose()  # or its connection would sit idle for as long as this serves
        with _reporting_to(server, Handover()), watching(server, home()):
            serve(path, schedules, options)


@contextmanager
def _reporting_to(server: Orchestrator, given: Handover) -> Iterator[None]:
    """A block in which flows can run. Their logs have reached the server when it ends."""
    import httpx

    from flows.tasks import send_logs

    spare_address_space()
    server.wait()
    report_killed(server, home())
    token, lost = HANDOVER.set(given), False
    try:
        yield
    except (httpx.HTTPError, RuntimeError) as error:
        # Prefect wraps the first failure to connect in a RuntimeError.
        cause = error if isinstance(error, httpx.HTTPError) else error.__cause__
        if not isinstance(cause, httpx.HTTPError):
            raise
        lost = True
        raise server.lost(type(cause).__name__) from None
    finally:
        HANDOVER.reset(token)
        if not lost:
            send_logs()
