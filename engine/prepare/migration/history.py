"""Migration's past as complete arrays, from what is published and from the residual."""

from dataclasses import dataclass, replace

import numpy as np

from engine.core.areas import Areas
from engine.core.areas.adding_up import shared_down, shares_of_parent, with_absent_parents
from engine.core.arrays import ratio
from engine.core.axes import CELL_AXES, Array, Integers, Mask
from engine.core.journal import Journal
from engine.demography.ages import folded
from engine.demography.cohort import cohorts_of
from engine.demography.lexis import AGES
from engine.numerics.balancing import flows_with_net, product_of_flows, shares
from engine.numerics.interpolation import from_nearest, interpolated
from engine.numerics.raking import NOTABLE_MISFIT
from engine.prepare.accounts import Accounts
from engine.prepare.data import Data
from engine.prepare.grid import TOTAL, Grid
from engine.prepare.hierarchy import DUST
from engine.prepare.margins import by_age, published_cells
from engine.prepare.migration.breaks import stated_breaks
from engine.prepare.migration.doubts import warn_of_flows, warn_of_gaps
from engine.prepare.migration.profiles import MEASURES, NET, standard_profile, with_total
from engine.prepare.migration.published import record_published_net
from engine.prepare.migration.residual import ResidualSettings, cleared_residual
from engine.prepare.notes import Cells


@dataclass(frozen=True, eq=False)
class History:
    """Cells are (area, year, sex, age 0..100), and NaN in years of which nothing is known."""

    areas: Areas
    years: Integers
    """Consecutive, ending in the base year."""
    population: Array
    """(area,) in the base year."""
    residents: Array
    """(area, year) on 31 December; before an area's population is known, its first."""
    cohorts: Array
    """(year, sex, age): the top area's people on those dates, by their age a year later."""
    standard: Array
    """(sex, age): the shares of migrants where nothing better is known."""
    net: Array
    flows: Array | None
    """Immigrants and emigrants, stacked; None if the top area has no gross flows in any year."""
    observed: Array
    """(measure, area, year, sex): published, or for net migration the plain residual."""
    breaks: Mask
    """(area, year): where the residual holds a census break."""
    residual: Array
    """Of the balancing equation, neither smoothed nor cleared."""


def _published_net(totals: Array, residual: Array, settings: ResidualSettings) -> Array:
    """(area, year) totals that overrule the residual. Regions' published flows do not, since they
    may leave out moves within the country."""
    net: Array = totals[NET].copy()
    difference = totals[0] - totals[1]
    stands_in = np.isnan(net) & (np.isnan(residual) | (np.arange(len(net)) == 0)[:, None])
    net[stands_in] = difference[stands_in]
    if settings.national_net == "residual":
        net[0, ~np.isnan(residual[0])] = np.nan
    return net


def _net_totals(
    published: Array, residual: Array, population: Array, cells: Cells, journal: Journal
) -> Array:
    """(area, year): regions' residuals are moved, by population, to add up to their parent's."""
    derived = np.isnan(published) & ~np.isnan(residual)
    net = np.where(derived, residual, published)
    cells.note_totals(journal, "from_residual", derived, net)
    weights = derived * (population[:, None] + DUST)
    for tier in cells.areas.tiers:
        below = tier.children
        net[below] = tier.shifted_to(net[tier.parents], net[below], weights[below])
    moved = np.where(derived, net - residual, 0)
    cells.note_totals(journal, "scaled_to_parent.net_migration", np.abs(moved) > DUST, moved)
    warn_of_gaps(published[0] - residual[0], population[0], cells, journal)
    return net


def _gross_totals(published: Array, history: History, least_flow: float) -> Array:
    """(flow, area, year) totals whose difference is net migration.

    One published flow gives the other. With neither, the first guess is the nearest year's flows
    for the top area, and for a region its share of its parent's, by population.
    """
    areas, net = history.areas, history.net.sum(axis=CELL_AXES)
    product = product_of_flows(published, net)
    known = ~np.isnan(product[0])
    if least_flow:
        smaller = from_nearest(flows_with_net(product[0], net[0]).min(axis=0), known)
        # Only a flow that is not published is raised.
        derived = np.isnan(np.where(net[0] > 0, published[1, 0], published[0, 0]))
        smaller = np.maximum(smaller, derived * least_flow * history.residents[0] / 1000)
        product[0] = smaller * (smaller + np.abs(net[0]))
    else:
        product[0] = from_nearest(product[0], known)
    share = shares_of_parent(history.population, areas)
    return flows_with_net(shared_down(product, share**2, areas), net)


def _known_profiles(grid: Grid, totals: Array, standard: Array) -> Array:
    """(area, year, sex, age) shares: the area's nearest published ones, else its parent's."""
    cells = published_cells(grid, standard, Journal())
    profiles = np.empty_like(cells)
    with_ages: Mask = by_age(grid) & (cells.sum(axis=-1) > 0).all(axis=-1)
    with_sexes = totals[..., :TOTAL].min(axis=-1) > 0
    for area, parent in enumerate(grid.areas.parents):
        profiles[area] = profiles[parent] if area else standard
        ages, sexes = shares(profiles[area], -1), profiles[area].sum(axis=-1)
        if with_ages[area].any():
            ages = shares(from_nearest(cells[area], with_ages[area]), -1)
        if with_sexes[area].any():
            sexes = shares(from_nearest(totals[area, :, :TOTAL], with_sexes[area]), -1)
        profiles[area] = sexes[..., None] * ages
    return profiles


