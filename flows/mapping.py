"""`Context.map` as Prefect tasks, on the local cores or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import ExitStack, nullcontext
from functools import partial
from typing import Any

from prefect import task
from prefect.context import FlowRunContext, TaskRunContext
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from engine.core.errors import PassingError
from engine.core.machine import room_for
from flows.provenance import numerical_versions
from flows.tasks import PLAIN, progress
from flows.workers import Work, cores, process_pool

AHEAD = 2
"""Items in flight for each worker. It bounds the results that wait for an earlier one."""
WORKER_BYTES = 200e6
"""Of a worker process that holds nothing yet."""


@task(name="batch", task_run_name="batch {label}", **PLAIN)
def _batch(label: str, call: Callable[[], Any]) -> deque[Any]:
    """Pop the result: Prefect keeps what a task returns until the flow ends."""
    return deque([call()])


def _submit(runner: TaskRunner[Any], label: str, call: Callable[[], Any]) -> Any:
    """Prefect would send the enclosing step, with its arguments, to a cluster with every batch."""
    step = TaskRunContext.get()
    with step.model_copy(update={"task": _batch, "parameters": {}}) if step else nullcontext():
        return runner.submit(_batch, {"label": label, "call": call})


def _in_pool(pool: Executor, work: Work) -> Any:
    try:
        return pool.submit(work).result()
    except (BrokenExecutor, CancelledError):
        raise PassingError(
            "A worker process died, perhaps for want of memory. Try again with fewer --workers."
        ) from None


class TaskMap(ExitStack):
    """Applies a function to items, one task each, and yields the results in order.

    Nothing is started until there is something to map. A cluster serves every map of a job, but
    local workers end with each, so that the steps after it have their memory.
    """

    def __init__(self, workers: int | None = None, dask: str | None = None) -> None:
        super().__init__()
        self._size = self._asked = workers or cores()
        self._room: float | None = None
        self._dask = dask
        self._runner: TaskRunner[Any] | None = None
        self._pool: Executor | None = None

    def expect(self, each: float, besides: float) -> None:
        """See `Context.expect`. It has no bearing on a cluster."""
        self._room = room_for(WORKER_BYTES + each, besides)

    def __call__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        if not self._dask:
            self._size = self._local_size(len(items))
        # A partial is opaque to Prefect, which would otherwise walk through and copy the item.
        works = (
            (f"{number} of {len(items)}", Work(function, item, numerical_versions()))
            for number, item in enumerate(items, 1)
        )
        if not self._dask and min(self._size, len(items)) < 2:
            for label, work in works:
                yield _batch(label, partial(work)).pop()
            return
        waiting: deque[PrefectFuture[Any]] = deque()
        for label, work in works:
            runner = self._runner or self._start(function.__module__)
            call = partial(_in_pool, self._pool, work) if self._pool else partial(work)
            waiting.append(_submit(runner, label, call))
            if len(waiting) >= AHEAD * self._size:
                yield self._result(waiting.popleft())
        while waiting:
            yield self._result(waiting.popleft())
        if self._pool:
            self.close()
            self._runner = self._pool = None

    def _local_size(self, items: int) -> int:
        room, self._room = room_for(WORKER_BYTES) if self._room is None else self._room, None
        size = int(max(1, min(self._asked, room)))
        if size < min(self._asked, items):
            progress(f"There is memory for only {size} of {self._asked} workers")
        return size

    def _start(self, module: str) -> TaskRunner[Any]:
        if self._dask:
            from flows.cluster import cluster

            context = FlowRunContext.get()
            of_flow = [context.flow.fn.__module__] if context and context.flow else []
            self._runner, self._size = self.enter_context(cluster(self._dask, *of_flow, module))
        else:
            # Threads only keep Prefect's books; processes compute. These end first.
            self._runner = self.enter_context(ThreadPoolTaskRunner(self._size))
            self._pool = self.enter_context(process_pool(self._size))
        return self._runner

    def _result(self, future: PrefectFuture[Any]) -> Any:
        if self._dask:
            from flows.cluster import result_of

            return result_of(future).pop()
        return future.result().pop()
