"""Which areas a job has, from its tables of areas and the codes that the readers recognised."""

from collections.abc import Collection, Sequence

import pandas as pd

from engine.core.areas import Areas
from engine.core.areas.tree import nearest_above
from engine.core.errors import InputError, suggestion
from engine.core.journal import Journal
from engine.core.observations import AREA_COLUMNS, Input, empty_table
from engine.prepare.merging import place


def known_areas(inputs: Sequence[Input]) -> pd.DataFrame:
    """One row an area. A table of areas wins over a reader's knowledge, then the priority does."""
    tables = [
        entry.content.areas.assign(source=entry.name, priority=entry.priority)
        for entry in inputs
        if len(entry.content.areas)
    ]
    if not tables:
        return empty_table(AREA_COLUMNS)
    table = pd.concat(tables, ignore_index=True)
    table = table.sort_values(["declared", "priority"], ascending=False, kind="stable")
    rivals = table[table["declared"]]
    rivals = rivals[rivals["priority"] == rivals.groupby("area")["priority"].transform("max")]
    rivals = rivals.drop_duplicates(["area", "parent"])
    rivals = rivals[rivals.duplicated("area", keep=False)].sort_values("area", kind="stable")
    if len(rivals):
        first, second = rivals.iloc[0], rivals.iloc[1]
        raise InputError(
            f'{place(first)} puts the area {first["area"]} under "{first["parent"]}", and '
            f'{place(second)} under "{second["parent"]}". Leave one table of areas out, or give '
            "one a higher priority."
        )
    return table.drop_duplicates("area")


def refuse_unknown(observations: pd.DataFrame, known: Collection[str]) -> None:
    stray = observations[~observations["area"].isin(list(known))]
    if len(stray):
        row = stray.iloc[0]
        nearest = suggestion(str(row["area"]), known) + " " if known else ""
        raise InputError(
            f'{place(row)}: the area "{row["area"]}" is in no table of areas. {nearest}'
            "Correct the code, or list the area in a table of areas among the inputs, with the "
            "columns area,name,parent,level."
        )


def areas_of(
    known: pd.DataFrame, observations: pd.DataFrame, levels: Sequence[str] | None, journal: Journal
) -> Areas:
    """The declared areas if there are any, else the recognised ones that have data."""
    observed = set(observations["area"].unique())
    if len(observed) == 1 and not known["declared"].any() and not observed <= set(known["area"]):
        (code,) = observed
        return Areas((code,), (code,), (-1,), ("country",))
    refuse_unknown(observations, set(known["area"]))
    if known["declared"].any():
        areas = _with_data(Areas.from_table(known[known["declared"]]), observed, journal)
    else:
        areas = _recognised(known, observations, journal)
    if levels is not None:
        table = areas.table()
        wanted = table["parent"] == ""
        for level in levels:
            wanted |= areas.of_level(level, "data.levels")
        areas = Areas.from_table(_cut_down(table, set(table.loc[wanted, "area"])))
    if unused := sorted(observed - set(areas.codes)):
        journal.note("areas_unused", codes=unused)
    return areas


def _cut_down(table: pd.DataFrame, kept: Collection[str]) -> pd.DataFrame:
    """The kept rows, each under its nearest kept ancestor."""
    parents = dict(zip(table["area"], table["parent"], strict=True))
    rows = table[table["area"].isin(list(kept))]
    return rows.assign(parent=[nearest_above(code, parents, kept) for code in rows["area"]])


def _with_data(areas: Areas, observed: set[str], journal: Journal) -> Areas:
    """Without the families that have no figure at all. One sibling without any is a gap."""
    kept = areas.down_to(observed & set(areas.codes))
    if len(kept) < len(areas):
        journal.note("areas_without_data", codes=sorted(set(areas.codes) - set(kept.codes)))
    return kept


def _recognised(known: pd.DataFrame, observations: pd.DataFrame, journal: Journal) -> Areas:
    stocks = observations[observations["measure"].isin(["population", "census"])]
    stocks = stocks if len(stocks) else observations
    kept = set(stocks["area"].unique())
    edition = stocks["area"].astype(str).map(known.set_index("area")["edition"])
    spans = stocks.groupby(edition)["year"].agg(["max", "size"]).drop("", errors="ignore")
    if len(spans) > 1:
        chosen = spans.sort_values(["max", "size"]).index[-1]
        kept &= set(known.loc[known["edition"].isin(["", chosen]), "area"])
        journal.note("edition_chosen", editions=spans.index, chosen=chosen)
    table = _cut_down(known, kept)
    tops, roots = table[table["parent"] == ""], known[known["parent"] == ""]
    if len(tops) > 1 and len(roots) == 1:
        root = roots["area"].iloc[0]
        table = _cut_down(known, kept | {root})
        journal.note("top_area_summed", severity="warning", area=root, codes=tops["area"])
    return Areas.from_table(table)
