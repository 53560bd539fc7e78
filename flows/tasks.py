"""How a step of a job, and what it says, reach Prefect."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Final, ParamSpec, TypeVar

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext, TaskRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.runtime import flow_run

from engine.core.errors import PassingError
from flows.console import say, stamped
from flows.handover import Done, handed_over
from flows.options import Options

DRAIN_SECONDS: Final = 20
PLAIN: Final[dict[str, Any]] = {"cache_policy": NO_CACHE, "persist_result": False, "retries": 0}
"""Of a task, whatever Prefect's settings say. Results belong in the database, and only a whole
attempt can be repeated: a step has already written in the job's journal."""

P = ParamSpec("P")
T = TypeVar("T")


def named_task(name: str, function: Callable[..., Any], **options: Any) -> Task[..., Any]:
    return Task(function, name=name, task_run_name=name, **PLAIN | options)


def step(name: str, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """Call a function as a task. Prefect sees neither its arguments nor its value, since it would
    copy their tables, and keep them in memory long after the step."""
    calls: list[Callable[[], T]] = [partial(function, *args, **kwargs)]
    if done := handed_over().done.pop(name, None):
        calls = [partial(_done_by_the_command, done)]
    values: list[T] = []
    named_task(name, lambda: values.append(calls.pop()()))()
    return values.pop()


def _done_by_the_command(done: Done) -> Any:
    """The command took this step while the servers started. The times are those of that work."""
    context = TaskRunContext.get()
    assert context is not None
    run: Any = context.task_run
    run.start_time = run.expected_start_time = done.start
    run.end_time, run.total_run_time = done.end, done.end - done.start
    return done.value


def retried(name: str, function: Callable[..., Any], options: Options) -> Task[..., Any]:
    """A task that is tried again after a passing fault, with waits that double."""
    return named_task(
        name,
        function,
        retries=options.retries,
        retry_delay_seconds=[options.retry_seconds * 2**n for n in range(options.retries)] or 0,
        retry_condition_fn=_may_pass,
    )


def _may_pass(task: Any, run: Any, state: State[Any]) -> bool:
    if passing := isinstance(state.data, PassingError):
        announce(f"a fault that may pass: {state.data}")
        progress(f"A fault that may pass: {state.data}")
    return passing


@contextmanager
def failure_logged() -> Iterator[None]:
    """The cause goes to the flow run's log, and to that of `coorte serve`."""
    try:
        yield
    except Exception as error:
        get_run_logger().error("%s", error)
        announce(f"failed: {error}")
        raise


def name_flow_run(name: str) -> None:
    with get_client(sync_client=True) as client:
        client.set_flow_run_name(flow_run.id, name)


def progress(message: str) -> None:
    get_run_logger().info("%s", message)
    if not is_scheduled():
        say(message)


def announce(message: str) -> None:
    """What the log of `coorte serve` should hold of a scheduled run."""
    if is_scheduled():
        spec = flow_run.parameters.get("spec")
        say(stamped(f"{Path(spec).name if spec else flow_run.flow_name}: {message}"))


def is_scheduled() -> bool:
    """Without asking the server, whose absence must not stop a job that is under way."""
    context = FlowRunContext.get()
    deployed = context and context.flow_run and context.flow_run.deployment_id
    return bool(deployed) or handed_over().scheduled


def send_logs() -> None:
    """Wait until the server has the logs and events of the flows that ran in this process."""
    APILogWorker.drain_all(DRAIN_SECONDS)
    EventsWorker.drain_all(DRAIN_SECONDS)
