"""Publishing and withdrawing. The rules that must hold for everyone are triggers."""

import re
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any, Final, Literal

from sqlalchemy import Engine, insert, text

from db import tables
from db.failures import AlteredError
from db.records import InDatabase, all_inputs, require_intact
from db.results import load_result
from db.rights import require_auditor
from db.runs import load_run, person
from db.sessions import storable, transaction
from engine.core.checks import check_result
from engine.core.errors import CoorteError, InputError, suggestion

_LONGEST_NAME: Final = 200
_LATEST: Final = datetime(9999, 12, 31, 9, tzinfo=UTC)
"""Any later is the year 10000 in some time zone, where no vintage could then be listed."""


@dataclass(frozen=True)
class Vintage:
    """A row of api.vintages."""

    vintage: str
    run_id: int
    status: Literal["embargoed", "current", "superseded", "withdrawn"]
    published_at: datetime
    recorded_at: datetime
    published_by: str
    reason: str | None
    supersedes: str | None
    superseded_by: str | None
    withdrawn_at: datetime | None
    withdrawn_by: str | None
    withdrawal_reason: str | None
    series: str | None = None
    database_role: str | None = None
    withdrawal_database_role: str | None = None


def vintages(engine: Engine) -> list[Vintage]:
    """All that this login may see, in the order in which they were recorded."""
    columns = ", ".join(each.name for each in fields(Vintage))
    query = text(f"SELECT {columns} FROM visible.vintages ORDER BY recorded_at")
    with transaction(engine) as connection:
        return [Vintage(*row) for row in connection.execute(query)]


def find_vintage(engine: Engine, name: str) -> Vintage:
    known = {each.vintage: each for each in vintages(engine)}
    if name not in known:
        cure = suggestion(name, known) if known else "Nothing has been published yet."
        raise InputError(f'There is no vintage "{storable(name)}". {cure}')
    return known[name]


def in_series(engine: Engine, series: str | None = None) -> list[Vintage]:
    """The vintages of one series or of each, in the order in which they become public."""
    members = [each for each in vintages(engine) if each.series is not None]
    known = sorted({str(each.series) for each in members})
    if series is not None and series not in known:
        cure = suggestion(series, known) if known else "Begin it with `coorte publish --series`."
        raise InputError(f'There is no series "{storable(series)}". {cure}')
    members.sort(key=lambda each: (each.series, each.published_at))
    return [each for each in members if series in (None, each.series)]


def current_of(engine: Engine, series: str) -> Vintage:
    for each in in_series(engine, series):
        if each.status == "current":
            return each
    raise InputError(
        f'The series "{series}" has no current vintage: each is withdrawn or under embargo. '
        "To use one all the same, name it with run."
    )


def unsound_inputs(engine: Engine, vintage: Vintage) -> list[str]:
    """The drafts, and the superseded or withdrawn vintages, that it rests on, each in words."""
    published = {each.run_id for each in vintages(engine)}
    drafts = sorted(_input_runs(engine, vintage) - published)
    query = text(
        "SELECT input_vintage, input_status FROM api.superseded_inputs "
        "WHERE vintage = :name ORDER BY input_vintage"
    )
    with transaction(engine) as connection:
        outdated = connection.execute(query, {"name": vintage.vintage}).all()
    return [
        *(f"run {run_id}, which is an unpublished draft" for run_id in drafts),
        *(f'"{name}", which is {status}' for name, status in outdated),
    ]


def embargoed_twins(engine: Engine, vintage: Vintage) -> list[tuple[int, str]]:
    """Its run and those that it rests on, where a later vintage has the very same figures."""
    query = text(
        "SELECT r.run_id, v.vintage FROM api.runs r JOIN api.vintages v USING (result_hash) "
        "WHERE r.run_id = ANY (:runs) AND v.run_id <> r.run_id AND v.status = 'embargoed' "
        "AND v.published_at > :due ORDER BY 1, 2"
    )
    values = {"runs": [vintage.run_id, *_input_runs(engine, vintage)], "due": vintage.published_at}
    with transaction(engine) as connection:
        return [(run_id, name) for run_id, name in connection.execute(query, values)]


