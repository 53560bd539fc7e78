"""Chooses the tables and the format, and writes the file."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Final

import pandas as pd
from sqlalchemy import Engine

from coorte.export import labels
from coorte.export.about import about
from coorte.export.cube import cube_of
from coorte.export.flat import write_csv, write_parquet
from coorte.export.jsonstat import write_jsonstat
from coorte.export.pcaxis import write_pcaxis
from coorte.export.pieces import pieces
from coorte.export.release_tables import release_tables
from coorte.export.sdmx import dataflow_of, write_sdmx_csv
from coorte.export.sdmx_structure import write_structure
from coorte.export.tables import exported_table, has_table, main_table
from coorte.export.workbook import write_workbook
from coorte.selection import Selection, check_known, scenarios_of
from coorte.whole_file import whole_file
from db.stored import StoredRun
from engine.core.errors import InputError
from engine.core.language import Language
from flows.stored import stored_run

_SUFFIXES: Final = {
    ".xlsx": "xlsx",
    ".csv": "csv",
    ".parquet": "parquet",
    ".json": "json-stat",
    ".jsonstat": "json-stat",
    ".px": "px",
}
_CUBES: Final = {"json-stat": "JSON-stat", "sdmx-csv": "SDMX-CSV", "px": "PC-Axis"}
"""The formats that hold only figures."""


@dataclass(frozen=True)
class Written:
    tables: tuple[str, ...]
    others: tuple[str, ...]
    """The run's tables that the file does not hold."""
    release: str
    structure: Path | None
    """The file that goes with SDMX-CSV."""


def export(
    engine: Engine,
    reference: str | int,
    path: Path,
    selection: Selection | None = None,
    *,
    form: str | None = None,
    tables: Sequence[str] = (),
    dialect: str | None = None,
    lang: str = "en",
) -> Written:
    """A workbook takes the tables named, or all but the longest. Other formats take one."""
    form, selection = _format(path, form), selection or Selection()
    say = Language(lang)
    if dialect and form != "csv":
        raise InputError(f"--dialect is for CSV, and this is {form}. Leave it out.")
    if len(set(tables)) > 1 and form != "xlsx":
        raise InputError(f"A {form} file holds one table. Export each to a file of its own.")
    if form in _CUBES and {"areas", "notes"} & set(tables):
        raise InputError(f"{_CUBES[form]} holds only figures. Export areas and notes as CSV.")
    stored = stored_run(engine, reference)
    available = [name for name in labels.TABLES if has_table(stored.result, name)]
    check_known("table", tables, available, f"run {stored.run.run_id}")
    usual = [name for name in available if name not in labels.ON_REQUEST]
    names = tables or (usual if form == "xlsx" else [main_table(stored.result)])
    _check_selection(stored, names, selection)
    if form in ("csv", "parquet"):
        rest = pieces(stored.result, names[0], selection, say)
        found = {names[0]: next(rest, pd.DataFrame())}
    else:
        found = {name: exported_table(stored.result, name, selection, say) for name in names}
    if not (chosen := {name: table for name, table in found.items() if not table.empty}):
        raise InputError(f"The filters leave no row of {' or '.join(names)}. Widen them.")
    told = about(engine, stored, selection, say)
    name, table = next(iter(chosen.items()))
    structure = None
    with whole_file(path) as draft:
        if form == "xlsx":
            release = [] if tables else release_tables(stored, selection, say)
            write_workbook(release, chosen, told, draft)
        elif form == "csv":
            write_csv(chain([table], rest), told, draft, dialect or "plain")
        elif form == "parquet":
            write_parquet(chain([table], rest), told, draft)
        elif form == "sdmx-csv":
            flow = dataflow_of(cube_of(name, table, stored.result.areas), told)
            write_sdmx_csv(flow, draft)
            with whole_file(structure := path.with_suffix(".structure.xml")) as beside:
                write_structure(flow, told, beside)
        else:
            write = write_pcaxis if form == "px" else write_jsonstat
            write(cube_of(name, table, stored.result.areas), told, draft)
    others = tuple(name for name in available if name not in chosen)
    return Written(tuple(chosen), others, told.release, structure)


def _format(path: Path, asked: str | None) -> str:
    implied = _SUFFIXES.get(path.suffix.lower())
    if asked and implied and asked != implied and (asked, implied) != ("sdmx-csv", "csv"):
        raise InputError(
            f"{path.name} names a {implied} file, but --format is {asked}. Change one."
        )
    if form := asked or implied:
        return form
    raise InputError(
        f'"{path.name}" does not say its format. End it with .xlsx, .csv, .parquet, .json '
        "(JSON-stat) or .px, or give --format."
    )


def _check_selection(stored: StoredRun, names: Sequence[str], selection: Selection) -> None:
    result, owner = stored.result, f"run {stored.run.run_id}"
    dated, scenarios = ["indicators", "quantiles"], scenarios_of(result)
    if {"history_indicators", *labels.ON_REQUEST} & set(names):
        dated.append("history_indicators")
        scenarios += tuple(result.tables["history_indicators"]["scenario"].unique())
    years = pd.concat([result.tables[name]["year"] for name in dated])
    check_known("scenario", selection.scenarios, scenarios, owner)
    selection.check(result.areas.table(), years.unique(), owner)
