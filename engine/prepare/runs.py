"""An earlier run's population and components, as the input of another job."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike, NDArray
from pandas.api.types import union_categoricals

from engine.core.errors import InputError, suggestion
from engine.core.observations import (
    AREA_COLUMNS,
    NO_COHORT,
    NO_LIMIT,
    Content,
    Input,
    observations,
)
from engine.core.results import Result
from engine.spec.inputs import InputSpec

_EVENTS = ["births", "deaths", "immigrants", "emigrants", "net_migration"]


def inputs_from_result(name: str, result: Result, entry: InputSpec) -> list[Input]:
    """One input for each scenario, or for the one that `entry` names.

    The run's areas are offered as recognised ones, so a table of areas can choose among them.
    """
    if "population" not in result.blocks:
        raise InputError(f"{name} has no population by age, so it cannot be an input.")
    block = result.blocks["population"]
    if entry.scenario is not None and entry.scenario not in block.scenarios:
        choices = suggestion(entry.scenario, block.scenarios)
        raise InputError(f'{name} has no scenario "{entry.scenario}". {choices}')
    areas = result.areas.table().assign(declared=False, edition="", line=0).astype(AREA_COLUMNS)
    return [
        Input(
            name,
            Content("run", _observations(result, scenario), areas),
            entry.role,
            entry.priority,
            scenario,
        )
        for scenario in block.scenarios
        if entry.scenario in (None, scenario)
    ]


def _observations(result: Result, scenario: str) -> pd.DataFrame:
    block = result.blocks["population"]
    values = block.values[block.scenarios.index(scenario)]

    def along(axis: int, labels: ArrayLike, kind: DTypeLike = np.int16) -> NDArray[Any]:
        shaped = np.asarray(labels, kind).reshape(-1, *[1] * (values.ndim - axis - 1))
        return np.broadcast_to(shaped, values.shape).ravel()

    def named(axis: int, labels: Sequence[str]) -> Any:
        """By their codes, since a text for each of millions of cells takes gigabytes."""
        few: Any = pd.Categorical(pd.Index(labels))
        return pd.Categorical.from_codes(along(axis, few.codes, few.codes.dtype), dtype=few.dtype)

    table = observations(
        {
            "measure": named(0, ["population"]),
            "area": named(0, result.areas.codes),
            "year": along(1, block.years),
            "sex": named(2, block.sexes),
            "age_from": along(3, block.ages),
            "age_to": along(3, np.append(block.ages[1:] - 1, NO_LIMIT)),
            "cohort": along(0, NO_COHORT),
            "value": values.ravel(),
            "flag": named(0, [""]),
            "line": along(0, 0, np.int32),
        }
    )
    components = result.tables["components"]
    events = components[components["scenario"] == scenario].melt(
        ["area", "year", "sex"], _EVENTS, var_name="measure"
    )
    events = events.dropna().assign(age_from=0, age_to=NO_LIMIT)
    if events.empty or (np.diff(block.years) > 1).any():  # longer steps belong to no one year
        return table
    parts = table, observations({str(name): column.to_numpy() for name, column in events.items()})
    return observations({name: _joined([part[name] for part in parts]) for name in table.columns})


def _joined(columns: list[pd.Series]) -> Any:
    if columns[0].dtype == "category":
        return union_categoricals(columns, sort_categories=True)
    return np.concatenate(columns)
