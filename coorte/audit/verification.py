"""Whether a stored run is intact, and whether its inputs still give its figures."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final, Literal

import numpy as np
from sqlalchemy import Engine

from coorte.audit.cells import Comparison, Distance, compare_results
from coorte.audit.evidence import InFolder
from coorte.audit.manifest import MANIFEST
from db.failures import AlteredError
from db.records import InDatabase, Records, all_inputs, require_intact
from db.results import result_hash
from db.rights import require_auditor
from db.runs import Run
from db.stored import finished, finished_run
from engine.core.axes import Array
from engine.core.checks import check_result
from engine.core.errors import CoorteError, InputError, PassingError
from engine.core.machine import TooLargeError
from engine.core.results import Result
from engine.jobs import kinds
from engine.jobs.kind import Context
from engine.spec.changes import Change, changes
from flows import provenance
from flows.steps import recorded_job
from flows.stored import disagreement, written_keys

WHOLE_PERSONS: Final = ("persons", "net_migration_persons")
UNJUDGED: Final = ("diagnostics", "notes")
"""Not figures: another version may word a note anew, or take more steps to the same fit."""
_UNRELIABLE: Final = "What is stored cannot be relied on."

Outcome = Literal["identical", "within_tolerance", "different", "not_recomputed"]
Verdict = Literal["verified", "not_reproduced", "altered"]


@dataclass(frozen=True)
class Check:
    subject: str
    fault: str | None
    """How it was altered."""


@dataclass(frozen=True)
class Verification:
    """In comparisons and versions, `a` is what was stored and `b` what there is now."""

    run: Run | None
    """None where a folder has lost the run's record."""
    tolerance: float
    checks: tuple[Check, ...]
    """Of what is stored."""
    versions: tuple[Change, ...]
    outcome: Outcome = "not_recomputed"
    cause: str | None = None
    """Why the run was not recomputed."""
    differences: tuple[Comparison, ...] = ()
    """The parts that are not identical. Distances are relative."""
    failed_parts: tuple[str, ...] = ()
    folder: Path | None = None
    """Where the evidence was read from, if not from the database."""

    @property
    def verdict(self) -> Verdict:
        """A run that is `not_reproduced` is intact, but computing it here gives other figures."""
        if any(check.fault for check in self.checks):
            return "altered"
        return "verified" if self.outcome in ("identical", "within_tolerance") else "not_reproduced"

    @property
    def passed(self) -> bool:
        return self.verdict == "verified"


def relative(a: Array, b: Array) -> Array:
    """As a share of the larger figure; but absolute below 1, where a share would magnify noise."""
    return np.abs(b - a) / np.maximum(np.maximum(np.abs(a), np.abs(b)), 1)


def _beyond_one_person(a: Array, b: Array) -> Array:
    return relative(a + np.clip(b - a, -1, 1), b)


def verify(
    engine: Engine, reference: str | int, tolerance: float, context: Context | None = None
) -> Verification:
    """Reads the database only, and writes nothing."""
    require_auditor(engine, "the run's inputs")
    return _verified(InDatabase(engine), finished_run(engine, reference), tolerance, context)


def verify_folder(folder: Path, tolerance: float, context: Context | None = None) -> Verification:
    """The same from what `show --extract` wrote, with no database, and its manifest besides."""
    records = InFolder(folder)
    manifest = Check(MANIFEST, records.manifest_fault())
    try:
        run = finished(records.run(records.run_id))
    except AlteredError as error:
        checks = (manifest, Check("record", str(error)))
        return Verification(None, tolerance, checks, (), cause=_UNRELIABLE, folder=folder)
    found = _verified(records, run, tolerance, context)
    return replace(found, checks=(manifest, *found.checks), folder=folder)


def _verified(
    records: Records, run: Run, tolerance: float, context: Context | None
) -> Verification:
    context = context or Context()
    context.progress("Checking what is stored")
    versions = changes(run.versions, provenance.versions())
    stored, fault = _stored_result(records, run)
    inputs = list(_input_checks(records, run))
    checks = (Check("results", fault), Check("spec", _spec_fault(run, versions)), *inputs)
    found = Verification(run, tolerance, checks, versions)
    if stored is None or any(check.fault for check in inputs):
        return replace(found, cause=_UNRELIABLE)
    if not fault and (failures := check_result(stored)):
        return replace(found, cause=" ".join(["It fails this version's checks.", *failures]))
    try:
        again = kinds.prepare(*recorded_job(records, run), stored=True).compute(context)
    except PassingError:
        raise
    except TooLargeError as error:  # which says nothing of the run, so there is no verdict
        raise TooLargeError(error.shortage, "Verify the run on a machine with more room.") from None
    except CoorteError as error:
        return replace(found, cause=str(error))
    if result_hash(again) == result_hash(stored):
        return replace(found, outcome="identical")
    return judged(found, stored, again)


def judged(found: Verification, stored: Result, again: Result) -> Verification:
    """Where the population moved at all, rounding may move a whole figure by one person.

    Another version may compute cells that the run does not have, but not lose any.
    """
    before, after = (each.blocks.get("population") for each in (stored, again))
    moved = before and after and not np.array_equal(before.values, after.values)
    del before, after

    def distance(part: str) -> Distance:
        return _beyond_one_person if moved and part in WHOLE_PERSONS else relative

    def fails(part: Comparison) -> bool:
        too_far = part.largest is not None and part.largest.distance > found.tolerance
        return too_far or part.only_a > 0 or (part.only_b > 0 and not _other_engine(found.versions))

    differences = tuple(part for part in compare_results(stored, again, distance) if not part.same)
    failed = ["areas"] if stored.areas != again.areas else []
    failed += [each.part for each in differences if each.part not in UNJUDGED and fails(each)]
    outcome: Outcome = "different" if failed else "within_tolerance"
    return replace(found, outcome=outcome, differences=differences, failed_parts=tuple(failed))


def _other_engine(versions: tuple[Change, ...]) -> bool:
    return any(change.key == "engine" for change in versions)


def _stored_result(records: Records, run: Run) -> tuple[Result | None, str | None]:
    try:
        result, intact = records.inspect(run.run_id)
    except AlteredError as error:
        return None, str(error)
    fault = "They do not match their recorded hash: they were altered."
    return result, None if intact else fault


def _spec_fault(run: Run, versions: tuple[Change, ...]) -> str | None:
    """The file that an auditor reads must say what the run was given.

    Settings that only another engine knows are no sign of alteration. They stop the recomputation.
    """
    try:
        keys = written_keys(run)
    except (tomllib.TOMLDecodeError, InputError):
        return f"{run.spec_name} is no longer valid TOML."
    used = None
    try:
        used = kinds.parse_spec(run.spec, stored=True)
        return disagreement(run, keys)
    except InputError as error:
        return None if used is None and _other_engine(versions) else str(error)


def _input_checks(records: Records, run: Run) -> Iterator[Check]:
    try:
        uses = all_inputs(records, run)
    except AlteredError as error:
        yield Check("earlier runs", str(error))
        return
    for use in uses:
        source = f"dataset {use.dataset_id}" if use.run_id is None else "its results"
        source += "" if use in run.inputs else ", through an earlier run"
        fault = None
        try:
            require_intact(records, use)
        except AlteredError as error:
            fault = str(error)
        yield Check(f"{use.name} ({source})", fault)
