"""Several inputs of one role as one table of observations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.core.axes import SEXES, Mask
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.observations import (
    CELL,
    COUNTS,
    NO_COHORT,
    NO_LIMIT,
    OBSERVATION_COLUMNS,
    SLICE,
    UNKNOWN_AGE,
    Input,
    cell_name,
    empty_table,
    in_same_categories,
)

_SHAPE = ["sex", "age_from", "age_to", "triangle"]
_ROWS_AT_ONCE = 250_000
"""Of whole years. A search for repeats takes several times the memory of its rows."""


def place(row: pd.Series) -> str:
    """The file and line of a merged observation."""
    return f"{row['source']}, line {row['line']}" if row["line"] else str(row["source"])


def merged(
    inputs: Sequence[Input], journal: Journal, first_year: int | None, last_year: int | None
) -> pd.DataFrame:
    """The observations that have a value, each cell once, with `source` and `priority`."""
    _refuse_mixed_scenarios(inputs)
    parts = []
    for entry in inputs:
        table = entry.content.observations
        wanted = table["value"].notna() & table["year"].between(first_year or 0, last_year or 9999)
        if wanted.any():
            source = pd.Categorical([entry.name]).repeat(int(wanted.sum()))
            parts.append(table[wanted].assign(source=source, priority=entry.priority))
    kinds: dict[str, Any] = OBSERVATION_COLUMNS | {"source": "category", "priority": np.int64}
    if not parts:
        return empty_table(kinds)
    table, several = pd.concat(in_same_categories(parts), ignore_index=True), len(parts) > 1
    del parts
    table = table.astype(kinds)
    for priority in sorted(table["priority"].unique(), reverse=True)[:-1]:
        table = _without_overruled(table, int(priority), journal)
    return _without_repeats(table) if several else table


def _refuse_mixed_scenarios(inputs: Sequence[Input]) -> None:
    for name in {entry.name for entry in inputs}:
        scenarios = sorted({entry.scenario or "" for entry in inputs if entry.name == name})
        if len(scenarios) > 1:
            raise InputError(
                f"{name} has the scenarios {listed(scenarios)}. Choose one with the input's key "
                "scenario."
            )


def _without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    twice = np.zeros(len(table), bool)
    parts = table["year"].to_numpy() % (len(table) // _ROWS_AT_ONCE + 1)
    for part in np.unique(parts):
        twice[parts == part] = table[parts == part].duplicated(CELL, keep=False)
    if not twice.any():
        return table
    repeated = table[twice]
    by_cell = repeated.groupby(CELL, observed=True)
    differs = ~np.isclose(repeated["value"], by_cell["value"].transform("first"), rtol=1e-9, atol=0)
    if differs.any():
        cell = by_cell.ngroup()
        second = repeated[differs].iloc[0]
        first = repeated[cell == cell[differs].iloc[0]].iloc[0]
        raise InputError(
            f"{place(first)} gives {first['value']:,.10g} and {place(second)} gives "
            f"{second['value']:,.10g} for {cell_name(first)} ({differs.sum():,} cells differ in "
            "all). Leave one out, or say which wins by giving that input a higher priority."
        )
    return table.drop(repeated.index[repeated.duplicated(CELL)]).reset_index(drop=True)


def _without_overruled(table: pd.DataFrame, priority: int, journal: Journal) -> pd.DataFrame:
    """Drop what inputs of `priority` overlap, except finer detail, which is scaled to them."""
    triangle = (table["year"] - table["age_from"] - table["cohort"] + 1).where(
        table["cohort"] != NO_COHORT, 0
    )
    by_shape = table.assign(triangle=triangle).groupby(_SHAPE, observed=True)
    shape, shapes = by_shape.ngroup().to_numpy(), by_shape.size().index.to_frame(index=False)
    piece = table.groupby(SLICE, observed=True).ngroup().to_numpy()
    wins = (table["priority"] == priority).to_numpy()
    present = np.zeros((piece.max() + 1, len(shapes)), dtype=np.float32)
    present[piece[wins], shape[wins]] = 1
    overruled = (present @ _overrules(shapes))[piece, shape] > 0
    # The ages of both sexes cannot be scaled to the total of one sex alone.
    joint = (shapes["sex"] == "total").to_numpy()
    lone = present[:, _is_whole(shapes).to_numpy() & ~joint].sum(axis=1) == 1
    overruled |= lone[piece] & joint[shape]
    overruled &= (table["priority"] < priority).to_numpy()
    winners = table.loc[wins, "source"].unique()
    for (source, measure), rows in table[overruled].groupby(["source", "measure"], observed=True):
        journal.note(
            "overruled",
            measure=str(measure),
            years=rows["year"].to_numpy(),
            count=len(rows),
            source=source,
            winners=winners,
        )
    return _with_both_sexes(table[~overruled].reset_index(drop=True), priority)


def _is_whole(cells: pd.DataFrame) -> "pd.Series[bool]":
    return (cells["age_from"] == 0) & (cells["age_to"] == NO_LIMIT)


def _with_both_sexes(table: pd.DataFrame, priority: int) -> pd.DataFrame:
    """Adds the sum of the sexes' totals of `priority`, where only that can scale the ages that a
    lesser input gives for both sexes together."""
    wins, joint = table["priority"] == priority, table["sex"] == "total"
    crossed = table[joint].groupby(SLICE, observed=True, as_index=False)["priority"].max()
    crossed = crossed.loc[crossed["priority"] < priority, SLICE]
    totals = table[wins & _is_whole(table) & table["measure"].isin(COUNTS)].merge(crossed)
    totals = totals.drop_duplicates(CELL)
    by_slice = totals.groupby(SLICE, observed=True)
    sums = totals.assign(sex="total", value=by_slice["value"].transform("sum"))
    sums = sums[by_slice["sex"].transform("size") == len(SEXES)]
    if sums.empty:
        return table
    both = pd.concat([table, sums.drop_duplicates(SLICE)], ignore_index=True)
    return both.astype({"sex": "category"})


def _overrules(shapes: pd.DataFrame) -> Mask:
    """(winner, loser): the cells share people, and the loser is neither a part of the winner nor
    cuts across it, as the ages of both sexes and the total of one sex do."""
    sex, start, end, triangle = (shapes[column].to_numpy()[:, None] for column in _SHAPE)
    holds_sex = (sex == sex.T) | (sex == "total")
    holds_triangle = (triangle == triangle.T) | (triangle == 0)
    overlap = (holds_sex | holds_sex.T) & (holds_triangle | holds_triangle.T)
    overlap &= ((start <= end.T) & (end >= start.T)) | (start.T == UNKNOWN_AGE)
    holds = holds_sex & holds_triangle & (start <= start.T) & (end >= end.T)
    whole = _is_whole(shapes).to_numpy()[:, None]
    across = (whole & (sex != "total")) & (~whole & (sex == "total")).T
    overrules: Mask = overlap & ~(holds & ~holds.T) & ~across & ~across.T
    return overrules
