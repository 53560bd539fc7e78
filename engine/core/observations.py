"""What an input holds once it has been read, whatever its format was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Final

import numpy as np
import pandas as pd

from engine.core.arrays import positions

COUNTS: Final = (
    "population",
    "census",
    "births",
    "deaths",
    "immigrants",
    "emigrants",
    "net_migration",
    "exposure",
    "new_dwellings",
)
"""Measures that add up over ages, sexes and areas."""
SIGNED: Final = ("net_migration", "new_dwellings")
"""The only ones that may be negative."""

RATES: Final = (
    "fertility_rate",
    "total_fertility_rate",
    "mean_age_at_childbearing",
    "death_rate",
    "death_probability",
    "life_expectancy",
)
MEASURES: Final = COUNTS + RATES

RATE_TABLE: Final = "rates"
"""In place of a measure: the file is a table of rates, whose headings are its measures."""
ALL_AREAS: Final = "total"
NO_YEAR: Final = 0
"""The area and the year of a table of rates that names none."""

NO_LIMIT: Final = 999
"""`age_to` of an open group. All ages together are the group from 0 to NO_LIMIT."""

UNKNOWN_AGE: Final = -1
"""Both `age_from` and `age_to` where the age was not recorded."""

NO_COHORT: Final = 0

OBSERVATION_COLUMNS: Final[dict[str, Any]] = {
    "measure": "category",
    "area": "category",
    "year": np.int16,
    "sex": "category",  # female, male or total
    "age_from": np.int16,
    "age_to": np.int16,  # inclusive
    "cohort": np.int16,
    "value": np.float64,  # NaN is missing
    "flag": "category",  # the publisher's, or ""
    "line": np.int32,  # of the file, for messages; 0 where the format has no lines
}
SLICE: Final = ["measure", "area", "year"]
"""The columns that name one table by sex and age."""
CELL: Final = [*SLICE, "sex", "age_from", "age_to", "cohort"]
"""The columns that name one observation."""

AREA_COLUMNS: Final[dict[str, Any]] = {
    "area": str,
    "name": str,
    "parent": str,  # "" for the top
    "level": str,
    "declared": bool,  # by a table of areas; otherwise the reader recognised the code
    "edition": str,  # "" unless the area is in only one of a classification's overlapping editions
    "line": np.int32,
}
BOUNDARY_COLUMNS: Final[dict[str, Any]] = {
    "old": str,
    "new": str,
    "weight": np.float64,  # the share of the old area that lies in the new one
    "line": np.int32,
}

MOVE_COLUMNS: Final[dict[str, Any]] = {
    "origin": "category",
    "destination": "category",
    **{key: OBSERVATION_COLUMNS[key] for key in ("year", "sex", "age_from", "age_to")},
    "value": np.float64,
    "line": np.int32,
}
MOVE_CELL: Final = list(MOVE_COLUMNS)[:-2]
ELSEWHERE: Final = "total"
"""As an origin or a destination: all other areas of the country together."""

SHAPES: Final = "GeoJSON"
"""The format of an input that holds the shapes of areas."""
SHAPE_COLUMNS: Final[dict[str, Any]] = {
    "feature": np.int32,  # counted from 1 through the file, as the next two are
    "polygon": np.int32,
    "ring": np.int32,  # a polygon's first is its outline, and the rest are holes
    "longitude": np.float64,
    "latitude": np.float64,
}
SHAPE_CODE_COLUMNS: Final[dict[str, Any]] = {"feature": np.int32, "property": str, "code": str}

DEFAULT_ROLE: Final = "data"


def empty_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    return _empty_table(tuple(columns.items())).copy(deep=False)


@cache
def _empty_table(columns: tuple[tuple[str, Any], ...]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in columns})


def observations(columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table of observations from arrays or scalars; cohort, flag and line are optional."""
    table = pd.DataFrame({"cohort": NO_COHORT, "flag": "", "line": 0, **columns})
    return table[list(OBSERVATION_COLUMNS)].astype(OBSERVATION_COLUMNS).reset_index(drop=True)


def in_same_categories(tables: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """So that they can be joined without spelling out the texts of every row."""
    kinds = {
        str(key): pd.CategoricalDtype(sorted({t for each in tables for t in each[key].unique()}))
        for key in tables[0].select_dtypes(exclude="number")
    }

    def recoded(column: "pd.Series[Any]", kind: pd.CategoricalDtype) -> pd.Categorical:
        return pd.Categorical.from_codes(positions(kind.categories, column), dtype=kind)

    return [
        table.assign(**{key: recoded(table[key], kind) for key, kind in kinds.items()})
        for table in tables
    ]


def age_label(age_from: int, age_to: int) -> str:
    """An age as the tidy format writes it."""
    if age_from == UNKNOWN_AGE:
        return "unknown"
    if age_to == NO_LIMIT:
        return f"{age_from}+" if age_from else "total"
    return str(age_from) if age_from == age_to else f"{age_from}-{age_to}"


def cell_name(row: pd.Series) -> str:
    cohort = f", cohort {row['cohort']}" if row["cohort"] != NO_COHORT else ""
    age = age_label(row["age_from"], row["age_to"])
    return f"{row['measure']} in {row['area']}, {row['year']}, {row['sex']}, age {age}{cohort}"


@dataclass(frozen=True, eq=False)
class Content:
    """Everything read from one file. No cell appears twice in `observations`."""

    format: str
    observations: pd.DataFrame = field(default_factory=lambda: empty_table(OBSERVATION_COLUMNS))
    areas: pd.DataFrame = field(default_factory=lambda: empty_table(AREA_COLUMNS))
    boundaries: pd.DataFrame = field(default_factory=lambda: empty_table(BOUNDARY_COLUMNS))
    remarks: tuple[str, ...] = ()
    """How the reader understood the file, where that was not plain."""
    moves: pd.DataFrame = field(default_factory=lambda: empty_table(MOVE_COLUMNS))
    shapes: pd.DataFrame = field(default_factory=lambda: empty_table(SHAPE_COLUMNS))
    shape_codes: pd.DataFrame = field(default_factory=lambda: empty_table(SHAPE_CODE_COLUMNS))
    """Each property of a feature that could be its area's code."""


@dataclass(frozen=True, eq=False)
class Input:
    """A file's content, or one scenario of an earlier run, as one job uses it."""

    name: str
    content: Content
    role: str = DEFAULT_ROLE
    priority: int = 0
    scenario: str | None = None
    """Set when the figures come from a run."""


@dataclass(frozen=True, eq=False)
class Received:
    """A file or a download as it arrived: what a dataset is made of."""

    name: str
    origin: str
    raw: bytes
    options: Mapping[str, Any]
    """The reading options that were given, as JSON values."""
    content: Content
    publisher_updated: str | None = None
