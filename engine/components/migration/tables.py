"""The sexes and ages of a supplied table, laid over flows that already have its totals."""

from collections.abc import Callable

import numpy as np

from engine.components.migration.targets import TargetTotals
from engine.core.areas import Areas
from engine.core.areas.adding_up import nearest_among
from engine.core.axes import CELL_AXES, Array, Integers, Mask
from engine.core.journal import Journal
from engine.numerics.balancing import flows_with_net, shares
from engine.numerics.interpolation import interpolated
from engine.prepare.grid import Grid
from engine.prepare.hierarchy import DUST
from engine.prepare.margins import by_age, published_cells
from engine.prepare.migration.profiles import NET, with_total


def _detailed(grid: Grid) -> Mask:
    """(area, year): where the table says more than a total."""
    return by_age(grid) | ~np.isnan(grid.totals()[..., 0])


def has_detail(targets: TargetTotals, detailed: Callable[[Grid], Mask] = _detailed) -> Mask:
    """(measure, area): where a table is `detailed` in any year, by default by sex or by age."""
    found = np.zeros(targets.values.shape[:2], dtype=bool)
    for measure, grid in enumerate(targets.tables):
        found[measure] = detailed(grid).any(axis=1)
    return found


def _leaves(areas: Areas, area: int, done: Mask) -> tuple[Integers, Integers]:
    """The smallest areas within `area`: those still free, and those that are `done`."""
    within = (nearest_among(np.arange(len(areas)) == area, areas) == area) & areas.is_leaf
    return np.flatnonzero(within & ~done), np.flatnonzero(within & done)


def _laid_over(grid: Grid, cells: Array, prior: Array, journal: Journal) -> Array:
    """(area, year, sex, age) `cells` with the table's detail, and every area's totals kept.

    An area's detail goes to those of its parts that have none of their own. Between the table's
    years the cells lie on straight lines, and after the last they stay.
    """
    areas, span = grid.areas, len(grid.years)
    detailed = _detailed(grid)
    within = prior[:, :span]
    given = published_cells(grid, within + DUST * within.mean(axis=(0, 1)), journal)
    cells, done = cells.copy(), np.zeros(len(areas), dtype=bool)
    for area in np.flatnonzero(detailed.any(axis=1))[::-1].tolist():
        free, fixed = _leaves(areas, area, done)
        knots = np.pad(detailed[area], (0, cells.shape[1] - span))
        wanted = cells[free].sum(axis=0) + cells[fixed].sum(axis=0)
        wanted[knots] = given[area, detailed[area]]
        wanted = interpolated(wanted, knots | (np.arange(len(knots)) == 0))
        left, totals = wanted - cells[fixed].sum(axis=0), cells[free].sum(axis=CELL_AXES)
        if grid.measure == "net_migration":
            size = shares(prior[free].sum(axis=CELL_AXES))[..., None, None]
            cells[free] = with_total(size * left, totals, prior[free].sum(axis=0))
        else:
            pattern = np.maximum(left, 0)
            pattern = np.where(pattern.any(axis=CELL_AXES, keepdims=True), pattern, prior[area])
            cells[free] = totals[..., None, None] * shares(pattern, CELL_AXES)
        done[free] = True
        missed = np.abs(cells[free].sum(axis=0) - left)[knots].sum()
        if missed > 0.5:
            journal.note(
                "table_reconciled",
                severity="warning",
                measure=grid.measure,
                area=areas.codes[area],
                years=grid.years[detailed[area]],
                people=missed,
                source=grid.source,
            )
    return areas.summed_up(cells)


def with_detail(targets: TargetTotals, cells: Array, journal: Journal) -> Array:
    """(flow, area, year, sex, age) `cells`, from the base year, with the table's detail."""
    cells = cells.copy()
    for flow, grid in enumerate(targets.tables[:NET]):
        if _detailed(grid).any():
            cells[flow] = _laid_over(grid, cells[flow], cells[flow], journal)
    given = [_detailed(grid).any() for grid in targets.tables]
    if not given[NET] or all(given[:NET]):
        return cells
    net = _laid_over(targets.tables[NET], cells[0] - cells[1], cells.sum(axis=0), journal)
    if given[0]:
        cells = np.maximum(cells[0], net) - np.stack([0 * net, net])
    elif given[1]:
        cells = np.maximum(cells[1], -net) + np.stack([net, 0 * net])
    else:
        cells = flows_with_net(cells[0] * cells[1], net)
    return targets.areas.summed_up(cells, axis=1)
