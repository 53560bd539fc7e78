"""A housing plan: net new dwellings by area and year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.core.arrays import positions
from engine.core.axes import Array, Integers
from engine.core.errors import InputError, suggestion
from engine.core.observations import DEFAULT_ROLE, NO_LIMIT, Input
from engine.prepare.merging import merged, place
from engine.prepare.small_areas.history import History
from engine.prepare.small_areas.inputs import DWELLINGS, only_dwellings


def planned_dwellings(history: History, inputs: Sequence[Input], years: Integers) -> Array | None:
    """(area without children, step): in the steps that end in `years`. None without a plan."""
    areas, journal = history.areas, history.data.journal
    plans = [only_dwellings(entry) for entry in inputs if entry.role == DEFAULT_ROLE]
    for plan in plans:
        if blank := int(plan.content.observations["value"].isna().sum()):
            journal.note("dwellings_blank", severity="warning", count=blank, name=plan.name)
    rows = merged(plans, journal, None, None)
    if rows.empty:
        return None
    due = rows["year"].between(history.base_year + 1, years[-1])
    if not due.all():
        journal.note(
            "dwellings_unused",
            severity="note" if due.any() else "warning",
            measure=DWELLINGS,
            years=rows.loc[~due, "year"].to_numpy(),
            count=rows.loc[~due, "value"].sum(),
            start=history.base_year + 1,
            end=years[-1],
        )
    rows, smallest = rows[due], pd.Index(areas.codes)[areas.is_leaf]
    whole = (rows["sex"] == "total") & (rows["age_from"] == 0) & (rows["age_to"] == NO_LIMIT)
    if not whole.all():
        raise InputError(
            f"{place(rows[~whole].iloc[0])}: dwellings have no sex or age. Give one figure for "
            "each area and year."
        )
    area = positions(smallest, rows["area"])
    if (area < 0).any():
        row = rows[area < 0].iloc[0]
        cure = suggestion(row["area"], smallest)
        if row["area"] in areas.position:
            cure = "Give the dwellings of the areas within it."
        raise InputError(
            f'{place(row)}: "{row["area"]}" is not one of the smallest areas on today\'s map, '
            f"which are those that dwellings are planned in. {cure}"
        )
    dwellings = np.zeros((len(smallest), len(years)))
    np.add.at(dwellings, (area, np.searchsorted(years, rows["year"])), rows["value"].to_numpy())
    return dwellings
