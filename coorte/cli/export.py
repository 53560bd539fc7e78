"""`coorte export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from coorte.cli.selecting import (
    AreaOption,
    Language,
    LevelOption,
    ScenarioOption,
    YearOption,
    selected,
)
from coorte.cli.vintages import RunArgument
from engine.core.errors import printable

app = typer.Typer()


class FileFormat(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    PARQUET = "parquet"
    JSON_STAT = "json-stat"
    SDMX_CSV = "sdmx-csv"
    PX = "px"


class Dialect(StrEnum):
    PLAIN = "plain"
    EXCEL = "excel"
    EXCEL_PT = "excel-pt"


@app.command()
def export(
    run: RunArgument,
    output: Annotated[
        Path,
        typer.Option(metavar="PATH", help="A .xlsx, .csv, .parquet, .json or .px file."),
    ],
    form: Annotated[
        FileFormat | None, typer.Option("--format", help="Where the file's name does not say.")
    ] = None,
    table: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Such as indicators or life_tables. By default all but the longest in a workbook, "
            "and otherwise the population, a simulation's quantiles or a backtest's accuracy.",
        ),
    ] = None,
    scenario: ScenarioOption = None,
    area: AreaOption = None,
    level: LevelOption = None,
    year: YearOption = None,
    dialect: Annotated[
        Dialect | None,
        typer.Option(
            help="Of CSV. excel-pt has semicolons and decimal commas, for Portuguese Excel."
        ),
    ] = None,
    lang: Annotated[Language, typer.Option(help="Of titles and labels.")] = Language.EN,
) -> None:
    """Write a run's figures as a workbook, CSV, Parquet, JSON-stat, SDMX-CSV or PC-Axis."""
    from coorte.export import files
    from db.connection import database

    selection = selected(scenario, area, level, year)
    with database() as engine:
        written = files.export(
            engine,
            run,
            output,
            selection,
            form=form,
            tables=table or (),
            dialect=dialect,
            lang=lang,
        )
    typer.echo(printable(f"Wrote {output} ({written.release}): {', '.join(written.tables)}."))
    if written.structure:
        typer.echo(printable(f"Wrote its structure as {written.structure}."))
    if written.others and not table:
        typer.echo(f"Other tables, with --table: {', '.join(written.others)}.", err=True)
