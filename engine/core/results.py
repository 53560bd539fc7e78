"""The result of any kind of job, in the one shape that is checked, stored and compared."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Final, Self

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.arrays import positions
from engine.core.axes import SEXES, Array, Integers
from engine.core.observations import empty_table
from engine.core.shelf import Shelf

BLOCKS: Final = {
    "population": "On 31 December, unrounded, from the base year on",
    "persons": "The same in whole persons that add up",
    "death_probabilities": "Assumed q(x), to the limit age",
    "fertility_rates": "Assumed births per woman; the one sex is `total`",
    "realised_death_probabilities": "After regions are scaled to their parent",
    "realised_fertility_rates": "After regions are scaled to their parent",
    "assumed_net_migrants": "By age on 31 December, before emigrants are cut to their cohort",
    "death_probabilities_by_age_reached": "As a replay applied them, if its tables were so",
    "fertility_rates_by_age_reached": "Likewise",
    "internal_net_migrants": "The part of those that moves within the country",
    "moves": "From each smallest area. The last axis is the destination's position among the areas",
    "opening_population": "The base population to the limit age, as the first step took it",
    "history_population": "Up to the base year (scenario `observed`), or the series that a "
    "reconciliation replaces (`provisional`); NaN where an area has no figure",
    "history_persons": "The observed population in whole persons that add up",
    "total_death_probabilities": "Assumed q(x) of both sexes together",
    "infant_years_lived": "a(0), the mean age at death of infants, for each sex and for both",
    "observed_death_probabilities": "q(x) from each year's deaths and population, to age 110",
    "observed_total_death_probabilities": "The same of both sexes together",
    "observed_infant_years_lived": "The a(0) that goes with them",
    "cohort_life_expectancy": "Its years are years of birth, as in the next two",
    "cohort_life_expectancy_65": "At 65",
    "completed_cohort_fertility": "Children per woman",
}
BY_AGE_REACHED: Final = {
    "mortality": "death_probabilities_by_age_reached",
    "fertility": "fertility_rates_by_age_reached",
}
LIFE_TABLE_BLOCKS: Final = (
    "death_probabilities",
    "total_death_probabilities",
    "infant_years_lived",
)
"""From which life tables follow: those assumed, and with OBSERVED before each name, those seen."""
OBSERVED: Final = "observed_"
WITH_GAPS: Final = tuple(
    name for name in BLOCKS if name.startswith(("history_", OBSERVED, "moves")) or "cohort" in name
)
"""The blocks in which NaN is no fault, but means that the data give no figure."""

QUANTILES: Final = (0.025, 0.1, 0.5, 0.9, 0.975)
"""Those that every simulation stores, so that summaries and reports can rely on them."""

Axes = Mapping[str, Sequence[Any] | Integers]
"""The labels along each axis of an array, in order, by the axis's name."""

_KEY: Final = {"scenario": str, "area": str, "year": int, "sex": str}
FLOWS: Final = ("births", "deaths", "immigrants", "emigrants", "net_migration", "adjustment")
_COMPONENTS: Final = _KEY | dict.fromkeys(FLOWS, float)
MIGRATION_FLOWS: Final = tuple(
    f"{kind}_{way}" for kind in ("international", "internal") for way in ("in", "out", "net")
)
_INDICATORS: Final = _KEY | {"indicator": str, "value": float}

TABLES: Final[dict[str, dict[str, type]]] = {
    "components": _COMPONENTS,
    "indicators": _INDICATORS,
    "migration_flows": _KEY | dict.fromkeys(MIGRATION_FLOWS, float) | {"basis": str},
    "history_components": _COMPONENTS,
    "history_indicators": _INDICATORS,
    "derived": _KEY | {"age": int, "quantity": str, "value": float, "age_width": int},
    "quantiles": {
        "area": str,
        "year": int,
        "sex": str,
        "indicator": str,
        "quantile": float,
        "value": float,
    },
    "age_quantiles": {
        "area": str,
        "year": int,
        "sex": str,
        "age": int,
        "age_width": int,
        "quantile": float,
        "value": float,
    },
    "probabilities": {"event": str, "description": str, "area": str, "year": int, "value": float},
    "accuracy": {
        "method": str,
        "indicator": str,
        "level": str,
        "area": str,
        "size_class": str,
        "origin_year": int,
        "horizon": int,
        "statistic": str,
        "value": float,
    },
    "diagnostics": {
        "component": str,
        "model": str,
        "name": str,
        "area": str,
        "sex": str,
        "year": int,
        "age": int,
        "label": str,
        "value": float,
        "text": str,
    },
    "notes": {
        "severity": str,
        "code": str,
        "measure": str,
        "area": str,
        "first_year": int,
        "last_year": int,
        "sex": str,
        "ages": str,
        "people": float,
        "message": str,
        "wording": str,
    },
}
"""Columns of each table. Any but a key may be null: where it does not apply, or means "all"."""

