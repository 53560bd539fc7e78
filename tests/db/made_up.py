"""Small results and datasets whose figures can be worked out by hand."""

from copy import deepcopy
from dataclasses import replace
from functools import cache, wraps

import numpy as np
import pandas as pd

from db.datasets import store_datasets
from db.runs import finish_run, start_run
from engine.core.areas import Areas
from engine.core.axes import FERTILE_AGES
from engine.core.journal import Journal
from engine.core.observations import (
    AREA_COLUMNS,
    MOVE_COLUMNS,
    SHAPE_CODE_COLUMNS,
    SHAPE_COLUMNS,
    Content,
    Received,
    observations,
)
from engine.core.results import TABLES, Block, Result
from engine.demography.indicators import life_table_blocks, population_blocks, result_tables
from tests.plain_notes import note, notes

AREAS = Areas.from_table(
    pd.DataFrame(
        [
            ("X", "País", "", "country"),
            ("01", "Norte", "X", "region"),
            ("02", "Sul", "X", "region"),
        ],
        columns=["area", "name", "parent", "level"],
    )
)
YEARS = np.array([2020, 2021, 2022])
AGES = np.array([0, 15, 65])
SPEC_BYTES = b'kind = "projection"\r\n# \xff\n'


def built_once(build):
    """Each caller gets a copy to change, at a fraction of the cost of building it."""
    cached = cache(build)
    return wraps(build)(lambda *values, **named: deepcopy(cached(*values, **named)))


def parts(scenarios, base):
    """A region's cell is base + 1000 scenario + 100 region - 10 year + 5 sex + age + 1/4."""
    scenario, area, year, sex, age = np.indices((len(scenarios), 3, 3, 2, 3))
    cells = base + 1000 * scenario + 100 * area - 10 * year + 5 * sex + age + 0.25
    population = Block(scenarios, YEARS, AGES, AREAS.summed_up(cells, axis=1))
    each = AREAS.summed_up(np.ones((len(scenarios), 3, 2, 2)), axis=1)
    flows = {"births": 20 * each, "deaths": 60 * each, "net_migration": 10 * each}
    rates = {"life_expectancy": 80 + each, "total_fertility_rate": 1.5 + 0 * each[..., 0]}
    tables = result_tables(population, AREAS, flows, **rates)
    return population, tables["components"], tables["indicators"]


@built_once
def projection(base=1000, scenarios=("central", "high")):
    population, components, indicators = parts(scenarios, base)
    shape = (len(scenarios), 3, 2)
    journal = Journal()
    filled = note("filled", "Um valor [em falta]", area="01", years=[2019, 2020], people=3)
    journal.record("mortality", "lee_carter", "kappa", [1.5, np.nan], area="X", year=[2019, 2020])
    journal.record("small_areas", "grouping", "group", [1, 2], area=["01", "02"])
    blocks = {
        "death_probabilities": Block(
            scenarios, YEARS[1:], np.arange(2), np.full((*shape, 2, 2), 0.5)
        ),
        "fertility_rates": Block(
            scenarios, YEARS[1:], FERTILE_AGES, np.full((*shape, 1, 37), 0.04), ("total",)
        ),
    }
    tables = {"components": components, "indicators": indicators, **journal.tables()}
    tables["notes"] = notes(filled)
    return Result(AREAS, population_blocks(population, AREAS) | blocks, tables)


@built_once
def reconciliation():
    """Each region's definitive cells are 7 above its provisional ones."""
    population, components, indicators = parts(("definitive",), 1007)
    before, before_components, before_indicators = parts(("provisional",), 1000)
    journal = Journal()
    for name, value in {
        "residual_migration": 9,
        "estimated_migration": 2,
        "error_of_closure": 7,
    }.items():
        journal.record(
            "reconciliation", "closure", name, value, area="X", sex="male", age=22, year=2000
        )
    tables = {
        "components": components,
        "indicators": indicators,
        "history_components": before_components.assign(net_migration=lambda t: t.net_migration - 4),
        "history_indicators": before_indicators,
        **journal.tables(),
    }
    return Result(
        AREAS, population_blocks(population, AREAS) | {"history_population": before}, tables
    )


@built_once
def everything(kind):
    """With rows in every block and table, so that every view has some."""
    result = projection() if kind == "projection" else reconciliation()
    rates, population = projection().blocks, result.blocks["population"]
    blocks = {
        f"realised_{name}": rates[name] for name in ("death_probabilities", "fertility_rates")
    }
    blocks |= {"opening_population": population, "assumed_net_migrants": population}
    if kind == "projection":
        dying = rates["death_probabilities"]
        blocks |= life_table_blocks(dying, np.ones((*dying.values.shape[:-1], 101)))
        born = replace(dying, ages=np.array([0]), values=dying.values[..., :1])
        blocks["cohort_life_expectancy"] = born
        blocks["internal_net_migrants"] = population
        blocks["moves"] = replace(born, values=born.values[..., :1, :], sexes=("total",))
    labels = {"area": "X", "sex": "total"}
    names = "quantiles", "age_quantiles", "probabilities", "accuracy", "derived", "migration_flows"
    tables = {
        name: pd.DataFrame([{key: labels.get(key, form(1)) for key, form in TABLES[name].items()}])
        for name in names
    }
    journal = Journal()
    for name, value in {"observed": 5, "fitted": 4, "residual": 1, "fitted_deaths": 9}.items():
        journal.record("mortality", "lee_carter", name, value, area="X", age=70)
    tables["diagnostics"] = pd.concat(
        [result.tables["diagnostics"], journal.tables()["diagnostics"]]
    )
    return replace(result, blocks=result.blocks | blocks, tables=result.tables | tables)


def started(engine, kind="projection", **about):
    defaults = {
        "name": "example",
        "spec_name": "example.toml",
        "spec_raw": SPEC_BYTES,
        "versions": {"coorte": "0.1"},
    }
    spec = {"kind": kind} | about.pop("spec", {})
    return start_run(engine, kind=kind, spec=spec, **(defaults | about))


def stored(engine, result=None, **about):
    with started(engine, **about) as run_id:
        finish_run(engine, run_id, result or projection())
    return run_id


def one_row(columns, *values):
    return pd.DataFrame([values], columns=list(columns)).astype(columns)


def received(raw=b"bytes\0\xff", name="deaths.csv", **options):
    table = observations(
        {
            "measure": ["deaths", "population", "deaths", "population"],
            "area": ["01", "São Tomé", "01", "01"],
            "year": 2020,
            "sex": ["male", "total", "female", "male"],
            "age_from": [70, 0, -1, 85],
            "age_to": [74, 999, -1, 999],
            "cohort": [1947, 0, 0, 0],
            "value": [0.1 + 0.2, 1e9, np.nan, 0.0],
            "flag": ["p", "", "c", ""],
            "line": [2, 3, 4, 5],
        }
    )
    areas = (
        AREAS.table().assign(declared=[True, False, True], edition="", line=7).astype(AREA_COLUMNS)
    )
    content = Content(
        "tidy",
        table,
        areas,
        remarks=("Read with a decimal comma.",),
        moves=one_row(MOVE_COLUMNS, "01", "02", 2020, "male", 20, 24, 3.0, 6),
        shapes=one_row(SHAPE_COLUMNS, 1, 1, 1, -8.5, 0.1 + 0.2),
        shape_codes=one_row(SHAPE_CODE_COLUMNS, 1, "code", "01"),
    )
    return Received(name, f"/data/{name}", raw, options, content, "2024-03-01")


def store_dataset(engine, file):
    return store_datasets(engine, [file])[0]
