"""Reads the grids of one file: finds their tables, and puts them together."""

import re
from collections.abc import Sequence

import numpy as np

from engine.core.errors import suggestion
from engine.core.observations import RATE_TABLE, Content
from engine.spec.inputs import ReadOptions, line_ranges
from sources.area_tables import area_table
from sources.cells.grid import Grid
from sources.cells.layout import blocks
from sources.cells.melting import melted
from sources.meaning.dates import year_of
from sources.meaning.headings import use_of
from sources.meaning.interpretation import interpreted
from sources.meaning.labels import sex_of
from sources.meaning.naming import name_dimensions
from sources.meaning.portugal import names_portugal
from sources.meaning.relabelling import is_dropped, refuse_unused, source_of
from sources.moves import moves_table
from sources.publishers import pordata
from sources.publishers.eurostat import with_key_split
from sources.publishers.exported import restore_dataflow
from sources.publishers.marks import identify
from sources.rate_tables import rate_table
from sources.refusals import Cure, NotFiguresError, Refusal, leave_out
from sources.table import EUROSTAT, PORDATA, TIDY, Table, stacked
from sources.vocabulary import pattern
from sources.words import all_shown, folded, shown


def read_grids(
    grids: Sequence[Grid], name: str, options: ReadOptions, left_out: Sequence[str] = ()
) -> tuple[Content, str | None]:
    """The content, and when its publisher last changed it. `left_out` are lines already cut."""
    chosen, left_out = _within_rows(_chosen(grids, name, options), options, left_out)
    filled = [with_key_split(grid) for grid in chosen if len(grid)]
    if not filled:
        cures = [leave_out("rows")] if options.rows else []
        raise Refusal(f"{name}: it is empty. Save or download it again.", *cures)
    chosen = [
        g for g in filled if not pattern("<words.no_figures>").fullmatch(folded(g.sheet))
    ] or filled
    found = [
        content
        for grid in chosen
        if (content := area_table(grid, options) or moves_table(grid, options))
    ]
    if len(chosen) == 1 and found:
        return found[0], None
    _refuse_unknown_columns(chosen, name, options)
    if options.measure == RATE_TABLE:
        return rate_table(chosen, options), None
    tables = _tables_of_sheets(chosen, grids, name, options)
    tables[0].relabelled |= {
        source for g in grids if g.sheet and (source := source_of(g.sheet, options))
    }
    if left_out:
        tables[0].remarks.append(f"Lines left out: {all_shown(left_out, 3)}.")
    return read_tables(tables, name, options)


def read_tables(tables: list[Table], name: str, options: ReadOptions) -> tuple[Content, str | None]:
    if options.measure == RATE_TABLE:
        raise Refusal(f"{name}: a table of rates must be CSV, a workbook or Parquet.")
    refuse_unused(tables, name, options)
    if not (filled := [table for table in tables if len(table)]):
        raise Refusal(f"{name}: all its figures are ignored.", leave_out("labels"))
    table = stacked(filled, name)
    return interpreted(table, options), table.updated


def _tables_of_sheets(
    chosen: Sequence[Grid], grids: Sequence[Grid], name: str, options: ReadOptions
) -> list[Table]:
    tables: list[Table] = []
    passed: dict[str, Refusal] = {}
    for grid in chosen:
        try:
            if any(table.publisher == EUROSTAT for table in tables) and not _is_titled(grid):
                raise NotFiguresError(f"{grid.name}: it is not one of Eurostat's sheets.")
            tables += _tables(grid, grids, name, options)
        except NotFiguresError as refusal:
            passed[grid.sheet] = refusal
        except Refusal as refusal:
            if len(chosen) == 1:
                raise
            other = next(each.sheet for each in chosen if each is not grid)
            alone = Cure("To read one sheet only, give", {"sheet": other}, example=True)
            raise Refusal(refusal.fault, *refusal.cures, alone) from None
    if not tables:
        raise next(iter(passed.values()))
    if passed:
        tables[0].remarks.append(f"Sheets left out, as not tables to read: {all_shown(passed)}.")
    return tables


def _chosen(grids: Sequence[Grid], name: str, options: ReadOptions) -> list[Grid]:
    if options.sheet is None:
        return [grid for grid in grids if not is_dropped(grid.sheet, options)] or list(grids)
    if named := [grid for grid in grids if folded(grid.sheet) == folded(options.sheet)]:
        return named
    titles = [grid.sheet for grid in grids if grid.sheet]
    offer = f" {suggestion(options.sheet, titles)}" if titles else ""
    raise Refusal(f"{name}: there is no sheet {shown(options.sheet)}.{offer}", leave_out("sheet"))


def _within_rows(
    grids: list[Grid], options: ReadOptions, left_out: Sequence[str]
) -> tuple[list[Grid], Sequence[str]]:
    """And the lines that are left out."""
    if options.rows is None:
        return grids, left_out
    kept = [grid.within(line_ranges(options.rows)) for grid in grids]
    for grid, part in zip(grids, kept, strict=True):
        rows = np.flatnonzero(~np.isin(grid.lines, part.lines))
        left_out = [*left_out, *map(grid.sentence, rows.tolist())]
    return kept, left_out


def _is_titled(grid: Grid) -> bool:
    """Whether the sheet opens with a title, and is not somebody's working copy of the figures."""
    return int((grid.cells[0] != 0).sum()) <= 2


def _refuse_unknown_columns(grids: Sequence[Grid], name: str, options: ReadOptions) -> None:
    if not options.columns:
        return
    words = [word for grid in grids for row in range(min(len(grid), 60)) for word in grid.row(row)]
    known = {folded(word) for word in words} | {"other", ""}
    for heading in options.columns:
        if folded(heading) not in known:
            raise Refusal(
                f"{name}: there is no column {shown(heading)}. The file begins with "
                f"{all_shown(filter(None, words), 12)}.",
                Cure("Correct or leave out", {"columns": {heading: None}}),
            )


def _is_label(title: str) -> bool:
    stated = use_of(re.split(r"[:,] ", title)[0]) not in (None, "unit")
    return bool(stated or sex_of(title) or year_of(title) or names_portugal(title))


def _tables(grid: Grid, sheets: Sequence[Grid], name: str, options: ReadOptions) -> list[Table]:
    tables = [melted(block, options) for block in blocks(grid, options)]
    first, notes = list(tables[0].titles), tables[-1].notes
    for table in tables:
        if len(tables) > 1 and (ignored := [t for t in table.titles if is_dropped(t, options)]):
            table.relabelled |= {source_of(title, options) or "" for title in ignored}
            table.keep(np.zeros(len(table), dtype=bool))
            continue
        # A table under a title of its own, such as "Marriages", is not of the first one's subject.
        if tables[0].publisher == EUROSTAT or all(map(_is_label, table.titles)):
            table.titles += [t for t in first if t not in table.titles and not _is_label(t)]
        table.notes = notes
        restore_dataflow(table)
        identify(table, name)
        if table.publisher == PORDATA:
            pordata.add_codes(table, sheets)
        name_dimensions(table, name, grid.sheet, options)
    if notes and tables[0].publisher in ("", TIDY):
        tables[0].remarks.append(f"Taken for notes under the table: {all_shown(notes, 3)}.")
    return tables
