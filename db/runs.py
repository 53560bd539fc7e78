"""A run's life: started, then finished or failed, and never changed again."""

import getpass
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Engine, func, insert, select, text, update

from db import tables
from db.late_causes import LateCause
from db.results import result_hash, store_result
from db.rights import sees_drafts
from db.sessions import own_session, storable, transaction
from engine.core.errors import CoorteError, InputError, suggestion
from engine.core.observations import DEFAULT_ROLE
from engine.core.results import Result

_run = tables.run.c


@dataclass(frozen=True)
class RunInput:
    """A dataset or an earlier run, as one run uses it."""

    name: str
    role: str = DEFAULT_ROLE
    priority: int = 0
    dataset_id: int | None = None
    run_id: int | None = None
    scenario: str | None = None


@dataclass(frozen=True)
class Run:
    """Everything about a run but its result."""

    run_id: int
    kind: str
    name: str
    status: Literal["running", "finished", "failed"]
    started_at: datetime
    finished_at: datetime | None
    started_by: str
    cause: str | None
    spec_name: str
    spec_raw: bytes
    spec: dict[str, Any]
    """Resolved, with its keys in their order."""
    versions: dict[str, str]
    seed: int | None
    fingerprint: str | None
    flow_run_id: str | None
    result_hash: str | None
    inputs: tuple[RunInput, ...]
    database_role: str | None = None
    """The login that ran it. Version 0.1 did not record it."""


def person() -> str:
    """Who is at work, as far as the system knows."""
    try:
        return storable(getpass.getuser())
    except (KeyError, OSError):
        return f"user {os.getuid()}"


@contextmanager
def start_run(
    engine: Engine,
    *,
    kind: str,
    name: str,
    spec_name: str,
    spec_raw: bytes,
    spec: Mapping[str, Any],
    versions: Mapping[str, str],
    seed: int | None = None,
    fingerprint: str | None = None,
    flow_run_id: str | None = None,
    inputs: Sequence[RunInput] = (),
) -> Iterator[int]:
    """Gives the id of a run that counts as running for as long as the block lasts.

    Call `finish_run` inside it. An exception fails the run with its cause. If the process dies,
    the lock of this session goes with it, and that is how the views know.
    """
    row = {
        "kind": kind,
        "name": name,
        "started_by": person(),
        "spec_name": storable(spec_name),
        "spec_raw": spec_raw,
        "spec": dict(spec),
        "versions": dict(versions),
        "seed": seed,
        "fingerprint": fingerprint,
        "flow_run_id": flow_run_id,
    }
    with own_session(engine) as session:
        with session.begin():
            session.execute(text("SET idle_session_timeout = 0"))
            session.execute(select(func.store.fail_abandoned_runs()))
            run_id, started_at = session.execute(
                insert(tables.run).values(row).returning(_run.run_id, _run.started_at)
            ).one()
            session.execute(select(func.store.hold_run(run_id)))
        cause = "The job ended without a result."
        with closing(LateCause(run_id, started_at)) as late:
            try:
                add_inputs(engine, run_id, inputs)
                yield run_id
            except BaseException as error:
                cause = _cause(error)
                raise
            finally:
                try:
                    fail_run(engine, run_id, cause)
                except CoorteError:  # until it is recorded, the run reads as abandoned
                    late.keep(cause)


def _cause(error: BaseException) -> str:
    if isinstance(error, CoorteError):
        return str(error)
    if isinstance(error, Exception):
        return f"{type(error).__name__}: {error}"
    return "The job was interrupted."


def add_inputs(engine: Engine, run_id: int, inputs: Sequence[RunInput]) -> None:
    """For a run that was started before its inputs were loaded. Once only, in the spec's order."""
    rows = [
        {
            "run_id": run_id,
            "position": position,
            "name": storable(each.name),
            "role": each.role,
            "priority": each.priority,
            "dataset_id": each.dataset_id,
            "input_run_id": each.run_id,
            "scenario": each.scenario,
        }
        for position, each in enumerate(inputs, start=1)
    ]
    if rows:
        with transaction(engine) as connection:
            connection.execute(insert(tables.run_input), rows)


