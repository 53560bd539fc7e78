"""A result as the long tables that are exported. Counts of people alive are whole persons."""

from collections.abc import Callable, Sequence
from typing import Any, Final

import numpy as np
import pandas as pd

from coorte import views
from coorte.selection import Selection
from engine.core.language import Language
from engine.core.notes import worded
from engine.core.observations import NO_LIMIT, age_label
from engine.core.results import FLOWS, MIGRATION_FLOWS, Block, Result, table_of_figures
from engine.demography.indicator_registry import BY_COHORT, HEADCOUNTS
from engine.demography.indicators import indicator_table


def _by_age(name: str, result: Result, selection: Selection) -> pd.DataFrame:
    """In the columns of the tidy format. The block is cut before it is spread into rows."""
    whole, measure = _block(name, result), _BLOCKS[name][1]
    assert whole is not None
    block = selection.cut(whole, result.areas)
    ends = [*(block.ages[1:] - 1), NO_LIMIT]
    ages = [age_label(*group) for group in zip(block.ages, ends, strict=True)]
    if measure == "fertility_rate":
        ages[0] = f"<={ages[0]}"
    if measure == "death_probability":
        ages[-1] = str(block.ages[-1])
    axes = {"measure": [measure], **block.axes(selection.codes(result.areas.table())), "age": ages}
    table = table_of_figures(axes, block.values[None])
    return table.astype({"value": np.int64}) if measure == "population" else table


def _block(name: str, result: Result) -> Block | None:
    if name == "population_series":
        return views.series_block(result)
    return result.blocks.get(_BLOCKS[name][0])


def _indicators(result: Result, prefix: str = "") -> pd.DataFrame:
    """Totals are sums of the stored whole persons, so that they agree with the table by age."""
    table = result.tables[f"{prefix}indicators"]
    whole = table[table["indicator"] == "net_migration_persons"].assign(indicator="net_migration")
    if persons := result.blocks.get(f"{prefix}persons"):
        sums = indicator_table(persons, result.areas)
        stored = set(HEADCOUNTS) & set(table["indicator"].unique())
        whole = pd.concat([sums[sums["indicator"].isin(stored)], whole])
    replaced = [*whole["indicator"].unique(), "net_migration_persons"]
    table = pd.concat([whole, table[~table["indicator"].isin(replaced)]])
    return table[["indicator", "scenario", "area", "year", "sex", "value"]]


def _cohort_indicators(result: Result) -> pd.DataFrame:
    keys = ["indicator", "scenario", "area", "cohort", "sex", *views.COHORT_AGES]
    return views.cohort_indicators(result)[[*keys, "value"]]


def _flows(table: pd.DataFrame, flows: Sequence[str]) -> pd.DataFrame:
    keys = [str(key) for key in table if key not in flows]
    table = table.melt(keys, list(flows), var_name="component")
    return table.dropna(subset="value")[["component", *keys, "value"]]


def _derived(result: Result) -> pd.DataFrame:
    table = _with_age_labels(result.tables["derived"].fillna({"age": 0}))
    return table[["quantity", "scenario", "area", "year", "sex", "age", "value"]]


def _with_age_labels(table: pd.DataFrame) -> pd.DataFrame:
    ends = (table["age"] + table["age_width"] - 1).fillna(NO_LIMIT)
    rows, groups = pd.MultiIndex.from_arrays([table["age"], ends]).factorize()
    ages = np.array([age_label(*group) for group in groups])
    return table.assign(age=ages[rows]).drop(columns="age_width")


def _notes(result: Result, selection: Selection, say: Language) -> pd.DataFrame:
    """A note on any year, or on a larger area, may bear on the selected figures."""
    notes, areas = result.tables["notes"], result.areas
    relevant = set(areas.only(selection.codes(areas.table())).codes)
    others = [code for code in areas.codes if code not in relevant]
    notes = notes[~notes["area"].isin(others)].reset_index(drop=True)
    messages = pd.array([worded(note, say) for note in notes.to_dict("records")], "string")
    return notes.drop(columns="wording").assign(message=messages, area_name=_names(result, notes))


def _names(result: Result, table: pd.DataFrame, key: str = "area") -> "pd.Series[Any]":
    return table[key].map(dict(zip(result.areas.codes, result.areas.names, strict=True)))


_BLOCKS: Final = {
    "population": ("persons", "population"),
    "population_series": ("persons", "population"),
    "death_probabilities": ("death_probabilities", "death_probability"),
    "fertility_rates": ("fertility_rates", "fertility_rate"),
}
BY_AGE: Final = (*_BLOCKS, "life_tables", "moves")
"""Cut from blocks before they are spread into rows, which run by scenario and then by area."""
_RESHAPED: Final[dict[str, Callable[[Result], pd.DataFrame]]] = {
    "indicators": _indicators,
    "history_indicators": lambda result: _indicators(result, "history_"),
    "cohort_indicators": _cohort_indicators,
    "derived": _derived,
    "age_quantiles": lambda result: _with_age_labels(result.tables["age_quantiles"]),
    "components": lambda result: _flows(result.tables["components"], FLOWS),
    "migration_flows": lambda result: _flows(result.tables["migration_flows"], MIGRATION_FLOWS),
    "areas": lambda result: result.areas.table(),
}


def has_table(result: Result, name: str) -> bool:
    if name in _BLOCKS:
        return _block(name, result) is not None
    if name == "life_tables":
        return views.has_life_tables(result)
    if name == "moves":
        return name in result.blocks
    if name == "cohort_indicators":
        return any(each in result.blocks for each in BY_COHORT)
    return name == "areas" or not result.tables[name].empty


def is_simulated(result: Result) -> bool:
    """Small areas have quantiles too, but none by age."""
    return has_table(result, "age_quantiles")


def main_table(result: Result) -> str:
    """What a run of this kind is for."""
    for name in ("accuracy", "derived"):
        if has_table(result, name):
            return name
    return "quantiles" if is_simulated(result) else "population"


def exported_table(result: Result, name: str, selection: Selection, say: Language) -> pd.DataFrame:
    """A table of figures ends with its values, and has each area's name beside its code."""
    if name == "notes":
        return _notes(result, selection, say)
    if name in _BLOCKS:
        table = _by_age(name, result, selection)
    elif name == "life_tables":
        table = views.life_tables(result, selection)
    elif name == "moves":
        table = views.moves(result, selection).rename(columns={"origin": "area", "moves": "value"})
        table.insert(3, "destination_name", _names(result, table, "destination"))
    else:
        whole = _RESHAPED[name](result) if name in _RESHAPED else result.tables[name]
        table = selection.rows(whole, result.areas.table())
    if name != "areas":
        table.insert(list(table).index("area") + 1, "area_name", _names(result, table))
    return table
