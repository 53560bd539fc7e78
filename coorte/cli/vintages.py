"""`coorte publish`, `withdraw` and `show`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coorte.cli.rows import JsonOption, print_lines, print_record
from engine.core.errors import InputError, listed, printable
from flows.console import moment

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from coorte.audit.evidence import Extracted
    from db.vintages import Vintage

app = typer.Typer()

RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A run's id or a vintage's name.")]
VintageArgument = Annotated[str, typer.Argument(help="The vintage.")]
ReasonOption = Annotated[str | None, typer.Option(help="Why. Readers of the vintage see it.")]
ByOption = Annotated[str | None, typer.Option(help="Who decides it. By default, your account.")]


def parsed_time(text: str, option: str) -> datetime:
    try:
        return datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        raise InputError(
            f'{option} "{printable(text)}" is not a time. Write it as 2030-03-31T11:00, which is '
            "this machine's time, or with its offset, as 2030-03-31T11:00+01:00."
        ) from None


def tell(sentence: str) -> None:
    typer.echo(printable(sentence))


def warn(sentence: str) -> None:
    typer.echo(printable(f"Warning: {sentence}"), err=True)


def standing(vintage: "Vintage") -> str:
    when = "under embargo until" if vintage.status == "embargoed" else "public since"
    return f"{when} {moment(vintage.published_at)}"


def warn_of_later_vintages(engine: "Engine", vintage: "Vintage") -> None:
    from db.vintages import in_series

    for other in in_series(engine, vintage.series) if vintage.series else ():
        if other.status == "embargoed" and other.published_at > vintage.published_at:
            warn(f'"{other.vintage}" will supersede it, and is {standing(other)}.')


def _warn_of_dependants(engine: "Engine", name: str) -> None:
    from db.vintages import resting_on

    if dependants := resting_on(engine, name):
        warn(f'these vintages rest on "{name}": {listed(dependants)}.')


@app.command()
def publish(
    run: RunArgument,
    name: Annotated[
        str, typer.Option("--as", metavar="NAME", help="The vintage's name, for good.")
    ],
    reason: ReasonOption = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Embargo until then, as 2030-03-31T11:00+01:00."),
    ] = None,
    supersedes: Annotated[
        str | None, typer.Option(metavar="NAME", help="The vintage that this one replaces.")
    ] = None,
    series: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The series whose current vintage it becomes."),
    ] = None,
    by: ByOption = None,
) -> None:
    """Check a run, and publish it as a vintage."""
    from db import vintages
    from db.connection import database
    from db.runs import find_run, load_run
    from flows.stored import require_settings_as_written

    time = None if at is None else parsed_time(at, "--at")
    with database() as engine:
        run_id = find_run(engine, run)
        require_settings_as_written(load_run(engine, run_id))
        made = vintages.publish(
            engine,
            run_id,
            name,
            reason=reason,
            at=time,
            supersedes=supersedes,
            series=series,
            by=by,
        )
        tell(f'Run {run_id} is published as "{name}", {standing(made)}.')
        if time and made.published_at == made.recorded_at:
            warn(f"{moment(time)} has passed, so there is no embargo.")
        for other in vintages.vintages(engine) if made.status == "embargoed" else ():
            if other.run_id == run_id and other.status in ("current", "superseded"):
                warn(f'its figures are already public as "{other.vintage}".')
        for used in vintages.unsound_inputs(engine, made):
            warn(f"it rests on {used}. Its readers can see figures of that input.")
        for twin, secret in vintages.embargoed_twins(engine, made):
            warn(f'run {twin} has the same figures as "{secret}", whose embargo ends later.')
        if made.series:
            tell(f'It belongs to the series "{made.series}".')
        if made.supersedes:
            tell(f'From then it supersedes "{made.supersedes}", which stays readable.')
            _warn_of_dependants(engine, made.supersedes)
        warn_of_later_vintages(engine, made)


@app.command()
def withdraw(
    name: VintageArgument,
    reason: ReasonOption = None,
    by: ByOption = None,
) -> None:
    """Mark a vintage as withdrawn. Nothing is removed."""
    from db import vintages
    from db.connection import database

    with database() as engine:
        before = vintages.find_vintage(engine, name)
        if reason is None and before.status != "withdrawn" and sys.stdin.isatty():
            reason = typer.prompt("Reason", err=True)
        others = {each.vintage: each for each in vintages.vintages(engine)}
        vintages.withdraw(engine, name, reason=reason, by=by)
        if before.status == "embargoed":
            typer.echo(f'"{name}" is withdrawn, and will not become public.')
        else:
            typer.echo(f'"{name}" is withdrawn. Its figures stay readable.')
        for other in vintages.vintages(engine):
            was = others.get(other.vintage, other)
            if (was.status, other.status) == ("superseded", "current"):
                tell(f'"{other.vintage}", which it superseded, is current again.')
            if other.published_at > was.published_at:
                warn(
                    f'"{other.vintage}" would show its figures, so it is held {standing(other)}. '
                    "Withdraw it too, or move it with `coorte embargo` once its input is published."
                )
        _warn_of_dependants(engine, name)


@app.command()
def show(
    run: RunArgument,
    extract: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write the evidence here: spec, inputs, results and records."
        ),
    ] = None,
    to_json: JsonOption = False,
) -> None:
    """Show where a run came from, and how it was published."""
    from coorte import lineage
    from coorte.audit import evidence
    from db.connection import database
    from db.runs import find_run, load_run

    with database() as engine:
        found = load_run(engine, find_run(engine, run))
        record = lineage.record(engine, found)
        written = evidence.extract(engine, found, extract) if extract else None
    if to_json:
        print_record(record)
    else:
        print_lines(lineage.described(record))
    if extract and written:
        _tell_extracted(extract, written)


def _tell_extracted(folder: Path, written: "Extracted") -> None:
    from coorte.audit.manifest import MANIFEST

    for file in {each.path: each for each in written.originals}.values():
        moved = f", which the spec has as {file.in_spec_as}" if file.in_spec_as else ""
        typer.echo(printable(f"Wrote {folder / file.path}{moved}"), err=True)
    listing = f"{folder / MANIFEST}, which lists {written.files} files"
    typer.echo(printable(f"Wrote {listing}. Its SHA-256 is {written.manifest_sha256}"), err=True)
    for run_id in written.altered:
        warn(f"the figures of run {run_id} were altered: `coorte verify {run_id}` says where.")