_DTYPES: Final[dict[type, Any]] = {str: pd.StringDtype(), int: pd.Int64Dtype(), float: np.float64}
_ROWS_AT_ONCE: Final = 250_000


def typed_table(name: str, table: pd.DataFrame | None = None) -> pd.DataFrame:
    """`table` with exactly the columns and types of TABLES[name]; absent columns are null."""
    columns = {column: _DTYPES[kind] for column, kind in TABLES[name].items()}
    if table is None or table.columns.empty:
        return empty_table(columns)
    if stray := set(table.columns) - set(columns):
        raise ValueError(f"{name} has no columns {sorted(stray)}")
    if list(table.dtypes.items()) != list(columns.items()):
        table = table.reindex(columns=list(columns)).astype(columns)
    return table.reset_index(drop=True)


def long_table(axes: Axes, **values: Array | float) -> pd.DataFrame:
    """One row for each cell of arrays whose axes are named, in order, by `axes`."""
    shape = tuple(len(labels) for labels in axes.values())
    cells = {name: np.broadcast_to(array, shape).flatten() for name, array in values.items()}
    places = (np.broadcast_to(at, shape).ravel() for at in np.indices(shape, sparse=True))
    return _labelled(axes, places, cells)


def table_of_figures(axes: Axes, values: Array) -> pd.DataFrame:
    """The same for one array, as the column `value`, with no row where it is NaN."""
    known = ~np.isnan(values)
    return _labelled(axes, np.nonzero(known), {"value": values[known]})


def _labelled(axes: Axes, places: Iterable[Integers], cells: Mapping[str, Array]) -> pd.DataFrame:
    keys = {
        name: pd.Index(list(labels)).take(at)
        for (name, labels), at in zip(axes.items(), places, strict=True)
    }
    return pd.DataFrame({**keys, **cells}, copy=False)


def gathered(
    table: pd.DataFrame, axes: Mapping[str, Collection[Any]], column: str = "value"
) -> Array:
    """A long table's column as an array over `axes`, with NaN where there is no row."""
    values = np.full([len(labels) for labels in axes.values()], np.nan)
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE]
        cell = [positions(axes[axis], rows[axis]) for axis in axes]
        inside = np.all(np.array(cell) >= 0, axis=0)
        values[tuple(at[inside] for at in cell)] = rows[column].to_numpy()[inside]
    return values


@dataclass(frozen=True, eq=False)
class Block:
    """Values over (scenario, area, year, sex, age), for every area of the result."""

    scenarios: tuple[str, ...]
    years: Integers
    ages: Integers
    """Lower bounds. The last group is open."""
    values: Array
    sexes: tuple[str, ...] = SEXES

    def axes(self, areas: Sequence[str]) -> Axes:
        """For `long_table`, given the areas' codes."""
        return {
            "scenario": self.scenarios,
            "area": areas,
            "year": self.years,
            "sex": self.sexes,
            "age": self.ages,
        }


@dataclass(frozen=True, eq=False)
class Result:
    """Its parts are on shelves: of a large result, only those in use take memory."""

    areas: Areas
    blocks: Mapping[str, Block] = field(default_factory=dict)
    """Named as in BLOCKS."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Named as in TABLES. Every one is there after construction, if only empty."""
    checks: tuple[str, ...] = ("complete", "closes", "adds_up")
    """Those of `engine.core.checks` that this kind of result must pass."""

    def __post_init__(self) -> None:
        if stray := (set(self.blocks) - set(BLOCKS)) | (set(self.tables) - set(TABLES)):
            raise ValueError(f"A result has no parts {sorted(stray)}")
        for name, block in self.blocks.items():
            axes = (block.scenarios, self.areas, block.years, block.sexes, block.ages)
            if block.values.shape != tuple(len(axis) for axis in axes):
                raise ValueError(f"The values of {name} do not match its axes")
        if not isinstance(self.blocks, Shelf):
            object.__setattr__(self, "blocks", Shelf(self.blocks))
        tables = Shelf((name, typed_table(name, self.tables.get(name))) for name in TABLES)
        object.__setattr__(self, "tables", tables)

    def with_parts(self, blocks: Mapping[str, Block], tables: Mapping[str, pd.DataFrame]) -> Self:
        """With these in place of its own. Unlike `replace`, it shelves no other part again."""
        result, added = copy(self), Result(self.areas, blocks, tables)
        for kind, names in ("blocks", blocks), ("tables", tables):
            shelf = copy(getattr(self, kind))
            shelf.update((name, getattr(added, kind)[name]) for name in names)
            object.__setattr__(result, kind, shelf)
        return result

    def block_table(self, name: str) -> pd.DataFrame:
        """A block with one row a cell: scenario, area, year, sex, age, value."""
        block = self.blocks[name]
        return long_table(block.axes(self.areas.codes), value=block.values)
