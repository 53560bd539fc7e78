"""Writes the files that flows ask for: this module is the `Writer` of `flows.outputs`."""

from contextlib import suppress
from pathlib import Path

from sqlalchemy import Engine

from coorte.export.files import export
from coorte.report import write_report
from coorte.selection import Selection, year_spans
from coorte.whole_file import whole_file
from db.backup import backup
from db.connection import owned_database
from flows.outputs import Output


def write_output(engine: Engine, reference: str | int, output: Output) -> None:
    _make_folder_of(output.path)
    if output.is_report:
        write_report(engine, reference, output.path, output.lang)
        return
    selection = Selection(output.scenario, output.area, output.level, year_spans(output.year))
    export(
        engine,
        reference,
        output.path,
        selection,
        form=output.format,
        tables=output.table,
        dialect=output.dialect,
        lang=output.lang,
    )


def write_backup(path: Path) -> None:
    _make_folder_of(path)
    with whole_file(path, private=True) as draft, owned_database() as engine:
        backup(engine, draft)


def _make_folder_of(path: Path) -> None:
    with suppress(OSError):  # writing the file then fails, and says why
        path.parent.mkdir(parents=True, exist_ok=True)
