"""A formatted workbook: contents, the release's tables, the long sheets of figures, and notes."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, Final

import pandas as pd
from xlsxwriter import Workbook

from coorte.export.about import About
from coorte.export.logo import scale_to_fit
from coorte.export.long_rows import write_specimen, write_with_rows
from coorte.export.pages import HEADING, HEADINGS_ROW, Pages, fit_columns, number_format
from coorte.export.release_sheets import write_release_sheet
from coorte.export.sheets import Sheet, sheets
from coorte.report.page import Table

EXCEL_ROWS: Final = 1_048_576
_WIDEST: Final = 100
_LOGO: Final = (200, 76)
"""The pixels that it may take, beside the titles of the contents."""


def write_workbook(
    release: Sequence[Table], tables: Mapping[str, pd.DataFrame], about: About, path: Path
) -> None:
    say, skeleton = about.say, BytesIO()
    first = {say("export.numbered", number=at): each for at, each in enumerate(release, start=1)}
    long = sheets(tables, say, EXCEL_ROWS - HEADINGS_ROW - 1)
    with Workbook(skeleton, {"in_memory": True}) as book:
        book.set_properties(
            {
                "title": about.title,
                "status": about.release,
                "author": about.source,
                "company": about.office.name,
                "comments": about.terms,
                "created": about.dated,
            }
        )
        pages = Pages(book, about)
        _contents(pages, first, long)
        for tab, table in first.items():
            write_release_sheet(pages, tab, table)
        filled = {_long_sheet(pages, sheet, printed=not first): sheet for sheet in long}
        _notes(pages)
    write_with_rows(skeleton, filled, path)


def _front_page(pages: Pages, tab: str, title: str, subtitle: str, widths: Sequence[int]) -> Any:
    page = pages.add(tab, title, subtitle, pages.about.release)
    page.hide_gridlines(2)
    fit_columns(page, widths)
    return page


def _contents(pages: Pages, first: Mapping[str, Table], long: Sequence[Sheet]) -> None:
    about, say, logo = pages.about, pages.about.say, pages.about.office.logo
    widths = (44, 68, 29) if logo else (44, 76)
    page = _front_page(pages, say("export.contents"), about.title, about.description, widths)
    pages.text(page, 3, 0, ". ".join(filter(None, [about.credit, about.terms])), font_size=9)
    if logo:
        picture = {"image_data": BytesIO(logo), "description": about.source}
        page.insert_image(0, 2, "logo", picture | scale_to_fit(logo, *_LOGO))
    for column, heading in enumerate(("export.sheet", "export.holds")):
        pages.text(page, HEADINGS_ROW, column, say(heading), **HEADING)
    entries = [(tab, tab, table.title) for tab, table in first.items()]
    entries += [(each.title.tab, each.title.name, each.title.unit) for each in long]
    entries.append((say("export.notes"), say("export.notes"), say("export.sources")))
    for row, (target, title, holds) in enumerate(entries, start=HEADINGS_ROW + 1):
        page.write_url(row, 0, f"internal:'{target}'!A1", string=title)
        pages.text(page, row, 1, holds)


def _long_sheet(pages: Pages, sheet: Sheet, *, printed: bool) -> int:
    """All but its rows. Returns its position in the workbook."""
    name, unit, decimals, tab = sheet.title
    page = pages.add(tab, name, unit, pages.about.standing)
    keys, figures, first = sheet.keys, sheet.figures, sheet.keys.shape[1]
    widths = []
    for column, heading in enumerate(map(str, keys)):
        longest = max(len(str(each)) for each in [f"{heading}  ", *keys[heading].unique()])
        widths.append(min(longest + 2, _WIDEST))
        pages.text(page, HEADINGS_ROW, column, heading, **HEADING)
    if not figures.empty:
        longest = len(f"{-figures.abs().max().max():,.{decimals}f}")
        widths += [max(longest + 1, 9, len(str(heading)) + 2) for heading in figures]
        page.write_row(HEADINGS_ROW, first, list(figures), pages.style(**HEADING, align="center"))
    frozen = first if figures.shape[1] > 1 else 0
    fit_columns(page, widths, always=not frozen)
    formats = {"num_format": "@"}, {"align": "left"}, {"num_format": number_format(decimals)}
    write_specimen(page, HEADINGS_ROW + 1, *(pages.style(**each) for each in formats))
    page.freeze_panes(HEADINGS_ROW + 1, frozen)
    page.autofilter(HEADINGS_ROW, 0, HEADINGS_ROW + len(keys), first - 1)
    page.repeat_rows(0, HEADINGS_ROW)
    if frozen:
        page.repeat_columns(0, frozen - 1)
    if not printed:
        pages.leave_out_of_print(page)
    return int(page.index)


def _notes(pages: Pages) -> None:
    about, tab = pages.about, pages.about.say("export.notes")
    page = _front_page(pages, tab, tab, about.title, (26, 110))
    heading = about.say("export.how_to_read")
    lines = [("" if at else heading, text) for at, text in enumerate(about.guidance)]
    for row, (label, text) in enumerate([*lines, *about.provenance], start=HEADINGS_ROW):
        pages.text(page, row, 0, label, bold=True, valign="top")
        pages.text(page, row, 1, text, text_wrap=True, valign="top")
