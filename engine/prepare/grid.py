"""One measure as it was published, in whatever age groups, and the same on the ages of a job."""

from dataclasses import dataclass
from typing import Final, Literal

import numpy as np
import pandas as pd

from engine.core.areas import Areas
from engine.core.areas.adding_up import parent_less_siblings
from engine.core.arrays import positions, ratio
from engine.core.axes import FEMALE, MALE, OPEN_AGE, SEXES, SEXES_AND_TOTAL, Array, Integers, Mask
from engine.core.errors import InputError, listed
from engine.core.journal import Journal
from engine.core.observations import CELL, NO_COHORT, NO_LIMIT, RATES, UNKNOWN_AGE, age_label
from engine.demography.ages import AgeGroups, Split, folded, split_groups
from engine.numerics.raking import NOTABLE_MISFIT, Raked, rake
from engine.prepare.hierarchy import DUST, beyond_tolerance
from engine.prepare.notes import Cells

Triangle = Literal["lower", "upper"]
TOTAL: Final = 2
"""Both sexes together, on a sex axis of three."""
ANY_DIFFERENCE: Final = 1e12
"""The tolerance of a total that overrules its parts."""
_MOST_ROUNDS: Final = 40
_PRECISION: Final = 1e-12
"""Raking stops after that many rounds, or when each sum is within this share of its figure."""


