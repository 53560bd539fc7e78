"""The time and memory to project many small areas for 25 years."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Measurement, isolated, seconds
from coorte.demo.country import simulate
from engine.core.areas import Areas
from engine.core.axes import Integers
from engine.core.observations import Input
from tests.engine.jobs.small_areas.land import COUNTS, FIVE_YEAR, counts, map_of, projected

_EVENT_YEARS = range(2015, 2025)
_YEARLY = {
    "3 counts in five-year groups": (COUNTS, FIVE_YEAR),
    "11 years of single ages": (range(2014, 2025), np.arange(101)),
}


def _inputs(count: int, method: str, years: Sequence[int], ages: Integers) -> list[Input]:
    """The demo's parishes drawn again and again, ten to a municipality, in seven regions."""
    country, rng = simulate(), np.random.default_rng(0)
    like = rng.choice(country.level("parish"), count)
    codes = [f"P{at}" for at in range(count)]
    rows = [("X", "", "country"), *((f"R{at}", "X", "region") for at in range(7))]
    rows += [(f"M{at}", f"R{at % 7}", "municipality") for at in range(count // 10)]
    rows += [(code, f"M{at // 10}", "parish") for at, code in enumerate(codes)]
    areas = Areas.from_table(
        pd.DataFrame(rows, columns=["area", "parent", "level"]).assign(name="")
    )
    series = [("population", country.population, years, ages)]
    if method == "grouping":
        series += [
            ("deaths", country.events.deaths, _EVENT_YEARS, FIVE_YEAR),
            ("births", country.events.births[..., None], _EVENT_YEARS, np.array([0])),
        ]
    inputs = [map_of(areas)]
    for name, values, when, bounds in series:
        grouped = np.add.reduceat(values[:, np.array(when) - country.years[0]], bounds, axis=-1)
        inputs.append(counts(name, codes, when, rng.poisson(grouped[like]), bounds))
    return inputs


def _control(population: Input) -> Input:
    """The seven regions, each with a seventh of the last year's people in every year."""
    rows = population.content.observations.query("year == 2024")
    people = rows.groupby(["sex", "age_from"], observed=True)["value"].sum().to_numpy()
    years, regions = range(2024, 2050), [f"R{at}" for at in range(7)]
    values = np.tile(people.reshape(2, -1) / len(regions), (len(regions), len(years), 1, 1))
    return counts("population", regions, years, values, np.arange(values.shape[-1]), role="control")


def _time(inputs: list[Input], method: str, step: int = 5, edition: int = 1) -> float:
    keys = {"method": method, "step": step, "defaults": edition}
    return seconds(lambda: projected(inputs, end_year=2049, **keys))


def measure(data: Path) -> Iterator[Measurement]:
    for method in "combination", "grouping":
        time, memory = isolated(_time, _inputs(3_100, method, COUNTS, FIVE_YEAR), method)
        yield Measurement(f"3,100 areas, 25 years, {method}", time, "s", 10)
        yield Measurement(f"3,100 areas, 25 years, {method}: memory", memory, "MB", 1000)
        longer, _ = isolated(_time, _inputs(31_000, method, COUNTS, FIVE_YEAR), method)
        yield Measurement(f"31,000 areas against 3,100, {method}", longer / time, "times", 15)
    for data_shape, (years, ages) in _YEARLY.items():
        inputs = _inputs(3_100, "combination", years, ages)
        time, memory = isolated(_time, inputs, "combination", 1, 2)
        what = f"3,100 areas, 25 years, step 1, from {data_shape}"
        yield Measurement(what, time, "s", 20)
        yield Measurement(f"{what}: memory", memory, "MB", 2000)
    time, memory = isolated(_time, [*inputs, _control(inputs[-1])], "combination", 1, 2)
    yield Measurement(f"{what}, under a control", time, "s", 20)
    yield Measurement(f"{what}, under a control: memory", memory, "MB", 2000)
