"""The speed and the memory of sample paths."""

import multiprocessing
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import Measurement, isolated, seconds
from engine.core.axes import FEMALE, FERTILE_AGES, Array
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.demography.ages import on_single_ages
from engine.demography.cohort import counted
from engine.jobs import kinds
from engine.jobs.kind import Context
from engine.jobs.projection.models import fit_models, prepare_models, projected_years
from engine.jobs.simulation.measures import AGE_GROUPS
from engine.jobs.simulation.paths import Simulator
from engine.jobs.simulation.spec import SimulationSpec
from engine.spec.editions import EDITIONS
from engine.spec.inputs import ReadOptions
from sources.files import read_file

_WORKERS = 2


def _portugal(folder: Path, **keys: Any) -> tuple[SimulationSpec, list[Input]]:
    paths = sorted((folder / "portugal-2018").glob("*.csv"))
    keys |= {"kind": "simulation", "name": "speed", "base_year": 2018, "end_year": 2080}
    spec = kinds.parse_spec(keys)
    assert isinstance(spec, SimulationSpec)
    return spec, [Input(path.name, read_file(path, ReadOptions()).content) for path in paths]


def bare_loop(simulator: Simulator, paths: int, *, measuring: bool = False) -> list[Array]:
    """The least that random paths need over the same cells: one random level a year for each
    component, then death, ageing, birth and migration. It keeps each year's totals; and if
    `measuring`, its five-year groups and life expectancies, as a simulation must."""
    rng, mothers = np.random.default_rng(0), slice(FERTILE_AGES[0], FERTILE_AGES[-1] + 1)
    ages = simulator.central[0].death_probabilities.shape[-1]
    people = np.repeat(on_single_ages(simulator.opening[:1], ages), paths, axis=0)
    beta, levels, totals = np.linspace(1, 0, ages), np.zeros((3, paths, 1, 1)), []
    for year in simulator.central:
        levels += 0.02 * rng.standard_normal(levels.shape)
        rates = np.exp(np.log(year.death_probabilities[0]) + levels[0] * beta)
        births = (
            people[:, FEMALE, mothers] @ year.fertility_rates[0, 0] * np.exp(levels[1, :, 0, 0])
        )
        people[..., 1:] = (people * (1 - rates))[..., :-1]
        people[..., 0] = births[:, None] / 2
        migrants = counted(year.net_migrants, people[None])[0]
        people[..., : migrants.shape[-1]] += migrants * (1 + levels[2])
        totals.append(people.sum(axis=(1, 2)))
        if measuring:
            totals.append(np.add.reduceat(people, AGE_GROUPS, axis=-1))
            totals.append(np.cumprod(1 - rates, axis=-1).sum(axis=-1))
    return totals


def _national(data: Path, edition: int) -> Array:
    """CPU seconds over (turn, call): the paths, the bare loop and the measuring one."""
    spec, inputs = _portugal(data, data={"levels": []}, defaults=edition)
    with threadpool_limits(1):
        ready = prepare_models(spec, inputs, spec.base_year, Journal())
        models = fit_models(ready, Journal(), Context())
        simulator = Simulator.of(models, projected_years(ready.accounts, 2080), spec.cohort, (1,))
        calls = (
            partial(simulator.sample, 1000, Context()),
            partial(bare_loop, simulator, 1000),
            partial(bare_loop, simulator, 1000, measuring=True),
        )
        return np.array(
            [[seconds(call, clock=time.process_time) for call in calls] for _ in range(11)]
        )


def _regional(data: Path, paths: int) -> tuple[float, float]:
    """The seconds from inputs to checked result, and the largest worker's peak memory in MB."""
    spec, inputs = _portugal(data, paths=paths)
    start, spawn = time.perf_counter(), multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(_WORKERS, spawn, _one_thread) as pool:
        kinds.compute(spec, inputs, Context(map=pool.map))
        worker = pool.submit(_peak).result()
    return time.perf_counter() - start, worker


def _one_thread() -> None:
    threadpool_limits(1)


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def measure(data: Path) -> Iterator[Measurement]:
    for edition in EDITIONS:
        turns, _ = isolated(_national, data, edition)
        ours, bare, _ = np.median(turns, axis=0)
        _, to_bare, to_measuring = np.median(turns[:, :1] / turns, axis=0)
        what = f"Edition {edition}: 1,000 national paths over 62 years, after fitting"
        yield Measurement(what, ours, "s")
        yield Measurement("A bare NumPy loop over the same cells", bare, "s")
        yield Measurement("Paths against the bare loop", to_bare, "times", 3)
        what = "Paths against that loop with five-year groups and life expectancy added"
        yield Measurement(what, to_measuring, "times")

    times = {}
    for paths in 5_000, 10_000:
        (times[paths], worker), main = isolated(_regional, data, paths)
        what = f"{paths:,} paths for Portugal and seven regions, with fitting"
        yield Measurement(what, times[paths], "s", 90 if paths == 10_000 else None)
    memory = (main + _WORKERS * worker) / 1000
    yield Measurement("Peak memory of those 10,000 paths, all processes", memory, "GB", 3)
    growth = times[10_000] / times[5_000]
    yield Measurement("10,000 paths against 5,000; 2 is linear", growth, "times")