@dataclass(frozen=True, eq=False)
class Grid:
    measure: str
    areas: Areas
    years: Integers
    groups: Integers
    """(group, 2): first and last age. They may overlap; see `engine.core.observations`."""
    values: Array
    """(area, year, sex, group), with the sexes female, male and total. NaN if not published."""
    tolerance: Array
    """(area, year): how far parts may be from their total. No limit where the total overrules."""
    source: str

    @classmethod
    def of(
        cls,
        rows: pd.DataFrame,
        measure: str,
        areas: Areas,
        years: Integers,
        tolerance: float,
        triangle: Triangle | None = None,
    ) -> "Grid":
        if not (wanted := rows["year"].isin(years)).all():
            rows = rows[wanted]
        if triangle is None:
            rows = _over_cohorts(rows, measure)
        else:
            lag = rows["year"] - rows["age_from"] - rows["cohort"]
            rows = rows[(rows["age_from"] == rows["age_to"]) & (lag == int(triangle == "upper"))]
        first, last = (rows[column].to_numpy(np.int32) + 1 for column in ("age_from", "age_to"))
        group, keys = pd.factorize(first * 10_000 + last, sort=True)
        area = positions(areas.codes, rows["area"])
        year = positions(years, rows["year"])
        sex = positions(SEXES_AND_TOTAL, rows["sex"])
        values = np.full((len(areas), len(years), len(SEXES_AND_TOTAL), len(keys)), np.nan)
        values[area, year, sex, group] = rows["value"].to_numpy()
        tolerances = np.full(values.shape[:2], tolerance)
        if rows["priority"].min() < rows["priority"].max():
            mixed = rows.groupby([area, year])["priority"].transform("nunique").to_numpy() > 1
            tolerances[area[mixed], year[mixed]] = ANY_DIFFERENCE
        groups = np.stack(np.divmod(keys.astype(np.int64), 10_000), axis=1) - 1
        source = listed(rows["source"].unique())
        return cls(measure, areas, years, groups, values, tolerances, source)

    def detail(self) -> Integers:
        """(area, year): how many age groups are published. 1 for a total alone, 0 for nothing."""
        known = ~np.isnan(self.values[..., self.groups[:, 0] != UNKNOWN_AGE])
        counts: Integers = known.sum(axis=-1).max(axis=-1)
        return counts

    def oldest(self) -> Integers:
        """(area, year): the first age of the oldest group that is published."""
        ages: Integers = (~np.isnan(self.values) * self.groups[:, 0]).max(axis=(2, 3), initial=0)
        return ages

    def begins(self, ages: Integers) -> Mask:
        """(area, year, sex, age): the first ages of the narrowest groups that are published for
        that sex or for both together, by the area itself or by all of its parts."""
        bounds = (self.groups[:, :1] == ages) | (self.groups[:, 1:] + 1 == ages)
        own = ~np.isnan(self.values) @ bounds.astype(float) > 0
        begins: Mask = own[:, :, :TOTAL] | own[:, :, TOTAL:]
        for tier in reversed(self.areas.tiers):
            begins[tier.parents] |= np.logical_and.reduceat(begins[tier.children], tier.starts)
        for tier in self.areas.tiers:  # an area without figures is its parent less the others
            below, absent = begins[tier.children], ~begins[tier.children, ..., :1]
            begins[tier.children] = np.where(absent, begins[tier.parents[tier.family]], below)
        begins[..., 0] = True
        return begins

    def totals(self, journal: Journal | None = None) -> Array:
        """(area, year, sex) over all ages: as published, or for counts the sum of the parts."""
        if self.measure not in RATES and len(self.groups):
            return self.on_ages(np.array([0]), journal)[..., 0]
        whole = self.values[..., (self.groups == (0, NO_LIMIT)).all(axis=1)]
        return whole[..., 0] if whole.size else np.full(self.values.shape[:3], np.nan)

    def on_ages(self, ages: Integers, journal: Journal | None, prior: Array | None = None) -> Array:
        """Counts over (area, year, sex, age), NaN where nothing is known.

        `ages` are lower bounds; the first takes in all younger ages and the last all older ones.
        A group is split in proportion to `prior`, which has two or three sexes and otherwise
        broadcasts to the result. Without one it is split evenly, and a total alone gives NaN.
        Both sexes together are their sum where both are known; they are never split here.
        """
        bounds = np.unique([0, *ages[1:], *self.groups[:, 0], *(self.groups[:, 1] + 1)])
        finest = bounds[(bounds >= 0) & (bounds <= NO_LIMIT)]
        target = np.searchsorted(ages[1:], finest, side="right")
        cells = Cells(self.measure, self.areas, self.years, finest)
        weights = _weights(finest, target, prior, len(ages))
        published = self._with_other_sex(journal)
        negligible = (finest < 15) | (finest >= 50) if self.measure == "births" else finest < 0
        split = split_groups(published, self.groups, finest, weights, negligible, self._signed)
        del published, weights
        for group, total, parts, size in split.compared:
            self._refuse(parts, total, size, f"age {age_label(*self.groups[group])}", "ages")
        counts = split.counts
        if prior is None and len(ages) > 1:
            counts[split.total_only] = np.nan
        across = folded(split.spread.astype(float), ages, finest)
        regrouped = split.spread & ((across > 0).sum(axis=-1, keepdims=True) > 1)
        cells.note(journal, "split", regrouped & ~np.isnan(counts), counts)
        for reason, added in ("unknown_age", split.unknown), ("scaled_to_total.ages", split.scaled):
            cells.note(journal, reason, np.abs(added) > DUST, added)
        counts = self._joined_sexes(self._filled(counts, cells, journal), split, cells, journal)
        return folded(counts, ages, finest)

    @property
    def _signed(self) -> bool:
        return self.measure == "net_migration"

    def _with_other_sex(self, journal: Journal | None) -> Array:
        values = self.values.copy()
        for sex, other in ((FEMALE, MALE), (MALE, FEMALE)):
            rest = self.values[:, :, TOTAL] - self.values[:, :, other]
            found = np.isnan(values[:, :, sex]) & ~np.isnan(rest)
            values[:, :, sex][found] = (rest if self._signed else np.maximum(rest, 0))[found]
            if journal is not None and found.any():
                journal.note(
                    "other_sex",
                    count=found.sum(),
                    measure=self.measure,
                    years=self.years[found.any(axis=(0, 2))],
                    sex=SEXES[sex],
                    people=float(np.abs(rest[found]).sum()),
                )
        return values

    def _refuse(self, parts: Array, total: Array, size: Array, whole: str, kind: str) -> None:
        """All three arrays are (area, year, sex)."""
        bad = np.argwhere(beyond_tolerance(parts, total, size, self.tolerance[..., None]))
        if len(bad):
            at = tuple(bad[0])
            sex = f", {SEXES_AND_TOTAL[at[2]]}" if kind == "ages" else ""
            raise InputError(
                f"{self.source}: {self.measure} in {self.areas.codes[at[0]]}, {self.years[at[1]]}"
                f"{sex}, {whole} is {total[at]:,.0f}, but its {kind} add up to {parts[at]:,.0f}. "
                "Correct the figures, or raise data.tolerance to have the parts scaled."
            )

    def _filled(self, counts: Array, cells: Cells, journal: Journal | None) -> Array:
        filled = parent_less_siblings(counts, self.areas, self._signed)
        found = np.isnan(counts) & ~np.isnan(filled)
        cells.note(journal, "parent_less_siblings", found, filled)
        old = cells.ages >= OPEN_AGE
        if old.any():
            absent = np.isnan(filled) & old & ~np.isnan(filled[..., ~old][..., -1:])
            filled[absent] = 0
            cells.note(journal, "taken_as_zero", absent, filled)
        return filled

    def _joined_sexes(
        self, counts: Array, split: Split, cells: Cells, journal: Journal | None
    ) -> Array:
        sexes = counts[:, :, :TOTAL]
        parts, total = sexes.sum(axis=(2, 3))[..., None], counts[:, :, TOTAL:].sum(axis=3)
        size = np.abs(sexes).sum(axis=(2, 3))[..., None]
        self._refuse(parts, total, np.maximum(size, np.abs(total)), "both sexes", "sexes")
        change = np.nan_to_num(np.abs(sexes) * ratio(total - parts, size)[..., None])
        # Publishers often give the sexes in one table and the ages in another.
        rows = ~split.total_only[:, :, TOTAL] & ~np.isnan(parts + total)[..., 0]
        if rows.any() and not self._signed:
            begins, misfit = split.begins[rows], np.zeros(rows.shape)
            raked = _rake_to_both_sexes(sexes[rows] + change[rows], counts[rows, TOTAL], begins)
            guessed = split.spread[rows, :TOTAL]  # mending a guess changes no published figure
            sexes[rows] = np.where(guessed, raked.counts - change[rows], sexes[rows])
            change[rows] = raked.counts - sexes[rows]
            misfit[rows] = (np.abs(raked.misfit) * (guessed & begins[:, :TOTAL])).sum(axis=(1, 2))
            unmet = misfit >= NOTABLE_MISFIT
            cells.note_totals(journal, "raking_unmet.sexes", unmet, misfit, "warning")
        cells.note(journal, "scaled_to_total.sexes", np.abs(change) > DUST, change)
        sexes += change
        both = sexes.sum(axis=2)
        counts[:, :, TOTAL] = np.where(np.isnan(both), counts[:, :, TOTAL], both)
        return counts


