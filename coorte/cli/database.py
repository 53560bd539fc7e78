"""`coorte url`, `upgrade`, `backup` and `restore`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coorte.cli.vintages import warn
from engine.core.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from db.backup import Contents
    from db.schema import Upgrade

app = typer.Typer()


class Role(StrEnum):
    APPLICATION = "application"
    READER = "reader"
    AUDITOR = "auditor"


@app.command()
def url(
    role: Annotated[
        Role, typer.Option(help="Whom to log in as, on the embedded server.")
    ] = Role.APPLICATION,
) -> None:
    """Print the database's address for psql."""
    from db import connection, roles
    from db.address import external_address

    embedded = external_address() is None
    if not embedded and role is not Role.APPLICATION:
        raise InputError(
            "On an external server each person has a login of their own. Leave out --role, and "
            "see docs/staff.md."
        )
    typer.echo(connection.url(getattr(roles, role.name)))
    if embedded:
        typer.echo("The embedded database stays up until `coorte down`.", err=True)


def _report_breaches(engine: "Engine") -> None:
    from db.vintages import embargo_breaches

    for vintage, used in embargo_breaches(engine):
        warn(f'"{vintage}" is public, and shows figures of "{used}", which is not.')


def _report_roles(done: "Upgrade") -> None:
    if done.missing_roles:
        statements = "".join(f"\n  CREATE ROLE {role};" for role in done.missing_roles)
        typer.echo(
            "Coorte works, but this role may not create the roles for other users. Have an "
            f"administrator run the following, and then run `coorte upgrade` again:{statements}",
            err=True,
        )


@app.command()
def upgrade() -> None:
    """Create the database's schema, or bring it up to date."""
    from db import schema
    from db.connection import owned_database

    with owned_database() as engine:
        done = schema.upgrade(engine)
        _report_breaches(engine)
    if done.before is None:
        typer.echo(f"Created the schema, version {done.after}.")
    elif done.before == done.after:
        typer.echo(f"The schema is up to date, at version {done.after}.")
    else:
        typer.echo(f"Upgraded the schema from version {done.before} to {done.after}.")
    _report_roles(done)


def _counted(contents: "Contents") -> str:
    counts = {noun: contents.rows[noun] for noun in ("dataset", "run", "vintage")}
    return ", ".join(
        f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items()
    )


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write, such as coorte.zip.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
) -> None:
    """Write every dataset, run and vintage to one file."""
    from coorte.whole_file import whole_file
    from db import backup as backups
    from db.connection import owned_database

    with whole_file(file, private=True) as draft:
        if file.exists() and not overwrite:
            raise InputError(f"{file} exists. Choose another name, or add --overwrite.")
        with owned_database() as engine:
            contents = backups.backup(engine, draft)
    typer.echo(f"Wrote {_counted(contents)} to {file}.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file that `coorte backup` wrote.")],
) -> None:
    """Fill an empty database from a backup."""
    from db import backup as backups
    from db.connection import owned_database

    with owned_database() as engine:
        contents, done = backups.restore(engine, file)
        _report_breaches(engine)
    typer.echo(f"Restored {_counted(contents)} from {file}.")
    _report_roles(done)
