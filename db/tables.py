"""The tables, as the migrations build them. A test fails if the two drift apart."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Final

from sqlalchemy import (
    ARRAY,
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    FetchedValue,
    ForeignKey,
    ForeignKeyConstraint,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Numeric,
    Table,
    Text,
)

from db.schema import SCHEMA
from engine.core.results import TABLES

metadata = MetaData(schema=SCHEMA)

_TIME: Final = DateTime(timezone=True)
_TYPES: Final[dict[type, Any]] = {str: Text, int: Integer, float: Double, bool: Boolean}
ADDED_LATER: Final = {("notes", "wording")}
"""Packed columns that are null in the rows stored before them, which may never change."""


def _required(name: str, *definition: Any, **options: Any) -> Column[Any]:
    return Column(name, *definition, nullable=False, **options)


def _part_of(owner: str) -> Column[Any]:
    return Column(f"{owner}_id", Integer, ForeignKey(f"{owner}.{owner}_id"), primary_key=True)


def _in_areas() -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["run_id", "area"], ["area.run_id", "area.area"])


def _packed(name: str, owner: str, columns: Mapping[str, type], keys: Sequence[str] = ()) -> Table:
    """One row for each value of `keys`, with every other column as an array. See db.packing."""
    table = Table(
        name,
        metadata,
        _part_of(owner),
        Column("part", Integer, primary_key=True),
        *(Column(key, Text) for key in keys),
        _required("position", ARRAY(Integer)),
        *(
            Column(column, ARRAY(_TYPES[kind]), nullable=(name, column) in ADDED_LATER)
            for column, kind in columns.items()
            if column not in keys
        ),
    )
    if "area" in keys:
        Index(f"{name}_by_area", table.c[f"{owner}_id"], table.c.area)
    return table


dataset = Table(
    "dataset",
    metadata,
    Column("dataset_id", Integer, Identity(always=True), primary_key=True),
    _required("identity", Text, unique=True),
    _required("status", Text),
    _required("name", Text),
    _required("origin", Text),
    _required("sha256", Text),
    _required("size", BigInteger),
    _required("options", JSON),
    _required("format", Text),
    _required("remarks", ARRAY(Text)),
    _required("observations", Integer),
    _required("content_hash", Text),
    Column("publisher_updated", Text),
    _required("received_at", _TIME),
)
dataset_bytes = Table(
    "dataset_bytes",
    metadata,
    _part_of("dataset"),
    Column("part", Integer, primary_key=True),
    _required("bytes", LargeBinary),
)
CONTENT_TABLES: Final = {
    "observations": _packed(
        "observations",
        "dataset",
        {"year": int, "sex": str, "age_from": int, "age_to": int, "cohort": int}
        | {"value": float, "flag": str, "line": int},
        keys=("measure", "area"),
    ),
    "areas": _packed(
        "dataset_areas",
        "dataset",
        {"area": str, "name": str, "parent": str, "level": str}
        | {"declared": bool, "edition": str, "line": int},
    ),
    "boundaries": _packed(
        "boundaries", "dataset", {"old": str, "new": str, "weight": float, "line": int}
    ),
    "moves": _packed(
        "moves",
        "dataset",
        {"destination": str, "year": int, "sex": str, "age_from": int, "age_to": int}
        | {"value": float, "line": int},
        keys=("origin",),
    ),
    "shapes": _packed(
        "shapes",
        "dataset",
        {"feature": int, "polygon": int, "ring": int, "longitude": float, "latitude": float},
    ),
    "shape_codes": _packed(
        "shape_codes", "dataset", {"feature": int, "property": str, "code": str}
    ),
}
"""By the field of `Content` that each one holds."""

run = Table(
    "run",
    metadata,
    Column("run_id", Integer, Identity(always=True), primary_key=True),
    _required("kind", Text),
    _required("name", Text),
    _required("status", Text),
    _required("started_at", _TIME),
    Column("finished_at", _TIME),
    _required("started_by", Text),
    Column("cause", Text),
    _required("spec_name", Text),
    _required("spec_raw", LargeBinary),
    _required("spec", JSON),
    _required("versions", JSON),
    Column("seed", Numeric),
    Column("fingerprint", Text),
    Column("flow_run_id", Text),
    Column("checks", ARRAY(Text)),
    Column("result_hash", Text),
    Column("database_role", Text),
)
run_input = Table(
    "run_input",
    metadata,
    _part_of("run"),
    Column("position", Integer, primary_key=True),
    _required("name", Text),
    _required("role", Text),
    _required("priority", Integer),
    Column("dataset_id", Integer, ForeignKey("dataset.dataset_id")),
    Column("input_run_id", Integer, ForeignKey("run.run_id")),
    Column("scenario", Text),
)
area = Table(
    "area",
    metadata,
    _part_of("run"),
    Column("area", Text, primary_key=True),
    _required("position", Integer),
    _required("name", Text),
    Column("parent", Text),
    _required("level", Text),
)
block = Table(
    "block",
    metadata,
    _part_of("run"),
    Column("block", Text, primary_key=True),
    _required("scenarios", ARRAY(Text)),
    _required("years", ARRAY(Integer)),
    _required("sexes", ARRAY(Text)),
    _required("ages", ARRAY(Integer)),
)
surface = Table(
    "surface",
    metadata,
    Column("run_id", Integer, primary_key=True),
    *(Column(key, Text, primary_key=True) for key in ("block", "area", "scenario", "sex")),
    _required("value", ARRAY(Double)),
    ForeignKeyConstraint(["run_id", "block"], ["block.run_id", "block.block"]),
    _in_areas(),
)
"""One block's values over (year, age)."""

