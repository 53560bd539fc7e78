"""What every sheet of a workbook shares: its styles, its titles and its page set-up."""

import math
from collections.abc import Sequence
from typing import Any, Final

from xlsxwriter import Workbook

from coorte.export.about import About

HEADINGS_ROW: Final = 4
BLUE: Final = "#1F4E79"
HEADING: Final = {"bold": True, "font_color": "white", "bg_color": BLUE}

_A4: Final = 9
_PRINTED: Final = {"portrait": (520, 735), "landscape": (770, 488)}
"""The width and height, in points, that A4 has within the margins."""
_MARGINS: Final = {"left": 0.5, "right": 0.5, "top": 0.7, "bottom": 0.7}
_SMALLEST_SCALE: Final = 0.6
_LONGEST_MARGIN_TEXT: Final = 110
"""Excel drops a header or a footer of over 255 characters, and each & is written twice."""


def number_format(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


class Pages:
    def __init__(self, book: Workbook, about: About) -> None:
        self.book, self.about = book, about
        self._styles: dict[frozenset[tuple[str, Any]], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = frozenset(properties.items())
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def text(self, page: Any, row: int, column: int, text: str, **properties: Any) -> None:
        """Never `write`, which would take a user's text for a formula, a link or a number."""
        style = self.style(**properties)
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter's own mark for raw XML
            page.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
        elif text:
            page.write_string(row, column, text, style)
        elif properties:
            page.write_blank(row, column, None, style)

    def add(self, tab: str, title: str, subtitle: str, mark: str) -> Any:
        about, page = self.about, self.book.add_worksheet(tab)
        page.set_paper(_A4)
        page.set_margins(**_MARGINS)
        page.set_header(f"&R{_in_margin(about.release)}")
        page.set_footer(f"&L&8{_in_margin(about.credit)}&R&8&A \N{MIDDLE DOT} &P/&N")
        self.text(page, 0, 0, title, bold=True, font_size=14, font_color=BLUE)
        self.text(page, 1, 0, subtitle)
        self.text(page, 2, 0, mark, bold=True, font_color="#C00000" if about.caution else "black")
        return page

    def leave_out_of_print(self, page: Any) -> None:
        """No sheet can be, but its print area can be an empty cell. The header says why."""
        page.print_area(HEADINGS_ROW - 1, 0, HEADINGS_ROW - 1, 0)
        advice = _in_margin(self.about.say("export.unprinted"))
        page.set_header(f"&L&8{advice}&R{_in_margin(self.about.release)}")


def _in_margin(text: str) -> str:
    return text[:_LONGEST_MARGIN_TEXT].replace("&", "&&")


def fit_columns(
    page: Any, widths: Sequence[float], always: bool = True, tall: float = math.inf
) -> float:
    """Sets their widths, in characters, and prints them on the width of one page.

    Returns the points of height that a page then holds. Unless `always`, columns that would be too
    small to read go on over further pages. Rows of `tall` points in all are put on one page if
    they can still be read.
    """
    for column, width in enumerate(widths):
        page.set_column(column, column, width)
    points = 0.75 * sum(7 * width + 5 for width in widths)  # from Excel's pixels
    upright = _PRINTED["portrait"][0] / points >= _SMALLEST_SCALE
    width, height = _PRINTED["portrait" if upright else "landscape"]
    if not upright:
        page.set_landscape()
    scale = min(width / points, 1)
    if height / tall >= _SMALLEST_SCALE:
        page.fit_to_pages(1, 1)
        return math.inf
    if always or scale >= _SMALLEST_SCALE:
        page.fit_to_pages(1, 0)
    else:
        page.set_print_scale(round(100 * _SMALLEST_SCALE))
    return height / scale
