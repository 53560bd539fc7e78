"""One entry of a spec's `inputs`: where the figures are, how to read them, and their role."""

import codecs
import re
from typing import Any, Final, Literal, Self

from pydantic import Field, field_validator, model_validator

from engine.core.errors import suggestion
from engine.core.observations import DEFAULT_ROLE, MEASURES, RATE_TABLE
from engine.spec.settings import Settings

ColumnUse = Literal["measure", "area", "year", "sex", "age", "cohort", "value", "flag", "ignore"]
IGNORE: Final = "ignore"
LAST_LINE: Final = 2**31 - 2
"""Where a range of lines that is written without an end stops."""


def flag_of(key: str) -> str:
    """A reading option on the command line, where one that has entries is repeated for each."""
    name = key.removesuffix("s") if key in ("columns", "filters", "labels") else key
    return "--" + name.replace("_", "-")


def line_ranges(rows: str) -> list[tuple[int, int]]:
    """The first and last line of each range in "1-40,45-"."""
    ranges = []
    for part in rows.split(","):
        found = re.fullmatch(r" *([1-9][0-9]{0,8})(-([0-9]{1,9})?)? *", part)
        first, last = (
            (int(found[1]), int(found[3] or (LAST_LINE if found[2] else found[1])))
            if found
            else (1, 0)
        )
        if first > last:
            raise ValueError(f'"{part}" is not a range of lines. Use FIRST-LAST, such as 1-40')
        ranges.append((first, last))
    return ranges