_KEYS: Final = {
    "probabilities": (),
    "notes": (),
    "accuracy": ("method", "indicator"),
    "diagnostics": ("component", "model", "name"),
}
"""Of the tables whose areas need not be the run's own. The rest go by scenario, area and
quantity."""


def _result_table(name: str) -> Table:
    if name in _KEYS:
        return _packed(name, "run", TABLES[name], _KEYS[name])
    keys = [key for key in ("scenario", "area", "quantity") if key in TABLES[name]]
    table = _packed(name, "run", TABLES[name], keys)
    table.append_constraint(_in_areas())
    return table


RESULT_TABLES: Final = {name: _result_table(name) for name in TABLES}

vintage = Table(
    "vintage",
    metadata,
    Column("vintage", Text, primary_key=True),
    _required("run_id", Integer, ForeignKey("run.run_id")),
    _required("published_at", _TIME),
    _required("recorded_at", _TIME),
    _required("published_by", Text),
    _required("database_role", Text),
    Column("reason", Text),
    Column("supersedes", Text, ForeignKey("vintage.vintage")),
)
withdrawal = Table(
    "withdrawal",
    metadata,
    Column("vintage", Text, ForeignKey("vintage.vintage"), primary_key=True),
    _required("withdrawn_at", _TIME),
    _required("withdrawn_by", Text),
    _required("database_role", Text),
    Column("reason", Text),
)
recovery = Table(
    "recovery",
    metadata,
    _part_of("run"),
    _required("recorded_at", _TIME, server_default=FetchedValue()),
)


def _decision(name: str, *columns: Column[Any], repeats: bool = True) -> Table:
    """Where a decision `repeats`, its time is part of its key."""
    return Table(
        name,
        metadata,
        *columns,
        _required("recorded_at", _TIME, primary_key=repeats, server_default=FetchedValue()),
        _required("recorded_by", Text),
        _required("database_role", Text),
        Column("reason", Text),
    )


def _of_vintage() -> Column[Any]:
    return Column("vintage", Text, ForeignKey("vintage.vintage"), primary_key=True)


embargo = _decision("embargo", _of_vintage(), _required("published_at", _TIME))
series_member = _decision("series_member", _of_vintage(), _required("series", Text), repeats=False)
early_access = _decision(
    "early_access",
    _of_vintage(),
    Column("login", Text, primary_key=True),
    _required("opened", Boolean),
)
approval = _decision("approval", _part_of("run"))
policy = _decision("policy", _required("four_eyes", Boolean))
office = _decision(
    "office",
    *(_required(name, Text) for name in ("name", "contact", "licence", "agency")),
    _required("logo", LargeBinary),
)


@cache
def visible(table: Table) -> Table:
    """A table of runs or datasets, with the rows that the login may see. Read through this."""
    return table.to_metadata(MetaData(), schema="visible")
