"""Observations of areas added up to larger ones, whatever age groups each was published in."""

from typing import Final

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.areas.adding_up import parent_less_siblings
from engine.core.arrays import positions
from engine.core.journal import Journal
from engine.core.observations import CELL, COUNTS, SLICE, UNKNOWN_AGE

_BY_SEX: Final = [*SLICE, "sex"]
_REGROUPED: Final = " regrouped"
"""Flags a sum that takes in narrower age groups. No file's flag begins with a space."""


def with_sums_of_parts(
    observations: pd.DataFrame, whole: Areas, kept: Areas, journal: Journal
) -> pd.DataFrame:
    """Where an area has no figure of a measure and year, those of its parts that are not `kept`."""
    codes, kinds = np.array(whole.codes), observations.dtypes.astype(str).to_dict()
    for tier in reversed(whole.tiers):
        parents = pd.Series(codes[tier.parents][tier.family], index=codes[tier.children])
        sizes = parents.value_counts()
        parents = parents.drop(list(kept.codes), errors="ignore")
        parts = observations[
            observations["area"].isin(parents.index) & observations["measure"].isin(COUNTS)
        ]
        old = parts["area"].astype(str)
        sums = merged_areas(parts.assign(old=old, area=old.map(parents)), sizes, "max")
        own = pd.MultiIndex.from_frame(observations[SLICE].drop_duplicates())
        sums = sums[~pd.MultiIndex.from_frame(sums[SLICE]).isin(own)]
        for (measure, area), rows in sums[sums["area"].isin(kept.codes)].groupby(
            ["measure", "area"], observed=True
        ):
            journal.note(
                "summed.levels",
                measure=str(measure),
                area=str(area),
                years=rows["year"].to_numpy(),
            )
        observations = pd.concat([observations, sums.assign(line=0)], ignore_index=True)
        observations = observations.astype(kinds)
    return observations


def merged_areas(parts: pd.DataFrame, sizes: "pd.Series[int]", priority: str) -> pd.DataFrame:
    """The sums by `area` of observations from the areas `old`, of which each has `sizes`.

    A cell that one old area lacks stays missing, since the sum would be short. But an age group
    counts as given where narrower ones make it up: 85+ is added to another area's 85-89 and 90+.
    `priority` names the aggregate of the parts' priorities that a sum takes.
    """

    def sums(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        cells = rows.groupby(CELL, observed=True, as_index=False).agg(
            value=("value", "sum"),
            parts=("old", "nunique"),
            priority=("priority", priority),
            flag=("flag", "any"),
            **{column: (column, "first") for column in ("line", "source")},
        )
        complete = cells.pop("parts") == cells["area"].map(sizes)
        complete |= cells["age_from"] == UNKNOWN_AGE
        return cells[complete], cells[~complete]

    complete, short = sums(parts.assign(flag=parts["flag"] == _REGROUPED))
    groups = short[short["age_to"] > short["age_from"]]
    both = groups[CELL].reset_index().merge(complete, on=_BY_SEX, suffixes=("", "_sum"))
    overlap = (both["age_from"] <= both["age_to_sum"]) & (both["age_to"] >= both["age_from_sum"])
    groups = groups.drop(both.loc[overlap, "index"].unique())
    regrouped, _ = sums(_making_up(groups[CELL], parts).assign(flag=True))
    cells = pd.concat([complete, regrouped], ignore_index=True)
    return cells.assign(flag=np.where(cells["flag"], _REGROUPED, ""))


def _making_up(groups: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """Each old area's rows that cover one of the age `groups` exactly once, under its ages."""
    rows = groups.merge(parts, on=[*_BY_SEX, "cohort"], suffixes=("", "_own"))
    rows = rows[(rows["age_from_own"] >= rows["age_from"]) & (rows["age_to_own"] <= rows["age_to"])]
    rows = rows.sort_values(["age_from_own", "age_to_own"], ascending=[True, False])
    each = rows.groupby([*CELL, "old"], observed=True).ngroup()
    reached = rows["age_to_own"].groupby(each).cummax()
    before = reached.groupby(each).shift().fillna(rows["age_from"] - 1)
    adds = reached > before
    in_turn = (~adds | (rows["age_from_own"] == before + 1)).groupby(each).transform("all")
    return rows[adds & in_turn & (reached.groupby(each).transform("max") == rows["age_to"])]


def without_needless_groups(observations: pd.DataFrame, areas: Areas) -> pd.DataFrame:
    """Drops a regrouped sum where the parent less the siblings gives the ages themselves."""
    regrouped = (observations["flag"] == _REGROUPED).to_numpy()
    if not regrouped.any():
        return observations
    area = positions(areas.codes, observations["area"])
    table = observations.groupby(["measure", "year"], observed=True).ngroup().to_numpy()
    known = np.full((len(areas) + 1, table.max() + 1), np.nan)  # the last row: outside the tree
    known[area, table] = 0
    known[area[regrouped], table[regrouped]] = np.nan
    recovered = ~np.isnan(parent_less_siblings(known, areas))
    return observations[~(regrouped & recovered[area, table])]
