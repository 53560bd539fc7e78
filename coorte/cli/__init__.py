"""The command line. Each command imports what it needs when it runs, so that help is instant."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from coorte.cli import (
    audit,
    check,
    database,
    demo,
    export,
    init,
    jobs,
    office,
    operate,
    query,
    release,
    report,
    status,
    vintages,
)
from coorte.cli.bars import progress_bars
from coorte.cli.ending import checked_output, flush_or_drop, tidy_signals
from engine.core.errors import CoorteError
from flows.console import say

app = typer.Typer(
    help="Produce, publish and audit population projections and estimates.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _module in (
    demo,
    init,
    jobs,
    check,
    query,
    vintages,
    release,
    audit,
    report,
    export,
    office,
    operate,
    status,
    database,
):
    app.add_typer(_module.app)


def _print_version(asked: bool) -> None:
    if asked:
        from flows.version import commit, version

        typer.echo(f"coorte {version()} (commit {commit()})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, help="Print the version and its git commit."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(50_000)  # imports make a million objects, and none is garbage
    atexit.register(gc.freeze)  # or Python searches them all for cycles as it ends
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":
        sys.stdout.reconfigure(encoding="utf-8")  # a bare locale cannot write "Évora"
    try:
        with tidy_signals(), checked_output(), progress_bars():
            app(prog_name="coorte")
    except CoorteError as error:
        say(f"Error: {error}")
        raise SystemExit(error.exit_status) from None
    except MemoryError:
        say(
            "Error: the command ran out of memory. Use fewer --workers, paths, scenarios, years or "
            "areas, or raise `ulimit -v` if it is set."
        )
        raise SystemExit(1) from None
    finally:
        flush_or_drop(sys.stderr)
