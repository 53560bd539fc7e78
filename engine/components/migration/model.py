"""Migration for a projection: fit once, then ask for any hypothesis."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Final

import numpy as np

from engine.components.batches import Map
from engine.components.hypotheses import Judgement, Judgements, judgements_of
from engine.components.migration.fading import FadingForecaster, fit_fading
from engine.components.migration.fitting import Forecaster, check_years, fit_areas
from engine.components.migration.flows import Flows, MigrationPath, note_internal_moves
from engine.components.migration.multiregional.exchange import Exchange
from engine.components.migration.multiregional.fitting import (
    Regions,
    fit_regions,
    prepare_regions,
    without_moves,
)
from engine.components.migration.multiregional.given import Given
from engine.components.migration.multiregional.path import RegionalPath
from engine.components.migration.multiregional.scaling import check_changes, scaled_movements
from engine.components.migration.plan import Plan
from engine.components.migration.rates import RatePath
from engine.components.migration.sampling import Sampler, Uncertainty, uncertainty_of
from engine.components.migration.settings import NO_MIGRATION, MigrationSettings
from engine.components.migration.tables import has_detail, with_detail
from engine.components.migration.targets import Table, TargetTotals, table_of, target_totals
from engine.components.migration.totals import gross_flows, through_targets
from engine.components.targets import bend_to_targets
from engine.core.areas import Areas
from engine.core.axes import CELL_AXES, Array, Integers, Mask
from engine.core.errors import InputError
from engine.core.journal import Journal
from engine.demography.cohort import cohorts_of
from engine.numerics.balancing import shares
from engine.prepare.accounts import Accounts
from engine.prepare.data import Data
from engine.prepare.margins import by_age
from engine.prepare.migration.history import History, history_of
from engine.prepare.migration.profiles import MEASURES, NET
from engine.prepare.migration.regional import RegionalHistory

_SIDES: Final = {"low": -1, "central": 0, "high": 1}
_FASTEST_PACE: Final = 0.25
"""No year's step towards a target is more than this share of the way that is left."""
_FAR, _FAR_RATE = 0.25, 0.0005
"""A path drifts far from its last target if by this share of it, and this of the population."""
_FULLY_OPEN: Final = 100
"""Years after which the limits widen no more."""


