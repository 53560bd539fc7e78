"""The report of a published series."""

from coorte.report.kinds import estimate
from coorte.report.page import Contents
from coorte.report.subject import Subject


def contents(subject: Subject) -> Contents:
    return estimate.series_contents(subject, "observed", "text.observed")


release_tables = estimate.release_tables
