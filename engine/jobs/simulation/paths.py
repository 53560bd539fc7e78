"""Sample paths of the three components, carried through the cohort-component step in batches.

A year's arrays are in Fortran order, which puts all paths of a cell side by side in memory. A slice
of ages, or a sum over them, then takes one pass.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from engine.components.futures import CENTRAL
from engine.components.protocol import Draw, Sampler
from engine.components.recentring import recentred
from engine.components.table import COMPONENTS
from engine.core.areas import Areas
from engine.core.axes import Array, Integers
from engine.core.errors import CoorteError
from engine.core.journal import Journal
from engine.core.progress import tracked
from engine.demography.ages import on_single_ages
from engine.demography.cohort import Assumptions, CohortSettings, NetMigrants, advance
from engine.jobs.kind import Context
from engine.jobs.projection.models import Models
from engine.jobs.simulation.measures import MEASURES, by_age, flows_of, measures_of

Sample = NDArray[np.float32]
"""(year, path, area, measure). Seven digits are far more than any number of paths can settle."""

BATCH: Final = 250
"""Paths that share a stream of random numbers. Changing it changes what a seed gives."""
_TABLES_AT_ONCE: Final = 1000
"""Paths times areas. With fewer, NumPy's calls cost more than their work, so batches are joined."""
_BUFFER: Final = 128
"""NumPy copies rows that are shorter than its buffer, which takes longer than the arithmetic."""


def yearly_measures(
    opening: Array, yearly: Iterable[Assumptions], areas: Areas, settings: CohortSettings
) -> Iterator[Array]:
    """Each year's measures over (path, area, measure), from one (area, sex, age) population."""
    population: Array | None = None
    for assumptions in yearly:
        if population is None:
            shape = assumptions.death_probabilities.shape
            population = np.full(shape, on_single_ages(opening, shape[-1]), order="F")
        step = advance(population, assumptions, areas, settings)
        population, flows = step.population, flows_of(step)
        del step  # memory that is used again at once is still in the processor's cache
        measures = measures_of(
            population,
            flows,
            death_probabilities=assumptions.death_probabilities,  # as in a projection's indicators
            fertility_rates=assumptions.fertility_rates,
        )
        del assumptions
        yield measures


@dataclass(frozen=True, eq=False)
class Simulator:
    """All that a worker needs."""

    areas: Areas
    settings: CohortSettings
    opening: Array
    samplers: Mapping[str, Sampler]
    """Of the components that vary. The others keep to `central`."""
    central: Sequence[Assumptions]
    """For each year, as one path."""
    seed: tuple[int, ...]

    @classmethod
    def of(
        cls,
        models: Models,
        years: Integers,
        settings: CohortSettings,
        seed: tuple[int, ...],
        varied: Collection[str] = COMPONENTS,
    ) -> "Simulator":
        before, after = models.futures(years, settings, Journal()).before_and_after(CENTRAL)
        samplers = {
            name: recentred(
                getattr(models, name).sampler("central", years),
                getattr(before, name),
                getattr(after, name),
            )
            for name in varied
        }
        return cls(
            areas=models.accounts.areas,
            settings=settings,
            opening=models.accounts.population[:, -1],
            samplers=samplers,
            central=[after.year(at) for at in range(len(years))],
            seed=seed,
        )

    def sample(self, paths: int, context: Context) -> Sample:
        """A batch's number and size decide its paths, whoever computes it and when."""
        at_once = BATCH * max(_TABLES_AT_ONCE // (BATCH * len(self.areas)), 1)
        spans = [range(paths)[start : start + at_once] for start in range(0, paths, at_once)]
        sample, parts = self._empty(paths), context.map(self.batch, spans)
        for span, part in zip(tracked(spans, "Sampling"), parts, strict=True):
            if len(span) == paths:  # a copy would only take time
                sample = part
            else:
                sample[:, span.start : span.stop] = part
            if 10 * span.stop // paths > 10 * span.start // paths:
                context.progress(f"Sampled {span.stop:,} of {paths:,} paths")
        return sample

    @np.errstate()  # which restores the size of NumPy's buffer
    def batch(self, paths: range) -> Sample:
        """One batch, or several that follow each other."""
        np.setbufsize(_BUFFER)
        sample = self._empty(len(paths))
        for at, measures in enumerate(
            yearly_measures(self.opening, self._drawn(paths), self.areas, self.settings)
        ):
            if not by_age(measures).min() >= 0:
                raise CoorteError(
                    f"One of paths {paths.start + 1} to {paths.stop} has a missing or negative "
                    f"population in its year {at + 1}. This is a fault in Coorte: please report it "
                    "with the spec."
                )
            sample[at] = measures
        return sample

    def _empty(self, paths: int) -> Sample:
        """Paths are last in memory, which is the axis that quantiles sort."""
        shape = (len(self.central), len(self.areas), MEASURES, paths)
        return np.moveaxis(np.empty(shape, np.float32), -1, 1)

    def _drawn(self, paths: range) -> Iterator[Assumptions]:
        first, *others = (
            self._draws(start // BATCH, min(BATCH, paths.stop - start)) for start in paths[::BATCH]
        )
        draws = {name: first[name].joined([each[name] for each in others]) for name in first}
        for at, year in enumerate(self.central):
            held = (year.death_probabilities, year.fertility_rates, year.net_migrants)
            yield Assumptions(
                *(
                    draws[name].year(at) if name in draws else _repeated(centre, len(paths))
                    for name, centre in zip(COMPONENTS, held, strict=True)
                )
            )

    def _draws(self, batch: int, paths: int) -> dict[str, Draw[Any]]:
        rng = np.random.default_rng([batch, *self.seed])
        streams = dict(zip(COMPONENTS, rng.spawn(len(COMPONENTS)), strict=True))
        return {name: each.draw(streams[name], paths) for name, each in self.samplers.items()}


def _repeated(values: NetMigrants, paths: int) -> Any:
    """One path's values for every path. A rule serves any number as it is."""
    return values if callable(values) else np.full((paths, *values.shape[1:]), values, order="F")
