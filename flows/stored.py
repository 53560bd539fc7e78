"""The checked reader of stored runs, for whatever hands their figures on.

It is here and not in `db`, because reading a spec file takes `sources`.
"""

import tomllib
from contextlib import suppress
from typing import Any

from sqlalchemy import Engine

from db.failures import AlteredError
from db.office import load_office
from db.results import load_result
from db.runs import Run
from db.stored import StoredRun, finished_run
from db.vintages import vintages
from engine.core.errors import InputError, listed
from engine.jobs import kinds
from engine.spec.changes import changes
from sources.decoding import decoded


def stored_run(engine: Engine, reference: str | int) -> StoredRun:
    """Refuses figures that do not match their hash, and settings that contradict the spec file."""
    run = finished_run(engine, reference)
    require_settings_as_written(run)
    result = load_result(engine, run.run_id)
    own = [each for each in vintages(engine) if each.run_id == run.run_id]
    named = [each for each in own if each.vintage == str(reference).strip()]
    return StoredRun(run, result, tuple(named or own), load_office(engine))


def require_settings_as_written(run: Run) -> None:
    """Refuse a run whose spec file and stored settings can both be read, and disagree."""
    with suppress(tomllib.TOMLDecodeError, InputError):
        if fault := disagreement(run, written_keys(run)):
            raise AlteredError(f"Run {run.run_id} was altered in the database: {fault}")


def written_keys(run: Run) -> dict[str, Any]:
    return tomllib.loads(decoded(run.spec_raw, run.spec_name, None))


def disagreement(run: Run, keys: dict[str, Any]) -> str | None:
    written, used = (kinds.resolved(kinds.parse_spec(k, stored=True)) for k in (keys, run.spec))
    if differing := [change.key for change in changes(written, used)]:
        return f"{run.spec_name} and the run's stored settings differ in {listed(differing)}."
    return None
