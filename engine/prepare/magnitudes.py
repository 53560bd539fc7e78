"""Figures that cannot be right: a cell far from its cohort, or a measure in another unit.

The limits are wide. They catch slips of the pen, and pass wars, census breaks and tiny areas.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import Any, Final

import numpy as np
import pandas as pd

from engine.core.axes import SEXES_AND_TOTAL, Array, Integers, Mask
from engine.core.observations import COUNTS, NO_LIMIT, age_label
from engine.prepare.grid import TOTAL, Grid
from engine.prepare.merging import place

Finding = dict[str, Any]
"""The arguments of a note."""

_MOST_PEOPLE: Final = 2e10
"""Over twice the world's."""
_FACTOR, _DEVIATIONS, _PEOPLE = 5, 10, 100
"""A count is far above another if it is that many times it, and also that many Poisson standard
deviations and people more. One digit too many is far; a village's new barracks are not."""
_PEOPLE_BY_AGES: Final = 1000
"""In place of those people where only other ages can judge, since small areas' ages are uneven."""
_RUNNING_OUT_AGE: Final = 90
"""From here a count may be far too low: official estimates use a cohort up between censuses."""
_PER_HEAD: Final = {
    "births": (1e-4, 1),
    "deaths": (1e-4, 1),
    "immigrants": (2e-5, 2),
    "emigrants": (2e-5, 2),
    "exposure": (0.01, 100),
    "census": (0.01, 100),
}
"""The least and the most of a year's count for each resident. Birth and death rates lie between
0.001 and 0.06, so a factor of 1,000 either way is outside."""
_FEWEST_JUDGED: Final = 20
"""Events. With fewer, a hamlet's could exceed any share of its people."""
_YEAR_FACTOR: Final = 100
"""No area's population changes by this factor from one count to the next."""
_CELLS_AT_ONCE: Final = 30_000
"""Few enough to stay in the processor's cache."""
CHECKED: Final = ("population", *_PER_HEAD)


def impossible_counts(observations: pd.DataFrame) -> Iterator[Finding]:
    huge = observations[observations["value"].abs() > _MOST_PEOPLE]
    for _, row in huge[huge["measure"].isin(COUNTS)].head(1).iterrows():
        yield _cell("out_of_line.world", row)


def misfits(observations: pd.DataFrame, grids: dict[str, Grid]) -> Iterator[Finding]:
    """The worst case of each kind, in `grids` by measure, which were made of `observations`."""
    for measure in ("population", "deaths", "births"):
        if measure in grids:
            yield from _cells_out_of_line(observations, grids[measure])
    if "population" in grids:
        people = grids["population"]
        residents = _sizes(people)
        yield from _years_out_of_scale(observations, people, residents)
        for measure in _PER_HEAD:
            if measure in grids:
                yield from _measure_out_of_scale(observations, grids[measure], people, residents)


def _cell(reason: str, row: pd.Series) -> Finding:
    return {
        "reason": reason,
        "place": place(row),
        "ages": age_label(row["age_from"], row["age_to"]),
        "years": int(row["year"]),
        "value": row["value"],
        **{key: str(row[key]) for key in ("measure", "area", "sex")},
    }


def _rows(observations: pd.DataFrame, grid: Grid, area: int, year: int) -> pd.DataFrame:
    wanted = (observations["measure"] == grid.measure) & (observations["year"] == grid.years[year])
    rows: pd.DataFrame = observations[wanted & (observations["area"] == grid.areas.codes[area])]
    return rows


def _neighbours(grid: Grid) -> Integers:
    """(6, year, sex, group): each cell's neighbours, as positions among its area's cells.

    They are its age and its cohort in the years before and after, and then the ages on both sides
    of it. One that has no place in the grid is at -1.
    """
    cells = np.arange(np.prod(grid.values.shape[1:])).reshape(grid.values.shape[1:])
    cells = np.pad(cells, [(0, 1), (0, 0), (0, 1)], constant_values=-1)
    width = np.diff(grid.groups) + 1

    def shifted(years: int, groups: int) -> Integers:
        year = _positions(grid.years[:, None], years)
        return cells[year][..., _positions(grid.groups, groups * width)]

    steps = (-1, 0), (-1, -1), (1, 0), (1, 1), (0, -1), (0, 1)
    return np.stack([shifted(*step) for step in steps])


def _positions(rows: Integers, shift: Integers | int) -> list[int]:
    """Where each row is found among `rows` once it is shifted, or else -1."""
    position = {tuple(row): at for at, row in enumerate(rows.tolist())}
    return [position.get(tuple(row), -1) for row in (rows + shift).tolist()]


def _values_at(values: Array, positions: Integers) -> list[Array]:
    """For each of `_neighbours`, its values; NaN if it is not published."""
    returned = np.nansum(values, axis=(2, 3), keepdims=True) != 0
    cells = np.where(returned, values, np.nan).reshape(len(values), -1)
    cells = np.column_stack([cells, np.full(len(values), np.nan)])
    return [cells.take(each, axis=1) for each in positions]


def _bound(count: Array, margin: Array) -> Array:
    return np.asarray(_FACTOR * count + _DEVIATIONS * np.sqrt(count) + margin)


