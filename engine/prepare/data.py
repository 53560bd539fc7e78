"""The inputs of one role, merged and placed on a tree of areas."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.axes import Integers
from engine.core.errors import InputError, listed, suggestion
from engine.core.journal import Journal
from engine.core.observations import DEFAULT_ROLE, Input
from engine.core.shelf import Shelf, Shelved
from engine.prepare.geography import areas_of, known_areas, refuse_unknown
from engine.prepare.grid import Grid, Triangle
from engine.prepare.levels import with_sums_of_parts, without_needless_groups
from engine.prepare.magnitudes import CHECKED, impossible_counts, misfits
from engine.prepare.merging import merged
from engine.prepare.settings import DataSettings


def check_roles(inputs: Sequence[Input], used: Collection[str]) -> None:
    """An input that the job would never read is a mistake."""
    for entry in inputs:
        if entry.role not in used:
            raise InputError(
                f'{entry.name} has the role "{entry.role}", which nothing in this spec uses. '
                + suggestion(entry.role, used)
            )


@dataclass(frozen=True, eq=False)
class Data:
    areas: Areas
    inputs: Sequence[Input]
    """Of every role."""
    journal: Journal
    settings: DataSettings
    observations: Shelved[pd.DataFrame] = Shelved()
    """Those with a value, each cell once, with the columns `source` and `priority` added."""
    _by_measure: Shelf[str, pd.DataFrame] = field(default_factory=Shelf, init=False, repr=False)

    @classmethod
    def of(
        cls,
        inputs: Sequence[Input],
        journal: Journal,
        role: str = DEFAULT_ROLE,
        last_year: int | None = None,
        settings: DataSettings | None = None,
    ) -> "Data":
        """Tables of areas count whatever their role."""
        settings = settings or DataSettings()
        return cls.placed(
            _in_role(inputs, role, journal, settings.first_year, last_year),
            known_areas(inputs),
            inputs,
            journal,
            settings,
        )

    @classmethod
    def placed(
        cls,
        observations: pd.DataFrame,
        known: pd.DataFrame,
        inputs: Sequence[Input],
        journal: Journal,
        settings: DataSettings,
    ) -> "Data":
        """Merged observations, on those of the `known` areas that the job keeps."""
        areas = areas_of(known, observations, settings.levels, journal)
        if settings.levels is not None:
            whole = areas_of(known, observations, None, Journal())
            observations = with_sums_of_parts(observations, whole, areas, journal)
        observations = without_needless_groups(observations, areas)
        data = cls(areas, inputs, journal, settings, _inside(observations, areas))
        del observations
        data._check_magnitudes()
        return data

    def _check_magnitudes(self) -> None:
        """Of the figures from files: an earlier run's are results, however odd."""
        runs = [entry.name for entry in self.inputs if entry.content.format == "run"]
        read = self
        if (of_runs := self.observations["source"].isin(runs)).any():
            read = replace(self, observations=self.observations[~of_runs])
        grids = {name: read.grid(name, years) for name in CHECKED if len(years := read.years(name))}
        findings = [*impossible_counts(read.observations)] or misfits(read.observations, grids)
        for found in findings:
            refuse = self.settings.out_of_line == "refuse"
            self.journal.note(found.pop("reason"), severity="warning", refuse=refuse, **found)

    def other(self, role: str) -> "Data":
        """Another role on the same areas, with all its years."""
        observations = _in_role(self.inputs, role, self.journal, None, None)
        refuse_unknown(observations, {*known_areas(self.inputs)["area"], *self.areas.codes})
        return replace(self, observations=_inside(observations, self.areas))

    def on(self, areas: Areas) -> "Data":
        """The same figures on another tree, without those of areas outside it."""
        if areas == self.areas and self.observations["area"].isin(areas.codes).all():
            return self
        return replace(self, areas=areas, observations=_inside(self.observations, areas))

    def rows(self, measure: str, area: str | None = None) -> pd.DataFrame:
        if measure not in self._by_measure:
            table = self.observations
            self._by_measure[measure] = table[table["measure"] == measure]
        rows = self._by_measure[measure]
        return rows if area is None else rows[rows["area"] == area]

    def years(self, measure: str, area: str | None = None) -> Integers:
        """Those with a figure, for one area or for any."""
        return np.unique(self.rows(measure, area)["year"].to_numpy()).astype(np.int64)

    def sources(self, measure: str) -> str:
        """The inputs that hold a measure, for messages."""
        return listed(self.rows(measure)["source"].unique()) or "the inputs"

    def grid(self, measure: str, years: Integers, triangle: Triangle | None = None) -> Grid:
        years = np.asarray(years, dtype=np.int64)
        return Grid.of(
            self.rows(measure), measure, self.areas, years, self.settings.tolerance, triangle
        )


def _inside(observations: pd.DataFrame, areas: Areas) -> pd.DataFrame:
    return observations[observations["area"].isin(areas.codes)]


def _in_role(
    inputs: Sequence[Input], role: str, journal: Journal, first: int | None, last: int | None
) -> pd.DataFrame:
    chosen = [entry for entry in inputs if entry.role == role]
    if not chosen:
        wanted = "its data" if role == DEFAULT_ROLE else f'an input with role = "{role}"'
        raise InputError(f"This spec needs {wanted} among its inputs, and has none.")
    observations = merged(chosen, journal, first, last)
    if observations.empty:
        span = (f" from {first}" if first else "") + (f" up to {last}" if last else "")
        raise InputError(
            f"There are no figures{span} in {listed(entry.name for entry in chosen)}. "
            "Check the spec's inputs and years."
        )
    return observations