@dataclass(frozen=True, eq=False)
class MigrationModel:
    """A `protocol.Model` whose path has both flows, and whose values are their balance."""

    settings: MigrationSettings
    base_year: int
    forecaster: Forecaster | FadingForecaster
    uncertainty: Uncertainty
    judgements: Judgements[Table]
    targets: dict[str, TargetTotals]
    """Of each hypothesis."""
    observed: Array
    """(measure, area, year, sex) over the years of the accounts."""
    start: Array
    """(measure, area): the base year's totals, from which paths to targets set out."""
    base: Array
    """(area, sex, age): the population of the base year."""
    regions: Regions | None
    """Under the multiregional model."""

    def jump_off(self) -> Array:
        return np.asarray(self.forecaster.plan(np.zeros(1)).net_by_year()[0])

    def history(self) -> dict[str, Array]:
        """Each measure over (area, year, sex); NaN where it is not known."""
        return dict(zip(MEASURES, self.observed, strict=True))

    def limit(self, horizon: int) -> Array:
        """How far `high` is above central net migration, and `low` below, from the base year on.

        It opens like the yearly prediction interval, narrowed so that its sum over `limit_years`
        is the limit of net migration summed over those years. Doubt about a boom widens it only
        while the boom lasts.
        """
        national, held = self.uncertainty.net[0], self.settings.limit_years
        summed = national.limit_of_sum(held, self.settings.interval_level)
        narrowing = summed / np.hypot(national.typical(held), national.passing(held)).sum()
        lasting = narrowing * national.typical(_FULLY_OPEN).max() * self._pace(horizon)
        limit: Array = np.hypot(lasting, narrowing * np.append(0, national.passing(horizon)))
        return limit

    def assumed(self, name: str, years: Integers, journal: Journal) -> MigrationPath:
        plan = self._plan(name, len(years), journal)
        if (rates := self._rates(name, plan, years, journal)) is not None:
            return rates
        flows, add_up = plan.flows(), plan.areas.summed_up
        if plan.gross:
            internal = add_up(plan.totals[0])[0] - plan.totals[0, 0]
            note_internal_moves(internal, name, plan.areas, self.base_year, journal)
        return Flows(add_up(flows.immigrants), add_up(flows.emigrants), flows.gross)

    def sampler(self, name: str, years: Integers) -> Sampler:
        own = self.forecaster.plan(np.zeros(1 + len(years))).net[:, 1:]
        plan = self._plan(name, len(years), Journal())
        return Sampler(plan, self._rates(name, plan, years, Journal()), own, self.uncertainty)

    def _targeted(self, name: str) -> Mask:
        """(measure, area): the totals that a hypothesis fixes."""
        targets = self.targets[name]
        targeted = np.asarray(~np.isnan(targets.values).all(axis=-1))
        targeted[NET] = _bound(targeted[NET] | self.judgements[name].constant, targets.areas)
        return targeted

    def _rates(
        self, name: str, plan: Plan, years: Integers, journal: Journal
    ) -> RatePath | RegionalPath | None:
        """The plan with emigrants or moves between regions as rates; None where all are counts."""
        settings, targets, targeted = self.settings, self.targets[name], self._targeted(name)
        areas, multiregional = plan.areas, self.regions is not None
        if (
            len(areas) > 1
            and not multiregional
            and name != NO_MIGRATION
            and settings.is_closed(name)
        ):
            raise InputError(
                f'The migration hypothesis "{name}" stops only international migration, which '
                'needs it kept apart. Set migration.regional_model = "multiregional".'
            )
        own_flows = bool(targeted[:NET, 1:].any())
        national = self._national_rates(name, plan, targeted[:, 0], own_flows, journal)
        if len(areas) == 1 or (national is None and not multiregional):
            return national
        if own_flows:
            journal.note("regional_flows_international", severity="warning", where=targets.where)
        regions = self.regions or without_moves(cohorts_of(self.base[areas.is_leaf]))
        detail, aged = has_detail(targets)[NET], has_detail(targets, by_age)[NET]
        exchange = Exchange(
            targets.where,
            years,
            areas,
            scaled_movements(regions.pattern.movement, settings, name, areas, years),
            regions.source,
            _bound(targets.states_net | self.judgements[name].constant, areas)
            | (not multiregional),
            Given.of(areas, detail, aged),
        )
        given = [Given.of(areas, each, each) for each in targeted[:NET]]
        people = self.base.sum(axis=CELL_AXES)
        return RegionalPath(plan, national or plan, regions.pattern, given, exchange, people)

    def _national_rates(
        self, name: str, plan: Plan, targeted: Mask, regions_have_flows: bool, journal: Journal
    ) -> RatePath | None:
        if self.settings.emigration == "count" or self.settings.is_closed(name):
            return None
        if has_detail(targets := self.targets[name]).any() or regions_have_flows:
            journal.note("emigrants_as_counts", measure=MEASURES[1], where=targets.where)
            return None
        flows = plan.totals[:, 0]
        if not (targeted[:NET].any() or self.judgements[name].constant):
            flows = self.forecaster.plan(np.zeros(1 + flows.shape[1])).totals[:, 0, 1:]
        return RatePath.of(plan, flows.min(axis=0), targeted, self.base[0])

    def _plan(self, name: str, horizon: int, journal: Journal) -> Plan:
        judgement, targets = self.judgements[name], self.targets[name]
        reach = max(horizon, len(targets.years) - 1)
        plan = self.forecaster.plan(_SIDES[judgement.follow] * self.limit(reach))
        if judgement.constant:
            plan = self._as_observed(plan.in_years(np.zeros(reach + 1, np.int64)))
        if self.regions is not None and not self._targeted(name)[:, 1:].any():
            # The regions' own totals go unused, and must not stand in the way of national targets.
            plan = plan.by_population(self.base.sum(axis=CELL_AXES))
        if self.settings.is_closed(name):
            plan = replace(plan, totals=np.zeros_like(plan.totals))
        if len(targets.years) > 1:
            plan = self._meet_targets(plan, judgement, targets, horizon, journal)
        if side := _SIDES[judgement.margin]:
            centre, limit = (self.forecaster.plan(each * self.limit(reach)) for each in (0, side))
            net = plan.net + limit.net - centre.net
            plan = replace(plan, totals=gross_flows(plan.areas, plan.totals.prod(axis=0), net))
        plan = plan.in_years(slice(1, horizon + 1))
        if targets.tables:
            _note_missing_years(targets, horizon, journal)
        return plan

    def _as_observed(self, plan: Plan) -> Plan:
        """With the base year's totals in place of the model's smoothed ones, where it has them."""
        areas, start = plan.areas, self.start[..., None]
        flows = np.where(np.isnan(start[:NET]), plan.totals, start[:NET])
        net = np.where(np.isnan(start[NET]), plan.net, start[NET])
        people = self.base.sum(axis=CELL_AXES)[:, None] + 1e-9
        for tier in areas.tiers:
            below = tier.children
            net[below] = tier.shifted_to(net[tier.parents], net[below], people[below])
        return replace(plan, totals=gross_flows(areas, flows.prod(axis=0), net))

    def _pace(self, horizon: int, until: int = _FULLY_OPEN) -> Array:
        """Rises from 0 as the model's limits open, but never in one leap, and is 1 from `until`."""
        opening = np.maximum.accumulate(self.uncertainty.net[0].typical(min(until, _FULLY_OPEN)))
        steady = 1 - (1 - _FASTEST_PACE) ** np.arange(1, len(opening) + 1)
        pace = np.minimum(opening / opening[-1], steady / steady[-1])
        return np.pad(np.append(0, pace), (0, horizon), mode="edge")[: horizon + 1]

    def _meet_targets(
        self,
        plan: Plan,
        judgement: Judgement[Table],
        targets: TargetTotals,
        horizon: int,
        journal: Journal,
    ) -> Plan:
        years = self.base_year + np.arange(plan.totals.shape[-1])
        later = [(0, 0), (0, 0), (0, len(years) - len(targets.years))]
        values = np.pad(targets.values, later, constant_values=np.nan)

        def through_knots(measure: int, area: int, path: Array) -> Array:
            knots = np.flatnonzero(~np.isnan(values[measure, area]))
            wanted = {int(years[at]): float(values[measure, area, at]) for at in knots}
            start = np.nan_to_num(self.start[measure, area], nan=path[0])
            if judgement.shape == "model" and not targets.tables:
                distances = {year: value - path[year - years[0]] for year, value in wanted.items()}
                # Held from the first target on: between later ones the distance changes evenly.
                held = self._pace(len(years) - 1, until=int(knots[0]))
                return path + bend_to_targets(start - path[0] + held, years, distances, "model")
            onwards = np.zeros_like(path) if targets.tables else path.copy()
            onwards[0] = start
            return bend_to_targets(onwards, years, wanted, "linear")

        def bend(measure: int, area: int, path: Array) -> Array:
            knot = np.flatnonzero(~np.isnan(values[measure, area]))[-1]
            far = max(_FAR * abs(values[measure, area, knot]), _FAR_RATE * self.base[area].sum())
            cell = {"measure": MEASURES[measure], "area": plan.areas.codes[area]}
            bent, projected = through_knots(measure, area, path), years[1 : horizon + 1]
            return judgement.carried_on(bent, int(years[knot]), far, projected, journal, **cell)

        gross = plan.gross or not np.isnan(values[:NET]).all()
        plan = replace(
            plan, totals=through_targets(plan.areas, plan.totals, values, bend), gross=gross
        )
        if has_detail(targets).any():
            cells = with_detail(targets, plan.cells(), journal)
            totals = cells.sum(axis=CELL_AXES)
            profiles = np.where(
                totals[..., None, None] > 0, shares(cells, CELL_AXES), plan.profiles
            )
            plan = replace(plan, totals=totals, profiles=profiles)
        targets.check_met(plan.areas.summed_up(plan.totals, axis=1))
        return plan


