"""Input files as they were received, and what was read from them."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Final

import pandas as pd
from sqlalchemy import Connection, Engine, func, insert, select, update

from db import tables
from db.failures import AlteredError
from db.packing import load_packed, store_packed
from db.rights import require_auditor, sees_drafts
from db.sessions import driver, storable, transaction
from db.wire import Digest
from engine.core.errors import InputError
from engine.core.observations import (
    AREA_COLUMNS,
    BOUNDARY_COLUMNS,
    MOVE_COLUMNS,
    OBSERVATION_COLUMNS,
    SHAPE_CODE_COLUMNS,
    SHAPE_COLUMNS,
    Content,
    Received,
    empty_table,
)
from engine.core.progress import tracked

_PART_BYTES: Final = 1 << 24
"""A value in PostgreSQL has at most a gigabyte, and a file may have more."""
_COLUMNS: Final = {
    "observations": OBSERVATION_COLUMNS,
    "areas": AREA_COLUMNS,
    "boundaries": BOUNDARY_COLUMNS,
    "moves": MOVE_COLUMNS,
    "shapes": SHAPE_COLUMNS,
    "shape_codes": SHAPE_CODE_COLUMNS,
}


@dataclass(frozen=True)
class Dataset:
    """Name, origin and time are those of the first time that it was received."""

    dataset_id: int
    name: str
    origin: str
    sha256: str
    size: int
    options: dict[str, Any]
    format: str
    remarks: list[str]
    observations: int
    content_hash: str
    publisher_updated: str | None
    received_at: datetime


def content_hash(content: Content) -> str:
    digest = Digest()
    for name in _COLUMNS:
        digest.add_table(name, getattr(content, name))
    return digest.hex()


def _described(received: Received) -> dict[str, Any]:
    """The content is part of the identity, since a later reader may read the same bytes better."""
    sha256, read = hashlib.sha256(received.raw).hexdigest(), content_hash(received.content)
    options = dict(received.options)
    identity = json.dumps([sha256, options, read], sort_keys=True)
    return {
        "identity": hashlib.sha256(identity.encode()).hexdigest(),
        "name": storable(received.name),
        "origin": storable(received.origin),
        "sha256": sha256,
        "size": len(received.raw),
        "options": options,
        "format": received.content.format,
        "remarks": [storable(remark) for remark in received.content.remarks],
        "observations": len(received.content.observations),
        "content_hash": read,
        "publisher_updated": received.publisher_updated,
    }


def store_datasets(engine: Engine, files: Sequence[Received]) -> list[int]:
    """All or none. The same bytes read the same way keep the id that they have."""
    rows = [_described(received) for received in files]
    with transaction(engine) as connection:
        # In one order for everyone, so that jobs that share files wait and do not deadlock.
        for identity in sorted({row["identity"] for row in rows}):
            connection.execute(
                select(func.pg_advisory_xact_lock(func.hashtextextended(identity, 0)))
            )
        pairs = tracked([*zip(files, rows, strict=True)], "Storing the inputs")
        return [_store(connection, *pair) for pair in pairs]


def _store(connection: Connection, received: Received, row: dict[str, Any]) -> int:
    key = tables.dataset.c.dataset_id
    known: int | None = connection.scalar(
        select(key).where(tables.dataset.c.identity == row["identity"])
    )
    if known is not None:
        return known
    dataset_id: int = connection.execute(
        insert(tables.dataset).values(row).returning(key)
    ).scalar_one()
    for part, start in enumerate(range(0, len(received.raw), _PART_BYTES)):
        piece = {"part": part, "bytes": received.raw[start : start + _PART_BYTES]}
        connection.execute(insert(tables.dataset_bytes), {"dataset_id": dataset_id, **piece})
    for name, table in tables.CONTENT_TABLES.items():
        store_packed(connection, table, dataset_id, getattr(received.content, name))
    connection.execute(update(tables.dataset).where(key == dataset_id).values(status="finished"))
    return dataset_id


def load_dataset(engine: Engine, dataset_id: int) -> Dataset:
    dataset = tables.visible(tables.dataset).c
    query = select(*(dataset[each.name] for each in fields(Dataset)))
    with transaction(engine) as connection:
        row = connection.execute(query.where(dataset.dataset_id == dataset_id)).first()
    if row is None:
        raise InputError(f"There is no dataset {dataset_id}. The view api.datasets lists them.")
    return Dataset(*row)


def _altered(dataset: Dataset) -> AlteredError:
    return AlteredError(
        f"Dataset {dataset.dataset_id} ({dataset.name}) does not match its recorded hash: it was "
        "altered in the database. Restore a backup."
    )


def load_raw(engine: Engine, dataset_id: int) -> bytes:
    """The file, byte for byte, checked against its hash."""
    require_auditor(engine, "input files")
    dataset = load_dataset(engine, dataset_id)
    query = "SELECT bytes FROM visible.dataset_bytes WHERE dataset_id = %s ORDER BY part"
    with transaction(engine) as connection:
        parts = driver(connection).execute(query, [dataset_id], binary=True)
        raw = b"".join(part for (part,) in parts)
    if hashlib.sha256(raw).hexdigest() != dataset.sha256:
        raise _altered(dataset)
    return raw


def load_content(engine: Engine, dataset_id: int) -> Content:
    """What was read from the file, in the same order, checked against its hash."""
    require_auditor(engine, "input files")
    dataset, frames = load_dataset(engine, dataset_id), {}
    with transaction(engine) as connection:
        for name, columns in _COLUMNS.items():
            frame = load_packed(connection, tables.CONTENT_TABLES[name], dataset_id)
            try:
                frames[name] = (
                    empty_table(columns) if frame.empty else frame[list(columns)].astype(columns)
                )
            except ValueError:
                raise _altered(dataset) from None
    content = Content(dataset.format, remarks=tuple(dataset.remarks), **frames)
    if content_hash(content) != dataset.content_hash:
        raise _altered(dataset)
    return content


def load_shapes(engine: Engine, dataset_id: int) -> pd.DataFrame:
    """The points of a GeoJSON file. A reader sees too little of it to check its hash."""
    if sees_drafts(engine):
        return load_content(engine, dataset_id).shapes
    with transaction(engine) as connection:
        return load_packed(connection, tables.CONTENT_TABLES["shapes"], dataset_id)
