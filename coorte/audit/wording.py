"""A verification and a difference, as lines for a terminal and as records for JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any, Final

import numpy as np
import pandas as pd

from coorte.audit.cells import Comparison
from coorte.audit.changes import DataChange, InputChange
from coorte.audit.difference import Difference
from coorte.audit.verification import UNJUDGED, Verification
from db.stored import StoredRun
from engine.core.errors import listed
from engine.spec.changes import Change

_MOST_ENTRIES: Final = 8
_ROWS_AT_ONCE: Final = 20_000
_LONGEST_VALUE: Final = 60
_LONG_HASH: Final = re.compile("([0-9a-f]{12})[0-9a-f]{28,}")
_PLACED: Final = ("persons", "components", "derived", "quantiles", "probabilities", "accuracy")
"""The parts of a result whose largest difference is worth a line."""
_VERDICTS: Final = {
    "verified": "The run is intact, and its inputs give its figures again.",
    "not_reproduced": "Not reproduced: the run matches its hashes, but this installation does not "
    "give its figures. Verify it under the versions that `coorte show` lists.",
    "altered": "Altered: what is stored was changed after the run. Restore a backup.",
}
_ALTERED_FOLDER: Final = (
    "Altered: the folder does not hold what the run stored. Verify the run in its database, and "
    "extract it again."
)


def _section(title: str, lines: Iterable[str]) -> Iterator[str]:
    yield from ("", title, *(f"  {line}" for line in list(lines) or ["The same."]))


def _value(value: Any) -> str:
    return "(not set)" if value is None else json.dumps(value, ensure_ascii=False)


def _settings(changes: Iterable[Change]) -> Iterator[str]:
    """Of two long lists, such as targets, only the entries that are not in both."""
    for change in changes:
        a, b = change.a or [], change.b or []
        long = max(len(_value(a)), len(_value(b))) > _LONGEST_VALUE
        if long and isinstance(a, list) and isinstance(b, list):
            entries = [f"  A: {_value(entry)}" for entry in a if entry not in b]
            entries += [f"  B: {_value(entry)}" for entry in b if entry not in a]
            if 0 < len(entries) < _MOST_ENTRIES:
                yield from (f"{change.key}:", *entries)
            else:
                yield f"{change.key}: {len(a)} -> {len(b)} entries; --json lists them"
        else:
            yield f"{change.key}: {_value(change.a)} -> {_value(change.b)}"


def _versions(changes: Iterable[Change]) -> Iterator[str]:
    for change in changes:
        a, b = (str(each or "none") for each in (change.a, change.b))
        yield _LONG_HASH.sub(r"\1", f"{change.key}: {a} -> {b}")


def _counts(part: Comparison, sides: Sequence[str] = ("in A", "in B")) -> str:
    counts = [f"{part.changed:,} of {part.shared:,} cells differ"] if part.changed else []
    alone = zip((part.only_a, part.only_b), sides, strict=True)
    return ", ".join(counts + [f"{count:,} only {side}" for count, side in alone if count])


def verification_lines(found: Verification) -> Iterator[str]:
    run = found.run
    yield f'Run {run.run_id}: {run.kind} "{run.name}"' if run else "A run whose record is lost"
    yield from ("", f"In the folder {found.folder}" if found.folder else "Stored")
    for check in found.checks:
        yield f"  {check.subject}: " + (f"FAILED. {check.fault}" if check.fault else "intact")
    yield from _section("Versions, then and now", _versions(found.versions))
    yield from ("", f"Recomputed from the {'folder' if found.folder else 'database'}")
    yield from (f"  {line}" for line in _recomputation(found))
    verdict = _ALTERED_FOLDER if found.folder and found.verdict == "altered" else None
    yield from (
        "",
        verdict or _VERDICTS[found.verdict],
        "Verified." if found.passed else "NOT VERIFIED.",
    )


def _recomputation(found: Verification) -> Iterator[str]:
    if found.outcome == "not_recomputed":
        yield f"Not recomputed. {found.cause}"
        return
    if found.outcome == "identical":
        yield "Identical, bit for bit."
        return
    figures = [part for part in found.differences if part.part not in UNJUDGED]
    largest = max((part.largest.distance for part in figures if part.largest), default=0)
    yield (
        f"Not identical. The largest relative difference in a figure is {largest:.2g}, against a "
        f"tolerance of {found.tolerance:g}."
    )
    if "areas" in found.failed_parts:
        yield "areas: FAILED. Their codes, names or hierarchy differ."
    for part in found.differences:
        verdict = "FAILED. " if part.part in found.failed_parts else ""
        aside = " (not judged)" if part.part in UNJUDGED else ""
        yield f"{part.part}{aside}: {verdict}{_counts(part, ('stored', 'recomputed'))}"
        if cell := part.largest:
            yield f"  most at {cell.place()}: stored {cell.a!r}, recomputed {cell.b!r}"
    if all(change.key == "commit" for change in found.versions):
        yield "The versions are the same: this is another processor, or the run was altered."


def verification_record(found: Verification) -> dict[str, Any]:
    record = asdict(found)
    del record["run"]
    run_id = found.run and found.run.run_id
    return {"run_id": run_id, "verdict": found.verdict, "passed": found.passed, **record}


def _about(stored: StoredRun) -> str:
    run = stored.run
    marks = [f'vintage "{each.vintage}" ({each.status})' for each in stored.vintages] or ["draft"]
    marks += ["synthetic data"] if stored.synthetic else []
    return f'run {run.run_id}, {run.kind} "{run.name}", {", ".join(marks)}'


def _inputs(inputs: Sequence[InputChange]) -> Iterator[str]:
    for each in inputs:
        name = each.name if each.role == "data" else f"{each.name} ({each.role})"
        if each.status == "changed":
            yield f"{name}: {each.a} -> {each.b}"
        elif each.status != "same":
            yield f"{name}: only in {each.status[-1].upper()}, {each.a or each.b}"


def _largest(part: Comparison) -> Iterator[str]:
    if cell := part.largest:
        yield f"  most at {cell.place()}: {cell.a:,.10g} -> {cell.b:,.10g}"


def _results(parts: Iterable[Comparison]) -> Iterator[str]:
    for part in parts:
        if not part.same:
            yield f"{part.part}: {_counts(part)}"
            yield from _largest(part) if part.part in _PLACED else ()


def _data(changes: Iterable[DataChange]) -> Iterator[str]:
    for each in changes:
        name = each.cells.part + ("" if each.role == "data" else f" ({each.role})")
        years = "-".join(map(str, sorted({each.first_year, each.last_year})))
        yield f"{name}: {_counts(each.cells)} ({years}; {listed(each.areas, most=4)})"
        yield from _largest(each.cells)


def difference_lines(found: Difference) -> Iterator[str]:
    yield from (f"A: {_about(found.a)}", f"B: {_about(found.b)}")
    yield from _section("Inputs", _inputs(found.inputs))
    if any(each.status != "same" for each in found.inputs):
        yield from _section("Figures in the inputs", _data(found.data))
    unlike = len(found.errors) > 0 and found.a.run.kind != found.b.run.kind
    if not unlike:  # nearly every setting and part would be listed as only in one
        yield from _section("Settings", _settings(found.settings))
    yield from _section("Versions", _versions(found.versions))
    if not unlike:
        yield from _section("Results", _results(found.results))
    if found.remarks:
        yield from _section("How to read this", (each.text() for each in found.remarks))


def difference_record(found: Difference, table: str) -> dict[str, Any]:
    record: dict[str, Any] = {
        side: {
            "run_id": stored.run.run_id,
            "kind": stored.run.kind,
            "name": stored.run.name,
            "synthetic": stored.synthetic,
            "vintages": {each.vintage: each.status for each in stored.vintages},
        }
        for side, stored in (("a", found.a), ("b", found.b))
    }
    for name in ("inputs", "data", "settings", "versions", "results"):
        record[name] = [asdict(each) for each in getattr(found, name)]
    record["remarks"] = [{"code": each.code, "text": each.text()} for each in found.remarks]
    record["factors"] = found.factors
    tables = [table, "errors"] if len(found.errors) else [table]
    return record | {name: _records(getattr(found, name)) for name in tables}


def _records(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    names = list(table.columns)
    return (dict(zip(names, row, strict=True)) for row in plain_rows(table))


def plain_rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """With None for what is missing. Python's objects are large, so few are made at once."""
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE]
        yield from rows.astype(object).where(rows.notna(), None).itertuples(index=False, name=None)


def in_whole_persons(population: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
    """Running sums are rounded, not parts, so that the parts still lead from `a` to `b`."""
    a, b = population["a"].round(), population["b"].round()
    table = population.assign(a=a, b=b, difference=b - a)
    if factors:
        sums = population[["a", *factors]].to_numpy().cumsum(axis=1).round()
        parts = np.diff(sums, axis=1)
        largest = np.abs(parts).argmax(axis=1)
        parts[np.arange(len(parts)), largest] += b.to_numpy() - sums[:, -1]
        table[list(factors)] = parts
    whole = [name for name in ("a", "b", "difference", *factors) if table[name].notna().all()]
    return table.astype(dict.fromkeys(whole, int))