def finish_run(engine: Engine, run_id: int, result: Result, fingerprint: str | None = None) -> None:
    """Store the result and its hash in one transaction, with the fingerprint if it came late."""
    ending = {
        "status": "finished",
        "checks": list(result.checks),
        "result_hash": result_hash(result),
    }
    if fingerprint is not None:
        ending["fingerprint"] = fingerprint
    with transaction(engine) as connection:
        store_result(connection, run_id, result)
        connection.execute(update(tables.run).where(_run.run_id == run_id).values(ending))
    # Only the speed of queries depends on this, and the run is already safe.
    with suppress(CoorteError), transaction(engine) as connection:
        connection.execute(select(func.store.analyse()))


def fail_run(engine: Engine, run_id: int, cause: str) -> None:
    """A run that has already ended stays as it is."""
    running = update(tables.run).where(_run.run_id == run_id, _run.status == "running")
    with transaction(engine) as connection:
        connection.execute(running.values(status="failed", cause=storable(cause)))


def is_visible(engine: Engine, run_id: int) -> bool:
    """Whether there is such a run, as far as this login may know."""
    key = tables.visible(tables.run).c.run_id
    with transaction(engine) as connection:
        return connection.scalar(select(key).where(key == run_id)) is not None


def find_run(engine: Engine, reference: str | int) -> int:
    """The run that an id or a vintage's name stands for."""
    reference = storable(str(reference)).strip()
    numbered = re.fullmatch(r"[0-9]{1,9}", reference)
    if numbered and is_visible(engine, int(reference)):
        return int(reference)
    with transaction(engine) as connection:
        rows = connection.execute(text("SELECT vintage, run_id FROM visible.vintages"))
        named = {row.vintage: row.run_id for row in rows}
    if reference not in named:
        nearest = f" {suggestion(reference, named)}" if named and not numbered else ""
        if not sees_drafts(engine):
            raise InputError(
                f'"{reference}" is not a public vintage.{nearest} The view published.vintages '
                "lists them."
            )
        if numbered:
            raise InputError(f"There is no run {reference}. `coorte runs` lists them.")
        raise InputError(
            f"\"{reference}\" is neither a run's id nor a vintage's name.{nearest} "
            "`coorte runs` lists both."
        )
    return int(named[reference])


def load_run(engine: Engine, run_id: int) -> Run:
    about = text(
        "SELECT run_id, r.kind, r.name, seen.status, r.started_at, r.finished_at, r.started_by, "
        "seen.cause, r.spec_name, r.spec_raw, r.spec, r.versions, r.seed, r.fingerprint, "
        "r.flow_run_id, r.result_hash, r.database_role "
        "FROM visible.run r JOIN visible.run_statuses seen USING (run_id) WHERE run_id = :run_id"
    )
    used = tables.visible(tables.run_input).c
    inputs = select(
        used.name, used.role, used.priority, used.dataset_id, used.input_run_id, used.scenario
    )
    with transaction(engine) as connection:
        row = connection.execute(about, {"run_id": run_id}).mappings().first()
        rows = connection.execute(inputs.where(used.run_id == run_id).order_by(used.position)).all()
    if row is None:
        raise InputError(f"There is no run {run_id}. `coorte runs` lists them.")
    values: dict[str, Any] = {**row, "seed": None if row["seed"] is None else int(row["seed"])}
    return Run(**values, inputs=tuple(RunInput(*each) for each in rows))


def latest_with_fingerprint(engine: Engine, fingerprint: str) -> int | None:
    """The newest finished run of the same spec, inputs and code."""
    same = (_run.fingerprint == fingerprint, _run.status == "finished")
    with transaction(engine) as connection:
        run_id: int | None = connection.scalar(select(func.max(_run.run_id)).where(*same))
    return run_id
