"""A module for each kind of run, which is a `Presenter`."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, Protocol, cast

from coorte.report.page import Contents, Table
from coorte.report.subject import Subject
from engine.jobs.kinds import entry_of


class Presenter(Protocol):
    def contents(self, subject: Subject) -> Contents:
        """The report's title and sections."""

    def release_tables(self, subject: Subject) -> list[Table]:
        """Those that open a workbook."""


def presenter(spec: Mapping[str, Any]) -> Presenter:
    return cast(Presenter, import_module(f"{__name__}.{entry_of(spec).report}"))
