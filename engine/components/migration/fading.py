"""The model `fading`: each area's net migration from `level`, on the nation's usual profiles."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Final

import numpy as np

from engine.components.migration.fitting import note_few_years
from engine.components.migration.level import PER_1000, RECENT_YEARS, FadingErrors, Record
from engine.components.migration.plan import Plan
from engine.components.migration.settings import MigrationPrior, MigrationSettings
from engine.components.migration.totals import gross_flows
from engine.core.areas import Areas
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, SEXES, Array
from engine.core.journal import Journal
from engine.demography.lexis import AGES
from engine.numerics.balancing import flows_with_net, shares
from engine.numerics.smoothing import whittaker_smoothed
from engine.prepare.hierarchy import DUST
from engine.prepare.migration.history import History, usable
from engine.prepare.migration.profiles import MEASURES, NET

_LASTING_SHARE: Final = 0.5
"""Of a region's usual difference from its parent: what is kept for the long run."""
_STANDARD_SHARE: Final = 0.15
"""Of each profile. The standard schedule keeps every age open where the data have nobody."""
_ASSUMED_TURNOVER: Final = 2 * PER_1000
"""Who both come and go, where only net migration is known. It is never shown."""
_TURNOVER_PER_MOVER: Final = 2
"""The most for each net migrant of any age, so that a closed country stays closed."""
_NOTABLE_BOOM: Final = 2 * PER_1000
"""A base year this far outside the range of ordinary years is a warning."""
_MOST_OF_ONE_SEX: Final = 0.55
"""Of migrants in the long run. Waves of one sex are followed by their families."""
_DOUBTFUL_AGES: Final = 10
"""Over so many ages up to `oldest_age` a net profile tapers off. It is mostly errors there."""


@dataclass(frozen=True, eq=False)
class FadingForecaster:
    areas: Areas
    population: Array
    records: tuple[Record, ...]
    """Of the top area's rate, and of each region's less its parent's."""
    prior: MigrationPrior
    turnover: Array
    """The smaller of the nation's two flows: in the base year, and in the long run."""
    profiles: Array
    """(2, flow, sex, age) shares: in the base year, and in the long run."""
    gross: bool

    def plan(self, shift: Array) -> Plan:
        """The forecast from the base year, with `shift` (year,) added to national net migration."""
        horizon, people = len(shift) - 1, self.population[:, None] + DUST
        net = people * [each.forecast(self.prior.persistence, horizon) for each in self.records]
        net[0] += shift
        for tier in self.areas.tiers:
            below = tier.children
            net[below] = tier.shifted_to(net[tier.parents], net[below], people[below])
        left = self.prior.persistence ** np.arange(horizon + 1)
        turnover = self.turnover[1] + left * (self.turnover[0] - self.turnover[1])
        product = turnover * (turnover + np.abs(net[0])) * (people / people[0]) ** 2
        recent, lasting = self.profiles[:, :, None, None]
        profiles = lasting + left[:, None, None] * (recent - lasting)
        return Plan(self.areas, gross_flows(self.areas, product, net), profiles, self.gross)

    def errors(self, least_shocks: Array) -> tuple[FadingErrors, ...]:
        of_areas = zip(self.records, self.population, least_shocks, strict=True)
        return tuple(record.errors(self.prior, people, least) for record, people, least in of_areas)


def _window(values: Array, settings: MigrationSettings, history: History) -> tuple[Array, Array]:
    """Of one area's (year, ...) `values`: the fitted years, and all that are usable."""
    known = usable(values, history.years, settings.first_year or 0, settings.excluded_years)
    unfitted = max(int(history.years[-1]) - (settings.last_year or 9999), 0)
    return known[: max(len(known) - unfitted, 0)][-settings.level_years :], known


def _records(settings: MigrationSettings, history: History, journal: Journal) -> list[Record]:
    areas, records = history.areas, []
    rates = history.net.sum(axis=CELL_AXES) / (history.residents + DUST)
    rates[1:] -= rates[list(areas.parents[1:])]
    for area, code in enumerate(areas.codes):
        fitted, known = _window(rates[area], settings, history)
        modelled = not area or settings.regional_shares == "model"
        if modelled:
            note_few_years(len(fitted), code, settings, journal, top=not area)
        if not (modelled and len(fitted)):
            fitted = known = np.zeros(1)
        record = Record.of(fitted, known)
        records.append(replace(record, level=_LASTING_SHARE * record.level) if area else record)
    return records


