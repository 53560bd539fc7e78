"""How the ages and sexes of net migrants depart from the model's profiles.

A forecast has one smooth profile for each flow, the nation's. The residuals of past years did not
follow it: some regions lose students and gain pensioners, and every cohort has its own noise. Their
differences from the profiles, at the same totals, are reduced to principal components, and each
score is an AR(1). The patterns sum to nothing in each area, and add up over areas.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np

from engine.components.migration.plan import Plan
from engine.components.migration.settings import MigrationSettings
from engine.core.areas.adding_up import shares_of_parent
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, Array
from engine.demography.lexis import AGES
from engine.prepare.migration.history import History

_YEARS: Final = 15
"""The latest years that are used. Older ones had another population."""


@dataclass(frozen=True, eq=False)
class Composition:
    patterns: Array
    """(pattern, area, sex, age): migrants for a score of one standard deviation."""
    persistence: Array
    """(pattern,): the correlation of a score from one year to the next."""

    @classmethod
    def of(cls, settings: MigrationSettings, history: History, start: Plan) -> "Composition":
        """`start` is the model's plan for the base year."""
        areas, years = history.areas, history.years
        used = (years >= (settings.first_year or 0)) & ~np.isin(years, settings.excluded_years)
        used &= ~np.isnan(history.residual[0]).any(axis=CELL_AXES)
        past = history.residual[:, np.flatnonzero(used)[-_YEARS:]] * (settings.oldest_age >= AGES)
        if not past.shape[1]:
            return cls(past.swapaxes(0, 1), np.zeros(0))
        share = shares_of_parent(history.population, areas)
        for parent, children in areas.families():
            unknown = np.isnan(past[children]).any(axis=0)
            lent = share[children, None, None, None] * past[parent]
            past[children] = np.where(unknown, lent, past[children])
        past = areas.summed_up(past)
        errors = past.swapaxes(0, 1) - start.net_cells(0, past.sum(axis=CELL_AXES))
        if settings.regional_model == "multiregional":
            # That model already has what is lasting in a region's difference from the nation.
            usual = errors.mean(axis=0)
            of_nation = ratio(history.population, history.population[0], 1)
            errors -= usual - of_nation[:, None, None] * usual[0]
        # Not centred, so that a lasting difference is a pattern whose score barely changes.
        scores, sizes, shapes = np.linalg.svd(errors.reshape(len(errors), -1), full_matrices=False)
        patterns = sizes[:, None] * shapes / np.sqrt(len(errors))
        persistence = np.maximum((scores[1:] * scores[:-1]).sum(axis=0), 0)
        return cls(patterns.reshape(-1, *errors.shape[1:]), persistence)

    def scores(self, rng: np.random.Generator, paths: int, horizon: int) -> Array:
        """Standard normal, over (year, path, pattern)."""
        scores = rng.standard_normal((horizon, paths, len(self.patterns)))
        scores[1:] *= np.sqrt(1 - self.persistence**2)
        for year in range(1, horizon):
            scores[year] += self.persistence * scores[year - 1]
        return scores

    def cells(self, scores: Array) -> Array:
        """From (path, pattern) to (path, area, sex, age)."""
        return np.tensordot(self.patterns.T, scores.T, 1).T
