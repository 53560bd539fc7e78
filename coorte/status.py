"""The state of an installation, and what in it needs an operator: its record, and that in words."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Final

from db import schema
from db.address import as_url, external_address
from db.connection import database
from db.home import home
from db.rights import require_auditor
from db.server import Server
from db.standing import LISTS, database_bytes, standing
from db.vintages import embargo_breaches
from engine.core.errors import CoorteError
from flows.console import moment
from flows.killed import report_killed
from flows.local_server import LocalServer
from flows.orchestrator import orchestrator
from flows.served import served_schedules

LEAST_FREE_BYTES: Final = 10**9
"""PostgreSQL's log of changes alone may grow by this much between two checkpoints."""
_MOST_ROWS: Final = 10

Status = dict[str, Any]


def status(hours: int) -> Status:
    """A part that cannot be read is null, and its cause is among the `problems`."""
    found: Status = {"ok": False, "problems": [], "servers": {}, "schema": None}
    found |= {"schedules": served_schedules(), **dict.fromkeys(LISTS)}
    free = shutil.disk_usage(home()).free
    found["disk"] = {"home": str(home()), "free_bytes": free, "database_bytes": None}
    _read_database(found, hours)
    _read_prefect(found)
    found["problems"] += _problems(found)
    return found | {"ok": not found["problems"]}


@contextmanager
def _asking(found: Status, server: str, address: str, state: str) -> Iterator[dict[str, str]]:
    found["servers"][server] = entry = {"address": address, "state": state}
    try:
        yield entry
    except CoorteError as error:
        entry["state"] = "unusable"
        found["problems"].append(str(error))


def _read_database(found: Status, hours: int) -> None:
    with _asking(found, "database", "embedded", "running") as entry:
        if address := external_address():
            entry["address"] = as_url(address)
        elif not Server().is_up():
            entry["state"] = "stopped"
        with database() as engine:
            require_auditor(engine, "runs and embargoes")
            found["schema"] = schema.known_versions()[-1]  # or the database would not have opened
            found["disk"]["database_bytes"] = database_bytes(engine)
            found |= standing(engine, hours)
            found["problems"] += [
                f'"{vintage}" is public, and shows figures of "{used}", which is not.'
                for vintage, used in embargo_breaches(engine)
            ]


def _read_prefect(found: Status) -> None:
    """The home's own server is not started for this."""
    for schedule in found["schedules"]:
        schedule["last"] = None
    with _asking(found, "prefect", "embedded", "stopped") as entry:
        if not (os.environ.get("PREFECT_API_URL") or LocalServer().is_up()):
            return
        with orchestrator() as server:
            entry.update(address=server.shown, state="running")
            server.wait()
            report_killed(server, home())
            for schedule in found["schedules"]:
                if state := server.last_firing(schedule["deployment_id"]):
                    told = {"at": state["timestamp"], "message": state["message"]}
                    schedule["last"] = {"state": state["type"].lower(), **told}


def _problems(found: Status) -> Iterator[str]:
    for each in found["schedules"]:
        if not each["served"]:
            yield f'The schedule "{each["name"]}" is not served. Run `coorte serve {each["file"]}`.'
        elif (last := each["last"]) and last["state"] != "completed":
            yield f'The schedule "{each["name"]}" last {last["state"]}: {last["message"]}'
    if failed := [each for each in found["failures"] or () if not each["mended"]]:
        last, more = failed[0], f", as did {len(failed) - 1} more" * (len(failed) > 1)
        yield f"Run {last['run_id']} failed{more}: {last['cause']}"
    if found["disk"]["free_bytes"] < LEAST_FREE_BYTES:
        yield f"The disk of {found['disk']['home']} is nearly full. Free some space."


def described(found: Status) -> Iterator[str]:
    """The lines that `coorte status` prints."""
    for name, server in found["servers"].items():
        yield f"{name.capitalize():9} {server['state']} ({server['address']})"
    yield f"Schema    {found['schema'] or 'not known'}"
    disk = found["disk"]
    used = f"; the database takes {size / 1e6:,.0f} MB" if (size := disk["database_bytes"]) else ""
    yield f"Disk      {disk['free_bytes'] / 1e9:,.1f} GB free in {disk['home']}{used}"
    sections = {
        "Schedules": ("schedules", _schedule),
        "Last failures": ("failures", _failure),
        "Drafts": ("drafts", "run {run_id}: {kind} {name}".format_map),
        "Coming embargoes": ("embargoes", _embargo),
        "Stale vintages": (
            "stale",
            '"{vintage}" rests on "{input_vintage}", which is {input_status}'.format_map,
        ),
        "Problems": ("problems", str),
    }
    for title, (key, worded) in sections.items():
        rows = found[key]
        yield from ("", title)
        lines = [line for row in (rows or [])[:_MOST_ROWS] for line in worded(row).splitlines()]
        yield from (f"  {line}" for line in lines or ["Not known." if rows is None else "None."])
        if len(rows or ()) > _MOST_ROWS:
            yield f"  and {len(rows) - _MOST_ROWS:,} more: see --json"


def _schedule(row: Any) -> str:
    last = f"; its last run {row['last']['state']}" if row["last"] else ""
    state = "served" if row["served"] else "not served"
    return f"{row['name']}: {row['cron']} in {row['timezone']}, {state}{last}"


def _failure(row: Any) -> str:
    mended = ", since mended" * row["mended"]
    return (
        f"run {row['run_id']}, {row['name']}, {moment(row['started_at'])}{mended}: {row['cause']}"
    )


def _embargo(row: Any) -> str:
    return f'"{row["vintage"]}", until {moment(row["published_at"])}'
