"""Recorded moves within the country, checked and placed on the job's smallest areas."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final, cast

import numpy as np
import pandas as pd

from engine.core.areas.tree import nearest_above
from engine.core.axes import OPEN_AGE, SEXES, Array, Integers, Mask
from engine.core.errors import InputError, listed, suggestion
from engine.core.journal import Journal
from engine.core.observations import (
    DEFAULT_ROLE,
    ELSEWHERE,
    MOVE_CELL,
    NO_LIMIT,
    UNKNOWN_AGE,
    age_label,
)
from engine.demography.lexis import AGES
from engine.prepare.accounts import Accounts
from engine.prepare.data import Data
from engine.prepare.geography import known_areas
from engine.prepare.merging import place
from engine.prepare.migration.move_checks import (
    refuse_more_leavers_than_residents,
    refuse_unbalanced,
    warn_of_gaps,
)

_ENDS: Final = ("origin", "destination")
_FLOW: Final = [*_ENDS, "year"]
_AGE: Final = ["age_from", "age_to"]
_HALF_LIFE: Final = 5
"""In years. Regions' fortunes drift, so the latest years say most about the next."""


def halving_weights(years: Integers) -> Array:
    """Their mean is 1."""
    weights = 0.5 ** ((years[-1] - years) / _HALF_LIFE)
    return np.asarray(weights / weights.mean())


@dataclass(frozen=True, eq=False)
class Moves:
    rows: pd.DataFrame
    """No move is in two rows. `i` and `j` are the positions of its ends among the smallest areas,
    and -1 for all other areas together. Values are multiplied by `halving_weights`."""
    years: Integers
    at_move: bool
    """Ages are those on the day of the move, not on 31 December."""

    @property
    def has_matrix(self) -> bool:
        return bool(((self.rows["i"] >= 0) & (self.rows["j"] >= 0)).any())

    @property
    def has_margins(self) -> bool:
        """Each area's moves in and out."""
        return bool((self.rows["j"] < 0).any())

    @property
    def total(self) -> float:
        counted = self.rows["j"] < 0 if self.has_margins else self.rows["j"] >= 0
        return float(self.rows["value"][counted].sum())

    def groups(self, areas: int) -> Iterator[tuple[Mask, Array, Array]]:
        """For each sex and group of ages, with all years summed: its (sex, age) cells, its moves by
        (origin, destination), and each area's moves (in or out, area) with all others together."""
        for key, rows in self.rows.groupby(["sex", *_AGE]):
            sex, first, last = cast(tuple[str, int, int], key)
            ages = (min(first, OPEN_AGE) <= AGES) & (last >= AGES)
            table = np.zeros((areas + 1, areas + 1))
            np.add.at(table, (rows["i"], rows["j"]), rows["value"])
            cells = np.outer([sex in (each, "total") for each in SEXES], ages)
            yield cells, table[:-1, :-1], np.stack([table[-1, :-1], table[:-1, -1]])


def _merged(data: Data) -> pd.DataFrame | None:
    """Of each year, the moves of the inputs with the highest priority."""
    parts = []
    for entry in data.inputs:
        if len(moves := entry.content.moves):
            if entry.role != DEFAULT_ROLE:
                raise InputError(
                    f'{entry.name} has moves between areas and the role "{entry.role}", but moves '
                    "are read only as past data. Remove its role."
                )
            texts = moves.astype(dict.fromkeys([*_ENDS, "sex"], str))
            parts.append(texts.assign(source=entry.name, priority=entry.priority))
    if not parts:
        return None
    rows = pd.concat(parts, ignore_index=True)
    rows = rows[rows["priority"] == rows.groupby("year")["priority"].transform("max")]
    rows = rows.drop_duplicates([*MOVE_CELL, "value"])
    for _, row in rows[rows.duplicated(MOVE_CELL)].head(1).iterrows():
        first = rows[(rows[MOVE_CELL] == row[MOVE_CELL]).all(axis=1)].iloc[0]
        raise InputError(
            f"{place(first)} gives {first['value']:,.10g} and {place(row)} gives "
            f"{row['value']:,.10g} for the same moves. Leave one out, or say which wins by giving "
            "that input a higher priority."
        )
    return rows


