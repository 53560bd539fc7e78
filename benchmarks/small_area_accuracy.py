"""Yearly small areas against what happened in Norway's municipalities, and the ranges' coverage."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Final

import numpy as np

from benchmarks.harness import Measurement
from engine.core.axes import STEP, Array
from engine.core.observations import Input
from engine.core.results import Block, Result
from engine.demography.ages import folded
from engine.jobs import kinds
from engine.spec.inputs import InputSpec
from sources.inputs import receive

_FILES: Final = ("areas.csv", "population.csv.gz")
_ORIGINS, _LAST_YEAR = (2010, 2015, 2020), 2025
_RANGED: Final = {
    "population": slice(None),
    "population_0_14": slice(15),
    "population_15_64": slice(15, 65),
    "population_65_plus": slice(65, None),
}


def _projected(inputs: list[Input], origin: int, step: int, edition: int) -> Result:
    keys = {"base_year": origin, "end_year": origin + 10, "step": step, "defaults": edition}
    return kinds.compute(kinds.parse_spec({"kind": "small-areas", "name": "a", **keys}), inputs)


def _in(block: Block, year: int, result: Result) -> Array:
    return np.asarray(block.values[0, result.areas.is_leaf, np.searchsorted(block.years, year)])


def _errors(result: Result, year: int, actual: Array) -> dict[str, float]:
    """Medians over the areas, in percent."""
    block = result.blocks["population"]
    people, bounds = _in(block, year, result), block.ages[block.ages % STEP == 0]
    cells = folded(people, bounds, block.ages) - folded(actual, bounds)
    totals = actual.sum(axis=(1, 2))
    errors = {
        "total": np.abs(cells.sum(axis=(1, 2))) / totals,
        "by sex and five-year age": np.abs(cells).sum(axis=(1, 2)) / totals,
    }
    if people.shape == actual.shape:
        children = [one[..., 6:16].sum(axis=(1, 2)) for one in (people, actual)]
        errors["children of 6-15"] = np.abs(children[0] / children[1] - 1)
    return {name: 100 * float(np.median(values)) for name, values in errors.items()}


def _coverage(result: Result, year: int, actual: Array) -> Iterator[tuple[str, float]]:
    codes, table = np.array(result.areas.codes)[result.areas.is_leaf], result.tables["quantiles"]
    for name, rows in table[table["year"] == year].groupby("indicator"):
        low, _, high = rows.pivot_table("value", "area", "quantile").loc[codes].to_numpy().T
        found = actual[..., _RANGED[str(name)]].sum(axis=(1, 2))
        yield str(name), 100 * float(((low <= found) & (found <= high)).mean())


def measure(data: Path) -> Iterator[Measurement]:
    folder = data / "norway-municipalities"
    inputs = [Input(name, receive(InputSpec(path=name), folder).content) for name in _FILES]
    latest = _projected(inputs, _LAST_YEAR, 1, 1)
    errors: dict[tuple[str, int], list[float]] = defaultdict(list)
    held: dict[str, list[float]] = defaultdict(list)
    for origin in _ORIGINS:
        yearly, by_five = _projected(inputs, origin, 1, 2), _projected(inputs, origin, STEP, 1)
        for year in range(origin + STEP, min(origin + 2 * STEP, _LAST_YEAR) + 1, STEP):
            actual = _in(latest.blocks["history_population"], year, latest)
            for step, result in ((1, yearly), (STEP, by_five)):
                for name, error in _errors(result, year, actual).items():
                    yield Measurement(f"{origin} to {year}, step {step}, {name}", error, "%")
                    if year == origin + STEP or "children" not in name:
                        errors[name, step].append(error)
            for name, share in _coverage(yearly, year, actual):
                yield Measurement(f"{origin} to {year}, in the 80% range: {name}", share, "%")
                held[name].append(share)
    for (name, step), found in errors.items():
        if step == 1:
            target = float(np.mean(errors.get((name, STEP), 3.0)))
            yield Measurement(f"Mean, step 1, {name}", float(np.mean(found)), "%", round(target, 2))
    for name, shares in held.items():
        yield Measurement(f"Mean in the 80% range: {name}", float(np.mean(shares)), "%", (70, 90))
