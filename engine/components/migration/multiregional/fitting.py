"""The regions' pattern of migration, from the best data that there are."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.components.migration.fading import national_flows
from engine.components.migration.flows import Source
from engine.components.migration.multiregional.derivation import (
    Pattern,
    matched_to_net,
    model_movement,
)
from engine.components.migration.multiregional.graduation import graduated
from engine.components.migration.multiregional.recorded import recorded_movement
from engine.components.migration.settings import MigrationSettings
from engine.core.areas import Areas
from engine.core.areas.adding_up import with_parents
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, OPEN_AGE, Array
from engine.core.journal import Journal
from engine.demography.lexis import AGES
from engine.numerics.balancing import shares
from engine.prepare.accounts import Accounts
from engine.prepare.data import Data
from engine.prepare.hierarchy import DUST
from engine.prepare.migration.history import History
from engine.prepare.migration.move_checks import warn_of_unused_moves
from engine.prepare.migration.moves import halving_weights, moves_of
from engine.prepare.migration.profiles import MEASURES, NET
from engine.prepare.migration.regional import RegionalHistory, regional_history


@dataclass(frozen=True, eq=False)
class Regions:
    pattern: Pattern
    source: Source


def without_moves(cohorts: Array) -> Regions:
    """Every area has the nation's rates of migration, and nobody moves between them."""
    movement = model_movement(cohorts, 0, 0)
    return Regions(Pattern(movement, shares(cohorts + DUST), np.ones(cohorts.shape)), "residuals")


def prepare_regions(
    settings: MigrationSettings, data: Data, accounts: Accounts, history: History, journal: Journal
) -> RegionalHistory | None:
    """None where the model is another, or there is nowhere to move to."""
    if settings.regional_model != "multiregional":
        return None
    if len(accounts.areas) == 1:
        warn_of_unused_moves(data.inputs, "one_area", journal)
        return None
    first = max(settings.first_year or 0, data.settings.first_year or 0)
    allowed = np.arange(first, min(settings.last_year or 9999, accounts.years[-1]) + 1)
    allowed, count = np.setdiff1d(allowed, settings.excluded_years), settings.regional_years
    at_move = settings.age_of_movers == "completed"
    moves = moves_of(data, accounts, allowed, count, at_move, journal)
    return regional_history(accounts, history, allowed, count, moves)


def _published_levels(history: History, past: RegionalHistory) -> Array:
    """(flow, area) published migrants for each resident, NaN for a flow that some area lacks."""
    in_window = np.isin(history.years, past.years)
    totals = history.observed[:NET, history.areas.is_leaf][:, :, in_window].sum(axis=-1)
    known = ~np.isnan(totals).any(axis=1, keepdims=True)
    yearly = ratio(np.where(known, totals + DUST, 0).sum(axis=-1), known.sum(axis=-1))
    return np.asarray(yearly / (past.cohorts.sum(axis=CELL_AXES) + DUST))


def _national(settings: MigrationSettings, history: History, past: RegionalHistory) -> Array:
    """(flow, sex, age): the nation's migrants, summed over the years of `past`."""
    flows = national_flows(settings, history)[np.isin(history.years, past.years)]
    weights = halving_weights(past.years) * ~np.isnan(flows).any(axis=(1, 2, 3))
    return np.tensordot(len(flows) * ratio(weights, weights.sum(), 0), np.nan_to_num(flows), 1)


def fit_regions(
    settings: MigrationSettings, history: History, past: RegionalHistory, journal: Journal
) -> Regions:
    """All counts are sums over the years of `past`, so that their noise is known.

    Derived flows are matched on the base population, so that the first year has the past's rates.
    """
    cohorts, moves, young = past.cohorts, past.moves, settings.oldest_age >= AGES
    immigrants, emigrants = _national(settings, history, past)
    levels = _published_levels(history, past)
    published = not np.isnan(levels).any()
    arriving, leaving = np.nan_to_num(levels, nan=1)[..., None, None]
    mobility, oldest = settings.mobility / 1000, settings.oldest_age
    if moves is not None:
        mobility, oldest = moves.total / cohorts.sum(), OPEN_AGE

    def first_guess(people: Array) -> Pattern:
        movement = model_movement(people, mobility, oldest)
        return Pattern(movement, shares(arriving * (people + DUST)), leaving + 0 * people)

    guess = first_guess(cohorts)
    movers = sum(guess.movement.flows(cohorts)) + shares(cohorts + DUST) * (immigrants + emigrants)

    def net_of(people: Array, excess: Array) -> Array:
        """Their share of the nation's net migrants, and the graduated rates of `excess`."""
        excess = people * ratio(graduated(excess * young, movers * young, signed=True), cohorts, 0)
        return np.asarray(excess + shares(people + DUST) * (immigrants - emigrants - excess.sum(0)))

    match = partial(matched_to_net, national=(immigrants, emigrants))
    people = past.base if moves is None else cohorts
    net = net_of(people, past.excess)
    pattern = match(
        first_guess(people), people, net=net, internal=True, international=not published
    )
    regions = Regions(pattern, "residuals")
    if moves is not None:
        movement, recorded_net = recorded_movement(moves, pattern.movement, cohorts)
        pattern = replace(guess, movement=movement)
        if past.has_residuals:
            net = net_of(cohorts, past.excess - recorded_net) + np.subtract(
                *movement.flows(cohorts)
            )
            pattern = match(pattern, cohorts, net=net, internal=False, international=True)
        regions = Regions(pattern, "matrix" if moves.has_matrix else "in_and_out")
    _describe(regions, history.areas, past, people, journal)
    return regions


def _describe(
    regions: Regions, areas: Areas, past: RegionalHistory, cohorts: Array, journal: Journal
) -> None:
    years, leaving = past.years, regions.pattern.movement.rates * cohorts
    record = partial(journal.record, "migration", "multiregional")
    record("source", text=regions.source, area=areas.codes[0])
    record("weight", halving_weights(years), area=areas.codes[0], year=years)
    rates = ratio(leaving.sum(axis=1), cohorts.sum(axis=1), 0)
    record("rate_of_leaving", rates, area=np.array(areas.codes)[areas.is_leaf], age=AGES)
    yearly = with_parents(past.residual.sum(axis=1), areas) / len(years)
    record("observed_net", yearly, area=areas.codes, age=AGES)
    known = regions.source != "residuals" or past.has_residuals
    journal.note(
        f"regional_migration.{regions.source if known else 'nothing'}",
        severity="note" if known else "warning",
        measure=MEASURES[NET],
        area=areas.codes[0],
        years=years,
        rate=1000 * leaving.sum() / max(cohorts.sum(), DUST),
    )
