"""The steps of a job as plain functions, shared by the flows, the dry run and `verify`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import Engine

from db.connection import database
from db.datasets import content_hash, load_content, store_datasets
from db.records import InDatabase, Records
from db.runs import Run, RunInput, add_inputs, find_run, load_run, start_run
from db.vintages import current_of
from engine.core.errors import InputError
from engine.core.observations import Input, Received
from engine.core.progress import tracked
from engine.core.shelf import ShelvedList
from engine.jobs.kind import JobSpec
from engine.jobs.kinds import PreparedJob, parse_spec, prepare, resolved
from engine.prepare.runs import inputs_from_result
from engine.spec.defaults import newer_edition
from engine.spec.inputs import InputSpec, ReadOptions
from flows import provenance
from flows.stored import require_settings_as_written
from sources.files import read_file
from sources.inputs import receive
from sources.spec_file import SpecFile


@dataclass(frozen=True, eq=False)
class Source:
    """One entry of a spec's inputs, fetched but not yet stored."""

    use: RunInput
    inputs: list[Input]
    identity: bytes
    """What must stay the same for the entry to count as unchanged."""
    received: Received | None = None
    """None for an earlier run."""


@dataclass(frozen=True, eq=False)
class Job:
    """A spec with inputs that have been read."""

    file: SpecFile
    sources: Sequence[Source]

    def fingerprint(self) -> str:
        parts = [self.file.raw, *(source.identity for source in self.sources)]
        return provenance.fingerprint(resolved(self.file.spec), parts)


def read_job(
    file: SpecFile,
    folder: Path,
    progress: Callable[[str], None],
    step_runs: Mapping[str, int] | None = None,
) -> Job:
    """Read or download every input. The database is opened only if one is a run.

    In a pipeline, `step_runs` has the run of each earlier step.
    """
    if reminder := newer_edition(file.spec):
        progress(reminder)

    def source(entry: InputSpec) -> Source:
        if earlier := entry.earlier():
            return _earlier_run(entry, *earlier, file.spec, step_runs or {}, progress)
        what = entry.path or entry.eurostat or entry.ine
        progress(f"{'Reading' if entry.path else 'Downloading'} {what}")
        return _file(entry, folder, progress)

    return Job(file, ShelvedList(map(source, file.spec.inputs)))


def prepare_job(job: Job, progress: Callable[[str], None]) -> PreparedJob:
    """Turn the inputs into arrays, or refuse them. The spec is as `stored_job` will give it."""
    progress("Checking the inputs against the spec")
    inputs = ShelvedList(each for source in job.sources for each in source.inputs)
    return prepare(parse_spec(resolved(job.file.spec), stored=True), inputs)


def read_files(
    paths: Sequence[Path], options: ReadOptions, progress: Callable[[str], None]
) -> list[Received]:
    files = []
    for path in paths:
        progress(f"Reading {path}")
        files.append(read_file(path, options))
    return files


def _file(entry: InputSpec, folder: Path, progress: Callable[[str], None]) -> Source:
    received = receive(entry, folder, progress)
    # As the spec spells it, since two folders may each hold a population.csv.
    use = RunInput(entry.path or received.name, entry.role, entry.priority)
    # A publisher may stamp each reply with its time, so a download goes by its figures.
    identity = received.raw if entry.path else content_hash(received.content).encode()
    return Source(
        use, [Input(use.name, received.content, use.role, use.priority)], identity, received
    )


def _earlier_run(
    entry: InputSpec,
    key: str,
    reference: str,
    spec: JobSpec,
    step_runs: Mapping[str, int],
    progress: Callable[[str], None],
) -> Source:
    progress(f"Reading {key} {reference}")
    if options := entry.given():
        raise InputError(
            f'The input {key} = "{reference}" has {next(iter(options))}, which is for reading '
            "files. Remove it: a run takes only scenario, role and priority."
        )
    if key == "step" and reference not in step_runs:
        raise InputError(
            f'The input step = "{reference}" needs a pipeline in which a job of that name comes '
            "earlier. Run the pipeline, or name a stored run with run."
        )
    with database() as engine:
        if key == "step":
            run, name = load_run(engine, step_runs[reference]), f"step {reference}"
        elif key == "run":
            run = load_run(engine, find_run(engine, reference))
            name = f"run {run.run_id}" if reference.strip().isdigit() else f"vintage {reference}"
        else:
            current = current_of(engine, reference)
            progress(f'Its current vintage is "{current.vintage}"')
            run, name = load_run(engine, current.run_id), f"series {reference}"
        require_settings_as_written(run)
        if run.status != "finished":
            raise InputError(
                f"Run {run.run_id} cannot be an input: its status is {run.status}. Name a "
                "finished one; `coorte runs` lists them."
            )
        if run.spec.get("synthetic") and not spec.synthetic:
            raise InputError(
                f"Run {run.run_id} has made-up data, so whatever is built on it has too. Add "
                "synthetic = true to this spec, or name another run."
            )
        use = RunInput(name, entry.role, entry.priority, run_id=run.run_id, scenario=entry.scenario)
        return Source(use, _stored_inputs(InDatabase(engine), use), str(run.run_id).encode())


@contextmanager
def running(
    engine: Engine, file: SpecFile, flow_run_id: str | None, fingerprint: str | None = None
) -> Iterator[int]:
    """A new run's id. It fails, with the cause, unless it is finished inside the block."""
    with start_run(
        engine,
        kind=file.spec.kind,
        name=file.spec.name,
        spec_name=file.name,
        spec_raw=file.raw,
        spec=resolved(file.spec),
        versions=provenance.versions(),
        seed=getattr(file.spec, "seed", None),
        fingerprint=fingerprint,
        flow_run_id=flow_run_id,
    ) as run_id:
        yield run_id


def store_inputs(engine: Engine, run_id: int, sources: Sequence[Source]) -> None:
    """Store the datasets, all or none, and then the run's list of what it uses.

    Each is read back and checked against the hash of what was read from its file, so the database
    holds exactly the figures that the job goes on to compute from.
    """
    stored = store_datasets(engine, [each.received for each in sources if each.received])
    for dataset_id in tracked(stored, "Reading the inputs back"):
        load_content(engine, dataset_id)
    ids = iter(stored)
    uses = [
        replace(each.use, dataset_id=next(ids)) if each.received else each.use for each in sources
    ]
    add_inputs(engine, run_id, uses)


def stored_job(engine: Engine, run_id: int) -> tuple[JobSpec, Sequence[Input]]:
    """A run's spec and inputs from the database alone: all that computing it needs."""
    return recorded_job(InDatabase(engine), load_run(engine, run_id))


def recorded_job(records: Records, run: Run) -> tuple[JobSpec, Sequence[Input]]:
    inputs = ShelvedList(each for use in run.inputs for each in _stored_inputs(records, use))
    return parse_spec(run.spec, stored=True), inputs


def _stored_inputs(records: Records, use: RunInput) -> list[Input]:
    if use.run_id is not None:
        entry = InputSpec(
            run=str(use.run_id), scenario=use.scenario, role=use.role, priority=use.priority
        )
        return inputs_from_result(use.name, records.result(use.run_id), entry)
    assert use.dataset_id is not None
    return [Input(use.name, records.content(use.dataset_id), use.role, use.priority)]
