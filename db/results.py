"""A run's figures: written once, and read back bit for bit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import Connection, Engine, Row, insert, select

from db import tables
from db.failures import AlteredError
from db.packing import load_packed, store_packed
from db.sessions import streamed, transaction
from db.wire import Digest, array_field, copy_rows, field, float_fields, floats_of
from engine.core.areas import Areas
from engine.core.errors import InputError
from engine.core.progress import tracked
from engine.core.results import BLOCKS, Block, Result
from engine.core.shelf import Shelf


def result_hash(result: Result) -> str:
    """SHA-256 of the areas, the checks, and every figure with its labels.

    Absent blocks and empty tables and columns add nothing, so a run keeps its hash when a later
    version has more of them.
    """
    digest = Digest()
    digest.add_table("areas", result.areas.table())
    digest.add_labels("checks", result.checks)
    for name in sorted(result.blocks):
        block = result.blocks[name]
        for axis, labels in _axes(block).items():
            digest.add_labels(f"{name}.{axis}", labels)
        digest.add_floats(name, block.values)
    for name in sorted(result.tables):
        digest.add_table(name, result.tables[name])
    return digest.hex()


def _axes(block: Block) -> dict[str, list[str] | list[int]]:
    return {
        "scenarios": list(block.scenarios),
        "years": [int(year) for year in block.years],
        "sexes": list(block.sexes),
        "ages": [int(age) for age in block.ages],
    }


def store_result(connection: Connection, run_id: int, result: Result) -> None:
    """Part of the transaction that finishes the run."""
    areas = result.areas
    copy_rows(
        connection,
        tables.area,
        (
            [
                field(run_id, int),
                field(code),
                field(at, int),
                field(name),
                field(parent or None),
                field(level),
            ]
            for at, (code, name, parent, level) in enumerate(areas.table().to_numpy().tolist())
        ),
    )
    for name, block in result.blocks.items():
        connection.execute(insert(tables.block).values(run_id=run_id, block=name, **_axes(block)))
    copy_rows(connection, tables.surface, _surfaces(run_id, result))
    for name, table in tables.RESULT_TABLES.items():
        store_packed(connection, table, run_id, result.tables[name])


def _surfaces(run_id: int, result: Result) -> Iterator[list[bytes]]:
    for name, block in tracked(result.blocks.items(), "Storing figures"):
        for scenario, area, sex in np.ndindex(*(block.values.shape[axis] for axis in (0, 1, 3))):
            values = block.values[scenario, area, :, sex]
            keys = (name, result.areas.codes[area], block.scenarios[scenario], block.sexes[sex])
            surface = array_field(float_fields(values), float, values.shape)
            yield [field(run_id, int), *map(field, keys), surface]


def load_result(engine: Engine, run_id: int) -> Result:
    """A run's figures, checked against their hash. Whatever uses a stored run reads it here."""
    result, intact = inspect_result(engine, run_id)
    if not intact:
        raise AlteredError(
            f"The figures of run {run_id} do not match their recorded hash: they were altered "
            f"in the database. `coorte verify {run_id}` says where. Restore a backup."
        )
    return result


def inspect_result(engine: Engine, run_id: int) -> tuple[Result, bool]:
    """What is stored now, and whether it matches its hash. For showing what was altered."""
    run = tables.visible(tables.run).c
    finished = select(run.checks, run.result_hash).where(run.status == "finished")
    with transaction(engine) as connection:
        recorded = connection.execute(finished.where(run.run_id == run_id)).first()
        if recorded is None:
            raise InputError(
                f"Run {run_id} has no results, because it has not finished. `coorte runs` lists "
                "the runs with their status."
            )
        try:
            areas = _load_areas(connection, run_id)
            blocks = _load_blocks(connection, run_id, areas)
            frames = Shelf(
                (name, load_packed(connection, table, run_id))
                for name, table in tracked(tables.RESULT_TABLES.items(), "Reading its tables")
            )
            result = Result(areas, blocks, frames, tuple(recorded.checks))
        except (AlteredError, LookupError, ValueError):
            raise AlteredError(
                f"The stored results of run {run_id} were altered: their parts no longer fit "
                "together. Restore a backup."
            ) from None
    return result, result_hash(result) == recorded.result_hash


def _load_areas(connection: Connection, run_id: int) -> Areas:
    area = tables.visible(tables.area).c
    query = select(area.area, area.name, area.parent, area.level).where(area.run_id == run_id)
    codes, names, parents, levels = zip(
        *connection.execute(query.order_by(area.position)), strict=True
    )
    position = {None: -1} | {code: at for at, code in enumerate(codes)}
    return Areas(codes, names, tuple(position[parent] for parent in parents), levels)


def _load_blocks(connection: Connection, run_id: int, areas: Areas) -> Shelf[str, Block]:
    block = tables.visible(tables.block)
    query = select(block).where(block.c.run_id == run_id)
    stored = {row.block: row for row in connection.execute(query)}
    names = tracked(sorted(stored, key=list(BLOCKS).index), f"Reading run {run_id}")
    return Shelf((name, _load_block(connection, stored[name], areas)) for name in names)


def _load_block(connection: Connection, stored: Row[Any], areas: Areas) -> Block:
    scenarios, sexes = tuple(stored.scenarios), tuple(stored.sexes)
    years, ages = (np.array(axis, np.int64) for axis in (stored.years, stored.ages))
    values = np.full((len(scenarios), len(areas), len(years), len(sexes), len(ages)), np.nan)
    query = (
        "SELECT scenario, area, sex, array_send(value) FROM visible.surface "
        "WHERE run_id = %s AND block = %s"
    )
    with streamed(connection, query, [stored.run_id, stored.block]) as rows:
        for scenario, area, sex, sent in rows:
            surface = values[scenarios.index(scenario), areas.position[area], :, sexes.index(sex)]
            surface[:] = floats_of(sent, surface.shape)
    return Block(scenarios, years, ages, values, sexes)
