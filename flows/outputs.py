"""The reports and exports that a pipeline or a schedule asks for."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any, Final, Literal, Protocol, Self, cast

from pydantic import Field, field_validator, model_validator
from sqlalchemy import Engine

from engine.spec.settings import Settings

_SUFFIXES: Final = (".html", ".xlsx", ".csv", ".parquet", ".json", ".px")


class Output(Settings):
    """A file to write of a run. A plain string stands for `path`."""

    path: Path
    """A report if it ends in .html, and otherwise an export."""
    lang: Literal["en", "pt"] = "en"
    """The language of its labels and text."""
    table: list[str] = Field(default_factory=list)
    """As `--table` of `coorte export`."""
    scenario: list[str] = Field(default_factory=list)
    """As `--scenario`."""
    area: list[str] = Field(default_factory=list)
    """As `--area`."""
    level: list[str] = Field(default_factory=list)
    """As `--level`."""
    year: list[str] = Field(default_factory=list)
    """As `--year`."""
    dialect: Literal["plain", "excel", "excel-pt"] | None = None
    """As `--dialect`."""
    format: Literal["xlsx", "csv", "parquet", "json-stat", "sdmx-csv", "px"] | None = None
    """As `--format`. It is needed only for SDMX, whose file ends in .csv."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @field_validator("table", "scenario", "area", "level", "year", mode="before")
    @classmethod
    def _as_words(cls, value: Any) -> Any:
        values = value if isinstance(value, list) else [value]
        return [str(each) if type(each) is int else each for each in values]

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        if self.path.suffix.lower() not in _SUFFIXES:
            raise ValueError(f"end {self.path.name} with one of {', '.join(_SUFFIXES)}")
        given = self.model_dump(exclude_defaults=True, exclude={"path", "lang"})
        if self.is_report and given:
            raise ValueError(f"{next(iter(given))} is for exports. A report takes only lang")
        named = {"sdmx-csv": "csv", "json-stat": "json"}.get(self.format or "", self.format)
        if named and self.path.suffix.lower() != f".{named}":
            raise ValueError(f"end {self.path.name} with .{named}, or change its format")
        return self

    @property
    def is_report(self) -> bool:
        return self.path.suffix.lower() == ".html"

    def within(self, folder: Path) -> Self:
        return self.model_copy(update={"path": folder / self.path})

    def filled(self, **names: object) -> Self:
        """With each {name} in its path replaced, by text that cannot lead to another folder."""
        path = str(self.path)
        for name, value in names.items():
            path = path.replace(f"{{{name}}}", re.sub(r"^\.|[^\w. -]", "_", str(value)))
        return self.model_copy(update={"path": Path(path)})


class Writer(Protocol):
    def write_output(self, engine: Engine, reference: str | int, output: Output) -> None: ...

    def write_backup(self, path: Path) -> None: ...


def writer() -> Writer:
    """Found by name, as a kind's report is, since flows cannot import the layer above them."""
    return cast(Writer, import_module("coorte.outputs"))
