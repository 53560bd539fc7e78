"""Checks of a result, made before it is stored and again before it is published."""

from collections.abc import Callable, Iterator, Sequence
from typing import Final

import numpy as np

from engine.core.arrays import positions
from engine.core.axes import SEXES, Array, Mask
from engine.core.results import FLOWS, MIGRATION_FLOWS, WITH_GAPS, Block, Result, gathered

TOLERANCE: Final = 0.01
"""In persons."""


def check_result(result: Result) -> list[str]:
    """One sentence for each failure among the checks that the result says apply to it."""
    return [failure for name in result.checks for failure in _CHECKS[name](result)]


def _where(result: Result, block: Block, bad: Mask) -> str:
    scenario, area, year, sex = np.argwhere(bad)[0][:4]
    return (
        f"{bad.sum():,} cells, first in scenario {block.scenarios[scenario]}, area "
        f"{result.areas.codes[area]}, {block.years[year]}, {block.sexes[sex]}"
    )


def _flows(
    result: Result, source: str = "components", names: Sequence[str] = FLOWS
) -> dict[str, Array]:
    """Flows on the population's (scenario, area, year, sex); NaN where there is no row."""
    block, table = result.blocks["population"], result.tables[source]
    axes = {
        "scenario": block.scenarios,
        "area": result.areas.codes,
        "year": block.years,
        "sex": SEXES,
    }
    cell = tuple(positions(labels, table[axis]) for axis, labels in axes.items())
    inside = np.all(np.array(cell) >= 0, axis=0)
    flows = {name: np.full(block.values.shape[:-1], np.nan) for name in names}
    for name, values in flows.items():
        values[tuple(at[inside] for at in cell)] = table[name].to_numpy()[inside]
    return flows


def _complete(result: Result) -> Iterator[str]:
    for name in ("population", "persons"):
        if name not in result.blocks:
            yield f"There is no {name}."
    for name, block in result.blocks.items():
        if name.startswith("history_"):
            continue
        bad = np.isinf(block.values) if name in WITH_GAPS else ~np.isfinite(block.values)
        if not name.endswith("net_migrants"):
            bad |= block.values < 0
        if name.endswith("probabilities"):
            bad |= block.values > 1
        if bad.any():
            yield f"{name} is missing or out of range in {_where(result, block, bad)}."
    if result.tables["indicators"].empty:
        yield "There are no indicators."
    components = result.tables["components"]
    for name in ("births", "deaths", "immigrants", "emigrants"):
        if (components[name] < 0).any():
            yield f"Some {name} are negative."


def _closes(result: Result) -> Iterator[str]:
    """A scenario whose method has no components has no rows, and nothing to close."""
    if "population" not in result.blocks:
        return
    block, flows = result.blocks["population"], _flows(result)
    has_rows = np.isin(block.scenarios, result.tables["components"]["scenario"].unique().tolist())
    if not has_rows.any():
        yield "There are no components."
    change = flows["births"] - flows["deaths"] + flows["net_migration"] + flows["adjustment"]
    totals = block.values.sum(axis=-1)
    bad = np.zeros(totals.shape, dtype=bool)
    bad[:, :, 1:] = ~(np.abs(np.diff(totals, axis=2) - change[:, :, 1:]) <= TOLERANCE)
    bad[~has_rows] = False
    if bad.any():
        yield f"The accounts do not close in {_where(result, block, bad)}."
    bad = np.abs(flows["immigrants"] - flows["emigrants"] - flows["net_migration"]) > TOLERANCE
    if bad.any():
        yield f"Net migration is not immigrants less emigrants in {_where(result, block, bad)}."
    apart = _flows(result, "migration_flows", MIGRATION_FLOWS)
    for whole, way in ("immigrants", "in"), ("emigrants", "out"), ("net_migration", "net"):
        parts = apart[f"international_{way}"] + apart[f"internal_{way}"]
        if (bad := np.abs(parts - flows[whole]) > TOLERANCE).any():
            yield f"International and internal do not make {whole} in {_where(result, block, bad)}."
    if (bad := np.abs(apart["internal_net"][:, :1]) > TOLERANCE).any():
        yield f"Internal moves do not sum to zero in {_where(result, block, bad)}."


def _additive_flows(result: Result) -> dict[str, Array]:
    """Moves between an area's parts are not its own arrivals and departures."""
    flows, apart = _flows(result), _flows(result, "migration_flows", MIGRATION_FLOWS)
    for whole, way in ("immigrants", "in"), ("emigrants", "out"):
        flows[whole] -= np.nan_to_num(apart[f"internal_{way}"])
    return flows | {"internal_net": apart["internal_net"]}


def _adds_up(result: Result) -> Iterator[str]:
    if not {"population", "persons"} <= set(result.blocks):
        return
    block, persons = result.blocks["population"], result.blocks["persons"].values
    counts = {"population": block.values, "persons": persons, **_additive_flows(result)}

    def apart(values: Array) -> Mask:
        return np.abs(result.areas.summed_up(values) - values) > TOLERANCE

    def misrounded(whole: Array, exact: Array) -> Mask:
        far: Mask = np.abs(whole - exact) > 1 + TOLERANCE
        return far | np.asarray(whole != np.round(whole), dtype=np.bool_)

    for name, values in counts.items():
        if (bad := np.stack([*map(apart, values)])).any():
            yield f"A parent's {name} is not its children's sum in {_where(result, block, bad)}."
    if (bad := np.stack([*map(misrounded, persons, block.values)])).any():
        yield f"persons is not the population rounded in {_where(result, block, bad)}."


def _quantiles(result: Result) -> Iterator[str]:
    for name in ("quantiles", "age_quantiles"):
        table = result.tables[name]
        if table.empty or not np.isfinite(table["value"]).all():
            yield f"Some {name} are missing."
        keys = [column for column in table.columns if column not in ("quantile", "value")]
        steps = table.sort_values("quantile").groupby(keys, dropna=False)["value"].diff()
        if (steps < -1e-9).any():
            yield f"Some {name} cross."
    if (result.tables["age_quantiles"]["value"] < 0).any():
        yield "Some quantiles of population are negative."
    if not result.tables["probabilities"]["value"].between(0, 1).all():
        yield "Some probabilities are not between 0 and 1."


def _accuracy(result: Result) -> Iterator[str]:
    values = result.tables["accuracy"]["value"]
    if values.empty or not np.isfinite(values).all():
        yield "Some accuracy statistics are missing."


def _derived(result: Result) -> Iterator[str]:
    table = result.tables["derived"]
    if table.empty or not table["value"].between(-TOLERANCE, np.inf, "left").all():
        yield "Some derived figures are missing or negative."
    keys = ["scenario", "year", "sex", "age"]
    cells = table[["area", *keys, "quantity"]].astype("category").assign(value=table["value"])
    for name in cells.loc[cells["age"].notna(), "quantity"].unique():
        rows = cells[cells["quantity"] == name]
        others = {key: rows[key].unique() for key in keys}
        counts = gathered(rows, {"area": result.areas.codes, **others})
        if not (np.abs(result.areas.summed_up(counts) - counts) <= TOLERANCE).all():
            yield f"A parent's {name} is not its children's sum."


_CHECKS: Final[dict[str, Callable[[Result], Iterator[str]]]] = {
    "complete": _complete,
    "closes": _closes,
    "adds_up": _adds_up,
    "quantiles": _quantiles,
    "accuracy": _accuracy,
    "derived": _derived,
}
