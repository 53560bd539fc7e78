"""The tables that open a workbook: those that its kind of report defines, cut to the filters."""

from dataclasses import replace

import numpy as np

from coorte.report.kinds import presenter
from coorte.report.page import Table
from coorte.report.subject import Subject
from coorte.selection import Selection
from db.stored import StoredRun
from engine.core.language import Language
from engine.core.results import Result


def release_tables(stored: StoredRun, selection: Selection, say: Language) -> list[Table]:
    result, spec, shown = stored.result, stored.run.spec, tuple[int, ...]()
    if selection.areas or selection.levels:
        shown = tuple(result.areas.position[c] for c in selection.codes(result.areas.table()))
    if selection.scenarios:
        spec = {**spec, "variants": False}  # so that one that is asked for is not set apart
    if selection.scenarios or selection.years:
        result = _cut(result, selection)
    subject = Subject(result, spec, say, shown)
    tables = (_of_areas(each, shown) for each in presenter(spec).release_tables(subject))
    # The tables name the scenarios only where there are several.
    asked = set(selection.scenarios)
    lone = f" ({say.label('scenario', asked.pop())})" if len(asked) == 1 else ""
    return [
        replace(each, title=each.title.removesuffix(lone) + lone) for each in tables if each.rows
    ]


def _cut(result: Result, selection: Selection) -> Result:
    """The base year stays, since the tables set each later one beside it."""
    indicators, years = result.tables["indicators"], selection.years
    if years:
        base = int(np.min(indicators["year"]))
        years = [range(base, base + 1), *years]
    kept = Selection(selection.scenarios, years=years)
    names = [name for name in ("population", "persons") if name in result.blocks]
    blocks = {name: kept.cut(result.blocks[name], result.areas) for name in names}
    if past := result.blocks.get("history_persons"):
        blocks["history_persons"] = past
    tables = {**result.tables, "indicators": kept.rows(indicators, result.areas.table())}
    return Result(result.areas, blocks, tables)


def _of_areas(table: Table, shown: tuple[int, ...]) -> Table:
    if not (shown and table.areas):
        return table
    kept = np.flatnonzero(np.isin(table.areas, shown)).tolist()
    return replace(table, rows=[table.rows[at] for at in kept], areas=())
