"""What differs in the making of two runs: settings, versions and inputs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import PurePath
from typing import Any, Literal

import pandas as pd
from sqlalchemy import Engine

from coorte.audit.cells import Comparison, compare_pairs, paired
from db.datasets import load_dataset
from db.runs import Run, RunInput
from engine.core.errors import InputError
from engine.core.language import Language
from engine.core.observations import (
    CELL,
    NO_COHORT,
    OBSERVATION_COLUMNS,
    Input,
    age_label,
    empty_table,
    in_same_categories,
)
from engine.jobs.kinds import parse_spec, resolved
from engine.spec.changes import Change, changes
from flows.steps import stored_job

_Entries = dict[tuple[str, str], str]
"""What each input is, by its name and role."""
_KEYS = ["scenario", *(key for key in CELL if key != "measure")]


@dataclass(frozen=True)
class InputChange:
    """An entry of the specs' inputs. Two match by role and by name, content or file name."""

    name: str
    role: str
    status: Literal["same", "changed", "only_a", "only_b"]
    a: str | None
    """Which dataset or run it is."""
    b: str | None


@dataclass(frozen=True)
class DataChange:
    """One measure's figures in one role, whichever files hold them."""

    role: str
    cells: Comparison
    """Its `part` is the measure."""
    first_year: int
    """Of the cells that changed, or that only one side has."""
    last_year: int
    areas: tuple[str, ...]


def setting_changes(a: Run, b: Run) -> tuple[Change, ...]:
    """A key that a run is too old to have takes its edition's default. Inputs are left out."""

    def settings(run: Run) -> dict[str, Any]:
        keys = run.spec
        with suppress(InputError):  # one that this version cannot read is compared as stored
            keys = resolved(parse_spec(keys, stored=True))
        return keys | {"inputs": None}

    return changes(settings(a), settings(b))


def input_changes(engine: Engine, a: Run, b: Run) -> tuple[InputChange, ...]:
    first, second = (_described(engine, run.inputs) for run in (a, b))
    first = _renamed(first, second)
    found = []
    for key in first | second:
        before, after = first.get(key), second.get(key)
        status: Literal["same", "changed", "only_a", "only_b"]
        if before and after:
            status = "same" if before == after else "changed"
        else:
            status = "only_a" if before else "only_b"
        found.append(InputChange(*key, status, before, after))
    return tuple(found)


def _renamed(first: _Entries, second: _Entries) -> _Entries:
    """`first`, under the names that `second` gives to what was moved or renamed."""
    renamed = dict(first)
    for by_content in (True, False):
        for old, new in product(list(renamed), second):
            if old in renamed and old not in second and new not in renamed and old[1] == new[1]:
                same_name = PurePath(old[0]).name == PurePath(new[0]).name
                if renamed[old] == second[new] if by_content else same_name:
                    renamed[new] = renamed.pop(old)
    return renamed


def _described(engine: Engine, inputs: Sequence[RunInput]) -> _Entries:
    """A file that a spec reads twice, with other options, is one entry with two datasets."""
    entries: dict[tuple[str, str], list[str]] = {}
    say = Language("en")
    for use in inputs:
        words = say("input_use.run", run=use.run_id)
        if use.dataset_id is not None:
            digest = load_dataset(engine, use.dataset_id).sha256[:8]
            words = say("input_use.dataset", dataset=use.dataset_id, hash=digest)
        if use.scenario:
            words = say("input_use.scenario", use=words, scenario=use.scenario)
        if use.priority:
            words = say("input_use.priority", use=words, priority=use.priority)
        entries.setdefault((use.name, use.role), []).append(words)
    return {key: " + ".join(words) for key, words in entries.items()}


def data_changes(engine: Engine, a: Run, b: Run) -> tuple[DataChange, ...]:
    """Only the measures that differ. Where two inputs hold a cell, the higher priority counts."""
    first, second = ({replace(use, name="") for use in run.inputs} for run in (a, b))
    if first == second:
        return ()
    sides = [stored_job(engine, run.run_id)[1] for run in (a, b)]
    found = []
    for role, measure in sorted(_measures(sides[0]) | _measures(sides[1])):
        before, after = (_figures(inputs, role, measure) for inputs in sides)
        before, after = in_same_categories([before, after])
        rows = paired(before, after, _KEYS)
        differing = rows[rows["a"] != rows["b"]]
        if not differing.empty:
            cells = _in_words(compare_pairs(measure, rows))
            years, areas = differing["year"], tuple(sorted(differing["area"].unique()))
            found.append(DataChange(role, cells, int(years.min()), int(years.max()), areas))
    return tuple(found)


def _measures(inputs: Sequence[Input]) -> set[tuple[str, str]]:
    """Each with its role."""
    return {
        (each.role, name)
        for each in inputs
        for name in each.content.observations["measure"].unique()
    }


def _figures(inputs: Sequence[Input], role: str, measure: str) -> pd.DataFrame:
    """A role's only scenario goes unnamed, so that a run's figures pair with a file's."""
    own = sorted((each for each in inputs if each.role == role), key=lambda each: -each.priority)
    several = len({each.scenario for each in own} - {None}) > 1
    tables = [empty_table(OBSERVATION_COLUMNS).assign(scenario="")]
    for each in own:
        table = each.content.observations
        table = table[(table["measure"] == measure) & table["value"].notna()]
        tables.append(table.assign(scenario=(several and each.scenario) or ""))
    alike = in_same_categories([table[[*_KEYS, "value"]] for table in tables])
    return pd.concat(alike).drop_duplicates(_KEYS, ignore_index=True)


def _in_words(cells: Comparison) -> Comparison:
    """With the largest change placed as the tidy format would place it."""
    if cells.largest is None:
        return cells
    where = dict(cells.largest.where)
    where["age"] = age_label(int(where.pop("age_from")), int(where.pop("age_to")))
    where["cohort"] = where.pop("cohort")
    where = {key: label for key, label in where.items() if label not in ("", NO_COHORT)}
    return replace(cells, largest=replace(cells.largest, where=where))
