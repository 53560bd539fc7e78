"""From the database to a file."""

from dataclasses import replace
from pathlib import Path
from typing import Final

from sqlalchemy import Engine

from coorte.audit.difference import Difference
from coorte.report import comparison
from coorte.report.cautions import with_cautions
from coorte.report.kinds import presenter
from coorte.report.maps.section import with_map
from coorte.report.notes import notes_section
from coorte.report.page import Contents, Page, Section
from coorte.report.provenance import marks, provenance, run_facts
from coorte.report.rendering import render
from coorte.report.subject import Subject
from coorte.whole_file import whole_file
from db.datasets import load_shapes
from db.stored import StoredRun
from db.vintages import vintages
from engine.core.errors import InputError
from engine.core.language import Language
from flows.stored import stored_run

_OTHER_FORMATS: Final = (".pdf", ".docx", ".xlsx", ".csv", ".json", ".parquet", ".toml")


def write_report(engine: Engine, run_id: int | str, path: Path, lang: str = "en") -> None:
    """About a finished run of any kind, or a vintage by its name, from the database alone."""
    say, stored, published = Language(lang), stored_run(engine, run_id), vintages(engine)
    run = stored.run
    subject = Subject(stored.result, run.spec, say)
    datasets = {use.name: use.dataset_id for use in run.inputs if use.dataset_id is not None}
    contents = with_map(
        report_contents(subject), subject, lambda name: load_shapes(engine, datasets[name])
    )
    origins = Section(say("section.provenance"), provenance(engine, run, published, say))
    findings = with_cautions(contents, subject)
    page = Page(
        contents.title,
        contents.areas,
        [*findings, notes_section(subject), origins],
        scenarios=contents.scenarios,
        main=contents.main,
        name=run.name,
        description=run.spec.get("description", ""),
        marks=list(marks(stored, published, say)),
        office=stored.office,
        dated=say("page.released" if stored.vintages else "page.computed", date=_day(stored, say)),
    )
    _write(page, say, path)


def report_contents(subject: Subject) -> Contents:
    """The sections that are its kind's own."""
    return presenter(subject.spec).contents(subject)


def write_difference(difference: Difference, path: Path, lang: str = "en") -> None:
    """About what differs between two runs, and where the difference comes from."""
    say, sides = Language(lang), {"A": difference.a, "B": difference.b}
    contents = comparison.contents(difference, say)
    origins = [
        Section(f"{say('section.provenance')}: {side}", [run_facts(each.run, each.vintages, say)])
        for side, each in sides.items()
    ]
    page = Page(
        contents.title,
        contents.areas,
        [*contents.sections, *origins],
        name=" \N{MIDDLE DOT} ".join(f"{side}: {each.run.name}" for side, each in sides.items()),
        description=say("difference.description"),
        marks=[
            replace(mark, sentence=f"{side}: {mark.sentence}")
            for side, stored in sides.items()
            for mark in marks(stored, (), say)
        ],
        office=difference.b.office,
    )
    _write(page, say, path)


def _day(stored: StoredRun, say: Language) -> str:
    return stored.dated.strftime(say("page.day"))


def _write(page: Page, say: Language, path: Path) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"A report is an HTML page, so it cannot be {path.name}. End its name with .html. For "
            "a PDF, print the page from a browser; for tables in a file, use `coorte export`."
        )
    with whole_file(path) as draft:
        draft.write_bytes(render(page, say).encode())