def _bound(targeted: Mask, areas: Areas) -> Mask:
    """(area,): those with a target, and those whose parts all have one."""
    bound = targeted.copy()
    for parent, children in reversed(areas.siblings):
        bound[parent] |= bound[children].all()
    return bound


def _note_missing_years(targets: TargetTotals, horizon: int, journal: Journal) -> None:
    projected = targets.years[0] + np.arange(1, horizon + 1)
    for measure, area in np.argwhere(~np.isnan(targets.values).all(axis=-1)):
        missing = np.setdiff1d(projected, targets.years[~np.isnan(targets.values[measure, area])])
        if len(missing):
            journal.note(
                "table_years_filled",
                measure=MEASURES[measure],
                area=targets.areas.codes[area],
                years=missing,
                where=targets.where,
                count=len(missing),
            )


@dataclass(frozen=True, eq=False)
class Prepared:
    settings: MigrationSettings
    accounts: Accounts
    history: History
    judgements: Judgements[Table]
    targets: dict[str, TargetTotals]
    regional: RegionalHistory | None


def prepare(
    settings: MigrationSettings, data: Data, accounts: Accounts, journal: Journal
) -> Prepared:
    history = history_of(settings.for_residual(), data, accounts, journal)
    check_years(settings, history)
    base_year = int(accounts.years[-1])
    judgements = judgements_of(
        settings, data, base_year, lambda table, where: table_of(table, base_year, where)
    )
    declared = {
        name: target_totals(judgements[name], data.areas, settings.target_tolerance, journal)
        for name in settings.hypothesis_names()
    }
    for targets in declared.values():
        targets.check_size(history.population)
        given = ~np.isnan(targets.values[:NET]).all(axis=(1, 2))
        if history.flows is None and given.sum() == 1:
            raise InputError(
                f"{targets.where} gives {MEASURES[given.argmax()]} alone, but the data have no "
                f"gross flows from which to model the {MEASURES[given.argmin()]}. Give both flows, "
                "or net_migration."
            )
    check_changes(settings, data.areas, base_year)
    regional = prepare_regions(settings, data, accounts, history, journal)
    return Prepared(settings, accounts, history, judgements, declared, regional)


def fit(prepared: Prepared, journal: Journal, spread: Map = map) -> MigrationModel:
    settings, accounts, history = prepared.settings, prepared.accounts, prepared.history
    start = history.observed[:, :, -1].sum(axis=-1)
    start[NET, history.breaks[:, -1]] = np.nan
    fit_model = fit_fading if settings.model == "fading" else partial(fit_areas, spread=spread)
    forecaster, nation = fit_model(settings, history, journal), history.areas.codes[0]
    model = MigrationModel(
        settings,
        int(accounts.years[-1]),
        forecaster,
        uncertainty_of(settings, history, forecaster),
        prepared.judgements,
        prepared.targets,
        history.observed[:, :, -len(accounts.years) :],
        start,
        accounts.population[:, -1],
        fit_regions(settings, history, prepared.regional, journal) if prepared.regional else None,
    )
    record = partial(journal.record, "migration", "net_migration_interval", area=nation)
    record("persistence", model.uncertainty.net[0].persistence)
    record("shock", model.uncertainty.net[0].shock)
    record("limit", model.limit(settings.limit_years)[-1])
    return model
