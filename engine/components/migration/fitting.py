"""The product-ratio models of every area, and the path that they forecast together."""

from dataclasses import dataclass
from functools import partial
from typing import Final

import numpy as np

from engine.components.batches import Map, fitted_in_batches
from engine.components.migration.diagnostics import record_fit
from engine.components.migration.flow_model import FlowModel, fit_flow
from engine.components.migration.plan import Plan
from engine.components.migration.settings import MigrationSettings
from engine.components.migration.totals import gross_flows
from engine.core.areas import Areas
from engine.core.areas.adding_up import shares_of_parent
from engine.core.axes import CELL_AXES, Array, Integers
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.core.language import Language
from engine.numerics.balancing import shares
from engine.prepare.hierarchy import DUST
from engine.prepare.migration.history import History, usable
from engine.prepare.migration.profiles import MEASURES, NET

_ENOUGH_YEARS: Final = 10
"""With this many years of published flows, the earlier residuals are not fitted."""
_FEW_YEARS: Final = 5
"""A model of fewer years cannot tell a level from a passing wave, which is a warning."""
_LEAST_TURNOVER: Final = 0.001
"""As a share of the population."""
_MOST_RECORDED: Final = 60
"""Areas with diagnostics, from the top of the tree."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    areas: Areas
    population: Array
    models: tuple[tuple[FlowModel, ...], ...]
    """For each area: of immigrants and emigrants, or of net migration, or none."""
    turnover: Array | None
    """With net migration only, (sex, age) migrants who are added to both its positive and its
    negative part. They cancel, but let the net move either way at the ages at which people move."""

    def _national(self, horizon: int) -> Array:
        """(flow, year, sex, age)"""
        cells = np.stack([model.forecast(horizon) for model in self.models[0]])
        if self.turnover is None:
            return cells
        parts: Array = np.maximum(np.concatenate([cells, -cells]), 0)
        return parts + self.turnover

    def plan(self, shift: Array) -> Plan:
        """The forecast from the base year, with `shift` (year,) added to national net migration."""
        horizon = len(shift) - 1
        national = self._national(horizon)
        flows = np.empty((NET, len(self.areas), horizon + 1))
        flows[:, 0] = national.sum(axis=CELL_AXES)
        net = np.empty(flows.shape[1:])
        net[0] = flows[0, 0] - flows[1, 0] + shift
        share = shares_of_parent(self.population, self.areas)
        for parent, children in self.areas.families():
            flows[:, children] = flows[:, parent, None] * share[children, None]
            net[children] = (net[parent] - shift * (parent == 0)) * share[children, None]
            for child in children.tolist():
                own = [model.forecast(horizon).sum(axis=CELL_AXES) for model in self.models[child]]
                if len(own) == NET:
                    flows[:, child] = own
                    net[child] = own[0] - own[1]
                elif own:
                    net[child] = own[0]
            size = shares(flows[:, children].sum(axis=0) + DUST)
            net[children] += (net[parent] - net[children].sum(axis=0)) * size
        totals = gross_flows(self.areas, flows[0] * flows[1], net)
        return Plan(self.areas, totals, shares(national, CELL_AXES)[:, None], self.turnover is None)


def _first_fitted_year(settings: MigrationSettings, history: History) -> int:
    if settings.first_year is not None:
        return settings.first_year
    published = history.years[~np.isnan(history.observed[:NET, 0]).all(axis=(0, 2))]
    last = settings.last_year or history.years[-1]
    if len(published) and last - published[0] + 1 >= _ENOUGH_YEARS:
        return int(published[0])
    return int(history.years[0])


def check_years(settings: MigrationSettings, history: History) -> None:
    """The years that the spec chooses must leave some to fit."""
    known = history.years[~np.isnan(history.net[0, :, 0, 0])]
    chosen = np.setdiff1d(known, settings.excluded_years)
    chosen = chosen[
        (chosen >= (settings.first_year or 0)) & (chosen <= (settings.last_year or 9999))
    ]
    if len(known) and not len(chosen):
        fields = {"first": known[0], "last": known[-1]}
        raise InputError(Language("en")("failure.no_migration_years", **fields))


def note_few_years(
    fitted: int, code: str, settings: MigrationSettings, journal: Journal, *, top: bool
) -> None:
    """The multiregional model says itself what it knows of the regions."""
    if fitted < _FEW_YEARS and (top or settings.regional_model != "multiregional"):
        reason = "short_history." + ("few" if fitted > 0 else "nation" if top else "region")
        journal.note(reason, severity="warning", measure=MEASURES[NET], area=code, count=fitted)


def fit_areas(
    settings: MigrationSettings, history: History, journal: Journal, spread: Map = map
) -> Forecaster:
    areas, signed = history.areas, history.flows is None
    series = {MEASURES[NET]: history.net}
    if history.flows is not None:
        series = dict(zip(MEASURES, history.flows, strict=False))
    own = areas.codes[: 1 if settings.regional_shares == "population" else None]
    items = [
        (area, code, {measure: cells[area] for measure, cells in series.items()})
        for area, code in enumerate(own)
    ]
    fit_area = partial(_fit_area, settings, history.years, _first_fitted_year(settings, history))
    models = fitted_in_batches(fit_area, items, journal, spread) + [()] * (len(areas) - len(own))
    turnover = None
    if signed:
        usual = np.abs(models[0][0].fitted()).sum(axis=CELL_AXES).mean()
        turnover = history.standard * max(usual, _LEAST_TURNOVER * history.population[0])
        journal.note("net_migration_only", measure=MEASURES[NET], area=areas.codes[0])
    return Forecaster(areas, history.population, tuple(models), turnover)


def _fit_area(
    settings: MigrationSettings,
    years: Integers,
    first: int,
    item: tuple[int, str, dict[str, Array]],
    journal: Journal,
) -> tuple[FlowModel, ...]:
    """`item` is an area's position, its code, and its (year, sex, age) counts by measure."""
    area, code, series = item
    base_year, fits = int(years[-1]), []
    unfitted = max(base_year - (settings.last_year or base_year), 0)
    for measure, cells in series.items():
        counts = usable(cells, years, first, settings.excluded_years)
        fitted = len(counts) - unfitted
        if fitted < 1 and not area:
            counts, fitted = np.zeros_like(cells[:1]), 0
        if fitted < 1 and area:
            break
        fits.append(fit_flow(counts, max(fitted, 1), settings, signed=measure == MEASURES[NET]))
        if area < _MOST_RECORDED:
            record = partial(journal.record, "migration", measure, area=code)
            record_fit(record, years[-len(counts) :], counts, fits[-1], top=not area)
    note_few_years(fitted, code, settings, journal, top=not area)
    return tuple(fits)
