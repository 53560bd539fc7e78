"""Kind `simulation`."""

from collections.abc import Sequence
from typing import Final

from engine.components.futures import CENTRAL
from engine.core.journal import Journal
from engine.core.observations import Input
from engine.core.results import Result
from engine.jobs.kind import Context, Kind
from engine.jobs.projection.job import Prepared, review_choices
from engine.jobs.projection.spec import Scenario
from engine.jobs.simulation.events import check_events, probabilities
from engine.jobs.simulation.measures import observed_measures
from engine.jobs.simulation.paths import Simulator
from engine.jobs.simulation.quantiles import quantile_tables
from engine.jobs.simulation.size import Size
from engine.jobs.simulation.spec import SimulationSpec

_CENTRAL: Final = {"central": Scenario(**CENTRAL)}
_FEWEST_BEYOND: Final = 10
"""With fewer paths than this beyond a quantile, it moves much from one seed to the next."""


def prepare(
    spec: SimulationSpec, inputs: Sequence[Input], journal: Journal
) -> Prepared[SimulationSpec]:
    job = Prepared.of(spec, inputs, journal)
    areas = job.unfitted.accounts.areas
    check_events(spec.events, areas, job.years)
    Size(len(areas), len(job.years)).check(spec.paths)
    review_choices(spec, _CENTRAL, journal)
    tail = min(spec.quantiles[0], 1 - spec.quantiles[-1])
    if spec.paths * tail < _FEWEST_BEYOND:
        enough = _FEWEST_BEYOND / tail
        journal.note("few_paths", severity="warning", paths=spec.paths, enough=enough)
    return job


def compute(job: Prepared[SimulationSpec], journal: Journal, context: Context) -> Result:
    models, central = job.fit_and_project(_CENTRAL, journal, context)
    spec, areas, years = job.spec, central.areas, job.years

    context.progress(f"Sampling {spec.paths:,} paths to {spec.end_year}")
    simulator = Simulator.of(models, years, spec.cohort, (spec.seed,), spec.vary)
    size = Size(len(areas), len(years))
    context.expect(size.batch(spec.paths), size.sample(spec.paths))
    sample = context.step("sample", simulator.sample, spec.paths, context)
    context.progress("Taking quantiles")
    base = observed_measures(models.accounts, models.fertility.history())[:, -1]
    tables = context.step("quantiles", quantile_tables, base, sample, areas, years, spec.quantiles)
    tables["probabilities"] = probabilities(spec.events, sample, areas, years)
    return Result(
        areas, central.blocks, {**central.tables, **tables}, (*central.checks, "quantiles")
    )


KIND = Kind(SimulationSpec, prepare, compute)