def _gross_cells(
    grids: list[Grid],
    published: Array,
    history: History,
    settings: ResidualSettings,
    journal: Journal,
) -> Array:
    totals = _gross_totals(published[..., TOTAL], history, settings.least_flow)
    guess = totals[..., None, None] * np.stack(
        [_known_profiles(grids[flow], published[flow], history.standard) for flow in range(NET)]
    )
    balanced = np.where(
        settings.oldest_age >= AGES, flows_with_net(guess[0] * guess[1], history.net), guess
    )
    flows = guess  # which is no longer needed
    for flow, grid in enumerate(grids):
        given = published_cells(grid, balanced[flow], journal)
        best = np.where(np.isnan(given), balanced[flow], given)
        flows[flow] = shares(best, CELL_AXES) * totals[flow, ..., None, None]
        cells = Cells(grid.measure, grid.areas, grid.years, AGES)
        was, now = published[flow, ..., TOTAL], totals[flow]
        cells.note_totals(journal, "flow_derived", np.isnan(was) & ~np.isnan(now), now)
        cells.note_totals(journal, "flow_balanced", np.abs(now - was) > NOTABLE_MISFIT, now - was)
        unsexed = ~np.isnan(was) & np.isnan(published[flow, ..., 0])
        cells.note_totals(journal, "sex_derived", unsexed, now)
    return flows


def _net_cells(
    grid: Grid, published: Array, residual: Array, net: Array, standard: Array, journal: Journal
) -> Array:
    """Published ages, else the residual's, brought to the totals by sex and to `net`."""
    cells = np.nan_to_num(residual)
    by_sex = published[..., :TOTAL] - cells.sum(axis=-1)
    cells += np.nan_to_num(by_sex)[..., None] * shares(standard, -1)
    if by_age(grid).any():
        given = published_cells(grid, standard + DUST * standard.max(), journal)
        cells = np.where(by_age(grid)[..., None, None] & ~np.isnan(given), given, cells)
    return with_total(cells, net, standard)


def history_of(
    settings: ResidualSettings, data: Data, accounts: Accounts, journal: Journal
) -> History:
    areas = accounts.areas
    first = min(accounts.years[0], *(data.years(each).min(initial=9999) for each in MEASURES))
    years = np.arange(first, accounts.years[-1] + 1)
    cells = Cells(MEASURES[NET], areas, years, AGES)
    base = folded(accounts.population[:, -1], AGES)
    population, standard = base.sum(axis=CELL_AXES), standard_profile(base[0], settings.oldest_age)
    grids = [data.grid(measure, years) for measure in MEASURES]
    published = np.stack([with_absent_parents(grid.totals(), areas) for grid in grids])

    plain = np.full((len(areas), len(years), *standard.shape), np.nan)
    plain[:, -len(accounts.years) :] = folded(accounts.residual_migration, AGES)
    overruling = _published_net(published[..., TOTAL], plain.sum(axis=CELL_AXES), settings)
    stated = stated_breaks(settings, data, ~np.isnan(plain[..., 0, 0]), cells, journal)
    residual, breaks = cleared_residual(
        plain, population, np.isnan(overruling), stated, cells, settings, journal
    )
    totals = _net_totals(overruling, residual.sum(axis=CELL_AXES), population, cells, journal)
    net = _net_cells(grids[NET], published[NET], residual, totals, standard, journal)
    earlier = (len(years) - len(accounts.years), 0)
    stocks = np.pad(accounts.population[0], [earlier, (0, 0), (0, 0)], mode="edge")
    residents = np.pad(
        accounts.population.sum(axis=CELL_AXES), [(0, 0), earlier], constant_values=np.nan
    )
    history = History(
        areas=areas,
        years=years,
        population=population,
        residents=np.stack([from_nearest(own, ~np.isnan(own)) for own in residents]),
        cohorts=cohorts_of(stocks),
        standard=standard,
        net=net,
        flows=None,
        observed=published,
        breaks=breaks,
        residual=plain,
    )
    warn_of_flows(published[:, 0, :, TOTAL], totals[0], cells, journal)

    flows = None
    if (~np.isnan(published[:NET, 0, :, TOTAL] + totals[0])).any():
        flows = _gross_cells(grids[:NET], published[:NET], history, settings, journal)
    observed = _observed(published, overruling, plain, net, flows)
    record_published_net(published[NET], observed[NET], cells, journal)
    return replace(history, flows=flows, observed=observed)


def _observed(
    published: Array, overruling: Array, plain: Array, net: Array, flows: Array | None
) -> Array:
    """Published totals, with the sexes as prepared where they are not published."""
    observed = published[..., :TOTAL].copy()
    if flows is not None:
        sexes = flows.sum(axis=-1)
        split = published[:NET, ..., TOTAL:] * ratio(sexes, sexes.sum(axis=-1, keepdims=True), 0.5)
        observed[:NET] = np.where(np.isnan(observed[:NET]), split, observed[:NET])
    difference = observed[0] - observed[1]
    agrees = np.abs(difference.sum(axis=-1) - overruling) <= DUST
    prepared = np.where(agrees[..., None], difference, net.sum(axis=-1))
    observed[NET] = np.where(np.isnan(overruling)[..., None], plain.sum(axis=-1), prepared)
    return observed


def usable(cells: Array, years: Integers, first: int, excluded: list[int]) -> Array:
    """One area's (year, ...) values from `first` or their own first year, without gaps."""
    known = ~np.isnan(cells.reshape(len(cells), -1)).any(axis=1)
    known &= (years >= first) & ~np.isin(years, excluded)
    return interpolated(cells, known)[known.argmax() :] if known.any() else cells[:0]
