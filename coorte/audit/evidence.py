"""A folder of evidence: all that `show --extract` writes, and the same read back as records."""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, Final

from sqlalchemy import Engine

from coorte import lineage
from coorte.audit import evidence_tables
from coorte.audit.manifest import MANIFEST, listed_hashes, manifest, sha256
from coorte.originals import Original, laid_out
from coorte.whole_file import whole_file
from db.datasets import content_hash, load_dataset
from db.failures import AlteredError
from db.records import InDatabase, all_inputs
from db.results import result_hash
from db.rights import require_auditor
from db.runs import Run, RunInput
from engine.core.errors import InputError, listed, printable
from engine.core.observations import Content
from engine.core.results import Result

EVIDENCE: Final = "coorte-evidence"
"""The subfolder that has everything but the run's own spec and input files."""
FORMAT: Final = 1
_INDEX: Final = f"{EVIDENCE}/index.json"


def _of_run(run_id: int, name: str) -> str:
    return f"{EVIDENCE}/run-{run_id}/{name}"


def _of_dataset(dataset_id: int, name: str) -> str:
    return f"{EVIDENCE}/dataset-{dataset_id}/{name}"


def _json(record: Mapping[str, Any]) -> bytes:
    return json.dumps(record, indent=2, ensure_ascii=False, default=datetime.isoformat).encode()


@dataclass(frozen=True)
class Extracted:
    originals: list[Original]
    """The run's own spec and input files."""
    files: int
    manifest_sha256: str
    altered: list[int]
    """The runs whose figures, written as they are stored, do not match their hash."""


def extract(engine: Engine, run: Run, folder: Path) -> Extracted:
    """Nothing is written outside `folder`, or over a file that differs, except to renew a record
    that an earlier extraction wrote."""
    require_auditor(engine, "input files")
    records = InDatabase(engine)
    uses = all_inputs(records, run)
    own = laid_out(records, run, PurePosixPath(), reserved=(EVIDENCE, MANIFEST))
    files, renewable, altered = dict[str, bytes](), dict[str, bytes](), []
    for each in [run, *(records.run(use.run_id) for use in uses if use.run_id is not None)]:
        place = PurePosixPath(_of_run(each.run_id, "files"))
        originals = own if each is run else laid_out(records, each, place)
        files |= {str(file.path): file.raw for file in originals}
        about = lineage.record(engine, each)
        about["files"] = [
            {"path": str(file.path), "dataset_id": file.dataset_id} for file in originals
        ]
        if each.status == "finished":
            result, intact = records.inspect(each.run_id)
            altered += [] if intact else [each.run_id]
            about["results"], tables = evidence_tables.result_files(result)
            files |= {_of_run(each.run_id, f"results/{n}.csv"): raw for n, raw in tables.items()}
        text = "".join(f"{printable(line)}\n" for line in lineage.described(about))
        renewable[_of_run(each.run_id, "run.json")] = _json(about)
        renewable[_of_run(each.run_id, "run.txt")] = text.encode()
    for dataset_id in (use.dataset_id for use in uses if use.dataset_id is not None):
        tables = evidence_tables.content_files(records.content(dataset_id))
        files |= {_of_dataset(dataset_id, f"{name}.csv"): raw for name, raw in tables.items()}
        about = asdict(load_dataset(engine, dataset_id)) | {"tables": list(tables)}
        renewable[_of_dataset(dataset_id, "dataset.json")] = _json(about)
    renewable[_INDEX] = _json({"format": FORMAT, "run_id": run.run_id})
    try:
        listing = _write(folder, files, renewable)
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder} ({error.strerror}). Choose another folder."
        ) from None
    return Extracted(own, len(listed_hashes(listing)), sha256(listing), altered)


def _write(folder: Path, fixed: Mapping[str, bytes], renewable: Mapping[str, bytes]) -> bytes:
    """Returns the manifest, which is written last and keeps the lines that it had."""
    files, before = {**fixed, **renewable}, {}
    with suppress(FileNotFoundError, ValueError):
        before = listed_hashes((folder / MANIFEST).read_bytes())
    listing = manifest(before | {name: sha256(raw) for name, raw in files.items()})
    files[MANIFEST] = listing
    for name, raw in files.items():
        if (path := folder / name).exists() and (old := path.read_bytes()) != raw:
            ours = name in renewable and before.get(name) == sha256(old)
            if not (ours or (name == MANIFEST and _INDEX in before)):
                raise InputError(f"{path} exists and differs. Extract into an empty folder.")
    with ExitStack() as drafts:  # all are written before any takes its place, in reverse order
        for name, raw in reversed(files.items()):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            drafts.enter_context(whole_file(folder / name)).write_bytes(raw)
    return listing


def is_evidence(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / EVIDENCE).is_dir()
    return False


