"""The run's warnings, and what it filled in or changed in the data."""

from collections.abc import Sequence
from typing import Any, Final

import pandas as pd

from coorte.report.page import Column, Section, Table, Text, text_columns
from coorte.report.subject import Subject
from engine.core.errors import listed
from engine.core.language import MISSING, span
from engine.core.notes import Note, areas_and_years, repeats, worded

_WARNINGS_OF_A_KIND: Final = 2
_AREAS_NAMED: Final = 3


def notes_section(subject: Subject) -> Section:
    say, notes = subject.say, subject.result.tables["notes"]
    is_warning = notes["severity"] == "warning"
    counts = {"warnings": say.number(is_warning.sum()), "notes": say.number((~is_warning).sum())}
    lead = say("text.notes", **counts) if len(notes) else say("text.no_notes")
    tables = [_warnings(subject, notes[is_warning]), _changes(subject, notes[~is_warning])]
    return Section(say("section.notes"), [Text([lead]), *tables])


def _areas(subject: Subject, codes: list[str]) -> str:
    names = [subject.names_by_code.get(code, code) for code in codes]
    return listed(names, _AREAS_NAMED, more=subject.say.texts["format.more"]) or MISSING


def _years(first: Any, last: Any) -> str:
    return MISSING if pd.isna(first) else span(first, last)


def in_brief(subject: Subject, group: Sequence[Note]) -> str:
    """The first few of a group of repeats, and how many more there are."""
    say, messages = subject.say, list({each["message"]: each for each in group}.values())
    words = [worded(each, say, subject.names_by_code) for each in messages[:_WARNINGS_OF_A_KIND]]
    if more := len(messages) - len(words):
        words.append(say("note.more_warnings", count=more))
    return " ".join(words)


def _warnings(subject: Subject, warnings: pd.DataFrame) -> Table:
    """A row for each group of repeats, most important first."""
    say, rows = subject.say, []
    for group in repeats(warnings):
        codes, years = areas_and_years(group)
        words = in_brief(subject, group)
        rows.append([_areas(subject, codes), years or MISSING, words, group[0]["code"]])
    columns = text_columns(say, "areas", "years", "warning")
    columns.append(Column(say("column.code"), kind="code"))
    return Table(say("table.warnings"), columns, rows, sortable=len(rows) > 1)


def _changes(subject: Subject, notes: pd.DataFrame) -> Table:
    """A row for each reason and measure."""
    say, rows = subject.say, []
    for (measure, code), alike in notes.fillna({"measure": ""}).groupby(["measure", "code"]):
        first = worded(alike.iloc[0].to_dict(), say, subject.names_by_code)
        varied = alike["message"].nunique() > 1
        rows.append(
            [
                say.label("indicator", str(measure)) or MISSING,
                _areas(subject, alike["area"].dropna().unique().tolist()),
                _years(alike["first_year"].min(), alike["last_year"].max()),
                first + (" [\N{HORIZONTAL ELLIPSIS}]" if varied else ""),
                say.number(len(alike)),
                str(code),
            ]
        )
    columns = text_columns(say, "measure", "areas", "years", "done")
    columns += [Column(say("column.notes")), Column(say("column.code"), kind="code")]
    return Table(say("table.changes"), columns, rows, say("note.changes"), sortable=len(rows) > 1)