class ReadOptions(Settings):
    """What a file does not say about itself, and which part of it to take."""

    measure: str | None = None
    """What the figures count. In a file that holds several measures, the one to take.
    `rates` reads a [table of rates](derived.md#tables-of-rates), as kind `derived` does."""
    area: str | None = Field(default=None, min_length=1)
    """The code of the area, for a file that names none."""
    year: int | None = Field(default=None, ge=1000, le=2999)
    """The year, for a file that names none."""
    sex: Literal["female", "male", "total"] | None = None
    """The sex, for a file that names none. Without it such a file holds both sexes together."""
    letter_m: Literal["female", "male"] | None = None
    """Whom `M` stands for, where neither `H` nor `F` stands beside it."""
    reference_date: Literal["01-01", "12-31"] | None = None
    """The month and day on which a population was counted. 1 January becomes 31 December of the
    year before."""
    age_definition: Literal["reached", "completed"] | None = None
    """Where a file has both: the age reached by 31 December, or in completed years at the event.
    Migrants are taken by the first, births and deaths by the second."""
    nuts_edition: Literal["2013", "2024"] | None = None
    """Which Centro and Alentejo are meant, in a file that gives only their names."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers leave it in doubt."""
    scale: float | None = Field(default=None, gt=0)
    """What to multiply the figures by: 1000 for thousands, 0.001 for rates per thousand. It
    replaces the unit that the file states."""
    encoding: str | None = None
    """The encoding of a text file that is not UTF-8, UTF-16 or Windows-1252."""
    sheet: str | None = None
    """The one sheet of a workbook to read."""
    columns: dict[str, ColumnUse] | None = None
    """What a column holds, by its heading, where the heading is not recognised."""
    filters: dict[str, list[str]] | None = None
    """For a column or dimension, the codes or labels to keep. A download asks for these only."""
    labels: dict[str, str] | None = None
    """What a label, heading or title of the file means: `{ "999" = "total" }`. `ignore` drops the
    figures under a label."""
    rows: str | None = None
    """The lines of the file to read, with its titles and headings: `1-40`, or `1-40,45-`."""
    open_age: int | None = Field(default=None, ge=1, le=130)
    """The last age, where it stands for all older ages too and the file does not say so."""
    code_property: str | None = Field(default=None, min_length=1)
    """In [GeoJSON](maps.md), the property that holds the areas' codes, if it is not found."""

    @field_validator("measure")
    @classmethod
    def _is_measure(cls, value: str | None) -> str | None:
        if value is not None and value not in (*MEASURES, RATE_TABLE):
            raise ValueError(f'"{value}" is not a measure. {suggestion(value, MEASURES)}')
        return value

    @field_validator("nuts_edition", mode="before")
    @classmethod
    def _edition_as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, value: str | None) -> str | None:
        try:
            codecs.decode(b"", value or "utf-8")
            "".encode(value or "utf-8")
        except (LookupError, TypeError, UnicodeError):
            raise ValueError(f'"{value}" is not an encoding. Use one such as cp1250') from None
        return value

    @field_validator("rows")
    @classmethod
    def _are_lines(cls, value: str | None) -> str | None:
        line_ranges("1" if value is None else value)
        return value

    @field_validator("labels", mode="before")
    @classmethod
    def _meanings_as_text(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if empty := [label for label, meaning in value.items() if meaning == ""]:
            raise ValueError(f'"{empty[0]}" is given no meaning. Give one, or {IGNORE}')
        return {str(label): str(to) if type(to) is int else to for label, to in value.items()}

    @field_validator("filters", mode="before")
    @classmethod
    def _as_lists(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        lists = {name: kept if isinstance(kept, list) else [kept] for name, kept in value.items()}
        if empty := [name for name, kept in lists.items() if not kept]:
            raise ValueError(f'the filter on "{empty[0]}" keeps nothing. Give it a value')
        return {
            name: [str(label) if type(label) is int else label for label in kept]
            for name, kept in lists.items()
        }

    def given(self) -> dict[str, Any]:
        """The reading options that were set, as JSON values."""
        return self.model_dump(
            mode="json", exclude_none=True, include=set(ReadOptions.model_fields)
        )


class InputSpec(ReadOptions):
    """A file, a download or an earlier run. A plain string stands for `path`."""

    path: str | None = None
    """A file, relative to `--data` or else to the spec."""
    eurostat: str | None = Field(default=None, pattern=r"^[A-Za-z0-9_]+$")
    """The code of a Eurostat table to download, such as `demo_r_d2jan`."""
    ine: str | None = Field(default=None, pattern=r"^[0-9]{7}$")
    """The seven digits of an INE indicator to download, such as `0008273`."""
    since: int | None = Field(default=None, ge=1000, le=2999)
    """With a download: the first year to ask for, as the publisher labels it."""
    until: int | None = Field(default=None, ge=1000, le=2999)
    """With a download: the last year to ask for, as the publisher labels it."""
    run: str | None = None
    """A run's id or a vintage's name, whose population and components become the input."""
    series: str | None = None
    """A series, whose current vintage is taken as `run` would take it."""
    step: str | None = None
    """An earlier step of the pipeline that runs this spec, whose run is taken as by `run`."""
    scenario: str | None = None
    """With `run`, `series` or `step`: the one scenario to take."""
    role: str = DEFAULT_ROLE
    """What the input is for, if not the job's ordinary data: such as `control` for small areas,
    `closing` for a reconciliation, or the name that a hypothesis gives as its `table`."""
    priority: int = 0
    """Where two inputs in one role disagree, the higher priority wins. Equal ones are an error."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @field_validator("run", mode="before")
    @classmethod
    def _run_as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    def earlier(self) -> tuple[str, str] | None:
        """The key and the value by which it names an earlier run, if it does."""
        named = {"run": self.run, "series": self.series, "step": self.step}
        return next(((key, name) for key, name in named.items() if name is not None), None)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if [self.path, self.eurostat, self.ine, self.run, self.series, self.step].count(None) != 5:
            raise ValueError(
                "an input needs exactly one of path, eurostat, ine, run, series and step"
            )
        if (self.since or self.until) and not (self.eurostat or self.ine):
            raise ValueError("since and until are for downloads. For a file, filter on its years")
        if self.since and self.until and self.since > self.until:
            raise ValueError("since is later than until. Swap them")
        if self.scenario is not None and not self.earlier():
            raise ValueError('scenario goes with run. For a file, use filters = {scenario = "..."}')
        return self
