"""The multiregional model: its errors in Sweden and Iceland, Portugal's patterns, and its speed."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.countries.history import inputs_of
from benchmarks.harness import Measurement
from benchmarks.regions.made_up import many_areas
from engine.core.axes import Array
from engine.core.journal import Journal
from engine.core.observations import ELSEWHERE, MOVE_CELL, Content, Input
from engine.core.results import Result
from engine.demography.ages import folded
from engine.jobs.kinds import compute, parse_spec
from engine.prepare.accounts import accounts_of
from engine.prepare.data import Data
from engine.prepare.settings import AccountSettings
from engine.spec.inputs import ReadOptions
from sources.frames import read_frame

GROUPS = np.arange(0, 90, 5)
TWENTIES = slice(4, 6)


def read(folder: Path, *names: str) -> list[Input]:
    return [entry for name in names for entry in inputs_of(folder / name)]


def projected(inputs: Sequence[Input], base_year: int, end_year: int, **keys: Any) -> Result:
    spec = {"kind": "projection", "name": "regions", "scenarios": {"central": {}}, **keys}
    return compute(parse_spec(spec | {"base_year": base_year, "end_year": end_year}), inputs)


def errors(inputs: Sequence[Input], origin: int, **keys: Any) -> list[float]:
    """Mean absolute errors in per cent after ten years, with the nation's scaled out: of the cells
    by sex and five-year age, of those at ages 20-29, of those four cells' sum, and of the areas'
    totals."""
    result = projected(inputs, origin, origin + 10, **keys)
    data = Data.of(inputs, Journal(), last_year=origin + 10)
    actual = folded(accounts_of(data, AccountSettings(), origin + 10, Journal()).population, GROUPS)
    found, actual = folded(result.blocks["population"].values[0], GROUPS)[:, -1], actual[:, -1]
    found, actual = (found * actual[0] / found[0])[1:], actual[1:]
    cells = np.abs(found / actual - 1)
    twenties, totals = (
        np.abs(found[..., ages].sum(axis=(1, 2)) / actual[..., ages].sum(axis=(1, 2)) - 1)
        for ages in (TWENTIES, slice(None))
    )
    return [100 * float(each.mean()) for each in (cells, cells[..., TWENTIES], twenties, totals)]


def sweden(data: Path) -> list[Input]:
    return read(data / "sweden-counties", "areas.csv", "accounts.csv.gz")


def iceland(data: Path) -> dict[str, list[Input]]:
    """The inputs of each kind of data."""
    people, moves = read(data / "iceland-regions", "population.csv.gz", "moves.csv.gz")
    codes = sorted(people.content.observations["area"].unique())
    rows = [("ISL", "Iceland", "", "country"), *((code, code, "ISL", "region") for code in codes)]
    frame = pd.DataFrame(rows, columns=["area", "name", "parent", "level"])
    areas = Input("areas", read_frame(frame, "areas", ReadOptions()))
    accounts = [areas, people, *read(data / "countries", "ISL.csv.gz")]
    ends = [moves.content.moves.assign(**{end: ELSEWHERE}) for end in ("origin", "destination")]
    margins = pd.concat(ends).groupby(MOVE_CELL, observed=True, as_index=False)["value"].sum()
    in_and_out = replace(moves, content=Content("moves", moves=margins.assign(line=0)))
    return {
        "origin and destination": [*accounts, moves],
        "in and out": [*accounts, in_and_out],
        "residuals": accounts,
    }


def cohort_gain(people: Array, area: int, age: int) -> float:
    """In per cent: how much more than the nation's an area's cohorts grow on reaching the five ages
    from `age`. `people` is (area, first and last year, sex, age), five years apart."""
    growth = people[:, 1, :, age : age + 5].sum((1, 2)) / people[:, 0, :, age - 5 : age].sum((1, 2))
    return float(100 * (growth[area] / growth[0] - 1))


def portugal(data: Path, defaults: int) -> dict[str, tuple[float, float]]:
    """The two patterns in 2015-2020, and in 2030-2035."""
    names = (f"{name}.csv" for name in ("areas", "population", "deaths", "births", "fertility"))
    result = projected(read(data / "portugal-2025", *names), 2024, 2035, defaults=defaults)
    past, future = (
        (block := result.blocks[name]).values[0][:, np.isin(block.years, years)]
        for name, years in (("history_population", (2015, 2020)), ("population", (2030, 2035)))
    )
    patterns = {"Grande Lisboa, 25-29": ("PT1A", 25), "Algarve, 65-69": ("PT15", 65)}
    return {
        name: (cohort_gain(past, at, age), cohort_gain(future, at, age))
        for name, (code, age) in patterns.items()
        for at in [result.areas.position[code]]
    }


def _cpu_seconds(inputs: Sequence[Input], defaults: int) -> float:
    spec = {"kind": "projection", "name": "speed", "base_year": 2020, "end_year": 2050}
    start = time.process_time()
    compute(parse_spec(spec | {"defaults": defaults}), inputs)
    return time.process_time() - start


def accuracy(data: Path) -> Iterator[Measurement]:
    names = ("by sex and age", "ages 20-29 by sex and age", "ages 20-29 together", "totals")
    for origins in (1980, 1985), (1990, 1995):
        for edition in 1, 2:
            found = np.mean([errors(sweden(data), at, defaults=edition) for at in origins], axis=0)
            targets = (3.1, 6.5, 6.5, None) if (origins[0], edition) == (1990, 2) else (None,) * 4
            for name, value, target in zip(names, found, targets, strict=True):
                what = f"Sweden from {origins[0]} and {origins[1]}, edition {edition}, {name}"
                yield Measurement(what, value, "%", target)
    kinds = iceland(data)
    cases = [("edition 1", kinds["residuals"], 1), *((*each, 2) for each in kinds.items())]
    for case, inputs, edition in cases:
        for name, value in zip(names, errors(inputs, 2006, defaults=edition), strict=True):
            yield Measurement(f"Iceland from 2006, {case}, {name}", value, "%")
    for name, (past, future) in portugal(data, 2).items():
        what = f"{name}: gain in 2030-2035, after {past:.1f}% in 2015-2020"
        yield Measurement(what, future, "%", round(past / 2, 1), "at least")


def speed() -> Iterator[Measurement]:
    *accounts, moves = many_areas(300)
    first, second = _cpu_seconds(accounts, 1), _cpu_seconds([*accounts, moves], 2)
    yield Measurement("300 areas, 30 years, 4 scenarios, edition 1", first, "CPU s")
    yield Measurement("Edition 2 with a full matrix of moves", second / first, "times that", 3)


def measure(data: Path) -> Iterator[Measurement]:
    yield from accuracy(data)
    yield from speed()
