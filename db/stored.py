"""A finished run with its figures. `flows.stored` reads and checks one."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from sqlalchemy import Engine

from db.office import Office
from db.runs import Run, find_run, load_run
from db.vintages import Vintage
from engine.core.errors import InputError
from engine.core.results import Result


@dataclass(frozen=True, eq=False)
class StoredRun:
    run: Run
    result: Result
    vintages: tuple[Vintage, ...]
    """The one that it was asked for by; else all of its own, oldest first. None for a draft."""
    office: Office = field(default_factory=Office)

    @property
    def dated(self) -> datetime:
        """A vintage's release, which is the end of its embargo; or when a draft was computed."""
        standing = [each for each in self.vintages if each.status != "withdrawn"] or self.vintages
        computed = self.run.finished_at or self.run.started_at
        return min((each.published_at for each in standing), default=computed).astimezone(UTC)

    @property
    def synthetic(self) -> bool:
        return bool(self.run.spec.get("synthetic"))


def finished_run(engine: Engine, reference: str | int) -> Run:
    return finished(load_run(engine, find_run(engine, reference)))


def finished(run: Run) -> Run:
    if run.status != "finished":
        raise InputError(
            f"Run {run.run_id} has no results: its status is {run.status}. Name a finished one; "
            "`coorte runs` lists them."
        )
    return run
