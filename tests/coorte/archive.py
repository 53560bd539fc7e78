"""One database with a small run of every kind, for the tests that audit and export them."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from typer.testing import CliRunner

from coorte.cli import app
from db.runs import finish_run
from engine.jobs import kinds
from flows import steps
from sources.spec_file import read_spec
from tests.databases import Database
from tests.engine.made_up import country
from tests.shapes import geojson, square

INPUTS = ["areas.csv", "population.csv", "deaths.csv", "births.csv", "fertility.csv"]
MODELS = {"inputs": INPUTS, "mortality": {"max_order": 0}}
PROJECTION = MODELS | {"kind": "projection", "base_year": 2020, "end_year": 2026}
BACKTEST = {"kind": "backtest", "origins": [2015]}
MORE_BIRTHS = {"central": {"targets": [{"area": "X", "year": 2026, "total_fertility_rate": 2.2}]}}
DERIVED = {
    "kind": "derived",
    "inputs": [{"run": "projection"}, "survey.csv"],
    "households": {"count": "heads"},
    "labour_force": {"count": "active"},
    "pupils": {"basic": {"count": "pupils", "ages": "6-14"}},
}
LATER_RETIREMENT = {"year": 2026, "ages": "65+", "rate": 0.3}
SURVEY = """age,population,heads,active,pupils
0-14,100,,,90
15-64,400,160,300,40
65+,100,60,10,0
"""
SPECS = {
    "projection": PROJECTION,
    "fertile": PROJECTION | {"fertility": {"hypotheses": MORE_BIRTHS}, "synthetic": True},
    "long": PROJECTION | {"end_year": 2045, "scenarios": {"central": {}}},
    "earlier": PROJECTION
    | {
        "base_year": 2018,
        "end_year": 2024,
        "inputs": [name.replace("deaths", "deaths-first") for name in INPUTS],
        "mortality": {"max_order": 0, "first_limit_age": 110, "limit_age": 110},
        "scenarios": {"central": {}, "own": {"fertility": "high"}},
    },
    "regions": PROJECTION
    | {
        "defaults": 2,
        "inputs": [*INPUTS, "moves.csv"],
        "migration": {"hypotheses": {"settled": {"moves": [{"scale": 0.5}]}}},
        "scenarios": {"central": {}, "settled": {}, "no_international": {}},
    },
    "simulation": PROJECTION
    | {"kind": "simulation", "paths": 20, "events": {"big": {"above": 2e6, "in_year": 2026}}},
    "backtest": MODELS | BACKTEST | {"horizons": [1, 2], "paths": 20},
    "small-areas": {
        "kind": "small-areas",
        "inputs": INPUTS[:2],
        "base_year": 2020,
        "end_year": 2030,
    },
    "mapped": {
        "kind": "small-areas",
        "inputs": [*INPUTS[:2], "map.geojson"],
        "base_year": 2020,
        "end_year": 2030,
    },
    "small-backtest": BACKTEST
    | {"of": "small-areas", "inputs": INPUTS[:2], "methods": ["no_change", "hamilton_perry"]},
    "estimate": {
        "kind": "estimate",
        "inputs": [*INPUTS[:4], "migration.csv"],
        "base_year": 2017,
        "end_year": 2020,
    },
    "observed": {"kind": "observed", "inputs": INPUTS[:4], "first_year": 2015},
    "reconciliation": {
        "kind": "reconciliation",
        "inputs": [
            *INPUTS[:4],
            "migration.csv",
            {"run": "estimate", "role": "provisional"},
            {"path": "closing.csv", "role": "closing"},
        ],
        "base_year": 2017,
    },
    "derived": DERIVED,
    "derived-later": DERIVED | {"labour_force": {"count": "active", "targets": [LATER_RETIREMENT]}},
}
KINDS = [name for name in SPECS if name not in ("derived-later", "fertile", "long", "earlier")]


@dataclass
class Archive:
    database: Database
    folder: Path
    ids: dict = field(default_factory=dict)

    def __getitem__(self, name):
        """The id of the run of SPECS[name], which is computed when it is first asked for."""
        if name not in self.ids:
            self.ids[name] = self._run(name)
        return self.ids[name]

    def _run(self, name):
        inputs = [
            entry | {"run": self[entry["run"]]}
            if isinstance(entry, dict) and "run" in entry
            else entry
            for entry in SPECS[name]["inputs"]
        ]
        path = self.folder / f"{name}.toml"
        path.write_text(tomli_w.dumps(SPECS[name] | {"name": name, "inputs": inputs}))
        file, engine = read_spec(path), self.database.engine()
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("COORTE_DATABASE_URL", self.database.url())
            job = steps.read_job(file, self.folder, lambda message: None)
        with steps.running(engine, file, None) as run_id:
            steps.store_inputs(engine, run_id, job.sources)
            finish_run(engine, run_id, kinds.compute(*steps.stored_job(engine, run_id)))
        return run_id


def write_inputs(folder):
    """deaths-first.csv ends in 2018, and has 7 more deaths in two cells that were corrected."""
    tables = country(first_year=2005)
    deaths, population = tables["deaths"], tables["population"]
    wrong = deaths.eval("area in ('X', 'N') and year == 2017 and sex == 'male' and age == '70'")
    tables["deaths-first"] = deaths.assign(value=deaths["value"] + 7 * wrong).query("year <= 2018")
    tables["closing"] = population.query("year == 2020")
    tables["migration"] = tables["births"].assign(measure="net_migration", value=0)
    moves = [("N", "S", "15-19", 900), ("N", "S", "20+", 500), ("S", "N", "total", 700)]
    tables["moves"] = pd.DataFrame(moves, columns=["origin", "destination", "age", "value"])
    tables["moves"]["year"] = 2020
    (folder / "map.geojson").write_text(geojson(N=square(10, 51), S=square(10, 50)))
    (folder / "survey.csv").write_text(SURVEY)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def run_here(database, *arguments):
    """The command line in this process, which saves a second. Errors are raised, not printed."""
    return CliRunner().invoke(
        app,
        [str(each) for each in arguments],
        env={"COORTE_DATABASE_URL": database.url()},
        catch_exceptions=False,
    )
