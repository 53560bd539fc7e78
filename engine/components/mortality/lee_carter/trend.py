"""The two sexes' separate fits as one `Trend`."""

from dataclasses import dataclass
from functools import partial
from typing import Final

import numpy as np

from engine.components.mortality.lee_carter.diagnostics import record_fit, record_index
from engine.components.mortality.lee_carter.one_sex import SexTrend, fit_sex, has_few_deaths
from engine.components.mortality.settings import MortalitySettings
from engine.components.mortality.trend import PatternError, Trend
from engine.components.statements import Variant
from engine.core.axes import SEXES, Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.language import Language
from engine.numerics.arima import fewest_years
from engine.prepare.mortality_experience import Experience

_SETTLING_YEARS: Final = 5
"""After the base year: by then the index's forecast is close to a straight line."""


@dataclass(frozen=True, eq=False)
class LeeCarterTrend:
    experience: Experience
    sexes: tuple[SexTrend, ...]
    sets_pace: bool
    """Whether the index's forecast is what the projection follows."""

    def jump_off(self) -> Array:
        return np.stack([sex.start for sex in self.sexes])

    def fitted(self, years: Integers) -> Array:
        known = self.experience.years
        return self._log_rates([np.interp(years, known, sex.model.kappa) for sex in self.sexes])

    def forecast(self, variant: Variant, years: Integers) -> Array:
        return self._log_rates([sex.kappa(variant, years) for sex in self.sexes])

    def backcast(self, years: Integers, base_year: int) -> Array:
        """kappa(t) = kappa(s) + drift (t - s), from a year s in which the forecast has settled."""
        settled = np.array([base_year + _SETTLING_YEARS])
        return self._log_rates(
            [
                sex.kappa("central", settled) + sex.index.drift * (years - settled)
                for sex in self.sexes
            ]
        )

    def pattern_of_decline(self, years: Integers) -> Array:
        return np.tile([sex.beta / sex.beta.mean() for sex in self.sexes], (len(years), 1, 1))

    def pattern_error(self, years: Integers) -> PatternError:
        moved = [sex.kappa("central", years) - sex.start_kappa for sex in self.sexes]
        influence = np.stack([sex.influence for sex in self.sexes], axis=1)
        return PatternError(influence, np.stack(moved, axis=1))

    def describe(self, nation: str, journal: Journal) -> None:
        for sex, trend in enumerate(self.sexes):
            record_fit(trend, self.experience, sex, nation, journal)
            if self.sets_pace:
                record_index(trend, sex, nation, journal)

    def _log_rates(self, kappas: list[Array]) -> Array:
        by_sex = [sex.log_rates(kappa) for sex, kappa in zip(self.sexes, kappas, strict=True)]
        return np.stack(by_sex, axis=1)


def check_history(settings: MortalitySettings, experience: Experience, journal: Journal) -> None:
    """Refuse an order that the years cannot bear, and warn where the trend must be assumed."""
    count = np.count_nonzero(experience.weights)
    if settings.order and count < (needed := fewest_years(settings.order[0] + settings.order[2])):
        fields = {"order": list(settings.order), "needed": needed, "count": count}
        raise InputError(Language("en")("failure.few_periods", **fields))
    if settings.pace != "own":
        return
    warn = partial(journal.note, severity="warning", years=experience.years)
    if count < (needed := fewest_years(0)):
        fall = settings.assumed_improvement
        warn("mortality_trend_assumed", needed=needed, count=count, fall=fall)
    elif has_few_deaths(settings, experience):
        warn("mortality_few_deaths", fewest=settings.fewest_deaths)


def fit_lee_carter(settings: MortalitySettings, experience: Experience, journal: Journal) -> Trend:
    sexes = (fit_sex(settings, experience, sex, journal) for sex in range(len(SEXES)))
    return LeeCarterTrend(experience, tuple(sexes), settings.pace == "own")
