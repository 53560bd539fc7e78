"""Figures that cannot be right: a cell far from its cohort, or a measure in another unit.

The limits are wide. They catch slips of the pen, and pass wars, census breaks and tiny areas.
"""

from collections.abc import Iterator
from dataclasses import replace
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
_AREAS_AT_ONCE: Final = 25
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
        yield from _years_out_of_scale(observations, people)
        for measure in _PER_HEAD:
            if measure in grids:
                yield from _measure_out_of_scale(observations, grids[measure], people)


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


def _shifted(grid: Grid, years: int, ages: Integers | int) -> Array:
    """Each cell's neighbour that is `years` later and `ages` older; NaN if it is not published."""
    year = pd.Index(grid.years).get_indexer(pd.Index(grid.years + years))
    moved = grid.groups + np.reshape(ages, (-1, 1))
    published = pd.MultiIndex.from_arrays([*grid.groups.T])
    group = published.get_indexer(pd.MultiIndex.from_arrays([*moved.T]))
    empty = np.nansum(grid.values, axis=(2, 3), keepdims=True) == 0  # a year that was not returned
    padded = np.pad(
        np.where(empty, np.nan, grid.values),
        [(0, 0), (0, 1), (0, 0), (0, 1)],
        constant_values=np.nan,
    )
    return padded[:, year][..., group]


def _bound(count: Array, margin: Array) -> Array:
    return np.asarray(_FACTOR * count + _DEVIATIONS * np.sqrt(count) + margin)


def _excess(grid: Grid) -> tuple[Array, Array, Array, Mask]:
    """Over 1 where a cell is far from its cohort and from its age, in the years before and after;
    the least and the most of those; and whether it has no such years.

    Events must be far above the ages beside them too, since a war strikes many ages at once, and
    may be 0 where they are suppressed. Without such years, the ages on both sides decide.
    """
    width = np.diff(grid.groups)[:, 0] + 1
    shifts = [(step, ages) for step in (-1, 1) for ages in (0, step * width)]
    in_time = np.array([_shifted(grid, *shift) for shift in shifts])
    beside = np.array([_shifted(grid, 0, step * width) for step in (-1, 1)])
    alone = np.isnan(in_time).all(axis=0)
    stock = grid.measure == "population"
    beside[:, (alone & np.isnan(beside).any(axis=0)) | (~alone & stock)] = np.nan
    around = np.concatenate([in_time, beside])
    most, least = np.fmax.reduce(around), np.fmin.reduce(around)
    lasting = stock & (grid.groups[:, 0] < _RUNNING_OUT_AGE)
    margin = np.where(alone, _PEOPLE_BY_AGES, _PEOPLE).astype(float)
    above, below = grid.values / _bound(most, margin), lasting * least / _bound(grid.values, margin)
    excess = np.nan_to_num(np.fmax(above, below))
    # Where most of a table moves together, its area or its unit has changed, and no one cell.
    moved = (grid.values > 2 * most) | (2 * grid.values < least)
    moved |= grid.values > _FACTOR * np.fmax.reduce(in_time) + _PEOPLE
    judged = np.isfinite(grid.values + most)
    together = 2 * moved.sum(axis=(2, 3)) > judged.sum(axis=(2, 3))
    excess[together & (stock | (judged.sum(axis=(2, 3)) > len(SEXES_AND_TOTAL)))] = 0
    excess[(most == 0) | (grid.groups[:, 0] < 0)] = 0  # newcomers, and unknown ages, have no cohort
    return excess, least, most, alone


def _cells_out_of_line(observations: pd.DataFrame, grid: Grid) -> Iterator[Finding]:
    """An area whose every cell is small has none. The others go a few at a time, to save memory."""
    large = np.flatnonzero((grid.values > _PEOPLE).any(axis=(1, 2, 3)))
    worst, count = np.zeros(len(grid.values)), 0
    for areas in np.array_split(large, len(large) // _AREAS_AT_ONCE + 1):
        excess = _excess(replace(grid, values=grid.values[areas]))[0]
        worst[areas], count = excess.max(axis=(1, 2, 3), initial=0), count + int((excess > 1).sum())
    if count:
        area, stock = int(worst.argmax()), grid.measure == "population"
        excess, least, most, alone = _excess(replace(grid, values=grid.values[[area]]))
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
    by_sex = np.maximum(*(np.nansum(grid.values[..., each], axis=-1) for each in (whole, ~whole)))
    sizes = np.maximum(by_sex[..., :TOTAL].sum(axis=-1), by_sex[..., TOTAL])
    adults = known[..., (first <= 30) & (last >= 30)].any(axis=(2, 3))
    old = known[..., last >= 80].any(axis=(2, 3)) | (grid.measure == "births")
    return np.where(adults & old, sizes, np.nan)


def _years_out_of_scale(observations: pd.DataFrame, people: Grid) -> Iterator[Finding]:
    sizes = _sizes(people)
    sizes[sizes == 0] = np.nan
    before = pd.DataFrame(sizes).ffill(axis=1).shift(axis=1).to_numpy()
    small, large = np.minimum(sizes, before), np.maximum(sizes, before)
    for area, year in np.argwhere(large > _YEAR_FACTOR * small + _PEOPLE**2)[:1].tolist():
        earlier = int(np.flatnonzero(~np.isnan(sizes[area, :year]))[-1])
        yield _scale(observations, (people, year, sizes), (people, earlier, sizes), area)


def _measure_out_of_scale(
    observations: pd.DataFrame, grid: Grid, people: Grid
) -> Iterator[Finding]:
    """Each year is judged on all the areas that have both, against the nearest population."""
    nearest = np.abs(grid.years[:, None] - people.years).argmin(axis=1)
    sizes, residents = _sizes(grid), _sizes(people)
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
