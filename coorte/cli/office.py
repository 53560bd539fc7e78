"""`coorte office`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from coorte.cli.release import ReasonOption
from coorte.cli.vintages import ByOption, tell

app = typer.Typer()


@app.command()
def office(
    name: Annotated[str | None, typer.Option(help="To be quoted as the source.")] = None,
    contact: Annotated[str | None, typer.Option(help="Where to send questions.")] = None,
    licence: Annotated[
        str | None, typer.Option("--licence", "--license", help="Such as CC BY 4.0.")
    ] = None,
    logo: Annotated[str | None, typer.Option(metavar="PATH", help="A PNG or JPEG file.")] = None,
    agency: Annotated[str | None, typer.Option(help="The office's identifier in SDMX.")] = None,
    reason: ReasonOption = None,
    by: ByOption = None,
) -> None:
    """Show or set the office that exports and reports name as their source. "" unsets a value."""
    from coorte.export.logo import read_logo
    from db.connection import database
    from db.office import load_office, set_office

    texts = {"name": name, "contact": contact, "licence": licence, "agency": agency}
    changes: dict[str, Any] = {key: text.strip() for key, text in texts.items() if text is not None}
    if logo is not None:
        changes["logo"] = read_logo(Path(logo)) if logo else b""
    with database() as engine:
        current = replace(load_office(engine), **changes)
        if changes:
            set_office(engine, current, reason=reason, by=by)
    shown = {key: getattr(current, key) for key in texts}
    shown["logo"] = current.logo and f"{current.logo_type}, {len(current.logo):,} bytes"
    for key, text in shown.items():
        tell(f"{key.capitalize() + ':':9}{text or 'not set'}")
