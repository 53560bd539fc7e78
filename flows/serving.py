"""Registers schedules as Prefect deployments, and runs them as they fall due."""

import asyncio
import logging
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from prefect import Flow
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.exceptions import ObjectNotFound, TerminationSignal
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from db.home import home
from engine.core.errors import InputError
from flows import alerts
from flows.console import say, stamped
from flows.duties import back_up, export_public
from flows.jobs import flow_of
from flows.options import Options
from flows.pipeline_file import is_pipeline
from flows.pipelines import pipeline
from flows.schedules import Schedule
from flows.served import recorded


def _next_time(schedule: Schedule) -> datetime:
    """By the calendar that Prefect's scheduler uses."""
    try:
        cron = CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
        return asyncio.run(cron.get_dates(1))[0]
    except ValueError:
        raise InputError(
            f'Schedule "{schedule.name}": "{schedule.cron}" is not a cron expression, or never '
            'comes. Give minute, hour, day, month and weekday: "0 6 * * 1" is every Monday at '
            "06:00."
        ) from None


class _Forward(logging.Handler):
    """What the runner has to complain of, without tracebacks."""

    def emit(self, record: logging.LogRecord) -> None:
        say(stamped(record.getMessage()))


def _duty(schedule: Schedule, options: Options) -> tuple[Flow[..., Any], dict[str, Any]]:
    """A schedule's flow, and its parameters."""
    own = {"retries": schedule.retries, "retry_seconds": schedule.retry_seconds}
    given = schedule.model_dump(mode="json")
    given["options"] = options.model_copy(update=own | {"skip_unchanged": True}).model_dump()
    flow: Flow[..., Any]
    if schedule.spec:
        flow = pipeline if is_pipeline(schedule.spec) else flow_of(schedule.spec)
    else:
        flow = back_up if schedule.backup else export_public
    return flow, {key: given[key] for key in flow.parameters.properties if key in given}


def _drop_waiting_firings(deployment: str) -> None:
    """Prefect keeps those whose time has passed, and would run them with their old parameters.

    One that a killed `serve` had just taken would be pending for ever.
    """
    waiting = FlowRunFilter.model_validate(
        {
            "state": {"type": {"any_": ["SCHEDULED", "PENDING"]}},
            "tags": {"all_": ["auto-scheduled"]},
        }
    )
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        known = client.read_deployment_by_name(deployment)
        own = DeploymentFilter.model_validate({"id": {"any_": [known.id]}})
        while firings := client.read_flow_runs(flow_run_filter=waiting, deployment_filter=own):
            for firing in firings:
                with suppress(ObjectNotFound):
                    client.delete_flow_run(firing.id)


def _runner() -> Runner:
    """One job at a time: each may use every core, and must see what the one before it stored.

    Its scratch goes in the home. Prefect would put it in /tmp/runner_storage, which only the
    first account to make that folder can use.
    """
    usual, tempfile.tempdir = tempfile.tempdir, str(home())
    try:
        return Runner(name="coorte", limit=1)
    finally:
        tempfile.tempdir = usual


def serve(path: Path, schedules: Sequence[Schedule], options: Options) -> None:
    """Until interrupted, which pauses the schedules."""
    logging.getLogger("prefect.runner").addHandler(_Forward(logging.WARNING))
    times = [_next_time(schedule) for schedule in schedules]  # all sound before any is set
    runner, deployed = _runner(), {}
    for schedule, time in zip(schedules, times, strict=True):
        flow, parameters = _duty(schedule, options)
        _drop_waiting_firings(f"{flow.name}/{schedule.name}")
        deployment_id = runner.add_flow(
            flow,
            name=schedule.name,
            schedule=Cron(schedule.cron, timezone=schedule.timezone),
            paused=False,
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployed[str(deployment_id)] = schedule
        when = f"{time:%Y-%m-%d %H:%M} in {schedule.timezone}"
        say(stamped(f"Serving {flow.name}/{schedule.name}. Its next run is on {when}."))
    alerts.watch(deployed)
    with recorded(path, deployed), suppress(KeyboardInterrupt, TerminationSignal):
        asyncio.run(runner.start())
