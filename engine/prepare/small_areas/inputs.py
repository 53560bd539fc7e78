"""A small-area job's inputs: cut at a year, merged, and on today's map."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Final, Literal, TypeVar

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.axes import Integers
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.observations import DEFAULT_ROLE, Input
from engine.prepare.boundaries import on_todays_map
from engine.prepare.data import Data
from engine.prepare.geography import known_areas
from engine.prepare.merging import merged
from engine.prepare.settings import DataSettings

CensusDate = Literal["previous_december", "same_december"]
CONTROL_ROLE: Final = "control"
CENTRAL: Final = "central"
DWELLINGS: Final = "new_dwellings"
Scenario = TypeVar("Scenario", str, str | None)


@dataclass(frozen=True, eq=False)
class Sources:
    """A job's inputs, with the spec's keys that say how to read them."""

    inputs: Sequence[Input]
    settings: DataSettings
    census_as: CensusDate | None
    boundaries_year: int | None

    def until(self, last_year: int | None, journal: Journal) -> Data:
        """All that a method can see passes through here, and nothing after `last_year` does."""
        own = [entry for entry in self.inputs if entry.role == DEFAULT_ROLE]
        if self.census_as == "previous_december":
            own = [_census_a_year_earlier(entry) for entry in own]
        observations = merged(own, journal, self.settings.first_year, last_year)
        if (planned := observations["measure"] == DWELLINGS).any():
            observations = observations[~planned]
        if self.census_as:
            observations = _census_as_population(observations, journal)
        if not (observations["measure"] == "population").any():
            raise InputError(
                f"There is no population{f' up to {last_year}' if last_year else ''} in "
                f"{listed(entry.name for entry in own) or 'the inputs'}. "
                f"Check the spec's inputs and years.{self.census_hint()}"
            )
        observations, known = on_todays_map(
            self.inputs, observations, _without_emptied(self.inputs), self.boundaries_year, journal
        )
        if emptied := set(known_areas(self.inputs)["area"]) - set(known["area"]):
            observations = observations[~observations["area"].isin(emptied)]
        return Data.placed(observations, known, self.inputs, journal, self.settings)

    def census_hint(self) -> str:
        """For a message about a missing population, if a census among the inputs lies unused."""
        measures = (entry.content.observations["measure"] for entry in self.inputs)
        if self.census_as or not any((measure == "census").any() for measure in measures):
            return ""
        return ' To use the census, set census_as to "previous_december" or "same_december".'


def main_scenario(scenarios: Collection[Scenario]) -> Scenario:
    return CENTRAL if CENTRAL in scenarios else next(iter(scenarios))


def control_scenarios(inputs: Sequence[Input]) -> list[str | None]:
    """None stands for files, which hold for every scenario. Empty without a control."""
    given = dict.fromkeys(entry.scenario for entry in inputs if entry.role == CONTROL_ROLE)
    return [scenario for scenario in given if scenario] or [*given]


def control_data(data: Data, scenario: str | None) -> tuple[Data, str]:
    """The control of one scenario, on the areas of `data` as far down as it goes, and its name
    for messages."""
    others = [entry for entry in data.inputs if entry.role != CONTROL_ROLE]
    given = [entry for entry in data.inputs if entry.role == CONTROL_ROLE]
    chosen = [entry for entry in given if entry.scenario in (None, scenario)]
    control = replace(data, inputs=(*others, *chosen)).other(CONTROL_ROLE)
    reached = data.areas.down_to(control.rows("population")["area"].unique())
    return control.on(reached), listed(entry.name for entry in chosen)


def positions_in(part: Areas, whole: Areas) -> Integers:
    """For each area of the `whole` tree, its position in a `part` of it, or else -1."""
    return np.array([part.position.get(code, -1) for code in whole.codes])


def only_dwellings(entry: Input) -> Input:
    table = entry.content.observations
    planned = table[table["measure"] == DWELLINGS]
    return replace(entry, content=replace(entry.content, observations=planned))


def _without_emptied(inputs: Sequence[Input]) -> pd.DataFrame:
    """The known areas, less the parents whose children a table of higher priority took away."""
    known = known_areas(inputs)
    declared = [entry.content.areas for entry in inputs if len(entry.content.areas)]
    parents = {code for table in declared for code in table.loc[table["declared"], "parent"]}
    while (
        empty := known["area"].isin(parents - set(known.loc[known["declared"], "parent"]))
    ).any():
        known = known[~empty]
    return known


def _census_a_year_earlier(entry: Input) -> Input:
    table = entry.content.observations
    table = table.assign(year=table["year"] - (table["measure"] == "census").astype(np.int16))
    return replace(entry, content=replace(entry.content, observations=table))


def _census_as_population(observations: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    piece = observations.groupby(["area", "year"], observed=True).ngroup()
    measure = observations["measure"].astype(str)
    taken = (measure == "census") & ~piece.isin(piece[measure == "population"])
    if taken.any():
        years = observations.loc[taken, "year"].to_numpy()
        journal.note("census_unmoved", measure="population", years=years)
    return observations.assign(measure=measure.mask(taken, "population").astype("category"))