def _placed(rows: pd.DataFrame, data: Data) -> pd.DataFrame:
    """With `i` and `j`. A smallest area's parts stand for it, and larger areas are left out."""
    areas, known = data.areas, known_areas(data.inputs)
    parents = dict(zip(known["area"], known["parent"], strict=True))
    leaves = {code: at for at, code in enumerate(np.array(areas.codes)[areas.is_leaf].tolist())}
    named = {*rows["origin"].unique(), *rows["destination"].unique()}
    for end in _ENDS:
        stray = ~rows[end].isin([ELSEWHERE, *parents, *areas.codes])
        for _, row in rows[stray].head(1).iterrows():
            raise InputError(
                f'{place(row)}: the {end} "{row[end]}" is in no table of areas. '
                f"{suggestion(row[end], areas.codes)} Correct the code. Moves to or from abroad "
                "belong under immigrants and emigrants."
            )
    position = {ELSEWHERE: -1} | {code: at for code, at in leaves.items() if code in named}
    for code in named - set(position):
        if (above := nearest_above(code, parents, leaves)) and above not in named:
            position[code] = leaves[above]
    placed = rows.assign(i=rows["origin"].map(position), j=rows["destination"].map(position))
    placed = placed.dropna(subset=["i", "j"]).astype({"i": int, "j": int})
    placed = placed[placed["i"] != placed["j"]]
    if placed.empty:
        raise InputError(
            f"{place(rows.iloc[0])}: none of these moves is between the job's smallest areas: "
            f"{listed(leaves, 4)}. Give the moves between those, or keep only the areas of the "
            "file with data.levels."
        )
    return placed


def _refuse_overlapping_ages(rows: pd.DataFrame) -> None:
    groups = rows.drop_duplicates([*_FLOW, *_AGE]).sort_values(_AGE)
    overlaps = groups["age_from"] <= groups.groupby(_FLOW)["age_to"].shift()
    for _, row in groups[overlaps].head(1).iterrows():
        raise InputError(
            f"{place(row)}: the age {age_label(row['age_from'], row['age_to'])} overlaps another "
            "group of the same moves. Keep one set of age groups."
        )


def _counted_once(rows: pd.DataFrame) -> pd.DataFrame:
    """A total keeps only what its detail leaves over. Moves at an unknown age are of any age."""
    all_ages = (rows["age_from"] == 0) & (rows["age_to"] == NO_LIMIT)
    unknown, both = rows["age_from"] == UNKNOWN_AGE, rows["sex"] == "total"
    _refuse_overlapping_ages(rows[~all_ages & ~unknown])
    value = rows["value"].copy()

    def summed(which: pd.Series, *keys: str) -> pd.Series:
        return (value * which).groupby([rows[key] for key in (*_FLOW, *keys)]).transform("sum")

    if both.any() or all_ages.any():
        value = (value - (both & ~all_ages) * summed(~both & ~all_ages, *_AGE)).clip(lower=0)
        value = (value - (~both & all_ages) * summed(~both & ~all_ages, "sex")).clip(lower=0)
        also_by_age = (summed(both & ~all_ages) / summed(~both & all_ages)).fillna(0).clip(upper=1)
        value *= 1 - (~both & all_ages) * also_by_age
        value = (value - (both & all_ages) * summed(~(both & all_ages))).clip(lower=0)
    return rows.assign(
        value=value,
        age_from=rows["age_from"].mask(unknown, 0),
        age_to=rows["age_to"].mask(unknown, NO_LIMIT),
    )


def _most_telling(rows: pd.DataFrame) -> pd.DataFrame:
    """Beside a matrix, moves in and out count only if they have more groups of age."""
    margin = (rows["i"] < 0) | (rows["j"] < 0)
    detail = [rows["age_from"][part].nunique() for part in (margin, ~margin)]
    return rows if detail[0] > detail[1] else rows[~margin]


def moves_of(
    data: Data, accounts: Accounts, allowed: Integers, count: int, at_move: bool, journal: Journal
) -> Moves | None:
    """Those of the last `count` of the `allowed` years that have any."""
    if (rows := _merged(data)) is None:
        return None
    rows = _most_telling(_placed(rows, data))
    chosen = rows[rows["year"].isin(allowed)]
    if chosen.empty:
        source, years = listed(rows["source"].unique()), rows["year"].to_numpy()
        journal.note("moves_unused.years", severity="warning", years=years, source=source)
        return None
    rows = chosen[chosen["year"].isin(np.unique(chosen["year"])[-count:])]
    counted = ~np.isnan(accounts.population[accounts.areas.is_leaf]).any(axis=(0, 2, 3))
    usable = rows["year"].isin(accounts.years[counted] + 1)
    if not usable.all():
        row = rows[~usable].sort_values("year").iloc[-1]
        fields = {"place": place(row), "year": row["year"], "before": row["year"] - 1}
        reason = "moves_without_population"
        journal.note(reason, severity="warning", refuse=not usable.any(), **fields)
        if not usable.any():
            return None
    rows = _counted_once(rows[usable])
    refuse_more_leavers_than_residents(rows, accounts)
    refuse_unbalanced(rows, accounts.areas)
    warn_of_gaps(rows, accounts, journal)
    years, position = np.unique(rows["year"].to_numpy(np.int64), return_inverse=True)
    weighted = rows.assign(value=rows["value"] * halving_weights(years)[position])
    return Moves(weighted, years, at_move)
