"""The run that a report is about, as arrays over (scenario, area, year)."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, Final, Self

import numpy as np
import pandas as pd

from coorte.report.charts import Stroke, stroke
from coorte.report.page import (
    Block,
    ByScenario,
    Choice,
    Contents,
    Table,
    Text,
    Tiles,
    for_each,
    sections,
)
from engine.core.areas import Areas
from engine.core.axes import SEXES, SEXES_AND_TOTAL, Array, Integers
from engine.core.language import Language, span
from engine.core.results import FLOWS, Result, gathered
from engine.demography.indicator_registry import (
    BY_COHORT,
    HEADCOUNTS,
    INDICATORS,
    Indicator,
    indicator_values,
)
from engine.prepare.migration.published import PUBLISHED_NET

AGE_GROUPS: Final = ("population_0_14", "population_15_64", "population_65_plus")
RATIOS: Final = ("ageing_index", "potential_sustainability_index")
STRUCTURE: Final = ("population", *AGE_GROUPS, *RATIOS)
HEADLINES: Final = ("population", "population_15_64", "population_65_plus", "ageing_index")
"""Shown in large type."""
FURTHER: Final = (
    *("population_80_plus", "population_85_plus", "mid_year_population", "median_age", "sex_ratio"),
    *("growth_rate", "natural_change", "crude_birth_rate", "crude_death_rate"),
    *("life_expectancy", "life_expectancy_65", "infant_mortality_rate", "net_reproduction_rate"),
    *BY_COHORT,
)
"""Shown in a table, for both sexes together."""
_USUAL_SCENARIOS: Final = ("central", "low", "high", "no_migration")


def _registered(name: str) -> Indicator:
    """A backtest puts the sex in the name. What is not registered, such as a flow, is a count."""
    plain = name.removesuffix("_female").removesuffix("_male")
    return INDICATORS.get(plain, Indicator(None, "events", 0))


@cache
def decimals_of(indicator: str) -> int:
    return _registered(indicator).decimals


def unit_of(indicator: str, say: Language) -> str:
    return say(f"unit.{_registered(indicator).unit}")


def scenario_phrase(say: Language, name: str) -> str:
    """For the middle of a sentence, such as "the low scenario"."""
    return say.texts.get(f"scenario_phrase.{name}") or say("findings.named_scenario", name=name)


def distinct(column: "pd.Series[Any]") -> Integers:
    """The years, ages or horizons in a column, in order."""
    return np.unique(column.dropna().to_numpy(dtype=np.int64))


def area_names(areas: Areas) -> list[str]:
    """With the code after a name that two areas share. An only part does not rival its whole."""
    names = [name or code for name, code in zip(areas.names, areas.codes, strict=True)]
    parts = Counter(areas.parents)
    repeats_whole = [
        parent >= 0 and parts[parent] == 1 and names[parent] == name
        for name, parent in zip(names, areas.parents, strict=True)
    ]
    uses = Counter(name for name, repeats in zip(names, repeats_whole, strict=True) if not repeats)
    return [
        f"{name} ({code})" if repeats or uses[name] > 1 else name
        for name, code, repeats in zip(names, areas.codes, repeats_whole, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Path:
    """An indicator over (scenario, area, year)."""

    years: Integers
    values: Array

    def at(self, year: int) -> Array:
        """(scenario, area); NaN if there is no such year."""
        if year not in self.years:
            return np.full(self.values.shape[:-1], np.nan)
        return self.values[..., int(np.searchsorted(self.years, year))]


class Paths:
    """Call it with an indicator or a component. One that is not there has no years."""

    def __init__(
        self, areas: Areas, scenarios: Sequence[str], rows: pd.DataFrame, flows: pd.DataFrame
    ) -> None:
        self._axes = {"scenario": scenarios, "area": areas.codes}
        self._rows = dict(iter(rows.groupby(["indicator", "sex"])))
        self._flows = flows
        self.known: dict[tuple[str, str], Path] = {}

    def __call__(self, name: str, sex: str = "total") -> Path:
        if (name, sex) not in self.known:
            self.known[name, sex] = self._path(name, sex)
        return self.known[name, sex]

    def count_whole(self, years: Integers, ages: Integers, persons: Array) -> None:
        """Puts sums of whole persons in the place of the unrounded headcounts that it has."""
        for name, counts in indicator_values(persons, ages, HEADCOUNTS).items():
            sexes = INDICATORS[name].sexes
            for at, sex in enumerate(sexes if len(self(name).years) else ()):
                self.known[name, sex] = Path(years, counts[..., at] if len(sexes) > 1 else counts)

    def _path(self, name: str, sex: str) -> Path:
        if (rows := self._rows.get((name, sex))) is not None:
            years = distinct(rows["year"])
            return Path(years, gathered(rows, {**self._axes, "year": years}))
        if name not in FLOWS:
            return Path(np.empty(0, np.int64), np.empty((*map(len, self._axes.values()), 0)))
        years = distinct(self._flows["year"])
        by_sex = gathered(self._flows, {**self._axes, "year": years, "sex": SEXES_AND_TOTAL}, name)
        total = by_sex[..., -1]  # only where a published series has no sexes
        return Path(years, np.where(np.isnan(total), by_sex[..., :-1].sum(axis=-1), total))


@dataclass(frozen=True, eq=False)
class Subject:
    result: Result
    spec: Mapping[str, Any]
    say: Language
    shown: tuple[int, ...] = ()
    """The positions of the areas that an export was asked for, if it was."""

    @property
    def areas(self) -> Areas:
        return self.result.areas

    @cached_property
    def names(self) -> list[str]:
        return area_names(self.areas)

    @cached_property
    def levels(self) -> list[str]:
        """Each area's, in words."""
        return [self.say.label("level", level) for level in self.areas.levels]

    @cached_property
    def names_by_code(self) -> dict[str, str]:
        return dict(zip(self.areas.codes, self.names, strict=True))

    @cached_property
    def years(self) -> Integers:
        """From the base year on."""
        return self.result.blocks["population"].years

    @property
    def ends(self) -> tuple[int, int]:
        return int(self.years[0]), int(self.years[-1])

    @cached_property
    def scenarios(self) -> tuple[str, ...]:
        return self.result.blocks["population"].scenarios

    @cached_property
    def main(self) -> int:
        """The position of the scenario that the sentences tell of."""
        return self.scenarios.index("central") if "central" in self.scenarios else 0

    def by_scenario(self, block: Callable[[Self], Block]) -> Block:
        """`block` of this subject with each scenario in turn as its `main`."""
        blocks = {self.main: block(self)}  # first, so that the copies share what it computes
        for at in set(range(len(self.scenarios))) - {self.main}:
            told = copy(self)
            vars(told)["main"] = at
            blocks[at] = block(told)
        return ByScenario([blocks[at] for at in sorted(blocks)]) if len(blocks) > 1 else blocks[0]

    def by_choice(self, block: Callable[[Self, int], Text | Tiles | Table]) -> Block:
        """`block` for each scenario, as in `by_scenario`, and for each area's position."""
        return self.by_scenario(lambda told: for_each(self.areas, partial(block, told)))

    @cached_property
    def scenario_labels(self) -> list[str]:
        labels = [self.say.label("scenario", name) for name in self.scenarios]
        return labels if len(set(labels)) == len(labels) else list(self.scenarios)

    def scenario_phrase(self, at: int) -> str:
        return scenario_phrase(self.say, self.scenarios[at])

    @cached_property
    def strokes(self) -> list[Stroke]:
        """The usual scenarios look the same in every report."""
        taken = {_USUAL_SCENARIOS.index(s) for s in self.scenarios if s in _USUAL_SCENARIOS}
        free = (at for at in range(len(self.scenarios) + len(taken)) if at not in taken)
        return [
            stroke(_USUAL_SCENARIOS.index(name) if name in _USUAL_SCENARIOS else next(free))
            for name in self.scenarios
        ]

    @cached_property
    def path(self) -> Paths:
        """The results. Populations and net migration are the whole persons that add up."""
        tables, persons = self.result.tables, self.result.blocks["persons"]
        paths = Paths(self.areas, self.scenarios, tables["indicators"], tables["components"])
        paths.count_whole(persons.years, persons.ages, persons.values)
        if len(paths("net_migration_persons").years):
            paths.known["net_migration", "total"] = paths("net_migration_persons")
        return paths

    @cached_property
    def past(self) -> Paths:
        """What was observed, or the series that is replaced, as the one scenario."""
        rows, flows = (self.result.tables[f"history_{n}"] for n in ("indicators", "components"))
        paths = Paths(self.areas, rows["scenario"].tolist()[:1] or [""], rows, flows)
        if persons := self.result.blocks.get("history_persons"):
            paths.count_whole(persons.years, persons.ages, persons.values)
        return paths

    @cached_property
    def published_migration(self) -> Path:
        """Net migration as the inputs gave it. A projection's `past` has the residual instead.

        A region's flows may leave out moves within the country, so only the top area's stand in.
        """
        years = self.past("net_migration").years
        axes = {"area": self.areas.codes, "year": years, "sex": SEXES}
        net = gathered(self.diagnostic(*PUBLISHED_NET), axes).sum(axis=-1)
        flows = self.result.tables["history_components"]
        gross = gathered(flows, axes, "immigrants") - gathered(flows, axes, "emigrants")
        net[0] = np.where(np.isnan(net[0]), gross[0].sum(axis=-1), net[0])
        return Path(years, net[None])

    def at_base(self, indicator: str, sex: str) -> Array:
        """(area,): a projection's last observed figure; unpublished migration is the residual."""
        return self.observed(indicator, sex, self.ends[0])

    def observed(self, indicator: str, sex: str, year: int) -> Array:
        past: Array = self.past(indicator, sex).at(year)[0]
        if indicator != "net_migration":
            return past
        published = self.published_migration.at(year)[0]
        return np.where(np.isnan(published), past, published)

    @cached_property
    def smallest_within(self) -> list[list[int]]:
        """For each area, the areas under it that have none under them."""
        within: list[list[int]] = [[] for _ in self.areas.codes]
        for leaf in np.flatnonzero(self.areas.is_leaf).tolist():
            above = self.areas.parents[leaf]
            while above >= 0:
                within[above].append(leaf)
                above = self.areas.parents[above]
        return within

    @cached_property
    def _diagnostics(self) -> dict[Any, pd.DataFrame]:
        return dict(iter(self.result.tables["diagnostics"].groupby(["component", "model", "name"])))

    def diagnostic(self, component: str, model: str, name: str, **equal: Any) -> pd.DataFrame:
        """Its rows, if any; only those whose columns have the values given."""
        nothing = self.result.tables["diagnostics"].iloc[:0]
        return where(self._diagnostics.get((component, model, name), nothing), **equal)

    def contents(self, kind: str, parts: Mapping[str, Sequence[Block]]) -> Contents:
        """Under the kind's title and the run's years, with a choice of every area."""
        title = self.say(f"title.{kind}", years=span(*self.ends))
        regions = [self.names[parent] if parent >= 0 else "" for parent in self.areas.parents]
        choices = list(map(Choice, self.names, self.levels, self.areas.codes, regions))
        labels = dict(zip(self.scenarios, self.scenario_labels, strict=True))
        return Contents(title, choices, sections(self.say, parts), scenarios=labels, main=self.main)

    def figure(self, indicator: str, value: float, signed: bool = False) -> str:
        return self.say.number(value, decimals_of(indicator), signed)


def where(table: pd.DataFrame, **equal: Any) -> pd.DataFrame:
    """The rows whose columns have these values. None stands for null."""
    for column, value in equal.items():
        table = table[table[column].isna() if value is None else table[column].isin([value])]
    return table
