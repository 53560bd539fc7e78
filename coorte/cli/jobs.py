"""The commands that store: `run` and `load`."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coorte.cli.pipelines import print_steps
from coorte.cli.reading import with_reading_options
from engine.core.errors import InputError, printable
from flows.console import say

if TYPE_CHECKING:
    from engine.spec.inputs import ReadOptions
    from flows.handover import Outcome
    from flows.orchestrator import Orchestrator

app = typer.Typer()

Workers = Annotated[
    int | None,
    typer.Option(
        min=1,
        metavar="N",
        envvar="COORTE_WORKERS",
        help="Processes for simulations, backtests and many regions. Default: one for each core.",
    ),
]
Dask = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        envvar="COORTE_DASK_ADDRESS",
        help="Use the Dask cluster at tcp://HOST:8786 in place of those processes.",
    ),
]
_Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]


@contextmanager
def working() -> Iterator["Orchestrator"]:
    """Starts Prefect's server, so import what is heavy inside the block.

    Standard output is kept for the result.
    """
    from flows.orchestrator import orchestrator

    try:
        with redirect_stdout(sys.stderr), orchestrator() as server:
            yield server
    except (KeyboardInterrupt, SystemExit):
        say("Interrupted. Nothing half-written was kept.")
        raise


@app.command()
def run(
    spec: Annotated[
        Path, typer.Argument(metavar="SPEC", help="The TOML file of a job or pipeline.")
    ],
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder of the inputs. Default: the spec's own."),
    ] = None,
    as_json: _Json = False,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Only check the spec and its inputs, and print the resolved spec."
        ),
    ] = False,
    skip_unchanged: Annotated[
        bool,
        typer.Option(
            "--skip-unchanged", help="Store nothing if a run has these inputs, spec and code."
        ),
    ] = False,
    retries: Annotated[
        int, typer.Option(min=0, max=20, metavar="N", help="Try a passing fault N more times.")
    ] = 0,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Load a spec's inputs, compute it and store the run; or run each step of a pipeline."""
    if data is not None and not data.is_dir():
        raise InputError(f"--data {data}: there is no such folder. Name the one with the inputs.")
    if dry_run:
        _dry_run(spec, data, as_json)
        return
    with working() as server:
        from flows.launch import run_job, run_pipeline
        from flows.options import Options
        from flows.pipeline_file import is_pipeline

        options = Options(
            workers=workers, dask=dask, skip_unchanged=skip_unchanged, retries=retries
        )
        outcome = (run_pipeline if is_pipeline(spec) else run_job)(server, spec, data, options)
    if isinstance(outcome, list):
        print_steps(outcome, as_json)
        return
    if as_json:
        _print_json(outcome)
    elif outcome.unchanged:
        typer.echo(outcome.verdict)
    else:
        from coorte.cli.summary import print_summary

        print_summary(outcome.summary)
    if not outcome.reported:
        # At an orderly exit, Prefect would spend seconds on each event that it could not send.
        sys.stdout.flush()
        os._exit(0)


def _print_json(outcome: "Outcome") -> None:
    summary = outcome.summary
    for line in [outcome.verdict, *summary.remarks()]:
        say(line)
    fields = {
        "run_id": summary.run_id,
        "kind": summary.kind,
        "name": summary.name,
        "flow_run_id": outcome.flow_run_id,
        "unchanged": outcome.unchanged,
        "warnings": summary.warnings,
    }
    typer.echo(json.dumps(fields))


def _dry_run(spec: Path, data: Path | None, as_json: bool) -> None:
    import tomli_w

    from engine.core.notes import note_lines
    from engine.jobs.kinds import resolved
    from engine.prepare.geography import known_areas
    from flows.pipeline_check import check_pipeline
    from flows.pipeline_file import is_pipeline
    from flows.steps import prepare_job, read_job
    from sources.spec_file import read_spec

    if is_pipeline(spec):
        print_steps(check_pipeline(spec, data), as_json)
        return
    job = prepare_job(read_job(read_spec(spec), data or spec.parent, say), say)
    keys, noted = resolved(job.spec), job.journal.notes()
    notes = noted[["severity", "code", "message"]].drop_duplicates().to_dict("records")
    areas = known_areas(job.inputs)
    for severity, alike in noted.groupby("severity", sort=False):
        for line in note_lines(alike, areas):
            say(f"{str(severity).capitalize()}: {line}")
    if as_json:
        typer.echo(json.dumps({"run_id": None, "spec": keys, "notes": notes}))
    else:
        typer.echo(tomli_w.dumps(keys), nl=False)
    say("The spec and its inputs are valid. Nothing was stored.")


@app.command()
@with_reading_options
def load(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The files to store.")],
    options: "ReadOptions",
    as_json: _Json = False,
) -> None:
    """Store files as datasets, all or none, without running anything."""
    with working() as server:
        from flows.launch import load_files

        stored = load_files(server, files, options)
    if as_json:
        typer.echo(json.dumps({"dataset_ids": [dataset_id for dataset_id, _ in stored]}))
        return
    for path, (dataset_id, received) in zip(files, stored, strict=True):
        content = received.content
        parts = {
            "observations": content.observations,
            "areas": content.areas[content.areas["declared"]],
            "boundary changes": content.boundaries,
            "figures of moves": content.moves,
            "shapes": content.shapes["feature"].unique(),
        }
        held = ", ".join(f"{len(rows):,} {what}" for what, rows in parts.items() if len(rows))
        typer.echo(printable(f"Dataset {dataset_id}: {path}, {held}"))
        for remark in content.remarks:
            typer.echo(printable(f"  {remark}"))
