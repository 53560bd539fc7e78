"""A report's table as a sheet that is ready to print, with its figures as numbers."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from textwrap import wrap
from typing import Any, Final

from coorte.export.pages import BLUE, HEADING, HEADINGS_ROW, Pages, fit_columns, number_format
from coorte.report.page import Column, Table
from engine.core.language import Number

_LINE: Final = 15
"""The height of a line of text, in points."""
_TITLES: Final = 70
"""The height of the rows above the headings."""
_WIDEST_TEXT: Final = 60
_RULE: Final = {"top": 1, "top_color": "#BFBFBF"}
_HEAD: Final = HEADING | {"text_wrap": True, "valign": "vcenter", "border": 1}
_SOFT_HYPHEN: Final = "\N{SOFT HYPHEN}"
"""A browser breaks a long heading there, but Excel prints it."""


def write_release_sheet(pages: Pages, tab: str, table: Table) -> None:
    about = pages.about
    page = pages.add(tab, table.title, about.title, about.release)
    page.hide_gridlines(2)
    page.set_tab_color(BLUE)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    widths = _widths(table)
    height = _TITLES + _headings(pages, page, table, widths)
    first = HEADINGS_ROW + 1 + table.has_groups
    notes = list(filter(None, [table.note, about.credit, about.terms]))
    heights = [12 * math.ceil(len(note) / sum(widths)) + 2 for note in notes]
    starts = [at for at, row in enumerate(table.rows) if row[0]]
    length = len(table.rows) + 1 + math.ceil(sum(heights) / _LINE)
    room = fit_columns(page, widths, tall=height + length * _LINE)
    breaks = list(_breaks([*starts, length], int(min((room - height) / _LINE, length))))
    ruled = set(starts) if len(starts) < len(table.rows) else set()
    for at, cells in enumerate(_relabelled(table, set(breaks))):
        rule = _RULE if at in ruled else {}
        if (longest := max(map(len, cells))) > _WIDEST_TEXT:
            page.set_row(first + at, _LINE * math.ceil(longest / _WIDEST_TEXT))
        for column, cell in enumerate(cells):
            _cell(pages, page, (first + at, column), cell, table.columns[column], rule)
    end = first + len(table.rows)
    for column in range(len(widths)):
        pages.text(page, end, column, "", top=1, top_color=BLUE)
    for row, (note, high) in enumerate(zip(notes, heights, strict=True), start=end + 1):
        _merged(pages, page, (row, 0, row, len(widths) - 1), note, font_size=9, text_wrap=True)
        page.set_row(row, high)
    page.set_h_pagebreaks([first + at for at in breaks if at < len(table.rows)])
    page.freeze_panes(first, 1)
    page.repeat_rows(0, first - 1)


def _widths(table: Table) -> list[float]:
    """Enough for each cell, and for the longest word of a heading."""
    widths: list[float] = []
    for at, column in enumerate(table.columns):
        words = column.title.replace(_SOFT_HYPHEN, "").split()
        longest = max(len(text) for text in [*words, *(row[at] for row in table.rows)])
        widths.append(min(max(longest, 6 if column.kind == "number" else 10) + 2, _WIDEST_TEXT))
    for group, first, last in _groups(table.columns):
        needed = max(map(len, group.split()), default=0) + 3
        for at in range(first, last + 1):
            widths[at] = max(widths[at], needed / (last + 1 - first))
    return widths


def _groups(columns: Sequence[Column]) -> Iterator[tuple[str, int, int]]:
    """Each heading over neighbouring columns, with the first and the last of them."""
    for group, members in groupby(range(len(columns)), key=lambda at: columns[at].group):
        places = list(members)
        if group:
            yield group.replace(_SOFT_HYPHEN, ""), places[0], places[-1]


def _headings(pages: Pages, page: Any, table: Table, widths: Sequence[float]) -> int:
    """Returns their height. No spreadsheet fits a row to merged cells by itself."""
    low = HEADINGS_ROW + table.has_groups
    cells = [
        (group, HEADINGS_ROW, HEADINGS_ROW, first, last)
        for group, first, last in _groups(table.columns)
    ]
    cells += [
        (column.title.replace(_SOFT_HYPHEN, ""), low if column.group else HEADINGS_ROW, low, at, at)
        for at, column in enumerate(table.columns)
    ]
    lines = dict.fromkeys((HEADINGS_ROW, low), 1)
    for text, top, bottom, first, last in cells:
        align = "center" if table.columns[first].kind == "number" else "left"
        style = _HEAD | {"align": align, "border_color": "white"}
        _merged(pages, page, (top, first, bottom, last), text, **style)
        needed = len(wrap(text, int(sum(widths[first : last + 1])) - 1)) - (bottom - top)
        lines[top] = max(lines[top], needed)
    for row, count in lines.items():
        page.set_row(row, _LINE * count + 2)
    return sum(_LINE * count + 2 for count in lines.values())


def _merged(pages: Pages, page: Any, box: tuple[int, ...], text: str, **style: Any) -> None:
    if box[:2] != box[2:]:
        page.merge_range(*box, "", pages.style(**style))
    pages.text(page, box[0], box[1], text, **style)


def _cell(
    pages: Pages, page: Any, place: tuple[int, int], cell: str, column: Column, rule: dict[str, Any]
) -> None:
    if isinstance(cell, Number):
        digits = number_format(cell.decimals) + "%" * cell.endswith("%")
        form = f"+{digits};-{digits};{digits}" if cell.signed else digits
        value = cell.value / 100 if cell.endswith("%") else cell.value
        page.write_number(*place, value, pages.style(num_format=form, **rule))
    elif column.kind == "number" and cell.isdecimal():  # a year
        page.write_number(*place, int(cell), pages.style(num_format="0", **rule))
    elif column.kind == "number":
        pages.text(page, *place, cell, align="right", **rule)
    else:
        pages.text(page, *place, cell, text_wrap=len(cell) > _WIDEST_TEXT, **rule)


def _breaks(starts: Sequence[int], per_page: int) -> Iterator[int]:
    """Before each group of rows that would not end on its page, and within a longer one."""
    top = 0
    for start, end in pairwise(starts):
        if end - top > per_page and start > top:
            top = start
            yield start
        while end - top > per_page:
            top += per_page
            yield top


def _relabelled(table: Table, tops: set[int]) -> Iterator[Sequence[str]]:
    """A row at the top of a page repeats the labels that it takes from those above."""
    labels: list[str] = []
    for at, row in enumerate(table.rows):
        taken = next(column for column, cell in enumerate(row) if cell)
        labels = [*labels[:taken], *row[taken:]]
        yield labels if at in tops else row