def _over_cohorts(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Lexis triangles added up by age, where the age is not given as a whole."""
    by_cohort = rows["cohort"] != NO_COHORT
    if not by_cohort.any():
        return rows
    keys = [column for column in CELL if column != "cohort"]
    by_age = rows[by_cohort].groupby(keys, observed=True, as_index=False)
    sums = by_age.agg(
        value=("value", "sum"),
        triangles=("value", "size"),
        source=("source", "first"),
        priority=("priority", "max"),
    )
    if measure == "deaths":
        halves = (sums["triangles"] < 2) & (sums["age_to"] == sums["age_from"])
        sums = sums[~halves | (sums["age_from"] >= OPEN_AGE)]
    whole = rows[~by_cohort]
    rivals = whole[whole["area"].isin(sums["area"].unique())]
    given = pd.concat([rivals, sums]).duplicated(keys).to_numpy()[len(rivals) :]
    return pd.concat([whole, sums[~given]])


def _weights(finest: Integers, target: Integers, prior: Array | None, count: int) -> Array:
    """The prior on the finest ages. No weight is zero, so that any group can be split."""
    widths = np.diff(finest, append=finest[-1] + 1).astype(float)
    if prior is None:
        return widths
    prior = np.abs(np.nan_to_num(np.broadcast_to(prior, (*np.shape(prior)[:-1], count))))
    if prior.ndim > 1 and prior.shape[-2] == len(SEXES):
        prior = np.concatenate([prior, prior.sum(axis=-2, keepdims=True)], axis=-2)
    floor = 1e-12 * prior.max(axis=-1, keepdims=True) + 1e-100
    weights: Array = (prior + floor)[..., target] * widths / np.bincount(target, widths)[target]
    return weights


def _rake_to_both_sexes(sexes: Array, both: Array, begins: Mask) -> Raked:
    """`sexes` (row, sex, age) meeting each published group of `both` (row, age), and their own
    groups as far as that allows. `begins` is a `Split`'s, with both sexes last."""
    own, joint = AgeGroups.beginning_at(begins[:, :-1]), AgeGroups.beginning_at(begins[:, -1])
    own_figures, joint_figures = own.sums(sexes), joint.sums(both)

    def meet_both(counts: Array) -> Array:
        counts += (both / 2 * (joint.sums(counts.sum(axis=1)) == 0))[:, None]
        return counts * ratio(joint_figures, joint.sums(counts.sum(axis=1)), 1)[:, None]

    within = _PRECISION * own_figures
    return rake(sexes, own_figures, meet_both, own.sums, most_rounds=_MOST_ROUNDS, tolerance=within)