@dataclass(frozen=True)
class InFolder:
    """The records of `db.records`, from a folder. No file outside it is read."""

    folder: Path

    def _read(self, name: str) -> bytes:
        path = self.folder / name
        if not path.resolve().is_relative_to(self.folder.resolve()):
            raise AlteredError(f"{name} lies outside the folder.")
        try:
            return path.read_bytes()
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            raise AlteredError(f"{name} is missing.") from None
        except OSError as error:
            raise InputError(f"Cannot read {path} ({error.strerror}).") from None

    @contextmanager
    def _reading(self, name: str) -> Iterator[Any]:
        """A record's JSON. Whatever does not fit while it is in use counts as an alteration."""
        try:
            yield json.loads(self._read(name))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise AlteredError(f"{name} and the files that it names no longer fit.") from None

    @cached_property
    def run_id(self) -> int:
        """Of the run that was extracted last."""
        with self._reading(_INDEX) as index:
            if index["format"] > FORMAT:
                raise InputError(f"A later Coorte wrote {self.folder}. Verify it with that one.")
            return int(index["run_id"])

    def names(self) -> list[str]:
        """By which the database knows that run."""
        with suppress(AlteredError), self._reading(_of_run(self.run_id, "run.json")) as about:
            return [str(self.run_id), *(each["vintage"] for each in about["vintages"])]
        return []

    def manifest_fault(self) -> str | None:
        try:
            hashes = listed_hashes(self._read(MANIFEST))
        except (AlteredError, ValueError):
            return f"{MANIFEST} is missing, or is not a list of hashes."
        changed = []
        for name, digest in hashes.items():
            try:
                changed += [] if sha256(self._read(name)) == digest else [name]
            except AlteredError:
                changed.append(f"{name} (missing)")
        present = (path for path in (self.folder / EVIDENCE).rglob("[!.]*") if path.is_file())
        names = {path.relative_to(self.folder).as_posix() for path in present}
        with suppress(AlteredError):
            names |= {file["path"] for file in self._files(self.run_id)}
        changed += [f"{name} (not listed)" for name in sorted(names - set(hashes))]
        return f"These files do not match it: {listed(changed)}." if changed else None

    def _files(self, run_id: int) -> list[dict[str, Any]]:
        """The spec comes first."""
        with self._reading(_of_run(run_id, "run.json")) as about:
            return [{key: file[key] for key in ("path", "dataset_id")} for file in about["files"]]

    def run(self, run_id: int) -> Run:
        with self._reading(_of_run(run_id, "run.json")) as about:
            about["spec_raw"] = about["spec_text"].encode()
            with suppress(AlteredError):  # the manifest's check names a missing spec
                about["spec_raw"] = self._read(about["files"][0]["path"])
            about["inputs"] = tuple(_of_fields(RunInput, each) for each in about["inputs"])
            for time in ("started_at", "finished_at"):
                about[time] = about[time] and datetime.fromisoformat(about[time])
            run: Run = _of_fields(Run, about | {"run_id": run_id})
            return run

    def inspect(self, run_id: int) -> tuple[Result, bool]:
        with self._reading(_of_run(run_id, "run.json")) as about:
            result = evidence_tables.read_result(
                about["results"], lambda name: self._read(_of_run(run_id, f"results/{name}.csv"))
            )
            return result, result_hash(result) == about["result_hash"]

    def result(self, run_id: int) -> Result:
        result, intact = self.inspect(run_id)
        if not intact:
            raise AlteredError(f"The figures of run {run_id} do not match their recorded hash.")
        return result

    def raw(self, dataset_id: int) -> bytes:
        """Every copy of the file is checked, since two runs may have read it."""
        run = self.run(self.run_id)
        runs = [run.run_id, *(use.run_id for use in all_inputs(self, run) if use.run_id)]
        files = [file for each in runs for file in self._files(each)]
        with self._reading(_of_dataset(dataset_id, "dataset.json")) as about:
            paths = [file["path"] for file in files if file["dataset_id"] == dataset_id]
            if changed := [path for path in paths if sha256(self._read(path)) != about["sha256"]]:
                raise AlteredError(f"{changed[0]} does not match its recorded hash.")
            return self._read(paths[0])

    def content(self, dataset_id: int) -> Content:
        with self._reading(_of_dataset(dataset_id, "dataset.json")) as about:
            content = evidence_tables.read_content(
                about, lambda name: self._read(_of_dataset(dataset_id, f"{name}.csv"))
            )
            if content_hash(content) != about["content_hash"]:
                raise AlteredError(
                    f"The figures in {_of_dataset(dataset_id, '')} do not match their recorded "
                    "hash."
                )
            return content


def _of_fields(kind: Any, record: Mapping[str, Any]) -> Any:
    return kind(**{each.name: record[each.name] for each in fields(kind) if each.name in record})
