"""A table of figures as dimensions and values, which is how JSON-stat, SDMX and PC-Axis hold it."""

from dataclasses import dataclass
from typing import Final

import numpy as np
import pandas as pd

from coorte.export.labels import Title, heading, indicator_title, labels, table_title
from coorte.views import COHORT_AGES, LIFE_TABLE_COLUMNS
from engine.core.areas import Areas
from engine.core.axes import Array, Integers
from engine.core.language import Language

TIMES: Final = ("year", "cohort")
METRICS: Final = ("measure", "indicator", "quantity")
ALL: Final = "_all"
"""The code of a statistic that covers all of a dimension."""

_NAMES: Final = {"area": "area_name", "destination": "destination_name", "event": "description"}
_ATTRIBUTES: Final = (*COHORT_AGES, "basis")


@dataclass(frozen=True, eq=False)
class Dimension:
    key: str
    codes: list[str]
    places: Integers
    """For each value, the position of its code."""
    names: dict[str, str]
    """By code, those that are the user's own and so the same in every language."""

    def labels(self, say: Language) -> list[str]:
        words = labels(self.key, self.codes, say) | self.names | {ALL: say("export.all")}
        if self.key in ("method", "level"):  # which a workbook gives as codes
            words = {code: say.label(self.key, word) for code, word in words.items()}
        if self.codes == list(LIFE_TABLE_COLUMNS):
            words = {code: heading(code, say) for code in self.codes}
        return [words[code] or code for code in self.codes]


@dataclass(frozen=True, eq=False)
class Cube:
    name: str
    dimensions: list[Dimension]
    values: Array
    attributes: pd.DataFrame
    """The columns that describe each value, and are no part of its key."""
    parents: dict[str, str]
    """By area, where its parent is in the table too."""

    @property
    def metric(self) -> Dimension | None:
        """The dimension that says what is measured."""
        return next((each for each in self.dimensions if each.key in (*METRICS, "component")), None)

    def title(self, say: Language) -> Title:
        return table_title(self.name, say)

    def measures(self, say: Language) -> list[Title]:
        """For each code of `metric`, its unit and decimals."""
        metric = self.metric
        if metric and metric.key in ("indicator", "quantity") and self.name != "accuracy":
            return [indicator_title(code, say) for code in metric.codes]
        return [self.title(say)] * (len(metric.codes) if metric else 1)


def cube_of(name: str, table: pd.DataFrame, areas: Areas) -> Cube:
    if name == "life_tables":
        keys = [key for key in table if key not in LIFE_TABLE_COLUMNS]
        table = table.melt(keys, var_name="measure")
    table = table.dropna(subset="value")
    others = ("value", *_NAMES.values(), *_ATTRIBUTES)
    dimensions = [_dimension(key, table) for key in map(str, table) if key not in others]
    if pd.Index(cells_of(dimensions)).has_duplicates:
        raise ValueError("Two rows of the table have the same keys")
    present = set(table["area"].dropna().unique())
    parents = {
        code: areas.codes[parent]
        for code, parent in zip(areas.codes, areas.parents, strict=True)
        if parent >= 0 and {code, areas.codes[parent]} <= present
    }
    attributes = table[[key for key in _ATTRIBUTES if key in table]].reset_index(drop=True)
    return Cube(name, dimensions, table["value"].to_numpy(), attributes, parents)


def cells_of(dimensions: list[Dimension]) -> Integers:
    """Each value's position in the full cube, whose last dimension changes fastest."""
    sizes = [len(each.codes) for each in dimensions]
    return np.asarray(np.ravel_multi_index([each.places for each in dimensions], sizes))


def _dimension(key: str, table: pd.DataFrame) -> Dimension:
    places, found = pd.factorize(table[key], sort=key in TIMES, use_na_sentinel=False)
    codes = [ALL if pd.isna(code) else str(code) for code in found]
    names = {}
    if key in _NAMES:
        names = dict(table[[key, _NAMES[key]]].drop_duplicates(key).dropna().to_numpy().tolist())
    return Dimension(key, codes, places, names)
