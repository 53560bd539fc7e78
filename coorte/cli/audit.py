"""`coorte verify` and `coorte diff`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from coorte.cli.rows import Format, JsonOption, print_lines, print_record, print_rows
from coorte.cli.selecting import (
    AreaOption,
    Language,
    LevelOption,
    ScenarioOption,
    YearOption,
    selected,
)
from coorte.cli.vintages import warn
from engine.core.errors import InputError, printable

if TYPE_CHECKING:
    import pandas as pd

    from coorte.audit.difference import Difference
    from coorte.selection import Selection

app = typer.Typer()

TOLERANCE: Final = 1e-6
_MOST_AREAS: Final = 12


class Table(StrEnum):
    POPULATION = "population"
    ERRORS = "errors"
    INDICATORS = "indicators"
    DERIVED = "derived"
    QUANTILES = "quantiles"
    ACCURACY = "accuracy"


@app.command()
def verify(
    run: Annotated[
        str,
        typer.Argument(
            metavar="RUN", help="A run's id, a vintage's name, or a folder from `show --extract`."
        ),
    ],
    tolerance: Annotated[
        float, typer.Option(help="The largest relative difference that passes.")
    ] = TOLERANCE,
    to_json: JsonOption = False,
) -> None:
    """Check a run against its hashes, compute it again from its inputs, and compare."""
    from coorte.audit import verification, wording
    from db.connection import database
    from engine.jobs.kind import Context
    from flows.console import say

    if not 0 <= tolerance < 1:
        raise InputError(f"--tolerance {tolerance} is not from 0 to below 1. Write it as 1e-6.")
    if _means_folder(run):
        found = verification.verify_folder(Path(run), tolerance, Context(progress=say))
    else:
        with database() as engine:
            found = verification.verify(engine, run, tolerance, Context(progress=say))
    if to_json:
        print_record(wording.verification_record(found))
    else:
        print_lines(wording.verification_lines(found))
    raise typer.Exit(0 if found.passed else 1)


def _means_folder(reference: str) -> bool:
    """A folder named after its own run or vintage does not stand in for the database's."""
    from coorte.audit.evidence import EVIDENCE, InFolder, is_evidence

    folder = Path(reference)
    if is_evidence(folder):
        if reference not in InFolder(folder).names():
            return True
        warn(f"this verifies the database. For the folder, write ./{reference}")
    elif reference.startswith(("/", "./", "../")) or reference == ".":
        raise InputError(
            f"{reference} is not a folder of evidence: it has no {EVIDENCE}. Write one with "
            "`coorte show RUN --extract FOLDER`."
        )
    return False


@app.command()
def diff(
    a: Annotated[str, typer.Argument(metavar="A", help="A run's id or a vintage's name.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The same. Differences are B less A.")],
    scenario: ScenarioOption = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="B's scenario, where it is not A's.")
    ] = None,
    area: AreaOption = None,
    level: LevelOption = None,
    year: YearOption = None,
    table: Annotated[
        Table | None, typer.Option(help="The figures to list. By default, the main totals.")
    ] = None,
    form: Annotated[
        Format, typer.Option("--format", help="A summary, the figures as CSV, or all as JSON.")
    ] = Format.TABLE,
    to_json: JsonOption = False,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with charts instead.")
    ] = None,
    lang: Annotated[Language, typer.Option(help="Of the page.")] = Language.EN,
) -> None:
    """Show what differs between two runs, and why a projection differs or was off."""
    from coorte.audit import wording
    from coorte.audit.difference import difference
    from db.connection import database
    from engine.jobs.observed.errors import PARTS

    form = Format.JSON if to_json else form
    if output and (form != Format.TABLE or output.suffix.lower() in (".csv", ".json", ".xlsx")):
        raise InputError(
            "--output writes an HTML page. For figures in a file, use --format csv > FILE."
        )
    selection = selected(scenario, area, level, year)
    with database() as engine:
        found = difference(engine, a, b, selection, against)
    usual = Table.INDICATORS if len(found.derived) else Table.POPULATION
    name = table or (Table.ACCURACY if len(found.accuracy) else usual)
    if output:
        from coorte.report import write_difference

        write_difference(found, output, lang.value)
        typer.echo(printable(f"Wrote {output}"))
    elif form == Format.JSON:
        print_record(wording.difference_record(found, name.value))
    elif form == Format.CSV:
        _print_table(getattr(found, name), form)
    else:
        print_lines(wording.difference_lines(found))
        if table or not len(found.errors) or found.factors != PARTS:
            _print_figures(found, name, selection)
        if len(found.errors) and not table:
            _print_figures(found, Table.ERRORS, selection)


def _print_table(table: "pd.DataFrame", form: Format) -> None:
    from coorte.audit.wording import plain_rows

    print_rows(list(table.columns), plain_rows(table), form)


def _print_figures(found: "Difference", name: Table, selection: "Selection") -> None:
    from coorte.audit.wording import in_whole_persons
    from engine.jobs.observed.errors import PARTS

    whole: pd.DataFrame = getattr(found, name)
    if whole.empty:
        typer.echo(f"\nThe runs have no {name} in common to list.")
        return
    table = _in_brief(whole, found.areas, selection)
    typer.echo(f"\n{name.capitalize()}, B less A\n")
    if name == Table.POPULATION:
        table = in_whole_persons(table, found.factors)
    if name == Table.ERRORS:
        table = in_whole_persons(table, PARTS)
    if "scenario_a" in table and table["scenario_a"].equals(table["scenario_b"]):
        table = table.drop(columns="scenario_b").rename(columns={"scenario_a": "scenario"})
    _print_table(table.round(4), Format.TABLE)
    if len(table) < len(whole):
        typer.echo(
            f"\nThese are {len(table):,} of {len(whole):,} rows. Choose others with --area and "
            "--year, or take all with --format csv."
        )


def _in_brief(
    table: "pd.DataFrame", areas: "pd.DataFrame", selection: "Selection"
) -> "pd.DataFrame":
    """Unless others were chosen: the last year, and the highest levels that fit on a screen."""
    last_year = None
    if "statistic" in table:
        overall = table["size_class"].isna() & table["origin_year"].isna()
        usual = overall & (table["indicator"] == "population") & (table["statistic"] == "mape")
        table = table[usual].drop(columns=["size_class", "origin_year"]) if usual.any() else table
    elif not selection.years:
        split = table.dropna(subset="migration") if "migration" in table else table
        last_year = (split if len(split) else table)["year"].max()
    if not (selection.areas or selection.levels):
        levels = areas["level"]
        shown = areas["area"][~levels.isin(levels.iloc[_MOST_AREAS:]) | (areas.index == 0)]
        table = table[table["area"].isin(shown) | table["area"].isna()]
    # Areas go first: their rows lie together, so that little of a long table is read.
    return table if last_year is None else table[table["year"] == last_year]
