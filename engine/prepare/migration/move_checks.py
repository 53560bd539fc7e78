"""What recorded moves must agree with. Their rows are those of `moves.Moves`."""

from collections.abc import Sequence
from typing import Final

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.arrays import positions
from engine.core.axes import OPEN_AGE, SEXES
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.observations import Input, age_label
from engine.demography.ages import published_ages
from engine.demography.cohort import cohorts_of
from engine.prepare.accounts import Accounts
from engine.prepare.merging import place

_PASSING_THROUGH: Final = 5
"""So many may arrive and leave again within a year, where hardly anyone of their age lives."""
_MOST_IMBALANCE: Final = 0.05
"""Of a year's moves: what rounding and suppressed cells can explain between moves in and out."""
_LEAST_OF_USUAL: Final = 0.5
"""A year with a smaller share of the usual moves is probably incomplete."""
_MOVING_AGES: Final = (5, 65)
"""Any country has movers of each sex who are as young as the first, and as old as the second."""


def warn_of_unused_moves(inputs: Sequence[Input], reason: str, journal: Journal) -> None:
    if files := [entry.name for entry in inputs if len(entry.content.moves)]:
        journal.note(f"moves_unused.{reason}", severity="warning", source=listed(files))


def refuse_more_leavers_than_residents(rows: pd.DataFrame, accounts: Accounts) -> None:
    """Residents are the most that either end of the year has, by either reckoning of age."""
    areas = accounts.areas
    people = published_ages(accounts.population[areas.is_leaf])
    opening = np.roll(people, 1, axis=1)
    most = np.fmax(np.fmax(opening, cohorts_of(opening)), people)
    below = np.pad(most.cumsum(axis=-1), [(0, 0)] * 3 + [(1, 0)])
    below = np.concatenate([below, below.sum(axis=2, keepdims=True)], axis=2)
    keys = ["i", "year", "sex", "age_from", "age_to"]
    out = rows[rows["i"] >= 0].assign(margin=rows["j"] < 0)
    groups = out.groupby([*keys, "margin"], as_index=False)["value"].sum()
    sex = positions([*SEXES, "total"], groups["sex"])
    cell = groups["i"], groups["year"] - accounts.years[0], sex
    first, last = (np.minimum(groups[key], OPEN_AGE) for key in keys[-2:])
    groups["residents"] = below[*cell, last + 1] - below[*cell, first]
    too_many = groups["value"] > groups["residents"] + _PASSING_THROUGH
    for _, group in groups[too_many].head(1).iterrows():
        row = out[(out[keys] == group[keys]).all(axis=1)].sort_values("value").iloc[-1]
        raise InputError(
            f"{place(row)}: {group['value']:,.0f} people leave "
            f"{np.array(areas.names)[areas.is_leaf][row['i']]} in {row['year']} (sex {row['sex']}, "
            f"age {age_label(row['age_from'], row['age_to'])}), where only "
            f"{group['residents']:,.0f} live. Correct the figure, or check that the file has one "
            "year's moves in persons, and that origin and destination are not swapped."
        )


def refuse_unbalanced(rows: pd.DataFrame, areas: Areas) -> None:
    """Moves in, moves out and any matrix need the same years, and every move in is a move out."""
    kinds = {
        "moves in": rows[rows["i"] < 0],
        "moves out": rows[rows["j"] < 0],
        "moves by origin and destination": rows[(rows["i"] >= 0) & (rows["j"] >= 0)],
    }
    arriving, leaving, matrix = kinds.values()
    if arriving.empty and leaving.empty:
        return
    for name, part in list(kinds.items())[: 2 if matrix.empty else 3]:
        for _, row in rows[~rows["year"].isin(part["year"])].head(1).iterrows():
            raise InputError(
                f"{place(row)} has moves of {row['year']}, but no input has that year's {name}. "
                "Add them, or leave the year out with migration.excluded_years."
            )
    names = np.array(areas.names)[areas.is_leaf]
    for (name, part), end in zip(kinds.items(), "ji", strict=False):
        for year, given in part.groupby("year")[end]:
            if len(absent := np.setdiff1d(np.arange(len(names)), given)):
                raise InputError(
                    f"{listed(part['source'].unique())}: there are no {name} for "
                    f"{listed(names[absent])} in {year}. Add them, as 0 if nobody moved."
                )
    came, went = (part.groupby("year")["value"].sum() for part in (arriving, leaving))
    for year in came.index[(came - went).abs() > _MOST_IMBALANCE * went][:1]:
        raise InputError(
            f"{place(arriving[arriving['year'] == year].iloc[0])}: the moves in of {year} are "
            f"{came[year]:,.0f}, and the moves out {went[year]:,.0f}. Within a country they are "
            "the same moves. Take out those to and from abroad."
        )


def warn_of_gaps(rows: pd.DataFrame, accounts: Accounts, journal: Journal) -> None:
    areas, source = accounts.areas, listed(rows["source"].unique())
    yearly = rows.groupby("year")["value"].sum()
    if (last := yearly.index[-1]) < accounts.years[-1]:
        journal.note("moves_stop_early", severity="warning", source=source, last=last)
    if len(thin := yearly.index[yearly < _LEAST_OF_USUAL * yearly.median()].to_numpy()):
        journal.note("moves_incomplete.years", severity="warning", source=source, thin=thin)
    for sex in SEXES:
        own = rows[rows["sex"].isin([sex, "total"])]
        if not (
            own["age_from"].min() <= _MOVING_AGES[0] and own["age_to"].max() >= _MOVING_AGES[1]
        ):
            journal.note("moves_incomplete.people", severity="warning", source=source)
            break
    codes = np.array(areas.codes)[areas.is_leaf]
    everywhere = np.intersect1d(rows["i"], rows["j"])
    for code in codes[np.setdiff1d(np.arange(len(codes)), everywhere)].tolist():
        journal.note("moves_incomplete.area", severity="warning", source=source, area=code)
