"""The file from which `coorte serve` takes its schedules."""

import tomllib
from pathlib import Path
from typing import Annotated, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, field_validator, model_validator

from engine.core.errors import InputError, suggestion
from engine.spec.settings import Settings
from engine.spec.validation import validated
from flows.addresses import well_formed
from flows.outputs import Output
from flows.pipeline_file import Name, is_pipeline, read_pipeline
from sources.decoding import decoded, file_bytes
from sources.spec_file import read_spec


class Schedule(Settings):
    """What runs by itself: a spec, a backup, or the export of a vintage once it is public."""

    name: Name
    """The name of the Prefect deployment."""
    spec: Path | None = None
    """The spec of a job or a pipeline, relative to this file. It is read anew for every run."""
    data: Path | None = None
    """The folder of the spec's inputs, relative to this file; by default the spec's own."""
    backup: Path | None = None
    """The folder, relative to this file, in which each run leaves a backup."""
    keep: int | None = Field(default=None, ge=1)
    """How many of this schedule's backups stay; by default all."""
    vintage: str | None = None
    """A vintage to export as soon as it is public."""
    series: str | None = None
    """A series whose current vintage is exported whenever another takes that place."""
    outputs: list[Output] = Field(default_factory=list)
    """With `vintage` or `series`: the files to write, relative to this file."""
    notify: list[Annotated[str, AfterValidator(well_formed)]] = Field(default_factory=list)
    """The webhooks, e-mail addresses and blocks that get its [alerts](operation.md#alerts)."""
    cron: str
    """Minute, hour, day of the month, month and day of the week."""
    timezone: str = "UTC"
    """The zone of those times, such as `Europe/Lisbon`."""
    retries: int = Field(default=3, ge=0, le=20)
    """How often a fault that may pass, such as a lost connection, is tried again."""
    retry_seconds: float = Field(default=60, ge=0, le=86400)
    """The wait before the first retry. It doubles with each one."""

    @model_validator(mode="after")
    def _has_one_duty(self) -> Self:
        if [self.spec, self.backup, self.vintage, self.series].count(None) != 3:
            raise ValueError("a schedule needs exactly one of spec, backup, vintage and series")
        if self.data and not self.spec:
            raise ValueError("data goes with spec. Remove it")
        if self.keep and not self.backup:
            raise ValueError("keep goes with backup. Remove it")
        if bool(self.outputs) == bool(self.spec or self.backup):
            raise ValueError(
                "vintage and series need outputs, and nothing else takes them. For the outputs of "
                "a job, make it a step of a pipeline"
            )
        return self

    def fault(self) -> str | None:
        """Why its spec would fail if it ran now."""
        if self.data and not self.data.is_dir():
            return f"There is no folder {self.data}. Set data to the one with the inputs."
        try:
            if self.spec and is_pipeline(self.spec):
                read_pipeline(self.spec)
            elif self.spec:
                read_spec(self.spec)
        except InputError as error:
            return str(error)
        return None

    @field_validator("timezone")
    @classmethod
    def _is_timezone(cls, value: str) -> str:
        if value not in (known := available_timezones() | {"UTC"}):
            raise ValueError(f'"{value}" is not a time zone. {suggestion(value, sorted(known))}')
        return value


class _ScheduleFile(Settings):
    schedule: list[Schedule] = Field(min_length=1)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [schedule.name for schedule in self.schedule]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two schedules are named "{twice[0]}". Rename one')
        return self


def read_schedules(path: Path) -> list[Schedule]:
    """With absolute paths."""
    try:
        keys = tomllib.loads(decoded(file_bytes(path), path.name, None))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name}: this is not valid TOML: {error}.") from None
    if "schedule" not in keys:
        raise InputError(
            f"{path.name} has no schedules. Begin each with [[schedule]], and give it a name, a "
            "spec and a cron."
        )
    folder = path.absolute().parent
    return [
        schedule.model_copy(
            update={
                "spec": schedule.spec and folder / schedule.spec,
                "data": schedule.data and folder / schedule.data,
                "backup": schedule.backup and folder / schedule.backup,
                "outputs": [output.within(folder) for output in schedule.outputs],
            }
        )
        for schedule in validated(_ScheduleFile, keys, lambda key: path.name).schedule
    ]