def national_flows(settings: MigrationSettings, history: History) -> Array:
    """(year, flow, sex, age). Net migration alone is split around an assumed turnover."""
    if history.flows is None:
        moved = np.abs(history.net[0]).sum(axis=CELL_AXES)
        totals = np.minimum(_ASSUMED_TURNOVER * history.residents[0], _TURNOVER_PER_MOVER * moved)
        turnover = totals[:, None, None] * history.standard
        kept = np.clip((settings.oldest_age + 1 - AGES) / _DOUBTFUL_AGES, 0, 1)
        return flows_with_net(turnover**2, kept * history.net[0]).swapaxes(0, 1)
    flows = history.flows[:, 0].swapaxes(0, 1)
    roots = np.maximum(whittaker_smoothed(np.sqrt(np.nan_to_num(flows)), settings.smoothing), 0)
    smooth = roots**2 * (flows > 0).any(axis=(0, 1, 2))
    return np.asarray(shares(smooth, -1) * flows.sum(axis=-1, keepdims=True))


def _profiles(flows: Array, history: History, most_of_one_sex: float) -> Array:
    """(flow, sex, age) shares for the base population, from the mean of some years' `flows`.

    Every year counts alike, however many moved in it. Both flows get the same share of men, which
    net migration then has at any level.
    """
    own = shares(flows + DUST * history.standard, CELL_AXES).mean(axis=0)
    men_and_women = np.clip(own.sum(axis=-1).mean(axis=0), 1 - most_of_one_sex, most_of_one_sex)
    own[1] *= ratio(history.cohorts[-1], history.cohorts[-len(flows) :].mean(axis=0), 0)
    ages = (1 - _STANDARD_SHARE) * shares(own, -1) + _STANDARD_SHARE * shares(history.standard, -1)
    return np.asarray(men_and_women[:, None] * ages)


def fit_fading(settings: MigrationSettings, history: History, journal: Journal) -> FadingForecaster:
    records = _records(settings, history, journal)
    fitted, known = _window(national_flows(settings, history), settings, history)
    if not len(fitted):
        fitted = known = np.zeros((1, NET, *history.standard.shape))
    smaller = [flows.sum(axis=CELL_AXES).min(axis=1) for flows in (known, fitted)]
    turnover = np.array([smaller[0][-1], np.median(smaller[1])])
    recent = _profiles(known[-RECENT_YEARS:], history, 1)
    forecaster = FadingForecaster(
        history.areas,
        history.population,
        tuple(records),
        settings.prior,
        turnover,
        np.stack([recent, _profiles(fitted, history, _MOST_OF_ONE_SEX)]),
        history.flows is not None,
    )
    _describe(forecaster, history, journal)
    return forecaster


def _describe(forecaster: FadingForecaster, history: History, journal: Journal) -> None:
    nation, people, top = forecaster.records[0], history.population[0], history.areas.codes[0]
    long_run = nation.level * people
    record = partial(journal.record, "migration", "fading", area=top)
    record("long_run_level", long_run)
    record("boom", nation.boom * people)
    record("long_run_profile", forecaster.profiles[1], label=MEASURES[:NET], sex=SEXES, age=AGES)
    record = partial(journal.record, "migration", MEASURES[NET], area=top)
    known = ~np.isnan(history.net[0, :, 0, 0])
    years, net = history.years[known], history.net[0, known]
    record("observed_total", net.sum(axis=CELL_AXES), year=years)
    record("fitted_total", nation.level * history.residents[0, known], year=years)
    if known[-1]:
        fitted = forecaster.plan(np.zeros(1)).net_by_year()[0, :1]
        for name, cells in (("observed", net[-1:]), ("fitted", fitted)):
            record(name, cells, year=years[-1:], sex=SEXES, age=AGES)
    note = partial(journal.note, measure=MEASURES[NET], area=top)
    if not forecaster.gross:
        note("net_migration_only")
    fields = {"years": int(history.years[-1]), "start": nation.last * people, "level": long_run}
    if abs(nation.boom) > _NOTABLE_BOOM:
        note("migration_boom", severity="warning", **fields)
    else:
        note("migration_fades", **fields)