def _excess(grid: Grid, neighbours: Integers) -> tuple[Array, Array, Array, Mask]:
    """Over 1 where a cell is far from its cohort and from its age, in the years before and after;
    the least and the most of those; and whether it has no such years.

    Events must be far above the ages beside them too, since a war strikes many ages at once, and
    may be 0 where they are suppressed. Without such years, the ages on both sides decide.
    """
    *in_time, younger, older = _values_at(grid.values, neighbours)
    most_in_time = reduce(np.fmax, in_time)
    alone, stock = np.isnan(most_in_time), grid.measure == "population"
    by_ages = np.where(alone, ~np.isnan(younger + older), not stock)
    beside = [np.where(by_ages, each, np.nan) for each in (younger, older)]
    most, least = reduce(np.fmax, beside, most_in_time), reduce(np.fmin, in_time + beside)
    lasting = stock & (grid.groups[:, 0] < _RUNNING_OUT_AGE)
    margin = np.where(alone, float(_PEOPLE_BY_AGES), _PEOPLE)
    above, below = grid.values / _bound(most, margin), lasting * least / _bound(grid.values, margin)
    excess = np.nan_to_num(np.fmax(above, below))
    # Where most of a table moves together, its area or its unit has changed, and no one cell.
    moved = (grid.values > 2 * most) | (2 * grid.values < least)
    moved |= grid.values > _FACTOR * most_in_time + _PEOPLE
    judged = np.isfinite(grid.values + most)
    together = 2 * moved.sum(axis=(2, 3)) > judged.sum(axis=(2, 3))
    excess[together & (stock | (judged.sum(axis=(2, 3)) > len(SEXES_AND_TOTAL)))] = 0
    excess[(most == 0) | (grid.groups[:, 0] < 0)] = 0  # newcomers, and unknown ages, have no cohort
    return excess, least, most, alone


def _cells_out_of_line(observations: pd.DataFrame, grid: Grid) -> Iterator[Finding]:
    """An area whose every cell is small has none. The others go a few at a time."""
    large = np.flatnonzero((grid.values > _PEOPLE).any(axis=(1, 2, 3)))
    if not len(large):
        return
    worst, count, neighbours = np.zeros(len(grid.values)), 0, _neighbours(grid)
    at_once = max(_CELLS_AT_ONCE // grid.values[0].size, 1)
    for areas in np.split(large, range(at_once, len(large), at_once)):
        excess = _excess(replace(grid, values=grid.values[areas]), neighbours)[0]
        worst[areas], count = excess.max(axis=(1, 2, 3), initial=0), count + int((excess > 1).sum())
    if count:
        area, stock = int(worst.argmax()), grid.measure == "population"
        excess, least, most, alone = _excess(replace(grid, values=grid.values[[area]]), neighbours)
        at = np.unravel_index(excess.argmax(), excess.shape)
        rows = _rows(observations, grid, area, int(at[1]))
        same = (rows[["age_from", "age_to"]] == grid.groups[at[3]]).all(axis=1)
        row = rows[same & (rows["sex"] == SEXES_AND_TOTAL[at[2]])].nlargest(1, "value").iloc[0]
        found = _cell(f"out_of_line.{'cohort' if stock and not alone[at] else 'neighbours'}", row)
        yield found | {"least": least[at], "most": most[at], "count": count}


def _sizes(grid: Grid) -> Array:
    """(area, year): about how many in all; NaN where only some of the ages are given."""
    first, last = grid.groups.T
    whole, known = (first == 0) & (last == NO_LIMIT), ~np.isnan(grid.values)
    by_sex = np.maximum(*(grid.values.sum(axis=-1, where=known & each) for each in (whole, ~whole)))
    sizes = np.maximum(by_sex[..., :TOTAL].sum(axis=-1), by_sex[..., TOTAL])
    adults = known[..., (first <= 30) & (last >= 30)].any(axis=(2, 3))
    old = known[..., last >= 80].any(axis=(2, 3)) | (grid.measure == "births")
    return np.where(adults & old, sizes, np.nan)


def _years_out_of_scale(
    observations: pd.DataFrame, people: Grid, residents: Array
) -> Iterator[Finding]:
    sizes = np.where(residents == 0, np.nan, residents)
    before = pd.DataFrame(sizes).ffill(axis=1).shift(axis=1).to_numpy()
    small, large = np.minimum(sizes, before), np.maximum(sizes, before)
    for area, year in np.argwhere(large > _YEAR_FACTOR * small + _PEOPLE**2)[:1].tolist():
        earlier = int(np.flatnonzero(~np.isnan(sizes[area, :year]))[-1])
        yield _scale(observations, (people, year, sizes), (people, earlier, sizes), area)


def _measure_out_of_scale(
    observations: pd.DataFrame, grid: Grid, people: Grid, residents: Array
) -> Iterator[Finding]:
    """Each year is judged on all the areas that have both, against the nearest population."""
    nearest = np.abs(grid.years[:, None] - people.years).argmin(axis=1)
    sizes = _sizes(grid)
    both = (sizes > 0) & (residents[:, nearest] > 0)
    count, heads = (np.where(both, each, 0).sum(axis=0) for each in (sizes, residents[:, nearest]))
    least, most = _PER_HEAD[grid.measure]
    odd = (count < least * heads) | (count > most * heads + _FEWEST_JUDGED)
    for year in np.flatnonzero(odd)[-1:].tolist():
        area = int(both[:, year].argmax())
        yield _scale(observations, (grid, year, sizes), (people, nearest[year], residents), area)


def _scale(
    observations: pd.DataFrame,
    odd: tuple[Grid, int, Array],
    known: tuple[Grid, int, Array],
    area: int,
) -> Finding:
    """`odd` and `known` are each a grid, a position in its years, and its sizes."""
    first, second = (
        {
            "key": "magnitude.total",
            "source": str(_rows(observations, grid, area, year)["source"].iloc[0]),
            "measure": grid.measure,
            "year": int(grid.years[year]),
            "size": float(f"{sizes[area, year]:.10g}"),
        }
        for grid, year, sizes in (odd, known)
    )
    cell = {"measure": first["measure"], "years": first["year"], "area": odd[0].areas.codes[area]}
    return {"reason": "out_of_scale", "first": first, "second": second, **cell}
