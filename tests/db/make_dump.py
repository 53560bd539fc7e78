"""A small backup of each schema version, made from the demo, and what its views held then.

`python -m tests.db.make_dump` writes the pair for the current version. Once a version is
released its pair stays as it is: it is the proof that later versions move no figure.
"""

import hashlib
import json
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

import tomli_w

from coorte.demo.country import simulate
from coorte.demo.files import tidy_tables
from db import roles, schema
from db.backup import backup
from db.decisions import add_to_series, move_embargo
from db.office import Office, set_office
from db.runs import finish_run
from db.server import DATABASE, Server
from db.vintages import publish, withdraw
from engine.jobs.kind import Context
from engine.jobs.kinds import compute
from flows import steps
from sources.spec_file import read_spec
from tests.databases import Database, views

FOLDER = Path(__file__).with_name("dumps")

_EVENTS = ["areas.csv", "population.csv", "births.csv", "deaths.csv"]
_ESTIMATE = {"inputs": [*_EVENTS, "migration.csv"], "base_year": 2021, "end_year": 2024}
_PROJECTION = {"kind": "projection", "inputs": [*_EVENTS, "fertility.csv"], "end_year": 2023}
_SPECS = {
    "provisional": {"kind": "estimate", **_ESTIMATE},
    "projection-2022": _PROJECTION
    | {
        "base_year": 2022,
        "inputs": [*_PROJECTION["inputs"], {"run": "provisional", "priority": 1}],
    },
    "definitive": _ESTIMATE
    | {
        "kind": "reconciliation",
        "inputs": [
            *_ESTIMATE["inputs"],
            {"run": "provisional", "role": "provisional"},
            {"path": "closing.csv", "role": "closing"},
        ],
    },
    "simulation": _PROJECTION
    | {
        "kind": "simulation",
        "base_year": 2022,
        "paths": 100,
        "events": {"aged": {"indicator": "ageing_index", "above": 130, "in_year": 2023}},
    },
    "backtest": {"kind": "backtest", "inputs": _PROJECTION["inputs"], "origins": [2023]},
}


def _write_data(folder):
    """The demo's last years only, to keep the dump small."""
    tables = tidy_tables(simulate())
    tables["migration.csv"] = tables["revision/migration.csv"]
    tables["closing.csv"] = tables["population.csv"].query("year == 2024")
    recent = "year >= 2019 or (area == 'XM' and year >= 2012)"
    for name in (*_EVENTS, "fertility.csv", "migration.csv", "closing.csv"):
        table = tables[name] if name == "areas.csv" else tables[name].query(recent)
        table.to_csv(folder / name, index=False)


def run_spec(engine, path):
    """What `coorte run` does, without Prefect."""
    job = steps.read_job(read_spec(path), path.parent, Context().progress)
    sources = [  # without this machine's paths
        replace(each, received=each.received and replace(each.received, origin=each.use.name))
        for each in job.sources
    ]
    with steps.running(engine, job.file, None) as run_id:
        steps.store_inputs(engine, run_id, sources)
        finish_run(engine, run_id, compute(*steps.stored_job(engine, run_id)))
    return run_id


def _fill(engine, folder):
    _write_data(folder)
    for name, keys in _SPECS.items():
        path = folder / f"{name}.toml"
        path.write_text(tomli_w.dumps({"name": name, "synthetic": True, **keys}))
        replaced = "provisional" if name == "definitive" else None
        publish(engine, run_spec(engine, path), name, supersedes=replaced)
    publish(engine, 1, "embargoed", at=datetime(2999, 1, 1, tzinfo=UTC))
    publish(engine, 1, "withdrawn")
    withdraw(engine, "withdrawn", reason="Published twice")
    move_embargo(engine, "embargoed", datetime(2998, 1, 1, tzinfo=UTC))
    add_to_series(engine, "projections", ["projection-2022"])
    set_office(engine, Office(name="Statistics Exemplia"))


def summary(connection, view, columns):
    """Of these columns only, since a later version may add others."""
    connection.execute("SET TimeZone = UTC")
    listed = ", ".join(f'"{column}"' for column in columns)
    rows = sorted(row for (row,) in connection.execute(f"SELECT ROW({listed})::text FROM {view}"))
    digest = hashlib.sha256("\n".join(rows).encode()).hexdigest()
    return {"columns": " ".join(columns), "rows": len(rows), "sha256": digest}


def changed_views(database, dump):
    """Those that no longer hold what they held when `dump` was written."""
    with database.connect() as connection:
        return [
            view
            for view, held in json.loads(dump.with_suffix(".json").read_text()).items()
            if summary(connection, view, held["columns"].split()) != held
        ]


def write_dump(dump, fill):
    """A backup of what `fill(engine, folder)` stores, and beside it a hash of every view."""
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)).used() as server:
        database = Database(server, DATABASE)
        schema.upgrade(database.engine(roles.OWNER))
        with patch.dict("os.environ", COORTE_DATABASE_URL=database.url(), LOGNAME="demo"):
            fill(database.engine(), Path(folder))
        backup(database.engine(), dump)
        held = {}
        with database.connect() as connection:
            for view in [*views(database, "api"), *views(database, "published")]:
                if view.endswith(".indicator_definitions"):
                    continue  # it belongs to the installed release, and is in no backup
                columns = connection.execute(f"TABLE {view} LIMIT 0").description
                held[view] = summary(connection, view, [column.name for column in columns])
    lines = ",\n".join(f"{json.dumps(view)}: {json.dumps(each)}" for view, each in held.items())
    dump.with_suffix(".json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    write_dump(FOLDER / f"{schema.known_versions()[-1]}.zip", _fill)
