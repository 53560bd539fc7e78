"""Which feature of a GeoJSON input draws which area. No figure depends on it.

The match is kept among the run's diagnostics, so a report needs only the features' points, and a
reader is never shown a file's other properties.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Final

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.areas.tree import nearest_above
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.notes import ranked
from engine.core.observations import SHAPES, Input
from engine.core.results import Result, typed_table
from engine.prepare.geography import known_areas

COMPONENT: Final = "map"
"""Of the diagnostics whose model is an input's name, and whose label is a feature's number."""
_RIVAL_SHARE: Final = 0.8
"""A property that names this share of the best one's areas may be the true one, with a few gaps."""


@dataclass(frozen=True, eq=False)
class Shapes:
    features: Mapping[str, tuple[str, list[int]]]
    """By an area's code: the name of the input that draws it, and its features there."""
    known: pd.DataFrame
    """The areas of the inputs, which may be more than the result has."""


def matched_shapes(inputs: Sequence[Input], journal: Journal) -> Shapes | None:
    """None without GeoJSON. Where two files draw an area, the priority wins, and then the first."""
    files = [each for each in inputs if each.content.format == SHAPES]
    if not files:
        return None
    known = known_areas(inputs)
    observed = (each.content.observations["area"].unique() for each in inputs)
    parents = {code: "" for codes in observed for code in codes} | _parents(known)
    features: dict[str, tuple[str, list[int]]] = {}
    for file in sorted(files, key=lambda each: -each.priority):
        own = _features_by_area(file, parents, journal)
        if drawn := sorted(own.keys() & features.keys()):
            journal.note("shapes_overruled", source=file.name, codes=drawn)
        features = {code: (file.name, numbers) for code, numbers in own.items()} | features
    return Shapes(features, known)


def _parents(areas: pd.DataFrame) -> dict[str, str]:
    return dict(zip(areas["area"], areas["parent"], strict=True))


def _loose(code: str) -> str:
    """As it may be after a spreadsheet or a GIS."""
    return re.sub(r"^0+(?=\d+$)", "", code.casefold())


def _features_by_area(
    file: Input, parents: Mapping[str, str], journal: Journal
) -> dict[str, list[int]]:
    table, uses = file.content.shape_codes, Counter(map(_loose, parents))
    loose = {_loose(code): code for code in parents if uses[_loose(code)] == 1}
    areas = [code if code in parents else loose.get(_loose(code)) for code in table["code"]]
    rows = _of_code_property(table.assign(area=np.array(areas, object)), file.name, parents)
    found = rows.dropna(subset="area")
    note = partial(journal.note, source=file.name, property=rows["property"].iloc[0])
    note("shapes_matched", count=found["area"].nunique())
    if len(recoded := found.loc[found["code"] != found["area"], "code"].unique()):
        note("shapes_recoded", codes=recoded)
    if len(joined := found.loc[found["area"].duplicated(), "area"].unique()):
        note("shapes_joined", codes=joined)
    if len(stray := rows.loc[rows["area"].isna(), "code"].unique()):
        note("shapes_unmatched", severity="warning", codes=stray)
    if blank := sorted(set(file.content.shapes["feature"].unique()) - set(rows["feature"])):
        note("shapes_unmatched.blank", severity="warning", features=blank)
    return {str(code): own.tolist() for code, own in found.groupby("area")["feature"]}


def _of_code_property(table: pd.DataFrame, name: str, parents: Mapping[str, str]) -> pd.DataFrame:
    """The rows of the property that names the most areas.

    One that only numbers the features can match numeric codes by chance, and would put every
    figure in the wrong place. It gives way to a close rival; two others that disagree are refused.
    """
    properties = [rows for _, rows in table.groupby("property", sort=False)]
    properties.sort(key=lambda rows: -rows["area"].nunique())
    if not (most := properties[0]["area"].nunique()):
        samples = (f'{rows["property"].iloc[0]} ("{rows["code"].iloc[0]}")' for rows in properties)
        raise InputError(
            f"{name}: no property holds the codes of this job's areas, such as "
            f"{listed(sorted(parents)[-3:])}. It has {listed(samples)}. Give the shapes of these "
            "areas, with their codes."
        )
    close = [rows for rows in properties if rows["area"].nunique() >= _RIVAL_SHARE * most]
    best, *rivals = [rows for rows in close if not _is_counter(rows)] or close
    for rival in rivals:
        both = best.merge(rival, on="feature").dropna(subset=["area_x", "area_y"])
        pairs = zip(both["area_x"], both["area_y"], strict=True)
        apart = [a not in _lineage(b, parents) and b not in _lineage(a, parents) for a, b in pairs]
        if 2 * sum(apart) > len(apart):
            first, second = both["property_x"].iloc[0], both["property_y"].iloc[0]
            raise InputError(
                f'{name}: both "{first}" and "{second}" hold codes of this job\'s areas, and they '
                f'disagree. Name the right one: {{ path = "{name}", code_property = "{first}" }}.'
            )
    return best


def _is_counter(rows: pd.DataFrame) -> bool:
    return any((rows["code"] == (rows["feature"] - less).astype(str)).all() for less in (0, 1))


def _lineage(code: str, parents: Mapping[str, str]) -> Iterator[str]:
    while code:
        yield code
        code = parents.get(code, "")


def _drawn_as(codes: Iterable[str], areas: Areas, parents: Mapping[str, str]) -> dict[str, str]:
    """The result's area for each code: its own, or the one that it was summed into."""
    leaves = {code for code, leaf in zip(areas.codes, areas.is_leaf, strict=True) if leaf}
    above = {code: nearest_above(code, parents, areas.position) for code in codes}
    summed = {code: parent for code, parent in above.items() if parent in leaves}
    return summed | {code: code for code in above if code in areas.position}


def with_shapes(result: Result, shapes: Shapes) -> Result:
    """With the features of each of its areas, and notes on those that have none."""
    areas, journal, features = result.areas, Journal(), shapes.features
    table = pd.concat([areas.table(), shapes.known]).drop_duplicates("area").set_index("area")
    parents = _parents(areas.table()) | _parents(shapes.known)  # the inputs' has every level
    home = _drawn_as(table.index, areas, parents)
    used = {code for code in features if code in home}
    for code in sorted(used):
        if code == home[code] or home[code] not in features:
            source, numbers = features[code]
            journal.record(
                COMPONENT, source, "feature", area=home[code], label=list(map(str, numbers))
            )
    covered = {above for code in used for above in _lineage(code, parents)}
    levels = set(table.loc[sorted(covered), "level"])
    absent = [
        f"{name} ({code})" if name and name != code else code
        for code, name, level in table[["name", "level"]].itertuples()
        if code in home and level in levels and code not in covered and home[code] not in used
    ]
    if absent:
        journal.note("shapes_missing", severity="warning", names=absent)
    if unused := sorted(features.keys() - used):
        journal.note("shapes_unused", severity="note" if used else "warning", codes=unused)
    added = {
        name: pd.concat([result.tables[name], typed_table(name, rows)], ignore_index=True)
        for name, rows in journal.tables().items()
        if len(rows)
    }
    added["notes"] = ranked(added.get("notes", result.tables["notes"]))
    return result.with_parts({}, added)