def _input_runs(engine: Engine, vintage: Vintage) -> set[int]:
    uses = all_inputs(InDatabase(engine), load_run(engine, vintage.run_id))
    return {use.run_id for use in uses if use.run_id is not None}


def embargo_breaches(engine: Engine) -> list[tuple[str, str]]:
    """Each vintage that version 0.1 made public before an input, with that input."""
    query = text("SELECT vintage, input_vintage FROM api.embargo_breaches ORDER BY 1, 2")
    with transaction(engine) as connection:
        return [(vintage, used) for vintage, used in connection.execute(query)]


def resting_on(engine: Engine, name: str) -> list[str]:
    """The standing vintages that were computed from this superseded or withdrawn one."""
    query = text(
        "SELECT vintage FROM api.superseded_inputs "
        "WHERE input_vintage = :name AND status IN ('current', 'embargoed') ORDER BY vintage"
    )
    with transaction(engine) as connection:
        return list(connection.scalars(query, {"name": name}))


def check_name(name: str, of: str = "vintage") -> None:
    if of == "vintage" and re.fullmatch(r"[0-9]+", name):
        raise InputError(
            f'"{name}" would read as a run\'s id. Put a word in it, as in "projection-{name}".'
        )
    plain = name.isprintable() and name == name.strip() and not name.startswith("-")
    if not (plain and 0 < len(name) <= _LONGEST_NAME):
        raise InputError(
            f"{name!r} cannot be a {of}'s name. Use 1 to {_LONGEST_NAME} printable characters "
            "that do not begin with a hyphen or a space, or end with a space."
        )


def check_embargo(until: datetime) -> datetime:
    """With its time zone, which for a naive one is the local one."""
    if until.astimezone() > _LATEST:
        raise InputError("An embargo cannot last that long. End it before 9999-12-31.")
    return until.astimezone()


def signature(reason: str | None, by: str | None, column: str = "recorded_by") -> dict[str, Any]:
    """Who says that they decided, and why. The database adds the login and the time."""
    return {column: storable(by or person()), "reason": storable(reason) if reason else None}


def check_run(engine: Engine, run_id: int, to_be: str = "published") -> None:
    require_auditor(engine, "the run's inputs")
    run = load_run(engine, run_id)
    if run.status != "finished":
        raise CoorteError(f"Run {run_id} cannot be {to_be}: its status is {run.status}.")
    try:
        failures = check_result(load_result(engine, run_id))
    except AlteredError as error:
        failures = [str(error)]
    for use in all_inputs(InDatabase(engine), run):
        try:
            require_intact(InDatabase(engine), use)
        except AlteredError as error:
            failures.append(f"It rests on {use.name}. {error}")
    if failures:
        raise CoorteError(f"Run {run_id} cannot be {to_be}. " + " ".join(failures))


def publish(
    engine: Engine,
    run_id: int,
    name: str,
    *,
    reason: str | None = None,
    at: datetime | None = None,
    supersedes: str | None = None,
    series: str | None = None,
    by: str | None = None,
) -> Vintage:
    """Check a run and publish it. An `at` that has passed counts as now; a naive one is local."""
    check_name(name)
    if series is not None:
        check_name(series, "series")
    until = check_embargo(at) if at else None
    if supersedes is not None:
        find_vintage(engine, supersedes)
    check_run(engine, run_id)
    row = {"vintage": name, "run_id": run_id, "published_at": until, "supersedes": supersedes}
    with transaction(engine) as connection:
        connection.execute(insert(tables.vintage), row | signature(reason, by, "published_by"))
        if series is not None:
            member = {"vintage": name, "series": series} | signature(None, by)
            connection.execute(insert(tables.series_member), member)
    return find_vintage(engine, name)


def withdraw(
    engine: Engine, name: str, *, reason: str | None = None, by: str | None = None
) -> Vintage:
    find_vintage(engine, name)
    row = {"vintage": name} | signature(reason, by, "withdrawn_by")
    with transaction(engine) as connection:
        connection.execute(insert(tables.withdrawal).values(row))
    return find_vintage(engine, name)
