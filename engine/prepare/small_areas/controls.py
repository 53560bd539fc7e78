"""Control totals: another projection's larger areas, on the small areas' ages and steps."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from engine.core.areas import Areas
from engine.core.areas.adding_up import nearest_among
from engine.core.areas.membership import Membership
from engine.core.axes import Array, Integers
from engine.core.errors import InputError, listed
from engine.prepare.counts import complete_counts
from engine.prepare.data import Data
from engine.prepare.small_areas.history import History, standard_counts
from engine.prepare.small_areas.inputs import (
    control_data,
    control_scenarios,
    main_scenario,
    positions_in,
)

_NOTABLE_DIFFERENCE: Final = 0.005
"""The share by which a control may differ in the base year without a warning."""
_MOST_YEARLY_CHANGE: Final = 0.02
"""Allowed on top, for each year between the base year and the control's nearest."""
_ROUNDING: Final = 0.01
"""In persons: how far an area may fall short of the areas within it."""


@dataclass(frozen=True, eq=False)
class Control:
    members: Membership
    """Each area without children, in its nearest area that the control has."""
    targets: Array
    """(larger area, step, sex, age)"""
    bounds: Integers | None = None
    """The first ages of its groups, if it says nothing of the single ages within them."""


def controls_of(history: History, years: Integers, tolerance: float) -> dict[str | None, Control]:
    """By scenario, as in `control_scenarios`."""
    scenarios, controls = control_scenarios(history.data.inputs), {}
    for scenario in scenarios:
        data, name = control_data(history.data, scenario)
        # Every scenario covers the same territory, so one is enough to check it by.
        limit = tolerance if scenario == main_scenario(scenarios) else None
        controls[scenario] = _control(history, data, years, limit, name)
    return controls


def _control(
    history: History, data: Data, years: Integers, tolerance: float | None, name: str
) -> Control:
    areas, known = data.areas, data.years("population")
    if not len(known):
        raise InputError(
            f"The control {name} has no population for {areas.codes[0]} or any area within it. "
            "Use a projection whose area codes are in the table of areas."
        )
    if len(lacking := np.setdiff1d(years, known)):
        raise InputError(
            f"The control {name} has no population for {listed(lacking)}. It runs from {known[0]} "
            f"to {known[-1]}: change base_year or end_year, or use a projection with those years."
        )
    nearest_year = int(known[np.argmin(np.abs(known - history.base_year))])
    grid = data.grid("population", np.union1d(years, [nearest_year]))
    values = complete_counts(grid, history.ages, standard_counts(history.ages)[0], data.journal)
    has = grid.detail().max(axis=1) > 0
    if (gaps := np.argwhere(np.isnan(values).any(axis=(2, 3)) & has[:, None])).size:
        raise InputError(
            f"The control {name} has no population by age for {areas.codes[gaps[0, 0]]} in "
            f"{grid.years[gaps[0, 1]]}. Add it."
        )
    nearest, own = nearest_among(has, areas), positions_in(areas, history.areas)
    holder = nearest[own[nearest_among(own >= 0, history.areas)]][history.areas.is_leaf]
    if (holder < 0).any():
        raise InputError(
            f"The control {name} has no area that holds {listed(history.leaf_codes(holder < 0))}"
            ". Use a projection that covers them, with the codes of the table of areas."
        )
    # What an area has beyond its controlled parts belongs to the rest of it.
    parts = np.flatnonzero(has[1:]) + 1
    above = nearest[np.array(areas.parents)[parts]]
    np.subtract.at(values, above[above >= 0], values[parts[above >= 0]])
    members = Membership.of(holder)
    values = values[members.labels]
    if tolerance is not None:
        start = values[:, grid.years == nearest_year]
        _compare(history, areas, members, start, nearest_year, tolerance, name)
    if (short := np.argwhere(values < -_ROUNDING)).size:
        area, year = short[0, :2]
        raise InputError(
            f"In the control {name}, {areas.codes[members.labels[area]]} has fewer people of some "
            f"ages in {grid.years[year]} than the areas within it. Correct the figures."
        )
    targets = np.maximum(values[:, np.isin(grid.years, years)], 0)
    if history.step == 1:
        begins = grid.begins(history.ages)[members.labels][:, np.isin(grid.years, years)]
        if not begins.all():
            return Control(members, targets, np.flatnonzero(begins.all(axis=(0, 1, 2))))
    return Control(members, targets)


def _compare(
    history: History,
    areas: Areas,
    members: Membership,
    theirs: Array,
    year: int,
    tolerance: float,
    name: str,
) -> None:
    """A large difference at the start means that one code stands for two different territories."""
    own = members.sums(history.base[history.areas.is_leaf]).sum(axis=(1, 2))
    totals = theirs.sum(axis=(1, 2, 3))
    drift = _MOST_YEARLY_CHANGE * abs(year - history.base_year)
    differences = np.abs(totals - own) / np.maximum(own, 1) - drift
    for at in np.flatnonzero(differences > min(_NOTABLE_DIFFERENCE, tolerance)):
        code = areas.codes[members.labels[at]]
        if differences[at] > tolerance:
            raise InputError(
                f"The small areas controlled to {code} have {own[at]:,.0f} people in "
                f"{history.base_year}, and the control {name} has {totals[at]:,.0f} in {year}. "
                "Check that both cover the same territory, or raise control_tolerance "
                f"(now {tolerance:g})."
            )
        history.data.journal.note(
            "control_differs",
            severity="warning",
            area=code,
            years=year,
            people=float(abs(totals[at] - own[at])),
            name=name,
            own=own[at],
            control=totals[at],
            base_year=history.base_year,
        )
