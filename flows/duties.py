"""The flows of schedules that compute nothing: a backup, and the export of what became public."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path

from prefect import flow

from db.connection import database
from db.vintages import find_vintage, in_series
from flows.options import Options
from flows.outputs import Output, writer
from flows.tasks import announce, failure_logged, progress, retried
from flows.watched import WATCHED


@flow(name="backup", **WATCHED)
def back_up(
    backup: Path, name: str, keep: int | None = None, options: Options | None = None
) -> Path:
    """Write a backup into a folder, and only then remove all but the last `keep` of that name."""
    path = backup / f"{name}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.zip"
    with failure_logged():
        retried("back up", writer().write_backup, options or Options())(path)
        _wrote(path)
        pattern = re.compile(rf"{re.escape(name)}-\d{{8}}T\d{{6}}Z\.zip")
        older = [each for each in backup.iterdir() if pattern.fullmatch(each.name) and each != path]
        for old in sorted(older, reverse=True)[keep - 1 :] if keep else ():
            old.unlink()
    return path


@flow(name="export", **WATCHED)
def export_public(
    outputs: list[Output],
    vintage: str | None = None,
    series: str | None = None,
    options: Options | None = None,
) -> None:
    """Write the files of a vintage, or of a series' current one, once its embargo has ended."""
    with failure_logged():
        retried("export", _export_public, options or Options())(outputs, vintage, series)


def _export_public(outputs: list[Output], name: str | None, series: str | None) -> None:
    """Each file is dated when its vintage took its place, which is how it is known to be done."""
    with database() as engine:
        members = in_series(engine, series) if name is None else [find_vintage(engine, name)]
        wanted = ("current",) if name is None else ("current", "superseded")
        vintage = next((each for each in members if each.status in wanted), None)
        if vintage is None:
            progress("No vintage is public yet, or it was withdrawn. Nothing was written.")
            return
        withdrawals = [each.withdrawn_at for each in members if each.withdrawn_at]
        since = int(max([vintage.published_at, *withdrawals]).timestamp())
        for output in (
            each.filled(vintage=vintage.vintage, run=vintage.run_id) for each in outputs
        ):
            if not (output.path.is_file() and output.path.stat().st_mtime == since):
                writer().write_output(engine, vintage.vintage, output)
                os.utime(output.path, (since, since))
                _wrote(output.path)


def _wrote(path: Path) -> None:
    progress(f"Wrote {path}")
    announce(f"Wrote {path}")
